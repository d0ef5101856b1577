"""The bottom row: the error, the quality, and the solver's own parameters, against time, iterations or products."""

import math
from typing import Any

from explorer.model.workspace import Workspace
from explorer.plots.convergence_charts import COSTS
from explorer.watch.line_plot import DASHES, LinePlot, spelt
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.components import Form, Heading
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, row
from explorer.widgets.theme import Theme
from solvers.methods.base import Trace
from solvers.options import Option

_AXES = {"time": "seconds", "iterations": "iteration", "matvecs": "matvecs"}  # each one's field of a record
_AGAINST = Option(
    name="against",
    kind=str,
    default="time",
    label="Plot against",
    help="The horizontal axis of the bottom row.",
    choices=tuple(_AXES),
)
_AXIS_CHOICES = [choice("time"), choice("iterations"), choice("matvecs", "products")]
_ERROR = Trace("Objective error", {"error": "rel. error", "gap": "its own gap"})
_RESIDUAL = Trace("Residual", {"residual": "‖Ax − b‖"})


class ConvergenceRow:
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace, self._theme = workspace, theme
        self._marks = PlotAnnotations(theme)
        self.against, self.trace_title = _AGAINST.default, ""
        self.gap = LinePlot(theme, self._marks, Heading(figure_first=True), lines=2, faint=True)
        self.score = LinePlot(theme, self._marks, Heading())
        self.trace = LinePlot(theme, self._marks, Heading(self._choose_trace), lines=len(DASHES))
        self.panel = row(self.gap.panel, self.score.panel, self.trace.panel, weight=0.9)
        self.axis_choice = Form(self._choose_axis, inline=True, **FITTED)

    def refresh(self, plotted: PlottedRuns) -> None:
        spec = plotted.plotted_spec
        scenario = self._workspace.scenario(spec)
        lacks_result = self._workspace.stale or self._workspace.unfinished
        self._workspace.bound_search.follow([] if lacks_result else plotted.runs)
        self._marks.refresh(plotted, _AXES[self.against])
        kind = "select" if self._theme.presenting else "segments"
        self.axis_choice.show(fields=[field(_AGAINST, self.against, choices=_AXIS_CHOICES, type=kind)])

        if spec.uses("c"):
            self._draw(self.gap, plotted, _ERROR, "faint line: gap")
        else:
            self._draw(self.gap, plotted, Trace("Stopping test", {"criterion": "relative"}), spec.method.criterion)

        if plotted.record.score is None if plotted.record else scenario and scenario.truth is None:
            self._draw(self.score, plotted, _RESIDUAL)
        else:
            name = scenario.score_name if scenario else "Score"
            self._draw(self.score, plotted, Trace(name, {"score": "dB"}, log=False))

        traces = {trace.title: trace for trace in spec.method.traces or (Trace("Objective", {"objective": "value"}),)}
        trace = traces.get(self.trace_title) or next(iter(traces.values()))
        _, *broken = zip(DASHES, trace.lines.values(), strict=False)
        self._draw(self.trace, plotted, trace, ", ".join(f"{dash}: {label}" for dash, label in broken))
        self.trace.heading.show(titles=list(traces))

    def _draw(self, card: LinePlot, plotted: PlottedRuns, trace: Trace, note: str = "") -> None:
        key, name = next(iter(trace.lines.items()))
        card.refresh(plotted, trace, name if len(name) <= 10 else "value")
        card.plot.xaxis.axis_label = COSTS[_AXES[self.against]]
        run, record = plotted.run, plotted.record
        value = run.values(key)[run.index_of(record)] if run and record else math.nan
        figure = spelt(key, value) if math.isfinite(value) and (len(trace.lines) == 1 or trace is _ERROR) else ""
        waiting = not (plotted.run and plotted.run.ending)
        why = "This will be plotted as the run goes." if waiting else "This run has nothing to plot here."
        card.heading.show(title=trace.title, note=note, figure=figure, empty=why if card.is_empty else "")

    def _choose_axis(self, message: dict[str, Any]) -> None:
        self.against = _AGAINST.parse(message["text"])
        self._workspace.param.trigger("view_changed")

    def _choose_trace(self, message: dict[str, Any]) -> None:
        self.trace_title = message["title"]
        self._workspace.param.trigger("view_changed")
