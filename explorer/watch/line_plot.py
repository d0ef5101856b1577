"""A plot with a line for each run."""

import math
from collections.abc import Sequence
from typing import Any

from bokeh.models import ColumnDataSource, Line, MultiLine, Range1d, Scatter

from explorer.model.run import Run
from explorer.plots.ticks import round_ticks, warp
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.axes import AxisTicks
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme
from explorer.workers.messages import Record

DASHES = ("solid", "dashed", "dotted")
_MOST_TICKS = 6
_MOST_DOTS = 40


class LinePlot(Card):
    """The selected run streams into sources of its own; the others are sent only when they change."""

    def __init__(
        self, theme: Theme, marks: PlotAnnotations, heading: Heading, *, lines: int = 1, **options: Any
    ) -> None:
        self._own_x = "x_range" not in options
        plot = theme.figure(y_range=Range1d(0, 1), **{"x_range": Range1d(0, 1)} | options)
        plot.xaxis.formatter.use_scientific = False
        marks.add_to(plot)
        self._ruler, self._log = AxisTicks(plot.yaxis[0], plot.y_range), True
        self._others = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._live = [ColumnDataSource({"x": [], "y": []}) for _ in range(lines)]
        theme.stroke(plot.add_glyph(self._others, MultiLine(line_color="colour")), 1.5)
        self._coloured = [
            theme.stroke(plot.add_glyph(source, Line(line_dash=dash)), 2.2).glyph
            for source, dash in zip(self._live, DASHES, strict=False)
        ]
        self._dots = theme.stroke(plot.add_glyph(self._live[0], Scatter(size=3)), 1.5)
        self._coloured.append(self._dots.glyph)
        self._others_shown: Any = None
        self._live_shown: Any = None
        self._sent = 0
        super().__init__(plot, heading)

    @property
    def is_empty(self) -> bool:
        return not any(len(source.data["x"]) for source in self._live) and not any(self._others.data["xs"])

    def refresh(self, plotted: PlottedRuns, axis: str, keys: Sequence[str], label: str, log: bool = True) -> None:
        """Plots each of `keys`, which name a record's fields or extras; the other runs show only the first."""
        self._log = log
        if (state := (plotted.others_state, axis, keys, log)) != self._others_shown:
            self._others_shown = state
            lines = [self._points(run.records, axis, keys[:1] and keys[0]) for run in plotted.others]
            colours = [run.colour for run in plotted.others]
            self._others.data = {"xs": [p["x"] for p in lines], "ys": [p["y"] for p in lines], "colour": colours}
        self._stream(plotted.run, axis, keys)
        self._fit(label)

    def _fit(self, label: str) -> None:
        """The ranges move in steps, so that the axes seldom change while a run streams in."""
        xs = [x for line in (*self._others.data["xs"], *(source.data["x"] for source in self._live)) for x in line]
        ys = [y for line in (*self._others.data["ys"], *(source.data["y"] for source in self._live)) for y in line]
        if not xs:
            return
        if self._own_x:
            self.plot.x_range.end = 1.2 ** math.ceil(math.log(max(*xs, 1e-4) * 1.02, 1.2))
        spread = max(ys) - min(ys) or (1.0 if self._log else abs(ys[0])) or 1.0
        unit = 2 ** math.floor(math.log2(max(spread, 0.5 if self._log else 1e-3 * max(map(abs, ys))) / 6))
        low, high = unit * math.floor(min(ys) / unit - 0.2), unit * math.ceil(max(ys) / unit + 0.2)
        self._ruler.show(label, low, high, round_ticks(low, high, self._log, _MOST_TICKS))

    def _stream(self, run: Run | None, axis: str, keys: Sequence[str]) -> None:
        records = run.records if run else []
        fresh = (run, axis, keys, self._log) != self._live_shown
        for i, source in enumerate(self._live):
            points = self._points(records[0 if fresh else self._sent :], axis, keys[i] if i < len(keys) else None)
            if fresh:
                source.data = points
            elif points["x"]:
                source.stream(points)
        if fresh and run:
            for glyph in self._coloured:
                glyph.update(**{name: run.colour for name in ("line_color", "fill_color") if hasattr(glyph, name)})
        self._dots.visible = len(records) <= _MOST_DOTS
        self._live_shown, self._sent = (run, axis, keys, self._log), len(records)

    def _points(self, records: Sequence[Record], axis: str, key: Any) -> dict[str, list[float]]:
        pairs = [(getattr(record, axis), record.value(key)) for record in records] if key else []
        kept = [(x, y) for x, y in pairs if y is not None and math.isfinite(y) and (y > 0 or not self._log)]
        return {"x": [float(x) for x, _ in kept], "y": [float(warp(y, self._log)) for _, y in kept]}
