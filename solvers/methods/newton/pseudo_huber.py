"""The pseudo-Huber problem f(x) = cψ_μ(W*x) + ½‖Ax − b‖² at one point: value, derivatives, line search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import pseudo_huber, pseudo_huber_change, squared_norms
from solvers.kernels.vectors import dot
from solvers.methods.base import Task
from solvers.methods.newton.continuation.base import Stage
from solvers.methods.newton.options import NewtonOptions, default_rho
from solvers.problem import Problem, data_term
from solvers.systems.newton import NewtonSystem

_BACKTRACK = 0.9  # τ₁
_SUFFICIENT_DECREASE = 1e-3  # τ₂
# The paper's ten backtracks reach only α = 0.35. These reach 1e-18, which the primal method can need.
_MOST_BACKTRACKS = 400


@dataclass(frozen=True)
class NewtonIterate:
    """x, with y = W*x and residual = Ax − b.

    y is updated rather than recomputed: at μ = 1e-13, new rounding errors in W*x would dominate the gradient.
    """

    x: Array
    y: Array
    residual: Array

    @classmethod
    def at(cls, task: Task, x: Array) -> "NewtonIterate":
        return cls(x, task.W.analyse(x), task.A.apply(x) - task.b)

    def moved(self, alpha: float, dx: Array, dy: Array, d_residual: Array) -> "NewtonIterate":
        return NewtonIterate(self.x + alpha * dx, self.y + alpha * dy, self.residual + alpha * d_residual)

    def value(self, stage: Stage) -> float:
        return stage.c * pseudo_huber(self.y, stage.mu) + data_term(self.residual)


def edge_weights(y: Array, mu: float) -> Array:
    """D of (2.5): small on edges, and 1/μ where the signal is flat."""
    return 1 / np.sqrt(mu**2 + squared_norms(y))


def newton_weights(c: float, D: Array, g: Array, Dy: Array) -> Array:
    """H, such that WHW* = c·sym(B̃): the blocks c·Dᵢ(I − sym(gᵢ(Dy)ᵢᵀ)). The paper misprints the sign."""
    k = len(g)
    weights = np.empty((k * (k + 1) // 2, D.size))
    for entry, (i, j) in enumerate(zip(*np.triu_indices(k), strict=True)):
        weights[entry] = np.maximum(1 - g[i] * Dy[i], 0) if i == j else -0.5 * (g[i] * Dy[j] + g[j] * Dy[i])
    weights *= c * D
    return weights


def hessian(problem: Problem, x: Array, mu: float) -> NewtonSystem:
    """B̂ where g = Dy, as it is at the answer. The problem is in real form, and its bounds are left out."""
    assert problem.c is not None
    y = problem.W.analyse(x)
    D = edge_weights(y, mu)
    weights = newton_weights(problem.c, D, D * y, D * y)
    return NewtonSystem(problem.A, problem.W, weights, default_rho(problem), NewtonOptions.inner_iterations, 0 * x, D)


def step_length(
    stage: Stage,
    point: NewtonIterate,
    dy: Array,
    d_residual: Array,
    slope: float,
    other_change: Callable[[float], float] | None = None,
) -> float:
    """α = τ₁ʲ for the least j that gives sufficient decrease, or 0 if rounding hides every decrease.

    f is convex, so every j above the least is acceptable too; doubling and bisection find it in a few trials.
    `other_change(α)` is that of any further convex term of f.
    """
    linear, quadratic = dot(point.residual, d_residual), 0.5 * dot(d_residual, d_residual)

    def acceptable(j: int) -> bool:
        alpha = _BACKTRACK**j
        change = stage.c * pseudo_huber_change(point.y, dy, alpha, stage.mu) + (
            other_change(alpha) if other_change else 0
        )
        return change + alpha * (linear + alpha * quadratic) <= _SUFFICIENT_DECREASE * alpha * slope

    failed, passed = -1, 0
    while not acceptable(passed):
        if passed > _MOST_BACKTRACKS:
            return 0.0
        failed, passed = passed, 2 * passed + 1
    while passed - failed > 1:
        middle = (failed + passed) // 2
        failed, passed = (failed, middle) if acceptable(middle) else (middle, passed)
    return _BACKTRACK**passed
