"""Names for a plot's lines, each in a clear space near the end of its line, and joined to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, Plot, Segment, Text

from explorer.widgets.bokeh_sources import assign, columns
from explorer.widgets.theme import Theme
from solvers.arrays import Array

_COLUMNS = "x y text colour x0 y0 x1 y1"
# The server does not know a plot's size. These are a letter's width and height, as shares of a small plot.
_LETTER, _PRESENTED_LETTER = (0.022, 0.085), (0.032, 0.13)
_PLACES = 25  # that a name can take, each way
_POINTS = 80  # of each line, that a name should keep clear of
_COVERS_LINE, _COVERS_NAME = 1.0, 10.0  # costs, beside a name's distance from its line


class NamedLine(NamedTuple):
    name: str
    colour: str
    x: Array
    y: Array


class LineLabels:
    def __init__(self, plot: Plot, theme: Theme) -> None:
        self._plot, self._theme = plot, theme
        self.source = ColumnDataSource(columns(_COLUMNS))
        plot.add_glyph(self.source, Segment(line_color="colour", line_dash="dotted"))
        theme.label(plot.add_glyph(self.source, Text(text_color="colour", text_align="center", text_baseline="middle")))

    def draw(self, lines: Sequence[NamedLine]) -> None:
        """Call it once the plot's ranges are set."""
        across, up = self._plot.x_range, self._plot.y_range
        origin = np.array([across.start, up.start])
        extent = np.array([across.end, up.end]) - origin
        lines = [line for line in lines if line.x.size]
        paths = [(np.column_stack([line.x, line.y]) - origin) / extent for line in lines]
        width, height = _PRESENTED_LETTER if self._theme.presenting else _LETTER
        halves = [np.array([min(width * len(line.name), 1), height]) / 2 for line in lines]
        labels = []
        for line, path, half, centre in zip(lines, paths, halves, clear_places(paths, halves), strict=True):
            edge = np.clip(path[-1], centre - half, centre + half)
            at, end, joint = ((origin + extent * point).tolist() for point in (centre, path[-1], edge))
            labels.append((*at, line.name, line.colour, *end, *joint))
        assign(self.source, **columns(_COLUMNS, labels))


def clear_places(paths: Sequence[Array], halves: Sequence[Array]) -> list[Array]:
    """In the unit square, a centre for each path's box, given half of its width and height."""
    if not paths:
        return []
    drawn = np.concatenate([_evenly_along(path) for path in paths])
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, _PLACES)] * 2), axis=-1).reshape(-1, 2)
    centres: list[Array] = []
    for path, half in zip(paths, halves, strict=True):
        candidates = half + grid * (1 - 2 * half)
        cost = np.linalg.norm(np.maximum(np.abs(candidates - path[-1]) - half, 0), axis=1)
        cost += 0.1 * np.linalg.norm(candidates - path[-1], axis=1)
        cost += _COVERS_LINE * (np.abs(candidates[:, None] - drawn) < half).all(axis=2).any(axis=1)
        for taken, its_half in zip(centres, halves, strict=False):
            cost += _COVERS_NAME * (np.abs(candidates - taken) < half + its_half).all(axis=1)
        centres.append(candidates[cost.argmin()])
    return centres


def _evenly_along(path: Array) -> Array:
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    places = np.linspace(0, lengths[-1], _POINTS)
    return np.column_stack([np.interp(places, lengths, side) for side in path.T])
