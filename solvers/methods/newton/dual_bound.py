"""Proving that a Newton iterate has converged.

Newton's g converges some ten steps later than its x, and each step costs a factorisation. A few dozen ADMM steps
from (x, g), with a small β, find a better dual point for less than one of those. They do not change the iterates.
"""

from solvers.arrays import Array
from solvers.certificate import DualPoint, relative_gap
from solvers.methods.admm.splitting import Splitting, default_gamma
from solvers.methods.base import Task
from solvers.methods.newton.continuation.base import Stage
from solvers.methods.newton.pseudo_huber import NewtonIterate

_BETAS = (12.0, 10.0, 8.0, 6.0, 4.5, 3.0)  # one for each batch of steps
_LARGEST_CHEAP_FACTOR = 1024
_BATCH = 10
# ADMM solves the unsmoothed problem to modest accuracy, so it helps only with a loose tolerance and a small μ.
_TIGHTEST = 5e-6
_MOST_SMOOTHING = 30  # as a multiple of the tolerance


class SmoothedDualBound:
    """The best lower bound so far on the smoothed problem of the `final` stage."""

    def __init__(self, task: Task, final: Stage, tol: float, known: DualPoint | None = None) -> None:
        self._task = task
        self._final = final
        self._tol = tol
        self._lower = 0.0 if known is None else known.bound(final.c, final.mu)
        self._cheap = task.A.solves_gram and not task.W.tight and task.W.size > _LARGEST_CHEAP_FACTOR
        self._search: Splitting | None = None

    def gap(self, point: NewtonIterate, stage: Stage, z: Array, g: Array, decrease: float) -> float:
        """The proven relative gap at `point`. `decrease` is the last Newton step's predicted decrease."""
        task = self._task
        tol = self._tol
        value = point.value(self._final)
        if task.certificate.gap(value) == 0:
            return 0.0
        gap = self._improved_gap(task.certificate.improve(z, g, x=point.x, c=stage.c), value)
        smoothing = self._final.c * self._final.mu * g.shape[1] / value
        helps = self._cheap and tol >= _TIGHTEST and smoothing < _MOST_SMOOTHING * tol
        if gap <= tol or not (helps and stage.c == self._final.c and decrease < tol * value):
            return gap
        g = g if self._search is None else self._search.dual()[1]
        self._search = Splitting(task, point.x, g, _BETAS[0])
        for beta in _BETAS:
            for _ in range(_BATCH):
                self._search.step(beta, default_gamma(beta))
            gap = self._improved_gap(
                task.certificate.improve(*self._search.dual(), x=self._search.x if task.bounds else None), value
            )
            if gap <= tol:
                break
        return gap

    def _improved_gap(self, dual: DualPoint, value: float) -> float:
        self._lower = max(self._lower, dual.bound(self._final.c, self._final.mu))
        return relative_gap(value, self._lower)
