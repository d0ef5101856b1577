"""The Runs page: race several solvers on one problem, and compare every run so far."""

from typing import Any

from explorer.model.comparable_runs import leading_run
from explorer.model.run import Run
from explorer.model.run_labels import numbered, setting_text
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.race_plots import RacePlots
from explorer.watch.runs_table import RunTable
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import brief_reason, field
from explorer.widgets.layout import column, restyle, scrolling, sidebar
from explorer.widgets.page_base import Context, Page
from solvers.methods import BUILT_IN, kind_of
from solvers.options import Option

_TIME_LIMIT = Option(
    name="max_seconds",
    kind=float,
    default=20.0,
    label="Time limit (s)",
    help="Each solver is stopped after this much of its own time.",
    log=True,
)
_ABOUT = "On the problem set on the Watch page"
_APART = "The plots are of one problem, and leave out {}. To see a run of another, open it or hide the rest."
_FAIRNESS = "They run one after another, and only the solvers' own work is timed."


def _first_of_each_kind(solvers: list[str]) -> set[str]:
    return set({kind_of(name): name for name in reversed(solvers)}.values())


class RunsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        workspace = context.workspace
        self._ticked: dict[str, bool] = {}
        self._limit, self._mistake = _TIME_LIMIT.default, ""
        self._about, self._buttons = Text(tone="muted"), Buttons(self._press, styles={"padding": "0 12px"})
        self._form = Form(self._edit, styles={"--label": "9.5em"})
        self._table, self._curves = RunTable(workspace, self._open), RacePlots(workspace, context.theme)
        self.side = sidebar(scrolling(Text(text="Race", tone="title"), self._about, self._form), self._buttons, ems=22)
        self._apart = Text(tone="muted", styles={"flex": "none"})
        self.main = column(self._table.panel, self._apart, self._curves.panel, self._curves.measure_choice, gap=6)

    def refresh(self) -> None:
        workspace = self.context.workspace
        spec, solvers = workspace.spec, workspace.solvers()
        named = [name for name in ("problem", "image", "data", "signal", "size") if name in spec]
        problem = ", ".join(setting_text(spec, name, workspace.store) for name in named)
        self._about.show(text=f"{problem}." if self.context.theme.presenting else f"{_ABOUT}: {problem}. {_FAIRNESS}")
        headed, entrants = _first_of_each_kind(list(spec.methods)), self._solvers_to_race()
        toggles = [
            field(
                Option(name=name, kind=bool, default=False, label=method.label, help=solvers[name] or method.summary),
                name in entrants,
                disabled=bool(solvers[name]),
                heading=kind_of(name) if name in headed else "",
                aside=brief_reason(name, solvers[name] or ""),
            )
            for name, method in spec.methods.items()
        ]
        self._form.show(fields=[*toggles, field(_TIME_LIMIT, self._limit, section=True, error=self._mistake)])
        self._buttons.show(
            buttons=[
                button("race", "Start the race", _FAIRNESS, enabled=bool(entrants), style="primary"),
                button("stop", "Stop", "Ends the race and keeps what is done.", enabled=workspace.current is not None),
                button(
                    "clear", "Remove hidden runs", enabled=not all(r.visible for r in workspace.runs), style="own-row"
                ),
            ]
        )
        restyle(self.side, {"order": "var(--cs-last, 0)" if workspace.runs else "0"})  # on a phone, results go first
        self._table.refresh()
        leader = leading_run(workspace.runs, workspace.selected)
        plotted = PlottedRuns.of(workspace, leader.spec if leader else None)
        note = _APART.format(numbered(plotted.apart)) if plotted.apart else self._curves.note(plotted)
        self._apart.show(text=note, visible=bool(note))
        self._curves.refresh(plotted)

    def _solvers_to_race(self) -> list[str]:
        """Until the user says otherwise: the solver on the controls, one of each kind, and the user's own."""
        spec = self.context.workspace.spec
        applicable = [name for name, why in self.context.workspace.solvers().items() if not why]
        usual = {
            spec.method.name,
            *_first_of_each_kind([name for name in applicable if not spec.methods[name].variant]),
        }
        return [name for name in applicable if self._ticked.get(name, name in usual or name not in BUILT_IN)]

    def _edit(self, message: dict[str, Any]) -> None:
        name, text = message["name"], message["text"]
        if name != _TIME_LIMIT.name:
            self._ticked[name] = text == "true"
        else:
            try:
                self._limit, self._mistake = _TIME_LIMIT.parse(text), ""
            except ValueError as error:
                self._mistake = str(error)
        self.context.workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        workspace = self.context.workspace
        if message["name"] == "race":
            spec = workspace.spec
            for run in workspace.runs:
                run.visible = False
            # One tolerance for all, since the solvers' own defaults differ.
            shared = {"tol": spec["tol"], "max_seconds": self._limit}
            workspace.race((spec.changed(solver=name, **shared) for name in self._solvers_to_race()), match_noise=True)
        elif message["name"] == "stop":
            workspace.stop()
        else:
            workspace.remove([run for run in workspace.runs if not run.visible])

    def _open(self, run: Run) -> None:
        self.context.workspace.select(run)
        self.context.workspace.configure(run.spec)
        self.context.go("watch")
