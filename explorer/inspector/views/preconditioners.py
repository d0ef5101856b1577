"""Every preconditioner on one system: their spectra on one axis, and what each costs."""

from typing import Any

import numpy as np
import param
from bokeh.models import ColumnDataSource, Range1d

from explorer.inspector.experiment_runner import ExperimentRunner
from explorer.inspector.experiments import NO_PRECONDITIONER, Trial, comparison
from explorer.inspector.plots import COLOURS, decades, fit_to
from explorer.inspector.views.base import FIXED, NO_EXPERIMENTS, Shown, View
from explorer.model import run_text
from explorer.model.own_functions import FUNCTIONS
from explorer.model.workspace import Workspace
from explorer.plots import eigenvalue_density
from explorer.widgets.axes import AxisTicks
from explorer.widgets.bokeh_sources import columns
from explorer.widgets.components import Component, Heading, Text, script, styles
from explorer.widgets.layout import CARD, Card, column
from explorer.widgets.theme import Theme

_BINS = 160
_MOST_OWN = 3
_BARS = "left right y colour alpha"
_KEY = (
    f"One solve to a relative residual of 10⁻³, timed once, in {run_text.CLOCK}. Set-up is paid at every Newton step; "
    "what a run does only once, such as probing A, is left out."
)


class CostTable(Component):
    """Each row has `cells` of text, `bars` of its set-up and solve times as shares, `best`, and any `trouble`."""

    rows = param.List([])
    _esm, _stylesheets = script("costs"), styles("costs")


class PreconditionersView(View):
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        super().__init__(workspace, theme)
        self._runner = ExperimentRunner(workspace, comparison)
        self.runners = (self._runner,)
        ranges = {"x_range": Range1d(1e-3, 1e4), "y_range": Range1d(1, 0)}
        plot = theme.figure(x_axis_type="log", x_axis_label="eigenvalue λ", **ranges)
        self._names, self.bars = AxisTicks(plot.yaxis[0], plot.y_range), ColumnDataSource(columns(_BARS))
        plot.hbar("y", 0.7, "right", "left", source=self.bars, fill_color="colour", fill_alpha="alpha", line_color=None)
        theme.ink(plot.vspan([1], line_alpha=0.5))
        self.spectra = Card(plot, Heading(title="Preconditioned spectra"))
        self.table, self._key = CostTable(styles=CARD | FIXED), Text(tone="muted", styles=FIXED)
        self.panel = column(self.spectra.panel, self.table, self._key, gap=6)

    @property
    def awaits_findings(self) -> bool:
        return not self._runner.findings

    def refresh(self, shown: Shown) -> None:
        runner = self._runner
        if shown.held.inspection.system is None:
            self.spectra.heading.show(empty=NO_EXPERIMENTS)
            return
        own = dict(list(FUNCTIONS.items())[-_MOST_OWN:])
        runner.ask(shown.held, own, key=list(own))
        self._key.show(text=runner.error or (_KEY if runner.done else "Trying each in turn…"))
        if not self._is_new("all", runner.findings, runner.done) or not runner.findings:
            return
        tried = [trial for trial in runner.findings if trial.spectrum]
        fit_to(self.spectra.plot.x_range, ends := decades(*(trial.spectrum for trial in tried)))
        edges, bars = np.linspace(*ends, _BINS + 1), []
        for place, trial in enumerate(tried):
            alphas = eigenvalue_density.opacity(eigenvalue_density.shares(trial.spectrum, True, edges))
            colour = COLOURS[trial.label != NO_PRECONDITIONER]
            bars += [(10 ** edges[i], 10 ** edges[i + 1], place, colour, alphas[i]) for i in np.flatnonzero(alphas)]
        self.bars.data = columns(_BARS, bars)
        self._names.show("", len(tried) - 0.5, -0.5, {place: trial.label for place, trial in enumerate(tried)})
        exact = all(trial.spectrum.exact for trial in tried)
        self.spectra.heading.show(empty="", note=f"{'exact' if exact else 'estimates'}; darker is denser")
        self.table.show(rows=_rows(runner.findings, runner.done))


def _rows(trials: list[Trial], complete: bool) -> list[dict[str, Any]]:
    totals = [trial.set_up_seconds + trial.solve_seconds for trial in trials]
    fastest = min((total for total, trial in zip(totals, trials, strict=True) if trial.reached), default=None)

    def row(trial: Trial, total: float) -> dict[str, Any]:
        if trial.spectrum is None:
            return {"cells": [trial.label], "trouble": trial.trouble}
        over = "" if trial.reached else "over "
        about = "" if trial.spectrum.exact else "≈ "
        kappa = about + run_text.number(trial.spectrum.preconditioned_condition)
        times = trial.set_up_seconds, trial.solve_seconds
        cells = [
            trial.label,
            kappa,
            f"{over}{trial.iterations:,}",
            *map(_milliseconds, times),
            over + _milliseconds(total),
        ]
        return {
            "cells": cells,
            "bars": [each / (max(totals) or 1) for each in times],
            "best": complete and total == fastest,
        }

    return [row(trial, total) for trial, total in zip(trials, totals, strict=True)]


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.{int(seconds < 0.01)}f}\u00a0ms"
