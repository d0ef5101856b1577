"""A plot with a line for each run."""

import math
from collections.abc import Sequence
from typing import Any

from bokeh.models import ColumnDataSource, Range1d

from explorer.model.run import Run
from explorer.views.components import Heading
from explorer.views.focus import Focus
from explorer.views.layout import Card
from explorer.views.look import Look
from explorer.views.marks import Marks
from explorer.workers.frames import Record

DASHES = ("solid", "dashed", "dotted")


class Lines(Card):
    """The run in focus streams into sources of its own; the others are sent only when they change."""

    def __init__(
        self,
        look: Look,
        marks: Marks,
        heading: Heading,
        *,
        log: bool,
        lines: int = 1,
        dots: bool = False,
        **options: Any,
    ) -> None:
        self._own_x = "x_range" not in options
        options = {"x_range": Range1d(0, 1), "y_range": Range1d(1, 10)} | options
        plot = look.figure(y_axis_type="log" if log else "linear", **options)
        plot.yaxis.ticker.desired_num_ticks = plot.xaxis.ticker.desired_num_ticks = 4
        plot.xaxis.formatter.use_scientific = False
        marks.add_to(plot)
        self._log = log
        self._others = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._live = [ColumnDataSource({"x": [], "y": []}) for _ in range(lines)]
        drawn = [look.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self._others), 1.5)]
        for source, dash in zip(self._live, DASHES, strict=False):
            drawn.append(look.stroke(plot.line("x", "y", source=source, line_dash=dash), 2.2))
        if dots:
            drawn.append(look.stroke(plot.scatter("x", "y", source=self._live[0], size=3), 1.5))
        self._coloured = [renderer.glyph for renderer in drawn[1:]]
        self._others_shown: Any = None
        self._live_shown: Any = None
        self._sent = 0
        super().__init__(plot, heading)

    @property
    def is_empty(self) -> bool:
        return not any(len(source.data["x"]) for source in self._live) and not any(self._others.data["xs"])

    def refresh(self, focus: Focus, axis: str, keys: Sequence[str]) -> None:
        """Plots each of `keys`, which name a record's fields or extras; the other runs show only the first."""
        if (state := (focus.others_state, axis, keys)) != self._others_shown:
            self._others_shown = state
            lines = [self._points(run.records, axis, keys[:1] and keys[0]) for run in focus.others]
            colours = [run.colour for run in focus.others]
            self._others.data = {"xs": [p["x"] for p in lines], "ys": [p["y"] for p in lines], "colour": colours}
        self._stream(focus.run, axis, keys)
        self._fit()

    def _fit(self) -> None:
        """The ranges move in steps, so that the axes hold still while a run streams in."""
        xs = [x for line in (*self._others.data["xs"], *(source.data["x"] for source in self._live)) for x in line]
        ys = [y for line in (*self._others.data["ys"], *(source.data["y"] for source in self._live)) for y in line]
        if not xs:
            return
        if self._own_x:
            self.plot.x_range.end = 1.2 ** math.ceil(math.log(max(*xs, 1e-4) * 1.02, 1.2))
        if self._log:
            low, high = (
                10 ** (side(2 * math.log10(y)) / 2)
                for side, y in ((math.floor, min(ys) / 1.2), (math.ceil, max(ys) * 1.2))
            )
            high = max(high, 101 * low)  # under two decades, Bokeh spaces its ticks linearly
        else:
            unit = 2 ** math.floor(math.log2(max(max(ys) - min(ys), 1) / 4))
            low, high = unit * math.floor(min(ys) / unit - 0.2), unit * math.ceil(max(ys) / unit + 0.2)
        self.plot.y_range.update(start=low, end=high)

    def _stream(self, run: Run | None, axis: str, keys: Sequence[str]) -> None:
        records = run.records if run else []
        fresh = (run, axis, keys) != self._live_shown
        for i, source in enumerate(self._live):
            points = self._points(records[0 if fresh else self._sent :], axis, keys[i] if i < len(keys) else None)
            if fresh:
                source.data = points
            elif points["x"]:
                source.stream(points)
        if fresh and run:
            for glyph in self._coloured:
                glyph.update(**{name: run.colour for name in ("line_color", "fill_color") if hasattr(glyph, name)})
        self._live_shown, self._sent = (run, axis, keys), len(records)

    def _points(self, records: Sequence[Record], axis: str, key: Any) -> dict[str, list[float]]:
        pairs = [(getattr(record, axis), record.value(key)) for record in records] if key else []
        kept = [(x, y) for x, y in pairs if y is not None and math.isfinite(y) and (y > 0 or not self._log)]
        return {"x": [float(x) for x, _ in kept], "y": [float(y) for _, y in kept]}
