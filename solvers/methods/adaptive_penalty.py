"""Adapting the penalty parameter β of a primal-dual method to the primal and dual parts of its duality gap.

With a large β the objective converges fast and the dual bound slowly; with a small β it is the reverse. The
best of each need not come from the same iteration. So β is increased until the estimated primal error is within
the tolerance, and then decreased until the dual bound proves it. That is for TV; with a basis or a tight frame,
the rule of Applegate and others (PDLP, 2021) takes fewer iterations.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Task
from solvers.problem import data_term

_GEOMETRIC_UP_TO = 40.0
_INCREASE = 0.07
_DECREASE = 0.935
_SMALL_BETA, _FLOOR, _FLOOR_DECAY = 6.0, 0.7, 0.995  # β decreases slowly once it is at the floor
_RANGE = (0.1, 1e7)
_ERROR_RATIO = 60.0  # the ratio of dual to primal error up to which β is increased
_DEAD_BAND = 4.0
_TINY_C = 1e-4  # in units of scale·gain
_MOST_CG_STEPS = 150


class GapTerms(NamedTuple):
    """The gap of one iterate in three parts, each relative to the objective."""

    objective: float
    regulariser_error: float  # c(‖W*x‖₁ − ⟨g, W*x⟩)
    data_error: float  # ½‖Ax − b − z‖²
    dual_error: float  # the bound that is lost in making (z, g) feasible

    @property
    def primal_error(self) -> float:
        """An estimate, usually close, of the objective's relative error."""
        return self.regulariser_error + self.data_error


class AdaptivePenalty:
    """Measures iterates, keeps the best, and sets `beta` (the penalty parameter, times scale/c)."""

    def __init__(self, task: Task, tol: float, beta: float) -> None:
        self._task, self._tol = task, tol
        self.beta = beta
        self.best_x, self.best_objective = task.start(), math.inf
        self._least_error = math.inf
        self._tiny_c = task.c * task.W.unit < _TINY_C * task.problem.scale * task.A.gain
        self._direction, self._floor = 1, _FLOOR
        self._last: tuple[Array, Array] | None = None

    @property
    def gap(self) -> float:
        return self._task.certificate.gap(self.best_objective)

    @property
    def primal_converged(self) -> bool:
        return self._least_error <= self._tol / 2

    @property
    def oscillates(self) -> bool:
        """At a small β the multipliers do, and their mean proves more than any one of them."""
        return self.primal_converged and not self._task.W.tight and self.beta < _SMALL_BETA

    def advance(self) -> float:
        """`beta` for the next iteration."""
        if self._direction > 0:
            # Geometric at first, then quadratic in time: with faster growth, the iterates stall before the optimum.
            self.beta += _INCREASE * min(self.beta, math.sqrt(_GEOMETRIC_UP_TO * self.beta))
        elif self._direction < 0:
            self.beta = max(self.beta * _DECREASE, self._floor)
            self._floor *= _FLOOR_DECAY if self.beta == self._floor else 1
        self.beta = min(max(self.beta, _RANGE[0]), _RANGE[1])
        return self.beta

    def measure(self, x: Array, z: Array, g: Array) -> GapTerms:
        task = self._task
        y, residual = task.W.analyse(x), task.A.apply(x) - task.b
        if len(task.problem.null_images) and not task.bounds:  # what W* ignores can be fitted exactly
            flat, rest = task.problem.flat_fit_to(residual)
            x, residual = x - flat, -rest
        regulariser, mismatch = task.c * sum_of_norms(y), residual - z
        objective = self.keep_if_best(x, regulariser + data_term(residual))
        regulariser_error, data_error = regulariser - task.c * dot(g, y), 0.5 * dot(mismatch, mismatch)
        if self._tiny_c and data_error > max(regulariser_error, (allowed := 0.01 * self._tol * regulariser)):
            fitted = task.within_bounds(self._without_mismatch(x, mismatch, math.sqrt(allowed / data_error)))
            saved = max(objective - self.keep_if_best(fitted, task.certificate.objective(fitted)), 0.0)
            objective, data_error = objective - saved, max(data_error - saved, 0.0)
        rounds = 3 if task.bounds and self.primal_converged else 0
        dual = task.certificate.improve(z, g, x=x, rounds=rounds, slack=self._tol / 4)
        size = objective or np.finfo(float).tiny
        dual_error = (objective - dual.bound(task.c) - regulariser_error - data_error) / size
        terms = GapTerms(objective, max(regulariser_error / size, 0.0), data_error / size, max(dual_error, 0.0))
        if task.W.tight:
            self._equalise_changes(y, g)
        else:
            self._choose_direction(terms)
        return terms

    def keep_if_best(self, x: Array, objective: float) -> float:
        if objective < self.best_objective:
            self.best_x, self.best_objective = x.copy(), objective
        return objective

    def _without_mismatch(self, x: Array, mismatch: Array, rtol: float) -> Array:
        """The nearest x whose residual is z. At a tiny c, a slight misfit would outweigh the whole regulariser."""
        A, shift = self._task.A, self._task.c * self._task.W.unit / self._task.problem.scale
        if A.solves_gram:
            return x - A.apply_transpose(A.solve_gram(mismatch, shift))
        cg = conjugate_gradients(
            lambda y: A.apply(A.apply_transpose(y)) + shift * y, mismatch, rtol=rtol, max_iterations=_MOST_CG_STEPS
        )
        return x - A.apply_transpose(cg.x)

    def _equalise_changes(self, y: Array, g: Array) -> None:
        """Moves β towards the value at which y and the scaled multiplier change by equal norms between checks."""
        self._direction = 0
        if self._last is not None and (moved := norm(y - self._last[0])) > 0:
            wanted = self._task.problem.scale * norm(g - self._last[1]) / moved
            self.beta *= min(max(math.sqrt(wanted / self.beta), 1 / 3), 3.0)
        self._last = y, g.copy()

    def _choose_direction(self, terms: GapTerms) -> None:
        self._least_error = min(self._least_error, terms.primal_error)
        ratio = terms.dual_error / max(terms.primal_error, 1e-300)
        low, high = (1 / _DEAD_BAND, 1.0) if self.primal_converged else (_ERROR_RATIO, _ERROR_RATIO * _DEAD_BAND)
        self._direction = 1 if ratio < low else -1 if ratio > high else 0
