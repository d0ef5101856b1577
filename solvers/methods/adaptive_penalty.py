"""Steering the penalty of a primal-dual method by the two halves of its duality gap.

A stiff penalty drives the objective down fast but leaves the dual point, and so the proof, far behind; a
soft one does the reverse. The two need not come from the same iteration. So the penalty first climbs
until the objective looks converged, and then falls until the dual point proves it. That is for TV; with
a basis or a tight frame, the rule of Applegate and others (PDLP, 2021) takes fewer iterations.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.splitting import accumulate
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Task

_KNEE = 25.0
_CLIMB = 0.05
_FALL = 0.94
# When soft, the iterates ring. So the fall slows to a crawl, and the proof uses a running mean of the dual points.
_SOFT, _FLOOR, _FLOOR_DECAY, _MEMORY = 3.0, 0.5, 0.998, 0.75
_RANGE = (0.1, 1e7)
_LEAD = 60.0  # how far the proof may trail the objective while the penalty climbs
_DEAD_BAND = 4.0
_TINY_C = 1e-4  # in units of scale·gain
_MOST_CG_STEPS = 150


class GapTerms(NamedTuple):
    """The gap of one iterate in three parts, each relative to the objective."""

    objective: float
    penalty_error: float  # c(‖W*x‖₁ − ⟨g, W*x⟩)
    data_error: float  # ½‖Ax − b − z‖²
    dual_error: float  # what making (z, g) feasible costs

    @property
    def primal_error(self) -> float:
        """An estimate, usually close, of the objective's relative error."""
        return self.penalty_error + self.data_error


class AdaptivePenalty:
    """Measures iterates, keeps the best, and sets `beta` (the penalty on W*x, times scale/c)."""

    def __init__(self, task: Task, tol: float, beta: float) -> None:
        self._task, self._tol = task, tol
        self.beta = beta
        self.best_x, self.best_objective = task.start(), math.inf
        self._least_error = math.inf
        self._tiny_c = task.c * task.W.unit < _TINY_C * task.problem.scale * task.A.gain
        self._direction, self._floor = 1, _FLOOR
        self._mean: tuple[Array, Array] | None = None
        self._last: tuple[Array, Array] | None = None

    @property
    def gap(self) -> float:
        return self._task.certificate.gap(self.best_objective)

    @property
    def proving(self) -> bool:
        return self._least_error <= self._tol / 2

    def advance(self) -> float:
        """The stiffness for the next iteration."""
        if self._direction > 0:
            # Geometric at first, then quadratic in time: any faster and the iterates freeze short of the optimum.
            self.beta += _CLIMB * min(self.beta, math.sqrt(_KNEE * self.beta))
        elif self._direction < 0:
            self.beta = max(self.beta * _FALL, self._floor)
            self._floor *= _FLOOR_DECAY if self.beta == self._floor else 1
        self.beta = min(max(self.beta, _RANGE[0]), _RANGE[1])
        return self.beta

    def measure(self, x: Array, z: Array, g: Array) -> GapTerms:
        task = self._task
        y, residual = task.W.analyse(x), task.A.apply(x) - task.b
        penalty, mismatch = task.c * sum_of_norms(y), residual - z
        objective = self.keep_if_best(x, penalty + 0.5 * dot(residual, residual))
        penalty_error, data_error = penalty - task.c * dot(g, y), 0.5 * dot(mismatch, mismatch)
        if self._tiny_c and data_error > max(penalty_error, (allowed := 0.01 * self._tol * penalty)):
            fitted = self._without_mismatch(x, mismatch, math.sqrt(allowed / data_error))
            saved = max(objective - self.keep_if_best(fitted, task.certificate.objective(fitted)), 0.0)
            objective, data_error = objective - saved, max(data_error - saved, 0.0)
        proof = task.certificate.improve(*self._steadied(z, g))
        size = objective or np.finfo(float).tiny
        dual_error = (objective - proof.bound(task.c) - penalty_error - data_error) / size
        check = GapTerms(objective, max(penalty_error / size, 0.0), data_error / size, max(dual_error, 0.0))
        if task.W.tight:
            self._match_movement(y, g)
        else:
            self._steer(check)
        return check

    def keep_if_best(self, x: Array, objective: float) -> float:
        if objective < self.best_objective:
            self.best_x, self.best_objective = x.copy(), objective
        return objective

    def _without_mismatch(self, x: Array, mismatch: Array, rtol: float) -> Array:
        """The nearest x whose residual is z. At a tiny c, a slight misfit would outweigh the whole penalty."""
        A, shift = self._task.A, self._task.c * self._task.W.unit / self._task.problem.scale
        if A.solves_gram:
            return x - A.apply_transpose(A.solve_gram(mismatch, shift))
        cg = conjugate_gradients(
            lambda y: A.apply(A.apply_transpose(y)) + shift * y, mismatch, rtol=rtol, max_iterations=_MOST_CG_STEPS
        )
        return x - A.apply_transpose(cg.x)

    def _steadied(self, z: Array, g: Array) -> tuple[Array, Array]:
        if not self.proving or self.beta >= _SOFT or self._task.W.tight:
            return z, g
        if self._mean is None:
            self._mean = z.copy(), g.copy()
        for mean, latest in zip(self._mean, (z, g), strict=True):
            accumulate(_MEMORY, mean, 1 - _MEMORY, latest)
        return self._mean

    def _match_movement(self, y: Array, g: Array) -> None:
        """Moves the penalty towards the one at which y and the scaled multiplier travel equally far."""
        self._direction = 0
        if self._last is not None and (moved := norm(y - self._last[0])) > 0:
            wanted = self._task.problem.scale * norm(g - self._last[1]) / moved
            self.beta *= min(max(math.sqrt(wanted / self.beta), 1 / 3), 3.0)
        self._last = y, g.copy()

    def _steer(self, check: GapTerms) -> None:
        self._least_error = min(self._least_error, check.primal_error)
        lead = check.dual_error / max(check.primal_error, 1e-300)
        low, high = (1 / _DEAD_BAND, _DEAD_BAND) if self.proving else (_LEAD, _LEAD * _DEAD_BAND)
        self._direction = 1 if lead < low else -1 if lead > high else 0
