"""The bar at the top: pages, theme and notices. Its script also handles keys, dropped files and the address."""

import base64
from collections.abc import Callable
from functools import cache
from typing import Any

import param

from explorer.files.limits import UPLOAD_BYTES, check_bytes
from explorer.resources import ASSETS
from explorer.views.components import Component, script, styles

_MOST_FILES = 20


@cache
def font_faces() -> str:
    """The font, inline, so that the page asks no host for it and a notebook has it too."""
    faces = {"regular": ("Sans", "400"), "bold": ("Sans", "600 700"), "math": ("Symbols", "400 700")}
    return "".join(
        f"@font-face {{ font-family: 'CS {family}'; font-weight: {weight}; src: url(data:font/woff2;base64,"
        f"{base64.b64encode((ASSETS / f'fonts/noto-sans-{face}.woff2').read_bytes()).decode()}); }}"
        for face, (family, weight) in faces.items()
    )


class Header(Component):
    tabs = param.List([])
    tab = param.String("")
    notice = param.String("")
    query = param.String("")
    fonts = param.String("")
    dark = param.Boolean(False)
    presenting = param.Boolean(False)
    controls = param.Boolean(True)
    served = param.Boolean(False)
    _esm, _stylesheets = script("header"), styles("header")


class Uploads:
    """Gathers the chunks of the files that the header sends. Each message is answered, to go on or to give up."""

    def __init__(self, arrived: Callable[[list[tuple[str, bytes]]], None], tell: Callable[[str], None]) -> None:
        self._arrived, self._tell = arrived, tell
        self._files: list[tuple[str, bytearray]] = []

    def hear(self, message: dict[str, Any]) -> bool:
        try:
            self._take(message)
        except (ValueError, IndexError) as error:
            self._files = []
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
            self._tell(f"Opening {self._names}…")
        elif message["action"] == "chunk":
            self._files[message["index"]][1].extend(base64.b64decode(message["data"]))
            self._check(sum(len(data) for _, data in self._files))
        elif message["action"] == "sent":
            files, self._files = [(name, bytes(data)) for name, data in self._files], []
            if files:
                self._arrived(files)
        else:
            raise ValueError("The browser could not read that. Is it a folder? Open the files inside it.")

    @property
    def _names(self) -> str:
        return ", ".join(name for name, _ in self._files)

    def _check(self, size: int) -> None:
        check_bytes(size, UPLOAD_BYTES, self._names)
