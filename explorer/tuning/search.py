"""All that is known of c on one problem: the values that were tried, and what each rule makes of them."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from explorer.model.run_text import counted
from explorer.model.settings import RunSpec
from explorer.tuning.saved_data_checks import number_in, reading, text_in
from explorer.tuning.sweep.results import Sweep
from explorer.workers.messages import FAILED
from solvers import Method
from solvers.options import look_up
from solvers.scenarios import Scenario
from solvers.tuning import Choice, Trial, rules
from solvers.tuning.rules import RULES, rule_label

_FORMAT = 1
_MOST_TRIALS = 500
_LONGEST_MESSAGE = 400
_LOOSEST_GAP = 1e-2  # a run with a loose tolerance or a large μ is too far from the answer to judge c by
_NUMBERS = ("residual", "penalty", "score", "held_out", "held_out_spread", "degrees_of_freedom")


def trials_of(sweep: Sweep, traces: Mapping[int, float | None]) -> Iterator[Trial]:
    """From the first seed of a sweep of c alone. `traces` are its cells' degrees of freedom."""
    for cell, c in enumerate(sweep.plan.axes[0].values):
        outcome = sweep.outcomes.get(cell, {"status": FAILED})
        if outcome["status"] == FAILED or c is None:
            continue
        converged = outcome["status"] == "converged" and outcome.get("gap", 0.0) <= _LOOSEST_GAP
        score = outcome.get("psnr", outcome.get("snr"))
        residual, penalty = outcome.get("residual"), outcome.get("penalty")
        yield Trial(c, converged, residual, penalty, score, degrees_of_freedom=traces.get(cell))
        if "held_out" in outcome:
            yield Trial(c, converged, held_out=outcome["held_out"], held_out_spread=outcome.get("held_out_spread"))


class Search:
    """What has been found so far for the problem of `spec`.

    It is `complete` once its latest sweep is. `error` is from an older file, and says why that search failed.
    `measurements` is the m of the rules' formulas.
    """

    def __init__(self, spec: RunSpec) -> None:
        self.spec = spec
        self.score_name = "PSNR"
        self.noise_norm: float | None = None
        self.measurements = 0
        self.trials: list[Trial] = []
        self.choices: dict[str, Choice] = {}
        self._rules = tuple(RULES)
        self.complete = False
        self.error = ""

    def add(self, trial: Trial) -> None:
        """It takes the place of an earlier solve at its c, whose trace it keeps if it has none."""
        same = [each for each in self.trials if (each.c, each.held_out is None) == (trial.c, trial.held_out is None)]
        if same and trial.degrees_of_freedom is None:
            trial = dataclasses.replace(trial, degrees_of_freedom=same[0].degrees_of_freedom)
        self.trials = [*(each for each in self.trials if each not in same), trial][-_MOST_TRIALS:]

    def take(self, trials: Iterable[Trial], scenario: Scenario) -> None:
        """Adds these, and has the rules choose again if any of them is new."""
        before = set(self.trials)
        for trial in trials:
            self.add(trial)
        if set(self.trials) == before:
            return
        self.score_name = scenario.score_name
        self.noise_norm = scenario.noise_norm or None
        self.measurements = rules.real_count(scenario.problem)
        self.error = ""
        self._choose()

    def limit_to(self, names: tuple[str, ...]) -> None:
        """Only these rules have a choice from now on."""
        if names != self._rules:
            self._rules = names
            self.choices = {}
            self._choose()

    def _choose(self) -> None:
        for rule in self._rules:
            if choice := rules.choose(rule, self.trials, self.measurements, self.noise_norm):
                self.choices[rule] = choice

    def forget_unconverged(self) -> None:
        """They say more about the solver's settings of the time than about c."""
        self.trials = [trial for trial in self.trials if trial.converged]

    @property
    def values(self) -> list[float]:
        return sorted({trial.c for trial in self.trials})

    @property
    def tried(self) -> str:
        return f"{counted(len(self.values), 'value')} of c"

    @property
    def estimated_noise_norm(self) -> float | None:
        return rules.estimated_noise_norm(self.trials, self.measurements) if self.measurements else None

    def having(self, measure: str) -> list[Trial]:
        """The trials that measured this, by rising c."""
        return sorted((trial for trial in self.trials if getattr(trial, measure) is not None), key=lambda t: t.c)

    def curve(self, names: tuple[str, str]) -> dict[Trial, tuple[float, float]]:
        """The points of a trial's field, or a rule's value, against another. All but the score are on log scales."""
        if names[1] in RULES:
            values = rules.curve(names[1], self.trials, self.measurements, self.noise_norm)
            return {each: (each.c, values[each.c]) for each in self.having("degrees_of_freedom") if each.c in values}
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
            "measurements": self.measurements,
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
            search.measurements = max(int(number_in(plain.get("measurements", 0))), 0)
            for trial in plain["trials"][:_MOST_TRIALS]:
                numbers = {name: number_in(trial[name]) for name in _NUMBERS if trial.get(name) is not None}
                search.add(Trial(number_in(trial["c"], positive=True), trial["converged"] is True, **numbers))
            for choice in plain["choices"][: len(RULES)]:
                look_up("rule", choice["rule"], RULES)
                c, message = number_in(choice["c"], positive=True), text_in(choice["message"], _LONGEST_MESSAGE)
                search.choices[choice["rule"]] = Choice(choice["rule"], c, choice["found"] is True, message)
            # Earlier releases did not save how a search ended. It was complete if its last rule had decided.
            last_rule = "truth" if search.having("score") else "held-out"
            search.complete = plain.get("complete", last_rule in search.choices) is True
            search.error = text_in(plain.get("error", ""), _LONGEST_MESSAGE)
            return search
