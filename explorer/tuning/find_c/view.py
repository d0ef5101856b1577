"""Find c: each rule's choice, the L-curve, and a score against c."""

from typing import Any

from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.plots.search_chart import L_CURVE, MARKS, search_chart
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.find_c.results import Search, rule_label
from explorer.tuning.model import Tuner
from explorer.tuning.replace_question import replace_buttons
from explorer.widgets.components import Buttons, Heading, Text, button
from explorer.widgets.layout import FITTED, column, row, scrolling, sidebar
from explorer.widgets.theme import Theme
from solvers.problem import PENALTY
from solvers.scenarios.dictionary_menu import rounded
from solvers.tuning.parameter_choice import why_not

PANEL_EMS = 24
_SIGNS = {"square": "□", "triangle": "△", "circle": "○"}
_HINTS = {
    "discrepancy": "The c at which the residual is as large as the noise.",
    "held-out": "The c that best predicts measurements left out of the fit.",
    "truth": "The c whose answer is nearest the true signal.",
}
_UNMET = {
    "discrepancy": "Needs noise of a known size.",
    "held-out": "Needs more measurements.",
    "truth": "Needs the true signal.",
}
_FIND = "Solves the problem on the left at many values of c."
_RULED = {"flex": "none", "border-top": "1px solid var(--cs-line)", "padding-top": "6px"}


def _plot(card: ChartCard, search: Search | None, names: tuple[str, str], busy: bool) -> bool:
    """Plots one of a trial's fields against another. False if there is nothing to plot."""
    if search is None or not search.curve(names):
        return False
    card.show(lambda: search_chart(search, names), (search, names), (search.trials, len(search.choices)), busy)
    return True


def _rule_row(rule: str, title: Text, message: Text, use: Buttons) -> Any:
    marker, colour, _ = MARKS[rule]
    sign = Text(text=_SIGNS[marker], sizing_mode=None, styles={"flex": "none", "--cs-ink": colour})
    words = column(title, message, gap=0, sizing_mode="stretch_width")
    return row(sign, words, use, gap=6, sizing_mode="stretch_width", styles=_RULED)


class SearchView:
    def __init__(self, workspace: Workspace, theme: Theme, tuner: Tuner) -> None:
        self._workspace, self._tuner = workspace, tuner
        self._title = ""
        self._asked_about: tuple[Search, RunSpec] | None = None  # the search to replace, and the settings then
        self._buttons, self._status = Buttons(self._press), Text(css_classes=["search-status"])
        self._rules = {rule: (Text(), Text(tone="muted"), Buttons(self._press, **FITTED)) for rule in MARKS}
        rows = [_rule_row(rule, *parts) for rule, parts in self._rules.items()]
        self._l_curve = ChartCard(workspace, theme, Heading(title="L-curve"))
        self._score = ChartCard(workspace, theme, Heading(self._choose))
        controls = scrolling(self._buttons, self._status, *rows)
        controls.styles |= {"gap": "6px"}
        self.panel = row(sidebar(controls, ems=PANEL_EMS), self._l_curve.panel, self._score.panel, weight=0.96)

    def refresh(self) -> None:
        workspace = self._workspace
        search = self._tuner.search.result
        busy = not self._tuner.search.done
        if self._asked_about != (search, workspace.spec):
            self._asked_about = None
        self._show_buttons(search, busy)
        self._show_status(search, busy)
        scenario = workspace.scenario(workspace.spec)
        unmet = why_not(scenario.problem, scenario.noise_norm or 0.0, scenario.truth is not None) if scenario else {}
        scored = search or scenario
        score_name = scored.score_name if scored else "PSNR"
        for rule, (title, message, use) in self._rules.items():
            choice = search.choices.get(rule) if search else None
            label = rule_label(rule, score_name)
            title.show(text=label)
            hint = _UNMET[rule] if rule in unmet else _HINTS[rule]
            unsure = "Not found. " if choice and not choice.found else ""
            message.show(text=unsure + choice.message if choice else hint, tone="" if unsure else "muted")
            text = f"Use {PENALTY.spell(rounded(choice.c))}" if choice else "Use"
            use.show(buttons=[button(rule, text, f"Sets c to the choice of: {label}.", enabled=choice is not None)])
        self._draw(search, score_name, busy)

    def _is_current(self, search: Search | None) -> bool:
        return search is not None and search.spec.problem_key == self._workspace.spec.problem_key

    def _show_buttons(self, search: Search | None, busy: bool) -> None:
        under_way = busy and self._is_current(search)
        usual = [
            button("find", "Find c", _FIND, enabled=not under_way, style="primary"),
            button("stop", "Stop search", "Ends the search, and keeps what it has found.", enabled=busy),
        ]
        self._buttons.show(buttons=replace_buttons("search") if self._asked_about else usual)

    def _show_status(self, search: Search | None, busy: bool) -> None:
        if search is None:
            self._status.show(text=self._tuner.search.complaint, tone="error")
        elif self._asked_about:
            self._status.show(text=f"This replaces the last search, which tried {search.tried}.", tone="")
        elif search.error and self._is_current(search):
            self._status.show(text=f"Failed: {search.error}", tone="error")
        else:
            self._status.show(text=self._progress(search, busy), tone="muted")

    def _progress(self, search: Search, busy: bool) -> str:
        if busy and (work := self._tuner.search.work):
            return f"Waiting for a free core: place {work.place}" if work.place else f"Searching: {search.tried} tried"
        if search.complete:
            ending = "Done"
        elif search.error:
            ending = "Failed"
        else:
            ending = "Stopped"
        if self._is_current(search):
            return f"{ending}: {search.tried} tried"
        return f"{ending}, for an earlier problem: find c again." if search.trials or search.choices else ""

    def _draw(self, search: Search | None, score_name: str, busy: bool) -> None:
        empty = "There is nothing to plot." if search else ""
        if busy:
            empty = "Waiting for the first solve…"
        drawn = _plot(self._l_curve, search, L_CURVE, busy)
        invitation = "Press Find c to see how c trades fitting the data against sparsity."
        crosses = search is not None and not all(trial.converged for trial in search.trials)
        note = "c rises to the right" if drawn else ""
        if crosses:
            note = "× stopped short"
        self._l_curve.heading.show(empty="" if drawn else empty or invitation, note=note)

        plots = {f"{score_name} against c": "score", "Held-out error against c": "held_out"}
        plots["Residual against c"] = "residual"
        had = {title: name for title, name in plots.items() if search and search.having(name)} or plots
        title = self._title if self._title in had else next(iter(had))
        name = had[title]
        level = search.noise_norm if search and name == "residual" else None
        drawn = _plot(self._score, search, ("c", name), busy)
        note = "uses the truth" if drawn and name == "score" else ""
        if level:
            note = "dashed: the noise"
        invitation = "The quality at each c will appear here, with each rule's choice marked."
        self._score.heading.show(title=title, titles=list(had), note=note, empty="" if drawn else empty or invitation)

    def _choose(self, message: dict[str, Any]) -> None:
        self._title = message["title"]
        self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        name, search = message["name"], self._tuner.search.result
        asked, self._asked_about = self._asked_about, None
        if name == "find" and search and (search.trials or search.choices):
            self._asked_about = (search, self._workspace.spec)
        elif name == "find" or (name == "replace" and asked):
            self._tuner.start_search()
        elif name == "stop":
            self._tuner.search.stop()
        elif search and name in search.choices:
            self._workspace.configure(c=rounded(search.choices[name].c))
        self._workspace.param.trigger("view_changed")
