"""The marks that every plot of a run shares: its stages, where the preconditioner comes on, and the cursor."""

from itertools import groupby

from bokeh.models import ColumnDataSource, Plot, VSpan, VStrip

from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.theme import Theme
from explorer.workers.messages import Record


class PlotAnnotations:
    """One set of sources and glyphs for all the plots that share a horizontal axis."""

    def __init__(self, theme: Theme) -> None:
        self.axis = "iteration"
        self._rewound_to: Record | None = None
        self._pointed_at: Record | None = None
        self._stages = ColumnDataSource({"x0": [], "x1": []})
        self._switch, self._cursor = ColumnDataSource({"x": []}), ColumnDataSource({"x": []})
        self._glyphs = (
            VStrip(fill_color="#8a8f98", fill_alpha=0.11, line_color=None),
            theme.ink(VSpan(line_dash="dashed", line_alpha=0.65)),
            theme.stroke(theme.ink(VSpan(line_alpha=0.8)), 1.5),
        )

    def add_to(self, plot: Plot) -> None:
        for source, glyph in zip((self._stages, self._switch, self._cursor), self._glyphs, strict=True):
            plot.add_glyph(source, glyph)

    def refresh(self, plotted: PlottedRuns, axis: str, offset: float = 0.0) -> None:
        """`axis` names the record's field on the horizontal axis. A step spans from the one before to itself."""
        self.axis, records = axis, plotted.run.records if plotted.run else []

        def at(record: Record) -> float:
            return getattr(record, axis) + offset

        edges = [offset, *(at(list(stage)[-1]) for _, stage in groupby(records, lambda record: record.stage))]
        assign(self._stages, x0=edges[1:-1:2], x1=edges[2::2])
        first = next((i for i, record in enumerate(records) if record.preconditioned), 0)
        assign(self._switch, x=[at(records[first - 1])] if first else [])
        self._rewound_to = plotted.record if plotted.rewound else None
        self.point_at(self._pointed_at if any(record is self._pointed_at for record in records) else None)

    def point_at(self, record: Record | None) -> None:
        """Marks the step under the pointer, beside the timeline's."""
        self._pointed_at = record
        assign(self._cursor, x=[getattr(each, self.axis) for each in (self._rewound_to, record) if each])
