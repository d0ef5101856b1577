"""CG and PCG on one system, an iteration at a time: their errors, and their polynomials over the spectra."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearAxis, LinearScale, Range1d

from explorer.inspector.experiment_runner import ExperimentRunner
from explorer.inspector.experiments import cg_errors
from explorer.inspector.job import Inspection
from explorer.inspector.plots import COLOURS, CGProgressPlot, Histogram, VectorCard, decades, fit_to
from explorer.inspector.views.base import FIXED, NO_EXPERIMENTS, Shown, View
from explorer.model.run_text import number
from explorer.model.workspace import Workspace
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import field
from explorer.widgets.layout import FITTED, STRIP, column, row
from explorer.widgets.theme import Theme
from solvers.options import Option

_NAMES = ("CG", "PCG")
_POINTS, _HEIGHT = 700, 1.15
_MEASURE = Option(
    name="measure",
    kind=str,
    default="residual",
    label="Measure",
    help="The residual is what CG can see and stops on; the error in the matrix's own norm is what it minimises.",
    choices=("residual", "error"),
)


class PolynomialPlot(Histogram):
    def __init__(self, theme: Theme, eigenvalues: Range1d, preconditioned: bool) -> None:
        super().__init__(theme, eigenvalues, preconditioned, faint=True)
        plot, self.curve = self.plot, ColumnDataSource({"x": [], "y": []})
        plot.extra_y_ranges, plot.extra_y_scales = {"p": Range1d(-_HEIGHT, _HEIGHT)}, {"p": LinearScale()}
        plot.yaxis.visible = plot.ygrid.visible = False
        plot.add_layout(LinearAxis(y_range_name="p", axis_label="pₖ(λ)", ticker=[-1, 0, 1]), "left")
        theme.style(plot)
        theme.ink(plot.hspan([0], y_range_name="p", line_alpha=0.35))
        theme.stroke(theme.ink(plot.line("x", "y", source=self.curve, y_range_name="p")), 1.5)


class CGStepsView(View):
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        super().__init__(workspace, theme)
        self._runner = ExperimentRunner(workspace, cg_errors)
        self.runners = (self._runner,)
        self._iteration = 3
        self._measure = _MEASURE.default
        self._option = _iteration_option(1)
        self._eigenvalues = Range1d(1e-3, 1e4)
        self.polynomials = [PolynomialPlot(theme, self._eigenvalues, side) for side in (False, True)]
        self.errors, self.progress = [VectorCard(theme) for _ in _NAMES], CGProgressPlot(theme)
        self._slider = Form(self._edit, styles={"flex": "1 1 18em", "--label": "5.5em"})
        steps = [button("-1", "−1", "One iteration back."), button("1", "+1", "One iteration on.")]
        self._choice, self._key = Form(self._edit, inline=True, **FITTED), Text(tone="muted", styles=FIXED)
        self.panel = column(
            row(self._slider, Buttons(self._move, buttons=steps, **FITTED), self._choice, gap=12, **STRIP),
            row(
                column(*(each.panel for each in self.polynomials), weight=1.7),
                column(*(each.panel for each in self.errors)),
                column(self.progress.panel, weight=1.45),
            ),
            self._key,
            gap=6,
        )

    def refresh(self, shown: Shown) -> None:
        inspection = shown.held.inspection
        histories = inspection.plain, inspection.preconditioned
        self._option = _iteration_option(max(*(each.iterations for each in histories), 2))
        self._iteration = k = min(self._iteration, int(self._option.high))
        self._slider.show(fields=[field(self._option, k, error=self._mistake)])
        self._choice.show(fields=[field(_MEASURE, self._measure)])
        if self._is_new("system", inspection, errors := self._measure == "error"):
            fit_to(self._eigenvalues, decades(inspection.spectrum))
            for side, plot in enumerate(self.polynomials):
                plot.draw(inspection.spectrum, COLOURS[side], f"{_NAMES[side]}: pₖ over {shown.titles[side]}")
            self.progress.draw(inspection, shown.record, errors)
            self._key.show(text=_key(inspection, errors))
        if inspection.system is not None:
            best = min(histories, key=lambda each: each.residuals[-1])
            self._runner.ask(shown.held, k, best.x, key=k)
        found = self._runner.findings[0] if self._runner.findings else None
        if not self._is_new("step", found, inspection, self._runner.error):
            return
        assign(self.progress.cursor, x=[reached := max(each.iterations for each in found) if found else 0], y=[1])
        eigenvalues = np.geomspace(self._eigenvalues.start, self._eigenvalues.end, _POINTS)
        for side, (plot, card) in enumerate(zip(self.polynomials, self.errors, strict=True)):
            values = np.clip(histories[side].polynomial(reached, eigenvalues), -3, 3)
            plot.curve.data = {"x": eigenvalues, "y": values}
            if found:
                error = found[side]
                title = f"{_NAMES[side]} error, k = {error.iterations:,}"
                card.draw(error.picture, title=title, figure=f"{number(100 * error.share)} %")
            else:
                card.explain(NO_EXPERIMENTS if inspection.system is None else self._runner.error or "…", "Error")

    def _edit(self, message: dict[str, Any]) -> None:
        self._mistake = ""
        try:
            if message["name"] == _MEASURE.name:
                self._measure = _MEASURE.parse(message["text"])
            else:
                self._iteration = self._option.parse(message["text"])
        except ValueError as error:
            self._mistake = str(error)
        self._changed()

    def _move(self, message: dict[str, Any]) -> None:
        self._iteration = max(self._iteration + int(message["name"]), 1)
        self._mistake = ""
        self._changed()


def _iteration_option(last: int) -> Option:
    help = "How many iterations CG and PCG have each taken."
    return Option(
        name="iteration", kind=int, label="Iteration k", help=help, low=1, high=last, log=True, span=(1, last)
    )


def _key(inspection: Inspection, errors: bool) -> str:
    parts = ["Each eigenvector's share of the error is multiplied by pₖ(λ). Pictures have their own scales. Dashed: "]
    parts += ["the bound 2qᵏ on the error in the energy norm" if errors else "the bound 2√κ₀·qᵏ on ‖r‖₂"]
    parts += [", with q = (√κ − 1)/(√κ + 1)" + ("." if errors else " and CG's κ₀.")]
    if not inspection.spectrum.exact:
        parts += [" It rests on an estimated κ, and may be too low."]
    if inspection.flexible:
        parts += [" For PCG it and pₖ are only guides: this preconditioner varies."]
    if not (inspection.plain.finished or inspection.preconditioned.finished):
        parts += [" Neither run finished, so the errors are underestimates."]
    if inspection.eta and not errors:
        parts += [f" Dotted: η = {number(inspection.eta)}."]
    return "".join([*parts, " Ring: the solver's own count."])
