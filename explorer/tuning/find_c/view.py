"""Find c: each rule's choice, the L-curve, and a score against c."""

import math
from typing import Any

from bokeh.models import ColumnDataSource, HoverTool

from explorer.model.run import PALETTE
from explorer.model.workspace import Workspace
from explorer.plots.ticks import warp
from explorer.tuning.find_c.results import MARKS, Search, rule_label
from explorer.tuning.model import Tuner
from explorer.widgets.axes import figure_with_ticks
from explorer.widgets.bokeh_sources import columns
from explorer.widgets.components import Buttons, Heading, Text, button
from explorer.widgets.layout import FITTED, Card, column, row, scrolling, sidebar
from explorer.widgets.theme import Theme
from solvers.problem import PENALTY
from solvers.scenarios.base import rounded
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
_DOTS, _CHOICES = "x y marker c", "x y marker colour size"
_RULED = {"flex": "none", "border-top": "1px solid var(--cs-line)", "padding-top": "6px"}


class _Curve(Card):
    """Trials joined in the order of c, with a cross for one that stopped short, and the choices marked."""

    def __init__(self, theme: Theme, heading: Heading) -> None:
        plot, self.x, self.y = figure_with_ticks(theme)
        self._dots, self._choices = ColumnDataSource(columns(_DOTS)), ColumnDataSource(columns(_CHOICES))
        self._level = ColumnDataSource({"y": []})
        theme.ink(plot.hspan("y", source=self._level, line_dash="dashed", line_alpha=0.6))
        theme.ink(theme.stroke(plot.line("x", "y", source=self._dots, line_alpha=0.55), 1.5))
        dots = theme.ink(plot.scatter("x", "y", marker="marker", size=5, fill_color=PALETTE[6], source=self._dots))
        marks = {"marker": "marker", "size": "size", "line_color": "colour", "fill_color": None}
        theme.stroke(plot.scatter("x", "y", source=self._choices, **marks), 2.2)
        plot.add_tools(HoverTool(renderers=[dots], tooltips="@c"))
        super().__init__(plot, heading)

    def draw(self, search: Search | None, names: tuple[str, str], labels: tuple[str, str], level: float | None) -> bool:
        """Plots one of a trial's fields against another. False if there is nothing to plot."""
        logs = [name != "score" for name in names]

        dots = [
            (*map(warp, at, logs), "circle", f"c = {t.c:.3g}")
            if t.converged
            else (*map(warp, at, logs), "x", f"c = {t.c:.3g}, stopped short")
            for t, at in (search.curve(names) if search else {}).items()
        ]
        marks = [(*map(warp, at, logs), *MARKS[choice.rule]) for choice, at in (search.marked(names) if search else ())]
        self._dots.data, self._choices.data = columns(_DOTS, dots), columns(_CHOICES, marks)
        self._level.data = {"y": [math.log10(level)] if level else []}
        self.x.fit(labels[0], self._dots.data["x"], logs[0])
        self.y.fit(labels[1], [*self._dots.data["y"], *self._level.data["y"]], logs[1])
        return bool(dots)


def _rule_row(rule: str, title: Text, message: Text, use: Buttons) -> Any:
    marker, colour, _ = MARKS[rule]
    sign = Text(text=_SIGNS[marker], sizing_mode=None, styles={"flex": "none", "--cs-ink": colour})
    words = column(title, message, gap=0, sizing_mode="stretch_width")
    return row(sign, words, use, gap=6, sizing_mode="stretch_width", styles=_RULED)


class SearchView:
    def __init__(self, workspace: Workspace, theme: Theme, tuner: Tuner) -> None:
        self._workspace, self._tuner = workspace, tuner
        self._title = ""
        self._drawn: Any = None
        self._buttons, self._status = Buttons(self._press), Text(css_classes=["search-status"])
        self._rules = {rule: (Text(), Text(tone="muted"), Buttons(self._press, **FITTED)) for rule in MARKS}
        rows = [_rule_row(rule, *parts) for rule, parts in self._rules.items()]
        self._l_curve = _Curve(theme, Heading(title="L-curve"))
        self._score = _Curve(theme, Heading(self._choose))
        controls = scrolling(self._buttons, self._status, *rows)
        controls.styles |= {"gap": "6px"}
        self.panel = row(sidebar(controls, ems=PANEL_EMS), self._l_curve.panel, self._score.panel, weight=0.96)

    def refresh(self) -> None:
        workspace, search, busy = self._workspace, self._tuner.search.result, not self._tuner.search.done
        self._buttons.show(
            buttons=[
                button("find", "Find c", "Solves the problem on the left at many values of c.", style="primary"),
                button("stop", "Stop search", "Ends the search, and keeps what it has found.", enabled=busy),
            ]
        )
        error = self._tuner.search.work.error if self._tuner.search.work else None
        self._status.show(text=error or self._progress(search, busy), tone="error" if error else "muted")
        scenario = workspace.scenario(workspace.spec)
        unmet = why_not(scenario.problem, scenario.noise_norm, scenario.truth is not None) if scenario else {}
        score_name = search.score_name if search else scenario.score_name if scenario else "PSNR"
        for rule, (title, message, use) in self._rules.items():
            choice = search.choices.get(rule) if search else None
            label = rule_label(rule, score_name)
            title.show(text=label)
            hint = _UNMET[rule] if rule in unmet else _HINTS[rule]
            unsure = "Not found. " if choice and not choice.found else ""
            message.show(text=unsure + choice.message if choice else hint, tone="" if unsure else "muted")
            text = f"Use {PENALTY.spell(rounded(choice.c))}" if choice else "Use"
            use.show(buttons=[button(rule, text, f"Sets c to the choice of: {label}.", enabled=choice is not None)])
        state = (search, search and (search.trials, len(search.choices)), busy, self._title, score_name)
        if state != self._drawn:
            self._drawn = state
            self._draw(search, score_name, busy)

    def _progress(self, search: Search | None, busy: bool) -> str:
        searching = self._tuner.search.work
        if search is None:
            return ""
        tried = f"{len({trial.c for trial in search.trials})} values of c tried"
        if busy and searching:
            return f"Waiting for a free core: place {searching.place}" if searching.place else f"Searching: {tried}"
        if search.spec.problem_key != self._workspace.spec.problem_key:
            return "These are for an earlier problem: find c again."
        return f"{'Stopped' if searching and searching.stopped else 'Done'}: {tried}"

    def _draw(self, search: Search | None, score_name: str, busy: bool) -> None:
        empty = "Waiting for the first solve…" if busy else "There is nothing to plot." if search else ""
        drawn = self._l_curve.draw(search, ("residual", "penalty"), ("residual ‖Ax − b‖", "penalty ‖W*x‖₁"), None)
        invitation = "Press Find c to see how c trades fitting the data against sparsity."
        crosses = search is not None and not all(trial.converged for trial in search.trials)
        note = "× stopped short" if crosses else "c rises to the right" if drawn else ""
        self._l_curve.heading.show(empty="" if drawn else empty or invitation, note=note)

        plots = {
            f"{score_name} against c": ("score", f"{score_name} (dB)"),
            "Held-out error against c": ("held_out", "RMS error"),
            "Residual against c": ("residual", "‖Ax − b‖"),
        }
        had = {title: plot for title, plot in plots.items() if search and search.having(plot[0])} or plots
        title = self._title if self._title in had else next(iter(had))
        name, label = had[title]
        level = search.noise_norm if search and name == "residual" else None
        drawn = self._score.draw(search, ("c", name), ("c", label), level)
        note = "dashed: the noise" if level else "uses the truth" if drawn and name == "score" else ""
        invitation = "The quality at each c will appear here, with each rule's choice marked."
        self._score.heading.show(title=title, titles=list(had), note=note, empty="" if drawn else empty or invitation)

    def _choose(self, message: dict[str, Any]) -> None:
        self._title = message["title"]
        self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        name, search = message["name"], self._tuner.search.result
        if name == "find":
            self._tuner.start_search()
        elif name == "stop":
            self._tuner.search.stop()
        elif search and name in search.choices:
            self._workspace.configure(c=rounded(search.choices[name].c))
