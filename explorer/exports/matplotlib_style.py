"""Turning a Matplotlib figure into a file, in a journal's style."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

WIDTH = 7.0  # inches: two columns of a journal
GREY = "#555555"
_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "cs-explorer",
}
# Matplotlib's settings and its font cache are shared by all threads.
_drawing = threading.Lock()


def rendered(draw: Callable[[], Figure], kind: str) -> bytes:
    file = io.BytesIO()
    with _drawing, style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values")
        draw().savefig(file, format=kind, dpi=200)
    return file.getvalue()


def printable(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"
