"""A search for c, as the app and the command run it and keep it."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from explorer.model.run_text import counted
from explorer.model.settings import RunSpec
from explorer.tuning.saved_data_checks import number_in, reading, text_in
from solvers import Method
from solvers.options import look_up
from solvers.scenarios import Scenario
from solvers.tuning import Choice, Trial, search_c
from solvers.tuning.parameter_choice import why_not
from solvers.tuning.rules import RULES

_FORMAT = 1
_MOST_TRIALS = 500
_LONGEST_MESSAGE = 400


def findings(
    scenario: Scenario, rules: Sequence[str] | None = None, on_step: Callable[[], None] = lambda: None, **details: Any
) -> Iterator[Trial | Choice]:
    """The search, with the known noise and truth. Solvers that use c share one optimum, so it takes the fastest."""
    known: dict[str, Any] = {"noise_norm": scenario.noise_norm, "on_step": on_step}
    known["score"] = None if scenario.truth is None else scenario.score
    unmet = why_not(scenario.problem, scenario.noise_norm or 0.0, scenario.truth is not None)
    rules = rules or [rule for rule in ("discrepancy", "held-out", "truth") if rule not in unmet] or ["held-out"]
    return search_c(scenario.problem, rules, **known | details)


def rule_label(rule: str, score_name: str) -> str:
    return f"Best {score_name} (uses the truth)" if rule == "truth" else RULES[rule]


class Search:
    """What has been found so far for the problem of `spec`.

    It is `complete` once every rule has decided. `error` says why it failed, if it did.
    """

    def __init__(self, spec: RunSpec) -> None:
        self.spec = spec
        self.score_name = "PSNR"
        self.noise_norm: float | None = None
        self.trials: list[Trial] = []
        self.choices: dict[str, Choice] = {}
        self.complete = False
        self.error = ""

    def add(self, finding: Trial | Choice) -> None:
        if isinstance(finding, Trial):
            # A solve to a tighter tolerance replaces the first.
            same = (finding.c, finding.held_out is None)
            self.trials = [trial for trial in self.trials if (trial.c, trial.held_out is None) != same] + [finding]
        else:
            self.choices[finding.rule] = finding

    @property
    def tried(self) -> str:
        return f"{counted(len({trial.c for trial in self.trials}), 'value')} of c"

    def having(self, measure: str) -> list[Trial]:
        """The trials that measured this, by rising c."""
        return sorted((trial for trial in self.trials if getattr(trial, measure) is not None), key=lambda t: t.c)

    def curve(self, names: tuple[str, str]) -> dict[Trial, tuple[float, float]]:
        """The points of a plot of one of a trial's fields against another. All but the score are on log scales."""
        trials = self.having(names[1])
        # A flat answer has a penalty of zero, or of rounding error, which would stretch the log scale.
        least = 1e-4 * max((trial.penalty or 0 for trial in trials), default=0) if names[1] == "penalty" else 0
        points = {trial: (getattr(trial, names[0]) or 0, getattr(trial, names[1])) for trial in trials}
        return {
            trial: (x, y) for trial, (x, y) in points.items() if x > 0 and (names[1] == "score" or y > max(least, 0))
        }

    def marked(self, names: tuple[str, str]) -> dict[str, tuple[float, float]]:
        """By rule, the place of each choice that was found on the line that `curve` draws, if that reaches so far."""
        curve, marks = {trial.c: at for trial, at in self.curve(names).items()}, {}
        for choice in self.choices.values():
            below, above = [c for c in curve if c <= choice.c], [c for c in curve if c >= choice.c]
            if choice.found and below and above:
                low, high = max(below), min(above)
                share = math.log(choice.c / low) / math.log(high / low) if high > low else 0.0
                (x, y), (next_x, next_y) = curve[low], curve[high]
                y = y + share * (next_y - y) if names[1] == "score" else y * (next_y / y) ** share
                marks[choice.rule] = (x * (next_x / x) ** share, y)
        return marks

    def caption(self, rule: str) -> str:
        return f"{rule_label(rule, self.score_name)}: c = {self.choices[rule].c:.3g}"

    def to_plain(self) -> dict[str, Any]:
        return {
            "format": _FORMAT,
            "settings": dict(self.spec),
            "score_name": self.score_name,
            "noise_norm": self.noise_norm,
            "trials": [dataclasses.asdict(trial) for trial in self.trials],
            "choices": [dataclasses.asdict(choice) for choice in self.choices.values()],
            "complete": self.complete,
            "error": self.error,
        }

    @classmethod
    def from_plain(cls, plain: Any, saved: Mapping[str, Method] = {}) -> "Search":
        """Raises ValueError for anything that `to_plain` could not have given."""
        with reading("search for c", plain, _FORMAT):
            search = cls(RunSpec(saved, **plain["settings"]))
            search.score_name = "SNR" if plain["score_name"] == "SNR" else "PSNR"
            search.noise_norm = None if plain["noise_norm"] is None else number_in(plain["noise_norm"])
            for trial in plain["trials"][:_MOST_TRIALS]:
                names = ("residual", "penalty", "score", "held_out")
                numbers = {name: number_in(trial[name]) for name in names if trial[name] is not None}
                search.add(Trial(number_in(trial["c"], positive=True), trial["converged"] is True, **numbers))
            for choice in plain["choices"][: len(RULES)]:
                look_up("rule", choice["rule"], RULES)
                c, message = number_in(choice["c"], positive=True), text_in(choice["message"], _LONGEST_MESSAGE)
                search.add(Choice(choice["rule"], c, choice["found"] is True, message))
            # Earlier releases did not save how a search ended. It was complete if its last rule had decided.
            last_rule = "truth" if search.having("score") else "held-out"
            search.complete = plain.get("complete", last_rule in search.choices) is True
            search.error = text_in(plain.get("error", ""), _LONGEST_MESSAGE)
            return search
