"""The Inspect page: one linear system of a run, in four views."""

from typing import Any

from explorer.inspector.experiment_runner import HeldSystem
from explorer.inspector.job import Inspection
from explorer.inspector.model import Inspector
from explorer.inspector.views import ViewName
from explorer.inspector.views.base import Shown, View
from explorer.inspector.views.cg_steps import CGStepsView
from explorer.inspector.views.eigenvectors import EigenvectorView
from explorer.inspector.views.preconditioners import PreconditionersView
from explorer.inspector.views.rho import RhoView
from explorer.model import run_text
from explorer.model.run import Run
from explorer.model.run_labels import labels, shortened
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, STRIP, column, restyle, row, share
from explorer.widgets.page_base import Context, Page
from explorer.widgets.timeline import Timeline
from explorer.workers.messages import Record
from solvers.options import Option

VIEWS: dict[str, tuple[str, type[View]]] = {
    ViewName.EIGENVECTORS: ("Eigenvectors", EigenvectorView),
    ViewName.CG_STEPS: ("CG steps", CGStepsView),
    ViewName.RHO: ("ρ", RhoView),
    ViewName.PRECONDITIONERS: ("Preconditioners", PreconditionersView),
}
_VIEW = Option(
    name="inspect-view",  # no option of a registered method can have this name
    kind=str,
    default=ViewName.EIGENVECTORS.value,
    label="View",
    help="What to look at in this system.",
    choices=tuple(name.value for name in ViewName),
)
_LONGEST_NAME = 32
# The plots of the system before are dimmed, and its numbers are hidden.
_OUTDATED = {"--cs-veil": "1", "--cs-numbers": "hidden"}
_UP_TO_DATE = {"--cs-veil": "inherit", "--cs-numbers": "visible"}
_RUN = Option(name="run", kind=str, default="", label="Run to inspect", help="Whose systems are on the timeline.")


class InspectPage(Page):
    """`main` needs no particular sidebar, so another page can build one of these and show it too."""

    solves_live = True
    link_names = (_VIEW.name,)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.inspector, self.view_name = Inspector(context.workspace), _VIEW.default
        self.views: dict[str, View] = {}
        self._shown: tuple[Run, Shown] | None = None
        self._line = Text(tone="title", css_classes=["inspect-status"], styles=share(1) | {"flex": "1 1 22em"})
        self._ask = Buttons(lambda _: self.inspector.ask(), **FITTED)
        self._timeline = Timeline(context.workspace, "system")
        self._view_choice, self._run_choice = (Form(self._choose, inline=True, **FITTED) for _ in range(2))
        self._strip = row(self._timeline.panel, self._run_choice, gap=14, **STRIP)
        self.main = column(row(self._line, self._ask, self._view_choice, **STRIP), self._strip, gap=6)

    def show_only(self, view: str | None) -> None:
        """For a lesson: this view of the last system, with no choices; or with None, the whole page."""
        if view and view != self.view_name:
            self.view_name, self._shown = view, None
        self._view_choice.visible = self._strip.visible = view is None

    def open_link(self, query: Any) -> None:
        self.view_name = _VIEW.parse(query.get(_VIEW.name, self.view_name))

    def link(self) -> dict[str, str]:
        return {} if self.view_name == _VIEW.default else {_VIEW.name: self.view_name}

    def leave(self) -> None:
        for view in self.views.values():
            _put_away(view)

    def refresh(self) -> None:
        inspector, workspace = self.inspector, self.context.workspace
        inspector.follow()
        run = workspace.selected
        record, inspection = inspector.record, inspector.inspection
        self._timeline.refresh(run, record)
        self._show_choices(run)
        headline = _headline(inspection, record) if inspection and record else inspector.message
        if inspection and workspace.stale and workspace.scratch.main.obstacle:
            headline += ". This is of earlier settings: press Run."
        elif workspace.stale and not workspace.scratch.main.obstacle:
            headline = "Solving with the new settings…"
        elif inspection and workspace.unfinished:
            headline += ". The run is unfinished."
        self._ask.show(buttons=[button("ask", "Inspect", "Works out this system.")] if inspector.can_ask else [])
        if run and record and inspection and (scenario := workspace.scenario(run.spec)):
            titles = run.spec.method.spectra or ("", "")
            self._shown = run, Shown(HeldSystem(inspection, scenario.problem), record, titles)
        elif inspector.done and not workspace.streaming:
            self._shown = None  # while another system is on its way the last one stays, so that nothing flickers
        outdated = self._shown is not None and (inspection is None or workspace.stale)
        if outdated and headline.endswith("…"):
            headline += " The dimmed plots are older."
        self._line.show(text=headline)
        self._show_view(self._shown[1] if self._shown else None)
        if view := self.views.get(self.view_name):
            restyle(view.panel, _OUTDATED if outdated or view.awaits_findings else _UP_TO_DATE)

    def _show_view(self, shown: Shown | None) -> None:
        name = self.view_name
        for other, view in self.views.items():
            if other != name:
                _put_away(view)
            view.panel.visible = other == name and shown is not None
        if shown and name in self.views:
            self.views[name].refresh(shown)
        elif shown:
            self.views[name] = VIEWS[name][1](self.context.workspace, self.context.theme)
            self.views[name].refresh(shown)
            self.main.append(self.views[name].panel)

    def _show_choices(self, run: Run | None) -> None:
        workspace = self.context.workspace
        views = [choice(name, label) for name, (label, _) in VIEWS.items()]
        self._view_choice.show(fields=[field(_VIEW, self.view_name, choices=views, type="segments")])
        names = labels(workspace.all_runs, workspace.store)
        runs = [
            choice(str(number), f"{number}: {name}" if number > 0 else name)
            for number, name in zip(names, shortened(list(names.values()), _LONGEST_NAME), strict=True)
        ]
        self._run_choice.show(
            fields=[field(_RUN, str(run.number), choices=runs, type="select")] if run and runs[1:] else []
        )

    def _choose(self, message: dict[str, Any]) -> None:
        workspace = self.context.workspace
        if message["name"] == _VIEW.name:
            self.view_name = _VIEW.parse(message["text"])
            workspace.param.trigger("view_changed")
        elif run := next((run for run in workspace.all_runs if str(run.number) == message["text"]), None):
            workspace.select(run)


def _put_away(view: View) -> None:
    for runner in view.runners:
        runner.forget()


def _headline(inspection: Inspection, record: Record) -> str:
    at = f", at μ = {run_text.number(record.mu)}" if record.mu else ""
    took = run_text.counted(record.cg_iterations, f"{'PCG' if record.preconditioned else 'CG'} iteration")
    return f"System {inspection.iteration}{at}: the solver took {took if record.cg_iterations else 'no CG iterations'}"
