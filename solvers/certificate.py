"""Proven lower bounds on the optimum of c‖W*x‖₁ + ½‖Ax − b‖².

Any (z, g) with Aᵀz + cWg = 0 and every |gᵢ| ≤ 1 proves optimum ≥ −½‖z‖² − bᵀz. For the pseudo-Huber
problem, add cμΣ(√(1 − |gᵢ|²) − 1). A method's own z and g violate both conditions slightly; this
module projects and scales them to be feasible, so that the bound holds however poor they are.

With bounds on x, the first condition is Aᵀz + cWg + s = 0, and the bound is lowered by the largest sᵀx in the box.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import EPSILON, Array
from solvers.dictionaries import Dictionary
from solvers.kernels.groups import largest_norm, project, squared_norms
from solvers.kernels.vectors import combine_rows, dot, dot_rows, norm
from solvers.operators.base import Operator
from solvers.problem import Problem, objective_from

_SAFETY = 4.0
_ORTHOGONAL = 1e-12


@dataclass(frozen=True)
class DualPoint:
    """g and a direction z with Aᵀz + Wg = 0; for penalty c, the multiplier is c·z. `excess` is max|gᵢ|."""

    g: Array
    excess: float
    z_squared: float
    b_dot_z: float

    def bound(self, c: float, mu: float = 0.0) -> float:
        """The lower bound for penalty c and smoothing μ, at the best feasible multiple of the point."""
        if not (self.z_squared > 0 and self.b_dot_z < 0):
            return 0.0
        t = min(-self.b_dot_z / (c * self.z_squared), 1 / self.excess if self.excess > 0 else math.inf)
        value = -0.5 * (t * c) ** 2 * self.z_squared - t * c * self.b_dot_z
        return self._smoothed(c, mu, min(t, 1.0)) if mu else value

    def _smoothed(self, c: float, mu: float, t: float) -> float:
        squares = squared_norms(self.g) * t**2
        smoothing = float(np.sum(squares / (1 + np.sqrt(np.maximum(1 - squares, 0)))))
        return -0.5 * (t * c) ** 2 * self.z_squared - t * c * self.b_dot_z - c * mu * smoothing


class Certificate:
    """The best lower bound that a run has proved so far. `A` is the problem's, perhaps counting products."""

    def __init__(self, problem: Problem, A: Operator) -> None:
        assert problem.c is not None
        self._problem = problem
        self._A = A
        self._c = problem.c
        # A bound for a smaller c holds for this one too, and a very large c would overflow.
        self._bounded_c = min(problem.c, 1e50 * (norm(problem.b) or problem.scale))
        self.lower = 0.0
        # An objective below this is the rounding error of Ax − b, and counts as zero.
        self._negligible = (64 * EPSILON) ** 2 * dot(problem.b, problem.b)

    def gap(self, objective: float) -> float:
        """A proven upper bound on (objective − optimum) / objective."""
        return 0.0 if objective <= self._negligible else relative_gap(objective, self.lower)

    def objective(self, x: Array, residual: Array | None = None) -> float:
        """The objective at x, in double precision. Pass `residual` = Ax − b to save a product."""
        x = x.astype(np.float64, copy=False)
        residual = self._A.apply(x) - self._problem.b if residual is None else residual
        return objective_from(self._c, self._problem.W.analyse(x), residual)

    def improve(
        self,
        z: Array,
        g: Array | None = None,
        *,
        x: Array | None = None,
        At_z: Array | None = None,
        c: float | None = None,
        rounds: int = 0,
        slack: float = 0.0,
    ) -> DualPoint:
        """Raises `lower`, if it can, from guesses z ≈ Ax − b and g ≈ sign(W*x) that were made for penalty c.

        Costs one product with Aᵀ, unless `At_z` is given. An orthogonal W needs no g. Otherwise up to
        `rounds` further projections, which need no product, try to bring max|gᵢ| within 1 + slack.
        With bounds, pass the iterate `x`: their multiplier is used only where x lies on one.
        """
        problem, c = self._problem, c or self._bounded_c
        z = z.astype(np.float64, copy=False)
        if problem.bounds and x is not None:
            feasible = self._correction_within_bounds(z, problem.bounds.clip(x), c)
        else:
            feasible = self._correction(z, At_z, c)
        found, excess = _least_excess(feasible, g, 0 if problem.W.orthogonal and not problem.bounds else rounds, slack)
        z, g = found.z, found.g
        b_dot_z = (dot(problem.b, z) + self._product_error(z)) / c + found.support + self._solve_error(g, found.target)
        point = DualPoint(g, excess, dot(z, z) / c**2, b_dot_z)
        if (bound := point.bound(self._bounded_c)) > self.lower and math.isfinite(excess):
            self.lower = bound
        return point

    def _correction(self, z: Array, At_z: Array | None, c: float) -> "_Correction":
        W = self._problem.W
        if len(images := self._problem.null_images):
            # Wg has no part in the null space of W*, so Aᵀz may have none.
            for _ in range(2):  # one pass leaves rounding there, which a large b would multiply into the bound
                z, At_z = z - combine_rows(images, dot_rows(images, z)), None
            if norm(dot_rows(images, z)) > _ORTHOGONAL * norm(z):  # nothing but rounding was left of z
                z = np.zeros_like(z)
        target = (self._A.apply_transpose(z) if At_z is None else At_z) / -c
        return lambda g: _Feasible(z, _corrected(W, None if W.orthogonal else g, target), target)

    def _correction_within_bounds(self, z: Array, x: Array, c: float) -> "_Correction":
        """s takes up what it can of Aᵀz + cWg. z then moves until Aᵀz + s has no part in the null space of W*."""
        problem, W = self._problem, self._problem.W
        assert problem.bounds is not None
        cone, (signals, values, images) = problem.bounds.normal_cone(x), problem.null_svd
        pull = self._A.apply_transpose(z) / -c
        # z and `pull` may cancel to nothing but the rounding of their earlier values, which must prove nothing.
        rounding, reach = 0.0, max(norm(x), problem.scale * math.sqrt(x.size))

        def feasible(g: Array | None) -> _Feasible:
            nonlocal z, pull, rounding
            g = project(W.analyse(W.solve_gram(pull)), 1.0) if g is None else g
            s = cone.clip(pull - W.synthesise(g))  # over c, as `pull` is
            if len(signals) < len(W.null_space):
                s = _balanced(s, W.null_space)
            levels = dot_rows(signals, pull - s) / values
            rounding += 8 * EPSILON * (norm(problem.b) * norm(z) / c + (norm(pull) + norm(s)) * reach)
            z, pull = z + c * combine_rows(images, levels), pull - combine_rows(problem.null_pulls, levels)
            return _Feasible(z, _corrected(W, g, pull - s), pull - s, dot(s, x) + rounding)

        return feasible

    def _product_error(self, z: Array) -> float:
        """An allowance in bᵀz for rounding, and for the defects in a user's adjoints, systematic or random."""
        b, defect = self._problem.b, self._problem.A.defect + self._problem.W.defect
        largest = norm(b) * norm(z)
        allowance = 8 * EPSILON * largest
        if defect:
            allowance += _SAFETY * defect * (abs(dot(b, z)) + largest / math.sqrt(b.size))
        return allowance

    def _solve_error(self, g: Array, target: Array) -> float:
        """An allowance for ⟨x, Wg − target⟩ at the optimum. With a user's W, the solve for g may be inexact."""
        W = self._problem.W
        if not W.defect:
            return 0.0
        error = W.synthesise(g) - target + combine_rows(W.null_space, dot_rows(W.null_space, target))
        # Random errors, such as those of single precision, are nearly orthogonal to x and allowed for above.
        unexplained = max(norm(error) - _SAFETY * W.defect * W.norm * norm(g), 0.0)
        return _SAFETY * unexplained * math.sqrt(W.size) * self._problem.scale


class _Feasible(NamedTuple):
    """Wg = target = −(Aᵀz + s)/c. `support` is the largest sᵀx/c within the bounds."""

    z: Array
    g: Array
    target: Array
    support: float = 0.0


_Correction = Callable[[Array | None], _Feasible]


def _corrected(W: Dictionary, guess: Array | None, target: Array) -> Array:
    """The g nearest to the guess with Wg = target."""
    if guess is None:
        return W.analyse(W.solve_gram(target))
    correction = W.analyse(W.solve_gram(target - W.synthesise(guess)))
    correction += guess
    return correction


def _least_excess(feasible: _Correction, g: Array | None, rounds: int, slack: float) -> tuple[_Feasible, float]:
    """A point with a small max|gᵢ|, and that number, by accelerated alternating projections."""
    best = current = previous = feasible(g)
    least = largest_norm(best.g)
    for k in range(rounds):
        if least <= 1 + slack:
            break
        extrapolated, previous = project(current.g + k / (k + 3) * (current.g - previous.g), 1.0), current
        current = feasible(extrapolated)
        if (excess := largest_norm(current.g)) < least:
            best, least = current, excess
    return best, least


def _balanced(s: Array, null_space: Array) -> Array:
    """s, shrunk until it has no part in the null space: z cannot make up for a part that A does not see."""
    for signal in null_space:
        terms = signal * s
        up, down = terms[terms > 0].sum(), -terms[terms < 0].sum()
        s = np.where(terms * (up - down) > 0, s * (min(up, down) / (max(up, down) or 1.0)), s)
    return s if norm(dot_rows(null_space, s)) <= 4 * EPSILON * norm(s) else np.zeros_like(s)


def relative_gap(objective: float, lower: float) -> float:
    """Never below the rounding of the two sums that it compares."""
    if not 0 < objective < math.inf:
        return 1.0
    return min(max((objective - lower) / objective, 0.0) + 32 * EPSILON, 1.0)


def proven_bound(objective: float | None, gap: float | None) -> float:
    """The lower bound on the optimum that lies behind a relative gap."""
    return objective * (1 - gap) if objective and gap and math.isfinite(objective) and 0 < gap < 1 else 0.0


def objective_errors(objectives: Array, gaps: Array, lower: float = 0.0) -> Array:
    """A run's gaps again, from the best of `lower` and all of its own bounds. NaN where it has no gap."""
    lower = max([lower, *map(proven_bound, objectives, gaps)])
    return np.minimum(gaps, [relative_gap(objective, lower) for objective in objectives])
