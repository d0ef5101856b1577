"""Buttons that save a file. Its bytes are made on the click, on another thread, and fetched in chunks."""

import base64
import re
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import param

from explorer.errors import cause
from explorer.model.thread_pools import file_threads
from explorer.widgets.components import Component, script, styles

_CHUNK_BYTES = 2**20

Offer = tuple[str, Callable[[], bytes]]


class Download(Component):
    """A row of buttons, described by `components.button`.

    On a click, `offer(name)` gives the file's name and a function that makes its bytes. `offer` runs on the
    event loop, so it is the place to copy whatever may change; the function runs on another thread. The text
    of a ValueError from either is shown under the buttons.
    """

    buttons = param.List([])
    _esm, _stylesheets = script("file_buttons", "download"), styles("buttons")

    def __init__(self, offer: Callable[[str], Offer], **params: Any) -> None:
        super().__init__(self._answer, **params)
        self._offer = offer
        self._file: tuple[str, Future[bytes]] | None = None

    def _answer(self, message: dict[str, Any]) -> None:
        """The browser asks until it has it all, so no other thread ever touches the page."""
        answer: dict[str, Any] = {"error": "The file could not be made; the server's log says why."}
        try:
            answer = self._next(message)
        except (ValueError, MemoryError) as error:
            answer = {"error": cause(error)}
        finally:
            if "error" in answer or answer.get("last"):
                self._file = None
            self.reply(answer | {"ticket": message["ticket"]})

    def _next(self, message: dict[str, Any]) -> dict[str, Any]:
        if "name" in message:
            file_name, make = self._offer(message["name"])
            self._file = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", file_name), file_threads.submit(make)
        if self._file is None:
            raise ValueError("The download was interrupted: try again.")
        file_name, making = self._file
        if not making.done():
            return {"waiting": True}
        data, start = making.result(), message["chunk"] * _CHUNK_BYTES
        chunk = base64.b64encode(data[start : start + _CHUNK_BYTES]).decode()
        return {"file": file_name, "data": chunk, "last": start + _CHUNK_BYTES >= len(data)}
