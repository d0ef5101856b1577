"""One system under any ρ: the preconditioned spectrum, and the PCG count against ρ."""

import math
from typing import Any

from bokeh.models import ColumnDataSource, Range1d

from explorer.inspector.experiment_runner import ExperimentRunner
from explorer.inspector.experiments import DECADES, Trial, at_rho, rho_curve
from explorer.inspector.plots import COLOURS, Histogram, decades, fit_to
from explorer.inspector.views.base import FIXED, NO_EXPERIMENTS, Shown, View
from explorer.model.run_text import counted, number
from explorer.model.workspace import Workspace
from explorer.widgets.axes import figure_with_ticks
from explorer.widgets.bokeh_sources import assign, columns
from explorer.widgets.components import Form, Heading, Text
from explorer.widgets.form_fields import field
from explorer.widgets.layout import Card, column, row
from explorer.widgets.theme import Theme
from explorer.workers.jobs import Priority
from solvers.options import Option

_RHO = Option(
    name="rho", label="ρ of this system", help="Only the preconditioner changes.", log=True, low=1e-100, high=1e100
)
_KEY = "The system is held fixed, and solved to a relative residual of 10⁻³. A hollow point met a limit first."


class RhoView(View):
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        super().__init__(workspace, theme)
        self._point = ExperimentRunner(workspace, at_rho)
        self._curve = ExperimentRunner(workspace, rho_curve, Priority.SECONDARY)
        self.runners = (self._point, self._curve)
        self._factor = 1.0
        self._own_rho = 1.0
        self._eigenvalues = Range1d(1e-3, 1e4)
        self.histogram = Histogram(theme, self._eigenvalues, True)
        plot, self._x, self._y = figure_with_ticks(theme)
        self.points, self.marker = ColumnDataSource(columns("x y alpha")), ColumnDataSource(columns("x y"))
        theme.stroke(plot.line("x", "y", source=self.points, line_color=COLOURS[1]), 2)
        plot.scatter("x", "y", source=self.points, color=COLOURS[1], fill_alpha="alpha", size=6)
        theme.stroke(theme.ink(plot.scatter("x", "y", source=self.marker, size=15, fill_color=None)), 2.5)
        self.counts = Card(plot, Heading(title="PCG against ρ", css_classes=["rho-count"]))
        self._slider = Form(self._edit, styles=FIXED | {"--label": "8.5em"})
        self._key = Text(tone="muted", styles=FIXED)
        self.panel = column(self._slider, row(self.histogram.panel, self.counts.panel), self._key, gap=6)

    @property
    def awaits_findings(self) -> bool:
        return not self._point.findings

    def refresh(self, shown: Shown) -> None:
        inspection = shown.held.inspection
        if inspection.rho is None:
            for card in (self.histogram, self.counts):
                card.heading.show(empty=NO_EXPERIMENTS)
            return
        self._own_rho, reach = inspection.rho, 10.0**DECADES
        rho = float(f"{self._factor * inspection.rho:.6g}")
        span = [inspection.rho / reach, inspection.rho * reach]
        self._slider.show(fields=[field(_RHO, rho, span=span, error=self._mistake)])
        self._point.ask(shown.held, rho)
        self._curve.ask(shown.held)
        self._key.show(text=self._point.error or self._curve.error or _KEY)
        if not self._is_new("plots", self._point.findings, self._curve.findings) or not self._point.findings:
            return
        rho, trial = self._point.findings[0]
        if self._is_new("spectrum", trial):
            values = inspection.spectrum.preconditioned
            ends = decades(trial.spectrum, reach=values[-1] * reach, only_preconditioned=True)
            fit_to(self._eigenvalues, (min(ends[0], math.floor(math.log10(max(values[0], 1e-16) / reach))), ends[1]))
            self.histogram.draw(trial.spectrum, COLOURS[1], f"{shown.titles[1]} at ρ = {number(rho)}")
        points = sorted(_placed(*finding) for finding in self._curve.findings)
        marker, middle = _placed(rho, trial), math.log10(inspection.rho)
        self._x.fit("ρ (log scale)", [middle - DECADES, middle + DECADES, marker[0]], True)
        self._y.fit("iterations (log scale)", [marker[1] - 0.1, marker[1] + 0.1, *(y for _, y, _ in points)], True)
        assign(self.points, **columns("x y alpha", points))
        assign(self.marker, **columns("x y", [marker]))
        count = counted(trial.iterations, "iteration")
        self.counts.heading.show(empty="", figure=f"{count if trial.reached else f'over {count}'} at ρ = {number(rho)}")

    def _edit(self, message: dict[str, Any]) -> None:
        try:
            self._factor = _RHO.parse(message["text"]) / self._own_rho
            self._mistake = ""
        except ValueError as error:
            self._mistake = str(error)
        self._changed()


def _placed(rho: float, trial: Trial) -> tuple[float, float, float]:
    return math.log10(rho), math.log10(max(trial.iterations, 1)), float(trial.reached)
