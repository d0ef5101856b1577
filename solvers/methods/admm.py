"""The alternating direction method of multipliers, over-relaxed (Eckstein and Bertsekas, 1992).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖². Each step is a shrink and an exact solve: in one transform, or in closed
forms from AAᵀ and WW* (for TV, a Poisson solve). `splitting` has the update, and `balance` the rule for the
penalty. Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.methods.balance import Balance, Check
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.check_schedule import CheckSchedule
from solvers.methods.splitting import Splitting, usual_pull
from solvers.options import option

_CHECK_EVERY = 10  # a check costs about three iterations
_SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)
_MOST_SINGLE_ITERATIONS = 500


@dataclass(frozen=True)
class AdmmOptions(Limits):
    penalty: float | None = option(
        None,
        "Penalty β",
        "The weight that ties W*x to its shrunken copy; auto adapts it as the run goes.",
        log=True,
        span=(1e-3, 1e3),
        unset="auto",
    )


class Admm:
    """The iteration, which `auto` and the accelerated pdNCG also drive, a step at a time."""

    def __init__(self, task: Task, tol: float, penalty: float | None = None) -> None:
        self._task, self._unit = task, task.c / task.problem.scale / task.W.unit
        self._fixed = None if penalty is None else penalty / self._unit
        stiffness = self._fixed or 4.0
        self.balance = Balance(task, tol, stiffness)
        self.splitting = Splitting(task, task.start(), task.g0, stiffness)
        self.iterations, self.primal_error = 0, math.inf
        self._boost, self._pull_ratio = 1.0, usual_pull(stiffness) / stiffness
        # From a cold start with TV, the first check would neither stop the run nor change its course.
        first = _CHECK_EVERY * (2 if task.x0 is None and not task.W.tight else 1)
        self._checks = CheckSchedule(first, _CHECK_EVERY, 1 / 25)

    def step(self) -> State:
        balance, splitting = self.balance, self.splitting
        stiffness = balance.stiffness = self._fixed or balance.advance()
        splitting.step(stiffness, self._pull_ratio * stiffness)
        self.iterations += 1
        cg_iterations, extras = splitting.x_step.cg_iterations, {"penalty": stiffness * self._unit}
        if not self._checks.is_due(self.iterations):
            return State(splitting.x, cg_iterations=cg_iterations, extras=extras)

        z, g = splitting.dual()
        check = balance.measure(splitting.best_x(), z, g)
        self.primal_error = check.primal_error
        self._checks.book_next(self.iterations, sooner=balance.proving)
        self._adapt_pull(check, stiffness)
        rounding = _SINGLE_ROUNDING * self._task.c * self._task.problem.scale * g.shape[1]
        outgrown = check.primal_error * check.objective < rounding or self.iterations > _MOST_SINGLE_ITERATIONS
        if splitting.single and outgrown:
            splitting.use_single(False)
        return State(balance.best_x, balance.gap, balance.best_objective, cg_iterations, extras=extras)

    def _adapt_pull(self, check: Check, stiffness: float) -> None:
        """γ rises while the data term holds most of the error, and falls while, early on, it holds next to none."""
        if check.data_error > check.penalty_error:
            self._boost = min(self._boost * 1.5, 1e4)
        elif check.data_error < 0.003 * check.penalty_error and check.primal_error > 3e-5:
            self._boost = max(self._boost / 1.5, 0.03)
        self._pull_ratio = self._boost * usual_pull(stiffness) / stiffness


def admm(task: Task, options: AdmmOptions) -> States:
    iteration = Admm(task, options.tol, options.penalty)
    while True:
        yield iteration.step()


ADMM = Method(
    name="admm",
    label="ADMM",
    summary="Cheap exact steps that alternate between shrinking, fitting the data and smoothing.",
    options=AdmmOptions,
    run=admm,
    max_iterations=20_000,
    _measures_gap=True,
    traces=(Trace("Penalty", {"penalty": "β"}),),
)
