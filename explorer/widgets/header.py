"""The bar at the top, whose script also handles keys, files, the address and reloads; and the notice."""

import base64
from functools import cache

import param

from explorer.asset_files import ASSETS
from explorer.widgets.components import Component, script, styles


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
    takes_clicker = param.Boolean(False)
    query = param.String("")
    fonts = param.String("")
    dark = param.Boolean(False)
    presenting = param.Boolean(False)
    controls = param.Boolean(True)
    holds_data = param.Boolean(False)
    holds_work = param.Boolean(False)
    token = param.String("")
    claimed = param.Boolean(False)
    served = param.Boolean(False)
    _esm, _stylesheets = script("keys", "header"), styles("header")


class NoticeBar(Component):
    """Sends a message when it is dismissed."""

    text = param.String("")
    _esm, _stylesheets = script("notice"), styles("notice")
