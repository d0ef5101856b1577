"""What it costs a run to come within a stated error of the optimum, counted while it runs.

This is `Run.first_within` for a run that keeps no records: the same steps are looked at, by the same rule.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from explorer.model.run_text import scientific
from solvers import Status, iterate
from solvers.certificate import proven_bound, relative_gap
from solvers.driver.iteration import Iteration
from solvers.driver.progress import Thinning
from solvers.problem import Problem

COSTS = {"seconds": "time", "matvecs": "products"}
LOOSE_BOUND = "The optimum is not known closely enough to be sure: the true costs may be lower."
_LOOSE = 0.1  # of the error: a lower bound that may be further from the optimum can change a ranking
_TIGHT = 0.01  # of the error
_TOLERANCE_MARGIN = 10


def is_loose(slack: float, error: float) -> bool:
    return slack > _LOOSE * error


class Goal(NamedTuple):
    """A relative `error` of the objective. The optimum is at least `lower`, and within `slack` of it, relatively."""

    error: float
    lower: float
    slack: float

    @classmethod
    def find(cls, problem: Problem, error: float, seconds: float, on_step: Callable[[], None]) -> "Goal":
        """Solves the problem tightly. The bound is the same every time, unless `seconds` run out."""
        run = iterate(problem, "auto", tol=_TIGHT * error, max_seconds=seconds)
        deadline = time.monotonic() + seconds  # a worker's solver time leaves out its waits for a core
        while run.advance() and time.monotonic() < deadline:
            on_step()
        step = run.step()
        assert step.gap is not None
        return cls(error, proven_bound(step.objective, step.gap), step.gap)

    @property
    def loose(self) -> bool:
        return is_loose(self.slack, self.error)


class Approach:
    """Follows one run towards a goal, of which the solver knows nothing.

    `spent` has each of `COSTS` at the first step that `arrived`, and until then at the latest step looked at.
    `closest` is the least error proven so far.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.spent = dict.fromkeys(COSTS, 0.0)
        self.closest = 1.0
        self._thinning = Thinning()

    @property
    def arrived(self) -> bool:
        return self.closest <= self.goal.error

    def look_at(self, run: Iteration) -> None:
        """Call it after each step. Working out the objective counts as neither solver time nor a product."""
        if self.arrived or not (self._thinning.keeps(run.iterations) or run.starts_stage or run.ended):
            return
        step = run.step()
        assert step.objective is not None
        self.spent = {cost: getattr(step, cost) for cost in COSTS}
        self.closest = min(self.closest, relative_gap(step.objective, self.goal.lower))
        if step.gap is not None:
            self.closest = min(self.closest, step.gap)

    def tighter_tolerance(self, run: Iteration, tol: float) -> float | None:
        """One to try again with, if the run has converged short of the goal and `tol` may be the cause."""
        if self.arrived or not run.ended or self.closest > _TOLERANCE_MARGIN * tol:
            return None
        result = run.result
        if result.status is not Status.CONVERGED or result.gap is None:
            return None
        return float(f"{min(tol, self.goal.error) / _TOLERANCE_MARGIN:.3g}")

    @property
    def shortfall(self) -> str:
        return f"Its error was never shown to be below {scientific(self.closest)}."
