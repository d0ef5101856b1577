"""Both spectra, the eigenvector of whichever eigenvalue is clicked, and Theorem 5.1."""

import math
from functools import partial
from typing import Any

import param
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from explorer.inspector import theorem_text
from explorer.inspector.experiment_runner import ExperimentRunner
from explorer.inspector.experiments import Eigenvector, eigenvector
from explorer.inspector.plots import COLOURS, Histogram, VectorCard, decades, fit_to
from explorer.inspector.views.base import FIXED, NO_EXPERIMENTS, Shown, View
from explorer.model.run_text import number
from explorer.model.workspace import Workspace
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Buttons, Component, Text, button, script, styles
from explorer.widgets.layout import CARD, column, restyle, row
from explorer.widgets.theme import Theme

_ROUGH = 0.05  # a residual past which a Ritz vector is a mixture of eigenvectors
_LANDMARKS = {"Smallest": 0.0, "Near 1": 1.0, "Largest": math.inf}


class TheoremNotes(Component):
    """`terms` are [symbol, meaning], and `assumptions` are [statement, verdict, evidence]."""

    terms = param.List([])
    findings = param.List([])
    assumptions = param.List([])
    _esm, _stylesheets = script("theorem"), styles("theorem")


class EigenvectorView(View):
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        super().__init__(workspace, theme)
        self._runner = ExperimentRunner(workspace, eigenvector)
        self.runners = (self._runner,)
        self._wanted = (True, 0.0)
        self._theorem_open = False
        self._eigenvalues = Range1d(1e-3, 1e4)
        self.histograms = [Histogram(theme, self._eigenvalues, side) for side in (False, True)]
        self._marks = [ColumnDataSource({"x": []}) for _ in self.histograms]
        for side, (histogram, mark) in enumerate(zip(self.histograms, self._marks, strict=True)):
            theme.stroke(histogram.plot.vspan("x", source=mark, line_color="#CC79A7"), 3)
            histogram.plot.stylesheets = [".bk-events { cursor: pointer !important; }"]
            histogram.plot.on_event(Tap, partial(self._tap, bool(side)))
            histogram.plot.syncable = True  # or the server would not hear of a tap
        self.vector, self.account = VectorCard(theme), Text(styles=FIXED, css_classes=["eigenvector"])
        landmarks = [button(name, name, "Of the spectrum that was last clicked.") for name in _LANDMARKS]
        restyle(self.account, {"visibility": "var(--cs-numbers, visible)"})
        self._theorem = TheoremNotes(self._unfold, terms=theorem_text.TERMS, styles=CARD | FIXED)
        restyle(self.vector.panel, {"min-width": "var(--cs-least-width, 0)"})
        beside = column(self.vector.panel, Buttons(self._go_to, buttons=landmarks, styles=FIXED), self.account, gap=6)
        plots = row(column(*(each.panel for each in self.histograms), weight=1.45), beside)
        self.panel = column(plots, self._theorem, gap=6)

    def refresh(self, shown: Shown) -> None:
        inspection = shown.held.inspection
        if self._is_new("spectra", inspection, self._theorem_open):
            theorem = inspection.theorem
            fit_to(self._eigenvalues, decades(inspection.spectrum, reach=1 + theorem.wide if theorem else 1.0))
            for side, histogram in enumerate(self.histograms):
                bounds = theorem if side and self._theorem_open else None
                histogram.draw(inspection.spectrum, COLOURS[side], shown.titles[side], bounds)
            self._theorem.show(visible=theorem is not None)
            if theorem:
                assumptions = [list(each) for each in theorem_text.assumptions(theorem)]
                self._theorem.show(
                    findings=theorem_text.findings(theorem, inspection.spectrum), assumptions=assumptions
                )
        if inspection.system is not None:
            self._runner.ask(shown.held, *self._wanted)
        found = self._runner.findings[0] if self._runner.findings else None
        if not self._is_new("vector", found, self._runner.error, inspection):
            return
        for side, mark in enumerate(self._marks):
            assign(mark, x=[found.value] if found and found.preconditioned == side else [])
        if found is None:
            waiting = NO_EXPERIMENTS if inspection.system is None else self._runner.error or "Working it out…"
            self.vector.explain(waiting, "Eigenvector")
            self.account.show(text="")
            return
        note = "exact" if found.exact else "Lanczos"
        self.vector.draw(found.picture, title=f"Eigenvector for λ = {number(found.value)}", note=note)
        self.account.show(text=account(found, inspection.rho or 0.0, inspection.assumes_rho))

    def _tap(self, preconditioned: bool, event: Tap) -> None:
        if event.x is not None and event.x > 0:
            self._wanted = preconditioned, float(event.x)
            self._changed()

    def _go_to(self, message: dict[str, Any]) -> None:
        self._wanted = self._wanted[0], _LANDMARKS[message["name"]]
        self._changed()

    def _unfold(self, message: dict[str, Any]) -> None:
        self._theorem_open = bool(message["open"])
        self._changed()


def account(found: Eigenvector, rho: float, assumes_rho: bool) -> str:
    """How the Rayleigh quotient divides, and what that means for the eigenvalue."""
    total = sum(found.energies.values()) or 1.0
    shares = ", ".join(f"{name} {number(100 * value / total)} %" for name, value in found.energies.items())
    words = [f"Click either spectrum. Rayleigh quotient: {shares}."]
    if found.preconditioned and assumes_rho:
        words.append(
            f"A sees it with strength ‖Av‖²/‖v‖² = {number(found.seen)}; the preconditioner assumes ρ = {number(rho)}."
        )
    caveat = ", so this is a mixture of eigenvectors" if found.residual > _ROUGH else ""
    words.append(f"Residual {number(found.residual)}{caveat}.")
    return " ".join(words)
