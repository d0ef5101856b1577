"""The alternating direction method of multipliers, over-relaxed (Eckstein and Bertsekas, 1992).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖². Each step is a shrink and an exact solve: in one transform, or in closed
forms from AAᵀ and WW* (for TV, a Poisson solve). `splitting` has the update, and `adaptive_penalty` the rule for
the penalty parameter β. Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.methods.adaptive_penalty import AdaptivePenalty, GapTerms
from solvers.methods.admm.splitting import Splitting, default_gamma
from solvers.methods.admm.x_update import XUpdate
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.gap_schedule import GapSchedule
from solvers.options import option

_MEMORY = 0.8  # the weight of the past in the mean of the multipliers
_CHECK_EVERY = 10  # a check costs about five iterations
_SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)
_MOST_SINGLE_ITERATIONS = 500


@dataclass(frozen=True)
class AdmmOptions(Limits):
    penalty: float | None = option(
        None,
        "Penalty β",
        "The penalty parameter of the constraint d = W*x; auto adapts it during the run.",
        log=True,
        span=(1e-3, 1e3),
        unset="auto",
    )


class Admm:
    """The iteration, which `auto` and the accelerated pdNCG also drive, a step at a time."""

    def __init__(self, task: Task, tol: float, penalty: float | None = None) -> None:
        self._task, self._unit = task, task.c / task.problem.scale / task.W.unit
        self._tol, cold = tol, task.x0 is None and not task.W.tight
        self._fixed = None if penalty is None else penalty / self._unit
        beta = self._fixed or (XUpdate.cold_beta if cold else 4.0)
        self.splitting = Splitting(task, task.start(), task.g0, beta)
        if cold and not self._fixed:
            beta = self.splitting.x_update.cold_beta
        self.penalty_rule = AdaptivePenalty(task, tol, beta)
        self.iterations, self.primal_error = 0, math.inf
        least, largest = self.splitting.x_update.gamma_range
        self._gamma_factor = min(max(1.0, least), largest)
        self._gamma_ratio = self._gamma_factor * default_gamma(beta) / beta
        # From a cold start with TV, earlier checks would neither stop the run nor change β.
        self._checks = GapSchedule(_CHECK_EVERY * (3 if cold else 1), _CHECK_EVERY, 1 / 25)

    def step(self) -> State:
        penalty_rule, splitting = self.penalty_rule, self.splitting
        beta = penalty_rule.beta = self._fixed or penalty_rule.advance()
        splitting.step(beta, self._gamma_ratio * beta)
        self.iterations += 1
        splitting.average_dual(_MEMORY if penalty_rule.oscillates else 0.0)
        cg_iterations, extras = splitting.x_update.cg_iterations, {"penalty": beta * self._unit}
        if not self._checks.is_due(self.iterations):
            return State(splitting.x, cg_iterations=cg_iterations, extras=extras)

        z, g = splitting.dual()
        check = penalty_rule.measure(splitting.best_x(), z, g)
        self.primal_error = check.primal_error
        self._checks.schedule_next(self.iterations, self._wait(check))
        self._adapt_gamma(check, beta)
        splitting.adapt_to_bounds(self._gamma_ratio * beta)
        rounding = _SINGLE_ROUNDING * self._task.c * self._task.problem.scale * g.shape[1]
        needs_double = check.primal_error * check.objective < rounding or self.iterations > _MOST_SINGLE_ITERATIONS
        if splitting.single and needs_double:
            splitting.use_single(False)
        return State(penalty_rule.best_x, penalty_rule.gap, penalty_rule.best_objective, cg_iterations, extras=extras)

    def _wait(self, check: GapTerms) -> int:
        """Iterations until the next check. It is longer while the run is far from the end of its phase."""
        rule = self.penalty_rule
        if self._task.W.tight:
            return _CHECK_EVERY // (1 + rule.primal_converged)
        if rule.primal_converged:
            return 30 if rule.gap > 20 * self._tol else 14 if rule.gap > 2.5 * self._tol else 8
        return 15 if check.primal_error > 10 * self._tol else _CHECK_EVERY

    def _adapt_gamma(self, check: GapTerms, beta: float) -> None:
        """Increases γ while most of the error is the data term's, and decreases it early on while almost none is."""
        least, largest = self.splitting.x_update.gamma_range
        if check.data_error > check.regulariser_error:
            self._gamma_factor = min(self._gamma_factor * 1.5, largest)
        elif check.data_error < 0.003 * check.regulariser_error and check.primal_error > 3e-5:
            self._gamma_factor = max(self._gamma_factor / 1.5, least)
        self._gamma_ratio = self._gamma_factor * default_gamma(beta) / beta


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
    takes_bounds=True,
    _measures_gap=True,
    traces=(Trace("Penalty", {"penalty": "β"}),),
)
