"""Putting together the files that a browser sends in pieces."""

import base64
from collections.abc import Callable
from typing import Any

from explorer.files.formats.base import File
from explorer.files.formats.size_limits import UPLOAD_BYTES, check_bytes
from explorer.model.workspace import Workspace

_MOST_FILES = 20


class Uploads:
    """`handle` takes each of the header's messages, and says whether to go on."""

    def __init__(self, arrived: Callable[[list[File]], None], workspace: Workspace) -> None:
        self._arrived = arrived
        self._tell = workspace.tell
        self._opened_files = workspace.store.opened_files
        self._files: list[tuple[str, bytearray]] = []

    def handle(self, message: dict[str, Any]) -> bool:
        try:
            self._take(message)
        except (ValueError, IndexError) as error:
            self._end()
            self._tell(str(error))
            return False
        return True

    def _take(self, message: dict[str, Any]) -> None:
        if message["action"] == "offer":
            offered = message["files"]
            if len(offered) > _MOST_FILES:
                raise ValueError(f"Open at most {_MOST_FILES} files at once.")
            self._files = [(str(file["name"]), bytearray()) for file in offered]
            self._check(sum(file["size"] for file in offered))
            self._opened_files.arriving.append(self._names)
            self._tell(f"Opening {self._names}…")
        elif message["action"] == "chunk":
            self._files[message["index"]][1].extend(base64.b64decode(message["data"]))
            self._check(sum(len(data) for _, data in self._files))
        elif message["action"] == "sent":
            files = [(name, bytes(data)) for name, data in self._files]
            self._end()
            if files:
                self._arrived(files)
        else:
            raise ValueError("The browser could not read that. Is it a folder? Open the files inside it.")

    def _end(self) -> None:
        self._opened_files.forget_arrival(self._names)
        self._files = []

    @property
    def _names(self) -> str:
        return ", ".join(name for name, _ in self._files)

    def _check(self, size: int) -> None:
        check_bytes(size, UPLOAD_BYTES, f"{self._names} takes")
