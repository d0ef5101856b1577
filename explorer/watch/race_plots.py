"""The race's picture: one measure of every run, against time and against products, on the same vertical axis."""

import math
from typing import Any

from bokeh.models import ColumnDataSource, HSpan

from explorer.model.cost_to_error import COSTS
from explorer.model.run_labels import labels, numbered, shortened
from explorer.model.workspace import Workspace
from explorer.watch.line_labels import LineLabels
from explorer.watch.line_plot import LinePlot
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Form, Heading
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, row
from explorer.widgets.theme import Theme
from solvers.methods.base import Trace
from solvers.options import Option

_LONGEST_LABEL = 24
_ERROR = Trace("Objective error", {"least_error": "least rel. error so far"})
_RESIDUAL = Trace("Residual", {"residual": "‖Ax − b‖"})
_MEASURE = Option(
    name="measure",
    kind=str,
    default="error",
    label="Measure",
    help="How far each run is from the optimum of the one problem, or how good its answer is.",
    choices=("error", "quality"),
)


class RacePlots:
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace, self._measure = workspace, _MEASURE.default
        self.cards = {axis: LinePlot(theme, PlotAnnotations(theme), Heading(), log_x=True) for axis in COSTS}
        self.labels = {axis: LineLabels(card.plot, theme) for axis, card in self.cards.items()}
        self._finish_line = ColumnDataSource({"y": []})
        for axis, card in self.cards.items():
            card.marks.axis = axis
            card.plot.min_border_right = 22
            theme.ink(card.plot.add_glyph(self._finish_line, HSpan(line_dash="dashed", line_alpha=0.65)))
        self.panel = row(*(card.panel for card in self.cards.values()), weight=1.3)
        self.measure_choice = Form(self._choose, inline=True, **FITTED)

    def refresh(self, plotted: PlottedRuns, error: float) -> None:
        """`error` is the one that runs are ranked by."""
        scenario = plotted.scenario
        scored = any(run.last and run.last.score is not None for run in plotted.runs) or not plotted.runs
        name = scenario.score_name if scenario else "Score"
        quality = Trace(name, {"score": "dB"}, log=False) if scored else _RESIDUAL
        choices = [choice("error", _ERROR.title), choice("quality", quality.title)]
        self.measure_choice.show(fields=[field(_MEASURE, self._measure, choices=choices, type="segments")])
        trace = _ERROR if self._measure == "error" else quality
        ((key, axis_label),) = trace.lines.items()
        assign(self._finish_line, y=[math.log10(error)] if trace is _ERROR else [])
        names = labels(plotted.runs, self._workspace.store)
        short = shortened([names[run.number] for run in plotted.runs], _LONGEST_LABEL)
        for axis, card in self.cards.items():
            card.refresh(plotted, trace, axis_label)
            self.labels[axis].draw(
                [card.line_of(run, key, name) for run, name in zip(plotted.runs, short, strict=True)]
            )
            why = "No run here uses c, so there is no optimum to measure from." if plotted.runs else "Start a race."
            title = f"{trace.title} against {COSTS[axis]}"
            note = "dashed: goal" if trace is _ERROR else ""
            card.heading.show(title=title, note=note, empty=why if card.is_empty else "")

    def note(self, plotted: PlottedRuns) -> str:
        """Explains the curves of solvers that do not use c."""
        others = [run for run in plotted.runs if not run.spec.uses("c")]
        if self._measure != "error" or not others or len(others) == len(plotted.runs):
            return ""
        return (
            f"Without c: {numbered(sorted(others, key=lambda run: run.number))}. In a race, SPGL1 and NESTA fit the "
            "data as closely as the best answer does, which is the same problem; other models level off."
        )

    def _choose(self, message: dict[str, Any]) -> None:
        self._measure = _MEASURE.parse(message["text"])
        self._workspace.param.trigger("view_changed")
