"""Cheapest settings: the goal and the budget, the best so far, and a figure of what mattered."""

from dataclasses import dataclass, field, replace
from typing import Any

from explorer.errors import USER_ERRORS
from explorer.model import run_text
from explorer.plots.cost_bars import Bar, cost_bars
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.cheapest import words
from explorer.tuning.cheapest.activity import SearchActivity
from explorer.tuning.cheapest.jobs import End
from explorer.tuning.cheapest.search import BUDGET, COST, DEFAULT_ERROR, Question, Search, Trial
from explorer.tuning.cheapest.strategy import SHOWN_CAP
from explorer.tuning.sweep.plan import TO_ERROR
from explorer.widgets import form_fields
from explorer.widgets.components import Buttons, Form, Heading, Text, button
from explorer.widgets.layout import restyle, row, scrolling, sidebar
from explorer.widgets.page_base import Context
from solvers.options import Option

_KEEP_SOLVER = Option(
    name="keep_solver", kind=bool, default=False, label="Keep the solver", help="Searches only this solver's settings."
)
_OPTIONS = {
    option.name: option
    for option in (replace(TO_ERROR, default=DEFAULT_ERROR, unset=None), COST, replace(BUDGET, high=600), _KEEP_SOLVER)
}
_INVITATION = (
    "Press Search to try solvers and their settings on this problem. "
    "The cost of changing each setting of the cheapest will appear here."
)
_MOVED_ON = "The controls have moved on to another problem or another c. These results are for the earlier one."
# Keep lies where the button that asked was, so that a double click erases nothing.
_KEEP_OR_REPLACE = [
    button("keep", "Keep", "Leaves this search as it is.", style="primary"),
    button("replace", "Replace", "Erases this search, and starts the new one."),
]
_MOST_SOLVERS = 7
_MOST_BARS = 24
_BARS_A_PLOT = 9  # on a phone, so many fit in the usual height of a plot


@dataclass
class Remembered:
    """What the view keeps through a reload."""

    values: dict[str, Any] = field(default_factory=lambda: {name: each.default for name, each in _OPTIONS.items()})
    search: Search | None = None
    activity: SearchActivity | None = None


class CheapestView:
    def __init__(self, context: Context) -> None:
        self._workspace, self._theme = context.workspace, context.theme
        self._mistakes: dict[str, tuple[str, str]] = {}  # by name: what was typed, and what is wrong with it
        self._asked_about: Question | None = None  # the new question, while the user decides whether to replace
        self._title = ""
        self._form = Form(self._edit)
        self._buttons = Buttons(self._press)
        self._status = Text(css_classes=["cheapest-status"])
        self._verdict = Text(css_classes=["cheapest-verdict"])
        self._use = Buttons(self._press)
        self._remarks = Text(tone="muted", css_classes=["cheapest-remarks"])
        self._chart = ChartCard(self._workspace, self._theme, Heading(self._choose))
        controls = scrolling(self._form, self._buttons, self._status, self._verdict, self._use, self._remarks)
        self.panel = row(sidebar(controls, ems=25), self._chart.panel)

    @property
    def _kept(self) -> Remembered:
        return self._workspace.page_state(Remembered)

    @property
    def _running(self) -> SearchActivity | None:
        activity = self._kept.activity
        return activity if activity and not activity.done else None

    def leave(self) -> None:
        self._asked_about = None

    def refresh(self) -> None:
        search = self._kept.search
        if self._asked_about != self._question():
            self._asked_about = None
        self._form.show(fields=[self._field(option) for option in _OPTIONS.values()])
        self._buttons.show(buttons=_KEEP_OR_REPLACE if self._asked_about else self._usual_buttons())
        self._show_status(search)
        verdict = words.verdict(search) if search else ""
        failed = search is not None and search.ended and search.winner is None
        self._verdict.show(text=verdict, tone="error" if failed else "", visible=bool(verdict))
        remarks = "\n".join([*words.remarks(search), *words.runners_up(search)]) if search else ""
        self._remarks.show(text=remarks, visible=bool(remarks))
        self._show_use(search)
        self._draw(search)

    def _question(self) -> Question:
        spec, values = self._workspace.spec, self._kept.values
        held = frozenset(["solver"] if values[_KEEP_SOLVER.name] else [])
        return Question(spec, self._workspace.store.dataset_of(spec), values[TO_ERROR.name], values[COST.name], held)

    def _field(self, option: Option) -> dict[str, Any]:
        described = form_fields.field(option, self._kept.values[option.name])
        if option.name in self._mistakes:
            described["text"], described["error"] = self._mistakes[option.name]
        return described

    @property
    def _can_go_on(self) -> bool:
        search = self._kept.search
        return search is not None and not self._running and not search.complete and search.question == self._question()

    def _usual_buttons(self) -> list[dict[str, Any]]:
        ready = not self._running and not self._mistakes
        if self._can_go_on:
            first = button("go-on", "Go on", "Searches for another budget, from where it ended.", enabled=ready)
        else:
            first = button("search", "Search", "Starts from the settings on the controls.", enabled=ready)
        stop = button(
            "stop", "Stop search", "Ends the search, and keeps what it has found.", enabled=bool(self._running)
        )
        return [first | {"style": "primary"}, stop]

    def _show_status(self, search: Search | None) -> None:
        if search is None:
            self._status.show(text="", visible=False)
            return
        runs = run_text.counted(search.runs, "run")
        if self._asked_about:
            lines = [f"This replaces the last search, of {runs}."]
        elif activity := self._running:
            doing = "Waiting for a free core" if activity.queued else search.doing
            lines = [f"{doing}: {runs}, {activity.elapsed:.0f} of {activity.budget:g} s"]
        elif search.error:
            lines = ["Failed"]
        else:
            lines = [f"{'Done' if search.ended else 'Stopped'}: {runs}"]
        moved_on = not search.question.is_about(self._workspace.spec)
        if moved_on and not self._asked_about:
            lines.append(_MOVED_ON)
        self._status.show(text="\n".join(lines), tone="" if moved_on or self._asked_about else "muted", visible=True)

    def _show_use(self, search: Search | None) -> None:
        winner = search.winner if search else None
        in_use = winner is not None and all(
            self._workspace.spec.get(k) == v for k, v in _solver_settings(winner).items()
        )
        label = "These settings are in use" if in_use else "Use these settings"
        use = button("use", label, "Puts this solver and its settings on the controls.", enabled=not in_use)
        self._use.show(buttons=[use], visible=winner is not None)

    def _draw(self, search: Search | None) -> None:
        leaders = search.leaders if search else []
        if not (search and leaders):
            empty = "Waiting for a run to reach the error…" if self._running else "No run has reached the error."
            self._chart.heading.show(title="What mattered", titles=[], note="", empty=empty if search else _INVITATION)
            return
        centres = {f"What mattered for {each.spec.method.label}": each for each in leaders}
        title = self._title if self._title in centres else next(iter(centres))
        centre = centres[title]
        note = "one change at a time" if search.question.is_about(self._workspace.spec) else "an earlier problem"
        self._chart.heading.show(title=title, titles=list(centres), note=note, empty="")
        measure = "Products" if search.question.cost == "matvecs" else f"Seconds of {run_text.CLOCK}"
        label = f"{measure} to an error of {run_text.scientific(search.question.error)}"

        def draw() -> Any:
            groups = bars_of(search, centre)
            rows = sum(len(group) + 0.5 for group in groups)
            height = f"calc(var(--cs-plot-height, 0px) * {max(0.6 + rows / _BARS_A_PLOT, 2):.1f})"
            restyle(self._chart.panel, {"min-height": height})
            return cost_bars(groups, label, (SHOWN_CAP + 1) * centre.cost, self._theme.colours["ink"])

        self._chart.show(draw, (search, title), (search.runs, search.ended), busy=bool(self._running))

    def _edit(self, message: dict[str, Any]) -> None:
        name, text = message["name"], message["text"]
        self._mistakes.pop(name, None)
        try:
            self._kept.values[name] = _OPTIONS[name].parse(text)
        except USER_ERRORS as error:
            self._mistakes[name] = (text, str(error).replace(name, "This", 1))
        self._workspace.param.trigger("view_changed")

    def _choose(self, message: dict[str, Any]) -> None:
        self._title = message["title"]
        self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        name, search = message["name"], self._kept.search
        asked, self._asked_about = self._asked_about, None
        if name == "use" and search and search.winner:
            self._workspace.configure(**_solver_settings(search.winner))
        elif self._running:
            if name == "stop":
                self._running.stop()
                self._workspace.param.trigger("activities_changed")
        elif name == "go-on" and search and self._can_go_on:
            self._begin(search)
        elif name == "search" and search and search.winner:
            self._asked_about = self._question()
        elif name == "search" or (name == "replace" and asked):
            self._title = ""
            self._begin(Search(self._question()))
        self._workspace.param.trigger("view_changed")

    def _begin(self, search: Search) -> None:
        kept, pool = self._kept, self._workspace.pool
        width = max(pool.size - 1, 1)  # one worker is left for others
        kept.search = search
        kept.activity = SearchActivity(search, kept.values[BUDGET.name], pool, width)
        self._workspace.begin(kept.activity)


def _solver_settings(trial: Trial) -> dict[str, Any]:
    spec = trial.as_run
    return {"solver": spec["solver"], **spec.subset(spec.solver_options)}


def bars_of(search: Search, centre: Trial) -> list[list[Bar]]:
    """The centre's own, and then a group for each setting. Where they are too many, the middle ones are left out."""
    changes = search.changes(centre)
    rivals = changes.pop("solver", [])[:_MOST_SOLVERS]
    if len(rivals) + sum(map(len, changes.values())) > _MOST_BARS:
        changes = {name: [trials[0], *trials[1:][-1:]] for name, trials in changes.items()}
    if rivals:
        changes = {"solver": rivals} | changes

    def bar(trial: Trial, name: str) -> Bar:
        cost = None if trial.end is End.NEVER else trial.cost
        return Bar(f"{name} · {words.cost_words(search, trial, unit=False)}", cost, trial.arrived)

    groups = [[bar(centre, f"{centre.spec.method.label} at its cheapest")]]
    for name, trials in changes.items():
        was = f"{centre.spec.options[name].label}: {words.value_words(centre.spec, name)}"
        groups.append([bar(trial, f"{was} → {words.value_words(trial.spec, name)}") for trial in trials])
    return groups
