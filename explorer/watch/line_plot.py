"""A plot with a line for each run."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Line, MultiLine, Range1d, Scatter

from explorer.model.run import Run
from explorer.model.run_text import decibels, number, seconds
from explorer.plots.convergence_charts import COSTS
from explorer.plots.ticks import round_ticks
from explorer.watch.line_labels import NamedLine
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.steady_range import SteadyRange
from explorer.widgets.axes import AxisTicks
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme
from solvers.arrays import Array
from solvers.methods.base import Trace

DASHES = ("solid", "dashed", "dotted")
GHOST = 0.3  # the opacity of what is about to be replaced
_MOST_TICKS = 6
_MOST_DOTS = 40
_BOUNDS = ("error", "least_error", "gap")


def spelt(key: str, value: float) -> str:
    if key == "cg_iterations":
        return f"{value:,.0f}"
    if key == "score":
        return decibels(value)
    return f"≤ {number(value)}" if key in _BOUNDS else number(value)


class LinePlot(Card):
    """The selected run has all of a trace's lines, the others its first. Later lines are dashed, or `faint`."""

    def __init__(
        self,
        theme: Theme,
        marks: PlotAnnotations,
        heading: Heading,
        *,
        lines: int = 1,
        faint: bool = False,
        log_x: bool = False,
        **options: Any,
    ) -> None:
        self._x = None if "x_range" in options else SteadyRange(from_zero=True)
        plot = theme.figure(y_range=Range1d(0, 1), **{"x_range": Range1d(0, 1)} | options)
        plot.xaxis.formatter.use_scientific = False
        self.marks, self._y = marks, SteadyRange()
        marks.add_to(plot)
        self._ruler, self._trace = AxisTicks(plot.yaxis[0], plot.y_range), Trace("", {})
        self._log_x = AxisTicks(plot.xaxis[0], plot.x_range) if log_x else None
        self._others = ColumnDataSource({"xs": [], "ys": [], "colour": [], "alpha": []})
        self._selected = [ColumnDataSource({"x": [], "y": []}) for _ in range(lines)]
        theme.stroke(plot.add_glyph(self._others, MultiLine(line_color="colour", line_alpha="alpha")), 1.5)
        self._coloured = []
        for place, (source, dash) in enumerate(zip(self._selected, DASHES, strict=False)):
            line, width = (Line(line_alpha=0.4), 1.2) if faint and place else (Line(line_dash=dash), 2.2)
            self._coloured.append(theme.stroke(plot.add_glyph(source, line), width).glyph)
        self._dots = theme.stroke(plot.add_glyph(self._selected[0], Scatter(size=3)), 1.5)
        self._coloured.append(self._dots.glyph)
        self._others_shown: Any = None
        self._selected_shown: Any = None
        super().__init__(plot, heading)

    @property
    def is_empty(self) -> bool:
        return not any(map(len, self._lines("x")))

    def refresh(self, plotted: PlottedRuns, trace: Trace, label: str) -> None:
        """The trace's keys are those of `Run.values`."""
        self._trace = trace
        keys = list(trace.lines)
        run = plotted.run

        def version(run: Run) -> tuple[Any, ...]:
            bound = run.bound.value if keys[0] in _BOUNDS else None
            return run, len(run.records), bound, self.marks.axis, trace

        before = self._others_shown, self._selected_shown
        self._others_shown = [(version(each), each in plotted.outdated) for each in plotted.others]
        self._selected_shown = version(run) if run else None
        if self._others_shown != before[0]:
            lines = [self._points(each, keys[0]) for each in plotted.others]
            self._others.data = {
                "xs": [line["x"] for line in lines],
                "ys": [line["y"] for line in lines],
                "colour": [each.colour for each in plotted.others],
                "alpha": [GHOST if each in plotted.outdated else 1 for each in plotted.others],
            }
        if self._selected_shown != before[1]:
            self._draw_selected(run, keys)
        if (self._others_shown, self._selected_shown) != before and not self.is_empty:
            self._fit(label, plotted)

    def line_of(self, run: Run, key: str, name: str) -> NamedLine:
        return NamedLine(name, run.colour, **self._points(run, key))

    def reading(self, run: Run, index: int) -> str:
        values = {key: run.values(key)[index] for key in self._trace.lines}
        parts = [
            f"{label} {spelt(key, values[key])}".removeprefix("dB ")
            for key, label in self._trace.lines.items()
            if math.isfinite(values[key])
        ]
        record = run.records[index]
        when = {"seconds": [seconds(record.seconds)], "matvecs": [f"{record.matvecs:,} products"]}
        return " · ".join(parts + when.get(self.marks.axis, [])) if parts else ""

    def _draw_selected(self, run: Run | None, keys: list[str]) -> None:
        for i, source in enumerate(self._selected):
            if run and i < len(keys):
                source.data = self._points(run, keys[i])
            elif len(source.data["x"]):
                source.data = {"x": [], "y": []}
        if run and self._dots.glyph.fill_color != run.colour:
            for glyph in self._coloured:
                glyph.update(**{name: run.colour for name in ("line_color", "fill_color") if hasattr(glyph, name)})
        self._dots.visible = run is not None and len(run.records) <= _MOST_DOTS

    def _lines(self, axis: str) -> list[Array]:
        return [*self._others.data[f"{axis}s"], *(source.data[axis] for source in self._selected)]

    def _fit(self, label: str, plotted: PlottedRuns) -> None:
        """The ranges move in steps, so that the axes seldom change while a run streams in."""
        xs, ys = np.concatenate(self._lines("x")), np.concatenate(self._lines("y"))
        log = self._trace.log
        if self._log_x:
            first, last = math.floor(4 * xs.min() - 0.2) / 4, math.ceil(4 * xs.max() + 0.2) / 4
            self._log_x.show(COSTS[self.marks.axis], first, last, round_ticks(first, last, True, _MOST_TICKS))
        elif self._x:
            end = 1.2 ** math.ceil(math.log(max(xs.max(), 1e-4) * 1.02, 1.2))
            self.plot.x_range.end = self._x.fit((plotted.subject, self.marks.axis), 0, end, plotted.live)[1]
        least, greatest = float(ys.min()), float(ys.max())
        spread = greatest - least or (1.0 if log else abs(least)) or 1.0
        unit = 2 ** math.floor(math.log2(max(spread, 0.5 if log else 1e-3 * max(-least, greatest)) / 6))
        low, high = unit * math.floor(least / unit - 0.2), unit * math.ceil(greatest / unit + 0.2)
        low, high = self._y.fit((plotted.subject, self._trace), low, high, plotted.live)
        self._ruler.show(label, low, high, round_ticks(low, high, log, _MOST_TICKS))

    def _points(self, run: Run, key: str) -> dict[str, Array]:
        x, y = run.values(self.marks.axis), run.values(key)
        log = self._trace.log
        kept = np.isfinite(y) & (y > 0 if log else True)
        if self._log_x:
            kept &= x > 0
            x = np.log10(np.maximum(x, 1e-300))
        return {"x": x[kept], "y": np.log10(y[kept]) if log else y[kept]}
