"""The inspector's plots: a histogram of one spectrum, and the progress of CG on it."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from explorer.inspector.job import Inspection
from explorer.model.run_text import condition, counted
from explorer.plots import eigenvalue_density
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme
from explorer.workers.messages import Record
from solvers.systems.cg_history import LEAST_ERROR, error_bound, residual_bound

_BINS = 90
_LEAST_PERCENT = 0.03
_BOUND = "#8a8f98"


def decades(inspection: Inspection) -> tuple[int, int]:
    """A range of log₁₀ λ that has room for both spectra and the theorem's bound."""
    ends = [eigenvalue_density.side(inspection.spectrum, side)[0][end] for side in (False, True) for end in (0, -1)]
    ends += [math.log10(1 + inspection.theorem.wide)] if inspection.theorem else []
    return math.floor(min(*ends, -0.5) - 0.1), math.ceil(max(*ends, 0.5) + 0.1)


class Histogram(Card):
    """Both axes are logarithmic, so that a cluster and its tail both show."""

    def __init__(self, theme: Theme, eigenvalues: Range1d, preconditioned: bool) -> None:
        plot = theme.figure(
            x_axis_type="log",
            y_axis_type="log",
            x_range=eigenvalues,
            y_range=Range1d(_LEAST_PERCENT, 130),
            x_axis_label="eigenvalue λ",
            y_axis_label="share (%)",
        )
        plot.yaxis.ticker = [0.1, 1, 10, 100]
        plot.yaxis.major_label_overrides = {0.1: "0.1", 1: "1", 10: "10", 100: "100"}
        plot.min_border_right = 16
        self._preconditioned = preconditioned
        self.bars = ColumnDataSource({"left": [], "right": [], "top": [], "colour": []})
        self._narrow, self._wide = ColumnDataSource({"x0": [], "x1": []}), ColumnDataSource({"x": []})
        plot.quad("left", "right", "top", _LEAST_PERCENT, source=self.bars, fill_color="colour", line_color=None)
        plot.vstrip("x0", "x1", source=self._narrow, fill_color=_BOUND, fill_alpha=0.25, line_color=_BOUND)
        theme.stroke(theme.ink(plot.vspan("x", source=self._wide, line_dash="dashed")), 1.5)
        theme.ink(plot.vspan([1], line_alpha=0.5))
        super().__init__(plot)

    def draw(self, inspection: Inspection, colour: str) -> None:
        spectrum, (low, high) = inspection.spectrum, decades(inspection)
        step = 1 / max(_BINS // (high - low), 1)
        edges = np.arange(low - step / 2, high + step, step)
        percent = 100 * eigenvalue_density.shares(spectrum, self._preconditioned, edges)
        filled = np.flatnonzero(percent > 1e-7)
        self.bars.data = {
            "left": 10 ** edges[filled],
            "right": 10 ** edges[filled + 1],
            "top": np.maximum(percent[filled], 1.3 * _LEAST_PERCENT),
            "colour": [colour] * filled.size,
        }
        theorem = inspection.theorem if self._preconditioned else None
        self._wide.data = {"x": [x for x in (1 - theorem.wide, 1 + theorem.wide) if x > 0] if theorem else []}
        radii = [theorem.narrow] if theorem and theorem.narrow is not None else []
        self._narrow.data = {"x0": [max(1 - r, 10.0**low) for r in radii], "x1": [1 + r for r in radii]}
        note = "exact" if spectrum.exact else "estimate"
        self.heading.show(figure=condition(spectrum, self._preconditioned), note=note, empty="")


class CGProgressPlot(Card):
    """CG's residual or error, under its bound. The dot is where the solver's own CG stopped."""

    def __init__(self, theme: Theme, levels: Range1d, preconditioned: bool) -> None:
        plot = theme.figure(y_axis_type="log", x_range=Range1d(0, 1), y_range=levels, x_axis_label="iteration k")
        plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=5)
        plot.yaxis.ticker.desired_num_ticks = 4
        plot.min_border_right = 16
        self._preconditioned = preconditioned
        self.curve, self.bound, self._stop = (ColumnDataSource({"x": [], "y": []}) for _ in range(3))
        self._eta = ColumnDataSource({"y": []})
        theme.stroke(theme.ink(plot.line("x", "y", source=self.bound, line_dash="dashed")), 1.5)
        theme.stroke(theme.ink(plot.hspan("y", source=self._eta, line_dash="dotted")), 1.5)
        self._line = theme.stroke(plot.line("x", "y", source=self.curve), 2.2).glyph
        theme.stroke(theme.ink(plot.scatter("x", "y", source=self._stop, size=9, fill_color=None)), 2)
        super().__init__(plot)

    def draw(self, inspection: Inspection, record: Record, colour: str, errors: bool) -> None:
        spectrum = inspection.spectrum
        history = inspection.preconditioned if self._preconditioned else inspection.plain
        kappa = spectrum.preconditioned_condition if self._preconditioned else spectrum.raw_condition
        values = history.errors if errors else history.residuals
        last = max(values.size - 1, 1)
        steps = np.unique(np.linspace(0, last, 100).round())
        bound = error_bound(kappa, steps) if errors else residual_bound(kappa, spectrum.raw_condition, steps)
        self.curve.data = {"x": np.arange(values.size), "y": np.maximum(values, 1e-300)}
        self.bound.data = {"x": steps, "y": np.maximum(bound, 1e-300)}
        self._eta.data = {"y": [inspection.eta] if inspection.eta and not errors else []}
        own = record.preconditioned == self._preconditioned and 0 < record.cg_iterations < values.size
        stops = [record.cg_iterations] if own else []
        self._stop.data = {"x": stops, "y": [float(values[k]) for k in stops]}
        self._line.line_color, self.plot.x_range.end = colour, last * 1.02
        self.plot.yaxis.axis_label = "rel. error" if errors else "rel. residual"
        self.heading.show(empty="", **self._caption(inspection))

    def _caption(self, inspection: Inspection) -> dict[str, Any]:
        history = inspection.preconditioned if self._preconditioned else inspection.plain
        level, name = (inspection.eta, "η") if inspection.eta else (1e-6, "10⁻⁶")
        count = history.reaches(level)
        figure = f"{name} not reached" if count is None else f"{counted(count, 'iteration')} to {name}"
        return {"figure": figure, "note": "" if history.finished else f"cut off at {history.iterations:,}"}


def levels(inspection: Inspection, errors: bool) -> tuple[float, float]:
    """The range of both progress plots."""
    if errors:
        return LEAST_ERROR, 4.0
    lowest = min(inspection.plain.residuals.min(), inspection.preconditioned.residuals.min(), inspection.eta or 1)
    return max(lowest, min(1e-8, (inspection.eta or 1) / 100)) / 3, 10 * math.sqrt(inspection.spectrum.raw_condition)
