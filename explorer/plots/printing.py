"""Charts laid out by Matplotlib in a journal's style, for files.

Its settings belong to the whole process, so this is for workers and the command only.
"""

import io
import math
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from explorer.plots.elements import GREY, Plot, load

WIDTH = 7.0  # inches: two columns of a journal
_LEGEND_LINE, _TITLE = 0.16, 0.25  # inches
_LETTERS_AN_INCH = 15.7
_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "cs-explorer",
}
# Matplotlib's settings and its font cache are shared by all threads.
_drawing = threading.Lock()


def printed(draw: Callable[[], Any], kind: str, dots_an_inch: int = 200, style: Mapping[str, Any] = {}) -> bytes:
    """The file of the Matplotlib figure that `draw` makes. `style` adds to the journal's."""
    import matplotlib.style

    file = io.BytesIO()
    with _drawing, matplotlib.style.context(["default", {**_STYLE, **style}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(file, format=kind, dpi=dots_an_inch)
    return file.getvalue()


class Strip(NamedTuple):
    """Charts in rows `height` inches high; in one row, unless `columns` is given. None leaves a gap."""

    charts: Sequence[Plot | None]
    height: float
    columns: int = 0

    @property
    def shape(self) -> tuple[int, int]:
        columns = self.columns or len(self.charts)
        return math.ceil(len(self.charts) / columns), columns


class Sheet(NamedTuple):
    """Each legend entry is shown once, under the last strip that uses it."""

    strips: Sequence[Strip]
    width: float = WIDTH
    title: str = ""
    note: str = ""  # one line, at the foot

    def to_bytes(self, kind: str) -> bytes:
        """`kind` is "svg", "pdf" or "png"."""
        return printed(self.figure, kind)

    def figure(self) -> Any:
        import matplotlib.figure

        matplotlib.use("agg")  # HoloViews calls pyplot, which would otherwise look for a window system
        renderer = load("matplotlib").Store.renderers["matplotlib"]
        legends, heights = self._legends(), [strip.height * strip.shape[0] for strip in self.strips]
        for i, labels in enumerate(legends):
            heights[i] += 0.1 + _LEGEND_LINE * math.ceil(len(labels) / self._columns(labels)) if labels else 0
        height = sum(heights) + (_TITLE if self.title else 0) + (_LEGEND_LINE if self.note else 0)
        figure = matplotlib.figure.Figure((self.width, height), layout="constrained")
        if self.title:
            figure.suptitle(self.title)
        if self.note:
            figure.supxlabel(self.note, fontsize=6, color=GREY)
        parts = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
        for part, strip, labels in zip(parts, self.strips, legends, strict=True):
            grid, keys = part.add_gridspec(*strip.shape), dict[str, Any]()
            for i, chart in enumerate(strip.charts):
                if chart is None:
                    continue
                axes = part.add_subplot(grid[i])
                plot = renderer.get_plot(chart, fig=figure, axis=axes)
                axes.set(aspect="equal" if plot.aspect == "equal" else "auto", box_aspect=None, anchor="S")
                keys |= {label: key for key, label in plot.handles.get("legend_data", {}).items()}
                if legend := axes.get_legend():
                    legend.remove()
            if labels:
                place = {"loc": "outside lower center", "ncols": self._columns(labels), "frameon": False}
                for text in part.legend([keys[label] for label in labels], labels, **place).get_texts():
                    text.set_parse_math(False)
        return figure

    def _legends(self) -> list[list[str]]:
        last: dict[str, int] = {}
        for i, strip in enumerate(self.strips):
            layers = [layer for chart in strip.charts if chart for layer in chart.traverse(specs=[load().Element])]
            last |= {layer.label: i for layer in layers if layer.label and len(layer)}
        return [[label for label, at in last.items() if at == i] for i in range(len(self.strips))]

    def _columns(self, labels: list[str]) -> int:
        most = max(1, int(_LETTERS_AN_INCH * self.width) // (max(map(len, labels)) + 8))
        return math.ceil(len(labels) / math.ceil(len(labels) / most))
