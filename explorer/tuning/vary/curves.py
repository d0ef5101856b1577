"""The curves under a sweep's pictures. For a sweep of c, they come with the L-curve and each rule's choice."""

from collections.abc import Callable
from typing import Any

from explorer.model.workspace import Workspace
from explorer.plots.search_chart import CURVES, L_CURVE, SIGNS, search_chart
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import MEASURES, MISSED, missed_error, only_smoothed
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.model import Tuner
from explorer.tuning.search import Search
from explorer.tuning.sweep.results import Sweep
from explorer.tuning.work import SweepWork
from explorer.widgets.components import Buttons, Heading, Text, button
from explorer.widgets.layout import CARD, column, row
from explorer.widgets.theme import Theme
from explorer.workers.messages import FAILED
from solvers.problem import PENALTY
from solvers.tuning.rules import DEFAULT_RULE, rule_label

_SHORT = {"gcv": "GCV", "sure": "SURE", "discrepancy": "Discrepancy", "held-out": "Held out", "truth": "Truth"}
_HINTS = {
    "gcv": "The c that should best predict new measurements. It needs no noise level.",
    "sure": "The c of the least expected error in the measurements, given the noise level.",
    "discrepancy": "The c at which the residual is as large as the noise.",
    "held-out": "The c that best predicts measurements left out of the fit. It takes more solves, so it waits for you.",
    "truth": "The c whose answer is nearest the true signal.",
}
_OF_THE_SEARCH = {"psnr": "score", "snr": "score", "held_out": "held_out", "residual": "residual"}
_OF_THE_SEARCH |= {rule: rule for rule in CURVES}
_ONLY_FOR_C = tuple(CURVES)


class Curves:
    """`choose` is given the cell of a point that is clicked, and `use_c` a c that is not one of the sweep's.

    `only`, unless it is empty, lists the measures in the chart's menu.
    """

    def __init__(
        self,
        workspace: Workspace,
        theme: Theme,
        tuner: Tuner,
        choose: Callable[[int], Any],
        use_c: Callable[[float], None] | None = None,
    ) -> None:
        self._use_c = use_c or self._centre_on
        self.only: list[str] = []
        self.with_l_curve = True
        self._workspace, self._tuner, self._choose = workspace, tuner, choose
        self._titles: dict[str, str] = {}
        self._tried: list[float] | None = None  # the values of c on the charts, where they are those of a search
        self.chart = ChartCard(workspace, theme, Heading(self._pick), self._click_on_chart)
        self.l_curve = ChartCard(workspace, theme, Heading(title="L-curve"), self._click_on_search)
        self.rules = Buttons(self._use_rule, styles={"--cs-button-padding": "0.25em 0.3em"})
        self.verdict = Text(tone="muted", css_classes=["rule-verdict"])
        fitted: dict[str, Any] = {"sizing_mode": "stretch_width", "gap": 3}
        self._rule_card = column(
            self.rules, self.verdict, styles=CARD | {"flex": "none", "padding": "5px 8px"}, **fitted
        )
        self.panel = column(self._rule_card, row(self.chart.panel, self.l_curve.panel, gap=6), weight=1.7, gap=6)

    def measure(self, sweep: Sweep) -> str:
        measures = self._measures(sweep)
        return chosen if (chosen := self._tuner.form.state.measure) in measures else measures[0]

    def refresh(self, work: SweepWork) -> None:
        sweep, search = work.sweep, self._tuner.search
        measure = self.measure(sweep)
        self._titles = {CURVES.get(name) or MEASURES[name].label: name for name in self._measures(sweep)}
        title = next(title for title, name in self._titles.items() if name == measure)
        self._rule_card.visible = search is not None and bool(self._tuner.rules)
        self.l_curve.panel.visible = search is not None and self.with_l_curve
        # The search has only the first seed, so a mean over seeds is the sweep's to draw.
        name = _OF_THE_SEARCH.get(measure) if sweep.plan.seeds == 1 or measure in _ONLY_FOR_C else None
        if search and name:
            self._tried = search.values
            captions = self._draw_search(self.chart, search, ("c", name), work)
        else:
            self._tried = None
            captions = self._draw_sweep(sweep, measure, work)
        self.chart.heading.show(title=title, titles=list(self._titles), **captions)
        if search:
            self.l_curve.heading.show(**self._draw_search(self.l_curve, search, L_CURVE, work))
            self._show_rules(search, work)

    def _measures(self, sweep: Sweep) -> list[str]:
        """Those that the sweep has or could have, with the one to begin with first."""
        scenario = self._workspace.scenario(sweep.plan.base)
        had = {name for outcome in sweep.outcomes.values() for name in outcome}
        if scenario and scenario.truth is not None:
            had.add(scenario.score_name.lower())
        scores = [name for name in ("psnr", "snr") if name in had]
        others = [name for name in MEASURES if name not in ("psnr", "snr", "residual")]
        measures = [*scores, *(_ONLY_FOR_C if self._tuner.search else ()), "residual", *others]
        return [name for name in self.only if name in measures] or measures

    def _chosen_c(self, sweep: Sweep) -> float | None:
        return sweep.plan.values(self._tuner.chosen)["c"]

    def _draw_search(self, card: ChartCard, search: Search, names: tuple[str, str], work: SweepWork) -> dict[str, str]:
        if not (curve := search.curve(names)):
            return {"note": "", "empty": "There is nothing to plot." if work.done else "This comes after the pictures…"}
        chosen = self._chosen_c(work.sweep)
        progress = (list(search.trials), dict(search.choices))
        card.show(lambda: search_chart(search, names, chosen=chosen), (search, names, chosen), progress, not work.done)
        notes = {"score": "uses the truth", "penalty": "c rises to the right", "held_out": "bars: standard error"}
        notes["residual"] = "dashed: the noise" if search.noise_norm else "dashed: the noise, estimated"
        notes["sure"] = "" if search.noise_norm else "noise estimated"
        short = not all(trial.converged for trial in curve)
        return {"note": "× stopped short" if short else notes.get(names[1], ""), "empty": ""}

    def _draw_sweep(self, sweep: Sweep, measure: str, work: SweepWork) -> dict[str, str]:
        outcomes = list(sweep.outcomes.values())
        if not (measured := [outcome for outcome in outcomes if measure in outcome]):
            return {"note": "", "empty": _why_empty(sweep, measure, not work.done)}
        first, second, _ = sweep.plan.place(self._tuner.chosen)
        progress = (len(outcomes), sweep.finished_runs)
        subject = (sweep, measure, first, second)
        self.chart.show(lambda: sweep_chart(sweep.grid(), measure, (first, second)), subject, progress, not work.done)
        notes = []
        if sweep.plan.seeds > 1:
            notes.append(f"mean of {'up to ' if len(measured) < sweep.plan.size else ''}{sweep.plan.seeds} seeds")
        if measure.startswith("condition"):
            exact = all(outcome["condition_exact"] for outcome in measured)
            notes.append("last system, " + ("exact" if exact else "Lanczos estimate"))
        statuses = {outcome["status"] for outcome in outcomes}
        signs = {
            "△ stopped short": statuses - {"converged", FAILED},
            "× failed": FAILED in statuses,
            "□ only with smoothing": any(map(only_smoothed, outcomes)),
            f"○ {MISSED}": measure.endswith("to_error") and any(map(missed_error, outcomes)),
        }
        return {"note": " · ".join([*notes, *(sign for sign, shown in signs.items() if shown)]), "empty": ""}

    def _show_rules(self, search: Search, work: SweepWork) -> None:
        buttons = []
        for rule, short in _SHORT.items():
            choice = search.choices.get(rule)
            if rule not in self._tuner.rules or (rule == "truth" and not search.having("score")):
                continue
            is_offered = rule == "held-out" and not work.sweep.plan.held_out
            if choice:
                label = f"{short} {PENALTY.spell(_rounded(choice.c))}{'' if choice.found else '?'}"
            else:
                label = f"Try {short.lower()}" if is_offered else f"{short} {'–' if work.done else '…'}"
            help = f"{rule_label(rule, search.score_name)}. {_HINTS[rule]} {choice.message if choice else ''}".strip()
            buttons.append(button(rule, f"{SIGNS[rule]} {label}", help, enabled=bool(choice) or is_offered))
        self.rules.show(buttons=buttons)
        text = "Each rule suggests a c: press one to use it."
        if (usual := search.choices.get(DEFAULT_RULE)) and not usual.found:
            text = f"{_SHORT[DEFAULT_RULE]} has no choice yet. {usual.message}"
        elif not search.noise_norm and (estimate := search.estimated_noise_norm):
            text += f" The noise is unknown, so its norm is estimated: {estimate:.3g}."
        self.verdict.show(text=text)

    def _pick(self, message: dict[str, Any]) -> None:
        self._tuner.form.state.measure = self._titles.get(message["title"], "")
        self._workspace.param.trigger("view_changed")

    def _use_rule(self, message: dict[str, Any]) -> None:
        search = self._tuner.search
        if search and (choice := search.choices.get(message["name"])):
            self._use(_rounded(choice.c))
        elif message["name"] == "held-out":
            self._tuner.form.state.measure = "held_out"
            self._workspace.param.trigger("view_changed")

    def _click_on_chart(self, number: int) -> None:
        if self._tried is None:
            self._choose(number)
        else:
            self._click_on_search(number)

    def _click_on_search(self, number: int) -> None:
        if (search := self._tuner.search) and number < len(search.values):
            self._use(search.values[number])

    def _use(self, c: float) -> None:
        assert self._tuner.sweep is not None
        values = self._tuner.sweep.plan.axes[0].values
        if c in values:
            self._choose(values.index(c))
        else:
            self._use_c(c)

    def _centre_on(self, c: float) -> None:
        """A value that has no picture in the strip becomes the middle of a new one."""
        sweep = self._tuner.sweep
        assert sweep is not None
        axis = sweep.plan.axes[0]
        if axis.numeric and len(axis.values) > 1:
            self._tuner.form.move("c", axis.values, c, 1.0)
        self._workspace.configure(sweep.plan.base, c=c)


def _rounded(c: float) -> float:
    """No rule is good to more than two figures."""
    return float(f"{c:.2g}")


def _why_empty(sweep: Sweep, measure: str, busy: bool) -> str:
    plan, outcomes = sweep.plan, list(sweep.outcomes.values())
    if not outcomes:
        return "Waiting for the first run…" if busy else "The sweep was stopped before any run had ended."
    if all(outcome["status"] == FAILED for outcome in outcomes):
        return f"Every run so far has failed. {outcomes[0]['message']}"
    if plan.warm and not MEASURES[measure].quality:
        return "This sweep used warm starts, which would falsify costs. Press Sweep to measure this without them."
    measured = {"condition": plan.condition, "held_out": plan.held_out, "to_error": plan.to_error}
    if any(name in measure and not wanted for name, wanted in measured.items()):
        return "This takes extra work, so it was not measured. Press Sweep to measure it."
    if measure.endswith("to_error"):
        return "No run has reached that error."
    return "These runs do not have this measure: choose another."
