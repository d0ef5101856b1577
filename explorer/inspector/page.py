"""The Inspect page: the spectra and the CG history of one linear system of a run."""

from typing import Any

import param
from bokeh.models import Range1d

from explorer.inspector import theorem_text
from explorer.inspector.job import Inspection
from explorer.inspector.model import Inspector
from explorer.inspector.plots import CGProgressPlot, Histogram, decades, levels
from explorer.model import run_text
from explorer.model.run import Run
from explorer.model.run_labels import labels
from explorer.widgets.components import Buttons, Component, Form, Text, button, script, styles
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import CARD, FITTED, column, row, share
from explorer.widgets.page_base import Context, Page
from explorer.widgets.timeline import Timeline
from explorer.workers.messages import Record
from solvers.options import Option

_RUN = Option(name="run", kind=str, default="", label="Run to inspect", help="Whose systems are on the timeline.")
_MEASURE = Option(
    name="measure",
    kind=str,
    default="residual",
    label="CG measure",
    help="The residual is what CG can see and stops on; the error in the matrix's own norm is what it minimises.",
    choices=("residual", "error"),
)
_WAITING = (
    "The eigenvalues of the system's matrix will appear here.",
    "The same, after preconditioning.",
    "Plain CG on this system will appear here, step by step.",
    "The same, with the preconditioner.",
)


class TheoremNotes(Component):
    """`assumptions` are [statement, verdict, evidence]."""

    findings = param.List([])
    assumptions = param.List([])
    folded = param.Boolean(False)
    _esm, _stylesheets = script("theorem"), styles("theorem")


class InspectPage(Page):
    """`main` needs no particular sidebar, so another page can build one of these and show it too."""

    solves_live = True

    def __init__(self, context: Context, measure: str = _MEASURE.default) -> None:
        super().__init__(context)
        self.inspector, theme = Inspector(context.workspace), context.theme
        self._measure = measure
        self._drawn: tuple[Run, Inspection, str] | None = None
        self._eigenvalues, self._levels = Range1d(1e-3, 1e4), Range1d(1e-8, 10)
        self.histograms = [Histogram(theme, self._eigenvalues, side) for side in (False, True)]
        self.progress = [CGProgressPlot(theme, self._levels, side) for side in (False, True)]
        fixed = {"flex": "none"}
        self._line, self._key = (
            Text(tone="title", css_classes=["inspect-status"], styles=share(1)),
            Text(tone="muted", styles=fixed),
        )
        self._ask = Buttons(lambda _: self.inspector.ask(), **FITTED)
        self._timeline = Timeline(context.workspace, "system")
        self._choices = Form(self._choose, inline=True, **FITTED)
        self._theorem = TheoremNotes(styles=CARD | fixed)
        strip: dict[str, Any] = {
            "sizing_mode": "stretch_width",
            "styles": fixed | {"align-items": "center", "flex-wrap": "wrap", "row-gap": "0"},
        }
        self.main = column(
            row(self._line, self._ask, **strip),
            row(self._timeline.panel, self._choices, gap=14, **strip),
            *(row(left.panel, right.panel) for left, right in zip(self.histograms, self.progress, strict=True)),
            self._key,
            self._theorem,
            gap=6,
        )

    def refresh(self) -> None:
        inspector, run = self.inspector, self.context.workspace.selected
        inspector.follow()
        record, inspection = inspector.record, inspector.inspection
        self._timeline.refresh(run, record)
        self._show_choices(run)
        headline = _headline(inspection, record) if inspection and record else inspector.message
        stale = inspection and self.context.workspace.stale and self.context.workspace.scratch.main.obstacle
        self._line.show(text=headline + ". This is of earlier settings: press Run." * bool(stale))
        self._ask.show(buttons=[button("ask", "Inspect", "Works out this system.")] if inspector.can_ask else [])
        self._theorem.show(folded=self.context.theme.presenting)  # large type leaves the plots little room
        titles = (run and run.spec.method.uses_cg and run.spec.method.spectra) or ("Spectrum", "Preconditioned")
        cards = (*self.histograms, *self.progress)
        for card, title in zip(cards, (*titles, "CG", "PCG"), strict=True):
            card.heading.show(title=title)
        if run and record and inspection:
            self._draw(run, record, inspection)
        elif inspector.done or self._drawn is None or self._drawn[0] is not run:
            # While a neighbouring system is worked out the last one stays, so that the slider does not flicker.
            self._drawn = None
            for card, text in zip(cards, _WAITING, strict=True):
                card.heading.show(empty=text, note="", figure="")
            self._key.show(text="")
            self._theorem.show(visible=False)

    def _draw(self, run: Run, record: Record, inspection: Inspection) -> None:
        if self._drawn and self._drawn[1] is inspection and self._drawn[2] == self._measure:
            return
        self._drawn, errors = (run, inspection, self._measure), self._measure == "error"
        low, high = decades(inspection)
        self._eigenvalues.update(start=10.0**low, end=10.0**high)
        self._levels.start, self._levels.end = levels(inspection, errors)
        for histogram, progress in zip(self.histograms, self.progress, strict=True):
            histogram.draw(inspection, run.colour)
            progress.draw(inspection, record, run.colour, errors)
        self._key.show(text=_key(inspection, errors))
        self._theorem.show(visible=inspection.theorem is not None)
        if inspection.theorem:
            self._theorem.show(
                findings=theorem_text.findings(inspection.theorem, inspection.spectrum),
                assumptions=[list(each) for each in theorem_text.assumptions(inspection.theorem)],
            )

    def _show_choices(self, run: Run | None) -> None:
        workspace = self.context.workspace
        fields = [field(_MEASURE, self._measure)]
        if run and len(workspace.all_runs) > 1:
            names = labels(workspace.all_runs, workspace.store)
            runs = [choice(str(number), name[:32]) for number, name in names.items()]
            fields.insert(0, field(_RUN, str(run.number), choices=runs, type="select"))
        self._choices.show(fields=fields)

    def _choose(self, message: dict[str, Any]) -> None:
        workspace = self.context.workspace
        if message["name"] == _MEASURE.name:
            self._measure = _MEASURE.parse(message["text"])
            workspace.param.trigger("view_changed")
        elif run := next((run for run in workspace.all_runs if str(run.number) == message["text"]), None):
            workspace.select(run)


def _headline(inspection: Inspection, record: Record) -> str:
    at = f", at μ = {run_text.number(record.mu)}" if record.mu else ""
    took = run_text.counted(record.cg_iterations, f"{'PCG' if record.preconditioned else 'CG'} iteration")
    return f"System {inspection.iteration}{at}: the solver took {took if record.cg_iterations else 'no CG iterations'}"


def _key(inspection: Inspection, errors: bool) -> str:
    """What the lines on the CG plots are."""
    parts = ["Dashed: the bound 2qᵏ on the error in the energy norm" if errors else "Dashed: the bound 2√κ₀·qᵏ on ‖r‖₂"]
    parts += [", with q = (√κ − 1)/(√κ + 1), κ from the same row" + ("." if errors else " and κ₀ from the top one.")]
    if not inspection.spectrum.exact:
        parts += [" It rests on an estimated κ, and may be too low."]
    if inspection.flexible:
        parts += [" For PCG it is only a guide: this preconditioner varies."]
    if errors and not (inspection.plain.finished or inspection.preconditioned.finished):
        parts += [" Neither run finished, so the errors are underestimates."]
    if inspection.eta and not errors:
        parts += [f" Dotted: η = {run_text.number(inspection.eta)}."]
    return "".join([*parts, " Ring: the solver's own count."])
