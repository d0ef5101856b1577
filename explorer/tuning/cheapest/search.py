"""What a search was asked, and what it has found. Every cost in it is that of a run that was made."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.tuning.cheapest.jobs import End, Survey
from explorer.tuning.cheapest.moves import SEARCHED, Key, key_of, with_solver
from solvers.options import Option

DEFAULT_ERROR = 1e-4
BUDGET = Option(
    name="budget",
    kind=float,
    default=60.0,
    label="Budget (s)",
    help="The most wall-clock seconds to take. The search ends sooner if it has nothing left to try.",
    low=1,
    high=86_400,
    log=True,
)
_COST_WORDS = {"products": "matvecs", "time": "seconds"}
COST = Option(
    name="cost",
    kind=str,
    default="products",
    label="Cost",
    help="Products with A or Aᵀ are the same at every try. Time also counts the other work, but varies.",
    choices=tuple(_COST_WORDS),
)


@dataclass(frozen=True)
class Question:
    """The settings in `held` stay as they are in `start`. `counting` is a choice of `COST`."""

    start: RunSpec
    dataset: Dataset | None
    error: float = DEFAULT_ERROR
    counting: str = COST.default
    held: frozenset[str] = frozenset()

    @property
    def cost(self) -> str:
        """A key of `COSTS`."""
        return _COST_WORDS[self.counting]

    def is_about(self, spec: RunSpec) -> bool:
        """Whether these settings have its problem and its c."""
        return spec.problem_key == self.start.problem_key and spec["c"] == self.start["c"]


class Trial(NamedTuple):
    """A run of `spec`, with `tol` in place of its own. Unless it arrived, `cost` is what it had spent when it ended."""

    spec: RunSpec
    end: End
    cost: float
    spent: dict[str, float]
    closest: float
    tol: float
    took: float = 0.0
    message: str = ""

    @property
    def arrived(self) -> bool:
        return self.end is End.ARRIVED

    @property
    def unfinished(self) -> bool:
        """Whether all that is known is that it costs more than `cost`."""
        return self.end in (End.CUT_OFF, End.OUT_OF_TIME)

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better. Of those that never arrived, the closest comes first."""
        return (self.cost, 0.0) if self.arrived else (math.inf, self.closest)

    @property
    def as_run(self) -> RunSpec:
        return self.spec.changed(tol=self.tol)


class Confirmation(NamedTuple):
    """The winner and the starting settings, on another seed. None stands for a run that there was no time for."""

    seed: int
    survey: Survey | None = None
    winner: Trial | None = None
    start: Trial | None = None

    @property
    def holds(self) -> bool | None:
        """Whether the winner arrives, and at no more cost than the starting settings. None if that is not known."""
        winner, start = self.winner, self.start
        if winner is None:
            return None
        if not (winner.arrived or winner.unfinished):
            return False
        if start is None:
            return None
        if start.arrived and winner.cost > start.cost:
            return False
        if winner.unfinished or (start.unfinished and start.cost < winner.cost):
            return None
        return True


@dataclass(eq=False)
class Search:
    """`trials` has a place for each run in the order asked for, which settles ties; None until the run has ended.

    It is `hurried` if time ran out for anything, and `ended` unless it is running or was stopped.
    """

    question: Question
    survey: Survey | None = None
    trials: dict[Key, Trial | None] = field(default_factory=dict)
    confirmation: Confirmation | None = None
    doing: str = ""
    runs: int = 0
    hurried: bool = False
    ended: bool = False
    error: str = ""

    @property
    def complete(self) -> bool:
        return self.ended and not self.hurried and not self.error

    @property
    def tried(self) -> list[Trial]:
        return [trial for trial in self.trials.values() if trial and trial.end is not End.FAILED]

    @property
    def start(self) -> Trial | None:
        return self.trials.get(key_of(self.question.start))

    @property
    def seed_is_idle(self) -> bool:
        """Whether the fresh seed gave the very same problem, as it does for a blur with no noise."""
        fresh = self.confirmation.survey if self.confirmation else None
        return fresh is not None and self.survey is not None and fresh.goal == self.survey.goal

    def best(self, **settings: Any) -> Trial | None:
        """Among those that have these settings. It may not have arrived."""
        among = [each for each in self.tried if all(each.spec.get(name) == settings[name] for name in settings)]
        return min(among, key=lambda trial: trial.rank, default=None)

    @property
    def winner(self) -> Trial | None:
        best = self.best()
        return best if best and best.arrived else None

    @property
    def solvers_to_tune(self) -> list[str]:
        """The best one, the starting one, and pdNCG, whose many settings can bring it from far behind."""
        best = self.best()
        names = [best.spec["solver"]] if best else []
        names += [self.question.start["solver"], "pdncg"]
        return [name for name in dict.fromkeys(names) if self.survey and name in self.survey.automatic]

    @property
    def leaders(self) -> list[Trial]:
        """The winner, and then the cheapest run of each other solver that is tuned."""
        found = (self.best(solver=name) for name in self.solvers_to_tune)
        return [trial for trial in found if trial and trial.arrived]

    def settings(self, trial: Trial) -> dict[str, Any]:
        """The solver, and those of its settings that are held or are not defaults."""
        spec = trial.as_run
        held = [name for name in self.question.held if spec[name] is not None]
        shown = {*held, *filter(spec.matters, spec.chosen())}
        return {"solver": spec["solver"]} | {name: spec[name] for name in spec.solver_options if name in shown}

    def changes(self, centre: Trial) -> dict[str, list[Trial]]:
        """By setting, the runs that differ from `centre` in that alone. The cheapest comes first.

        The settings are in the order of the harm that changing them did. Only the winner's solver is among them.
        """
        tried = sorted(self.tried, key=_by_cost)
        found = {name: [each for each in tried if _differs_only_in(name, each, centre)] for name in SEARCHED}
        ranked = sorted(filter(found.get, found), key=lambda name: _by_cost(found[name][-1]), reverse=True)
        changes = {name: found[name] for name in ranked}
        rivals = [each for each in tried if self._is_rival(each, centre)] if centre is self.winner else []
        return {"solver": rivals} | changes if rivals else changes

    def _is_rival(self, trial: Trial, centre: Trial) -> bool:
        solver = trial.spec["solver"]
        return solver != centre.spec["solver"] and key_of(trial.spec) == key_of(
            with_solver(centre.spec, solver, self.question.held)
        )


def _by_cost(trial: Trial) -> float:
    return math.inf if trial.end is End.NEVER else trial.cost


def _differs_only_in(name: str, trial: Trial, centre: Trial) -> bool:
    one, other = trial.spec, centre.spec
    if one["solver"] != other["solver"] or name not in one.solver_options or one[name] == other[name]:
        return False
    return key_of(one) == key_of(other.changed(**{name: one[name]}))
