"""The Runs page: race several solvers on one problem, and compare every run so far."""

from dataclasses import dataclass, field
from typing import Any

from explorer.model.comparable_runs import leading_run
from explorer.model.cost_to_error import COSTS
from explorer.model.ranking import Ranking
from explorer.model.run import Run
from explorer.model.run_labels import labels, numbered, setting_text, shortened
from explorer.model.run_text import CLOCK, counted
from explorer.model.workspace import Workspace
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.race_plots import RacePlots
from explorer.watch.runs_table import RunTable
from explorer.widgets import form_fields
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import brief_reason, choice
from explorer.widgets.layout import FITTED, STRIP, column, restyle, row, scrolling, sidebar
from explorer.widgets.page_base import Context, Page
from solvers.methods import BUILT_IN, kind_of
from solvers.options import Option

_TIME_LIMIT = Option(
    name="max_seconds",
    kind=float,
    default=20.0,
    label="Time limit (s)",
    help=f"Each solver is stopped after this much of its own {CLOCK}.",
    log=True,
)
_ERROR = Option(
    name="to-error",  # no registered method can have this name
    label="Error to reach",
    help="Runs are ranked by what it cost them to bring the objective within this relative error of the optimum.",
    log=True,
    high=1,
    unset="the tolerance",
)
_COST = Option(
    name="rank-by",
    kind=str,
    default="seconds",
    label="Rank by",
    help=f"The {CLOCK}, or products with A or Aᵀ. Products repeat exactly, and times do not.",
    choices=tuple(COSTS),
)
_OPTIONS = {option.name: option for option in (_TIME_LIMIT, _ERROR, _COST)}
_ABOUT = "On the problem set on the Watch page"
_APART = "The plots are of one problem, and leave out {}. To see a run of another, open it or hide the rest."
_FAIRNESS = "They run one after another, and only the solvers' own work is timed."
_MOST_NAMES, _LONGEST_NAME = 3, 30  # in the question about hidden runs


@dataclass
class _RaceChoices:
    """The workspace keeps them, so that they outlive a reload."""

    ticked: dict[str, bool] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=lambda: {name: each.default for name, each in _OPTIONS.items()})
    awaits_winner: bool = False


def _first_of_each_kind(solvers: list[str]) -> set[str]:
    return set({kind_of(name): name for name in reversed(solvers)}.values())


class RunsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        workspace = context.workspace
        self._mistakes: dict[str, str] = {}
        self._about, self._buttons = Text(tone="muted"), Buttons(self._press, styles={"padding": "0 12px"})
        self._form = Form(self._edit, styles={"--label": "9.5em"})
        self._remover = HiddenRunRemover(workspace)
        entrants = scrolling(Text(text="Race", tone="title"), self._about, self._form)
        self.side = sidebar(entrants, self._buttons, *self._remover.parts, ems=22)

        self._table, self._curves = RunTable(workspace, self._open), RacePlots(workspace, context.theme)
        self._verdict = Text(tone="title", css_classes=["race-verdict"], styles={"flex": "none"})
        self._apart = Text(tone="muted", styles={"flex": "none"})
        self._ranking_form = Form(self._edit, inline=True, **FITTED)
        foot = row(self._curves.measure_choice, self._ranking_form, gap=16, **STRIP)
        self.main = column(self._verdict, self._table.panel, self._apart, self._curves.panel, foot, gap=6)

    @property
    def _choices(self) -> _RaceChoices:
        return self.context.workspace.page_state(_RaceChoices)

    def refresh(self) -> None:
        workspace = self.context.workspace
        self._show_entrants()
        self._remover.refresh()
        restyle(self.side, {"order": "var(--cs-last, 0)" if workspace.runs else "0"})  # on a phone, results go first

        leader = leading_run(workspace.runs, workspace.selected)
        tolerance = (leader.spec if leader else workspace.spec)["tol"]
        visible = [run for run in workspace.runs if run.visible]
        ranking = Ranking(visible, leader, self._choices.values[_ERROR.name] or tolerance)
        plotted = PlottedRuns.of(workspace, leader.spec if leader else None)
        workspace.bound_search.follow(plotted.runs)
        self._show_ranking(ranking)
        note = _APART.format(numbered(plotted.apart)) if plotted.apart else self._curves.note(plotted)
        self._apart.show(text=note, visible=bool(note))
        self._curves.refresh(plotted, ranking.error)

    def _show_entrants(self) -> None:
        workspace = self.context.workspace
        spec, solvers = workspace.spec, workspace.solvers()
        named = [name for name in ("problem", "image", "data", "signal", "size") if name in spec]
        problem = ", ".join(setting_text(spec, name, workspace.store) for name in named)
        self._about.show(text=f"{problem}." if self.context.theme.presenting else f"{_ABOUT}: {problem}. {_FAIRNESS}")
        headed, entrants = _first_of_each_kind(list(spec.methods)), self._solvers_to_race()
        toggles = [
            form_fields.field(
                Option(name=name, kind=bool, default=False, label=method.label, help=solvers[name] or method.summary),
                name in entrants,
                disabled=bool(solvers[name]),
                heading=kind_of(name) if name in headed else "",
                aside=brief_reason(name, solvers[name] or ""),
            )
            for name, method in spec.methods.items()
        ]
        self._form.show(fields=[*toggles, self._field(_TIME_LIMIT, section=True)])
        start = f"{_FAIRNESS} Earlier runs are hidden, and stay in the table."
        self._buttons.show(
            buttons=[
                button("race", "Start the race", start, enabled=bool(entrants), style="primary"),
                button("stop", "Stop", "Ends the race and keeps what is done.", enabled=workspace.current is not None),
            ]
        )

    def _show_ranking(self, ranking: Ranking) -> None:
        """No place is given until every run has ended and the optimum has been looked for."""
        workspace, choices = self.context.workspace, self._choices
        cost = choices.values[_COST.name]
        searching = any(map(workspace.bound_search.awaits, ranking.arrivals))
        places: dict[Run, int] = {}
        if workspace.current and (choices.awaits_winner or len(ranking.arrivals) > 1):
            verdict = "The race is on…"
        elif len(ranking.arrivals) < 2:
            verdict = ""
        elif searching:
            verdict = "Finding the optimum, to measure each run's true error…"
        else:
            verdict = ranking.verdict(labels(list(ranking.arrivals), workspace.store))
            places = ranking.places(cost)
        self._verdict.show(text=verdict, visible=bool(verdict))
        if places and choices.awaits_winner:
            choices.awaits_winner = False
            self._table.sort_by_place()
            workspace.select(next(iter(places)))
        self._table.refresh(ranking, places, provisional=searching)
        costs = [choice(name, label) for name, label in COSTS.items()]
        self._ranking_form.show(
            fields=[self._field(_COST, choices=costs), self._field(_ERROR, suggested=ranking.error)]
        )

    def _field(self, option: Option, **details: Any) -> dict[str, Any]:
        value, mistake = self._choices.values[option.name], self._mistakes.get(option.name, "")
        return form_fields.field(option, value, error=mistake, **details)

    def _solvers_to_race(self) -> list[str]:
        """Until the user says otherwise: the solver on the controls, one of each kind, and the user's own."""
        spec = self.context.workspace.spec
        applicable = [name for name, why in self.context.workspace.solvers().items() if not why]
        usual = {
            spec.method.name,
            *_first_of_each_kind([name for name in applicable if not spec.methods[name].variant]),
        }
        return [name for name in applicable if self._choices.ticked.get(name, name in usual or name not in BUILT_IN)]

    def _edit(self, message: dict[str, Any]) -> None:
        name, text = message["name"], message["text"]
        choices = self._choices
        if name in _OPTIONS:
            self._mistakes.pop(name, None)
            try:
                choices.values[name] = _OPTIONS[name].parse(text)
                choices.awaits_winner |= name != _TIME_LIMIT.name
            except ValueError as error:
                self._mistakes[name] = str(error).replace(name, _OPTIONS[name].label, 1)
        else:
            choices.ticked[name] = text == "true"
        self.context.workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        if message["name"] == "race":
            self._race()
        else:
            self.context.workspace.stop()

    def _race(self) -> None:
        workspace, choices = self.context.workspace, self._choices
        spec = workspace.spec
        # One tolerance for all, since the solvers' own defaults differ.
        tolerance = min(spec["tol"], choices.values[_ERROR.name] or spec["tol"])
        shared = {"tol": tolerance, "max_seconds": choices.values[_TIME_LIMIT.name]}
        specs = [spec.changed(solver=name, **shared) for name in self._solvers_to_race()]
        try:
            workspace.check_room(len(specs))
        except ValueError as error:
            workspace.tell(str(error))
            return
        for run in workspace.runs:
            run.visible = False
        workspace.race(specs, match_noise=True)
        choices.awaits_winner = True
        self._table.sort_by_place()

    def _open(self, run: Run) -> None:
        self._choices.awaits_winner = False
        self.context.workspace.select(run)
        self.context.workspace.configure(run.spec)
        self.context.go("watch")


class HiddenRunRemover:
    """The button that removes hidden runs. It asks first, since a race or a lesson may have hidden them."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._asked_about: list[Run] = []
        inset = {"padding": "0 12px", "flex": "none"}
        self._question, self._buttons = Text(visible=False, styles=inset), Buttons(self._press, styles=inset)
        self.parts = self._question, self._buttons

    @property
    def _hidden(self) -> list[Run]:
        return [run for run in self._workspace.runs if not run.visible]

    def refresh(self) -> None:
        hidden = self._hidden
        if self._asked_about != hidden:
            self._asked_about = []
        if not self._asked_about:
            self._question.show(visible=False)
            self._buttons.show(buttons=[button("ask", "Remove hidden runs", enabled=bool(hidden))])
            return
        names = [f"“{name}”" for name in shortened([run.name for run in hidden if run.name], _LONGEST_NAME)]
        question = f"Remove {counted(len(hidden), 'hidden run')} for good?"
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES:] = [f"and {len(names) - _MOST_NAMES} more"]
        if names:
            question += f" With a name: {', '.join(names)}."
        # Cancel is where the first press fell, so that a double click removes nothing.
        answers = [button("all", "Remove them"), button("cancel", "Cancel", style="own-row")]
        if names and not all(run.name for run in hidden):
            answers[:1] = [button("unnamed", "Only the unnamed"), button("all", "All of them")]
        self._question.show(text=question, visible=True)
        self._buttons.show(buttons=answers)

    def _press(self, message: dict[str, Any]) -> None:
        answer = message["name"]
        runs = [run for run in self._asked_about if run in self._hidden]
        self._asked_about = self._hidden if answer == "ask" else []
        if answer in ("all", "unnamed"):
            self._workspace.remove([run for run in runs if answer == "all" or not run.name])
        self._workspace.param.trigger("view_changed")
