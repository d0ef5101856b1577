"""The viewer's component, and how pictures are put for it."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np
import param

from explorer.widgets.components import button, script, styles
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.viewer.viewed import SIGNED, Viewed
from solvers.arrays import Array

_PARTS = ("viewer_values", "viewer_scene", "viewer_drawing", "viewer_gestures", "viewer_panels", "viewer")
_FIGURES = [button(kind, kind.upper(), "What is in view, with its window and marks.") for kind in ("png", "pdf", "svg")]


class ViewerDialog(Download):
    """Sends {"want": key}, {"check": ...}, {"stop": True} and {"closed": True}. `offer` is given the view, as JSON."""

    offer_json = param.String("{}")
    check_json = param.String("{}")
    signed_colours = param.List(list(SIGNED))
    _esm, _stylesheets = script("file_buttons", *_PARTS), styles("buttons", "viewer")

    def __init__(self, on_request: Callable[[dict[str, Any]], None], offer: Callable[[str], Offer]) -> None:
        super().__init__(offer, buttons=_FIGURES, styles={"position": "absolute"})
        self._on_request = on_request

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "ticket" in message:
            super()._handle_msg(message)
        else:
            self._on_request(message)

    def send_values(self, key: str, viewed: Viewed) -> None:
        brightness = None if viewed.brightness is None else _encoded(viewed.brightness)
        self.reply({"picture": key, "values": _encoded(viewed.picture.values), "brightness": brightness})


def described(viewed: Viewed) -> dict[str, Any]:
    """All but its values, which the browser asks for when it needs them."""
    picture, scale = viewed.picture, viewed.scale
    rows, columns = np.atleast_2d(picture.values).shape[:2]
    magnitude = "magnitude" if viewed.x is not None and np.iscomplexobj(viewed.x) else ""
    return {
        "title": viewed.title,
        "note": ", ".join(filter(None, [magnitude, picture.note])),
        "barLabel": ", ".join(filter(None, [scale.unit, magnitude, picture.scale_label])),
        "caveat": viewed.caveat,
        "rows": rows,
        "columns": columns,
        "channels": 3 if picture.in_colour else 1,
        "aspect": picture.pixel_aspect,
        "range": [float(end) for end in viewed.grey_range],
        "scale": f"{scale.unit} {scale.colours[0]}",
        "unit": scale.unit,
        "colours": list(scale.colours),
        "signed": scale.signed,
        "isLine": picture.is_vector,
        "isPhase": viewed.brightness is not None,
        "isAnswer": viewed.spec is not None and viewed.x is not None,
    }


def _encoded(values: Array) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()
