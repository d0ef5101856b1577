"""NESTA: Nesterov's method on a smoothed penalty, with continuation (Becker, Bobin and Candès, 2011).

Problem: minimise ‖W*x‖₁ subject to ‖Ax − b‖ ≤ ε, for any W. Huber's smoothing by μ gives the penalty the gradient
Wg, with g = project(W*x/μ), and the Lipschitz constant L = ‖W‖²/μ.

Step k, from x⁰, with P the projection onto the constraint:
    y = P(x − Wg/L)
    z = P(x⁰ − Σᵢ (i + 1)/2·Wgᵢ/L)
    x ← τz + (1 − τ)y, with τ = 2/(k + 3)
Continuation starts again from the last x, with a smaller μ once the smoothing is what holds the gap open.

Stops when both its proven relative duality gap and its overshoot of ε are at most tol.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import largest_norm, project, sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.methods.base import Method, Need, State, States, Task, Trace
from solvers.methods.constrained_model import (
    MODEL,
    RESIDUAL_TRACE,
    ConstrainedGap,
    ConstrainedOptions,
    requires_noise_norm,
)
from solvers.methods.gap_schedule import GapSchedule
from solvers.operators.base import Operator

_LOWERING = 0.25
_LEAST_SHIFT = 1e-10  # of ‖A‖², so that AAᵀ + shift·I can be inverted
_MOST_NEWTON_STEPS = 50
_SLACK = 2.0  # a stage ends once the gap is within this multiple of the part that smoothing causes


class NoiseBallProjection:
    """Moves a point v onto ‖Av − b‖ ≤ ε, to v − Aᵀw with w = (AAᵀ + shift·I)⁻¹(Av − b). That leaves a residual of
    shift·w, so the shift is the root of one equation."""

    def __init__(self, A: Operator, epsilon: float) -> None:
        self._A = A
        self._epsilon = epsilon
        self._least = _LEAST_SHIFT * A.norm**2
        self._shift = A.norm**2

    def __call__(self, residual: Array) -> tuple[Array, Array]:
        """w and the new residual."""
        A = self._A
        epsilon = self._epsilon
        length = norm(residual)
        if length <= epsilon:
            return np.zeros(residual.size), residual
        if A.orthonormal_rows:
            return residual * (1 - epsilon / length), residual * (epsilon / length)
        # 1/‖new residual‖ is concave and nearly linear in 1/shift, which suits Newton's method.
        largest = max(A.norm**2 * epsilon / (length - epsilon), self._least)
        shift = min(self._shift, largest)
        for _ in range(_MOST_NEWTON_STEPS):
            self._shift, w = shift, A.solve_gram(residual, shift)
            size = shift * norm(w)
            if abs(size - epsilon) <= 1e-10 * epsilon or (size > epsilon and shift == self._least):
                break
            seen = max(1 - shift * dot(w, A.solve_gram(w, shift)) / dot(w, w), 1e-16)
            shift = max(shift / max(1 + (size / epsilon - 1) / seen, shift / largest), self._least)
        return w, self._shift * w


def nesterov(task: Task, epsilon: float, mu: float, start: Array, start_residual: Array) -> Iterator[tuple[Array, ...]]:
    """x, Ax − b, the constraint's multiplier and g, at each step. Residuals follow by linearity."""
    A = task.A
    W = task.W
    step = mu / task.W.norm**2
    project_y, project_z = NoiseBallProjection(A, epsilon), NoiseBallProjection(A, epsilon)
    x = start
    residual = start_residual
    z = start
    z_residual = start_residual
    for k in itertools.count():
        g = project(W.analyse(x), mu) / mu
        move = step * W.synthesise(g)
        image = A.apply(move)
        weight = (k + 1) / 2
        tau = 2 / (k + 3)
        z, z_residual = z - weight * move, z_residual - weight * image
        (w_y, left_y), (w_z, left_z) = project_y(residual - image), project_z(z_residual)
        x = tau * z + (1 - tau) * (x - move) - A.apply_transpose(tau * w_z + (1 - tau) * w_y)
        residual = tau * left_z + (1 - tau) * left_y
        yield x, residual, w_y / step, g


def continuation(task: Task, gap: ConstrainedGap) -> States:
    A = task.A
    W = task.W
    epsilon = gap.epsilon
    x = task.start()
    w, residual = NoiseBallProjection(A, epsilon)(A.apply(x) - task.b)
    x -= A.apply_transpose(w)
    mu = (0.9 if task.x0 is None else 1e-2) * largest_norm(W.analyse(x))
    checks, iteration = GapSchedule(), 0
    for stage in itertools.count():
        steps = nesterov(task, epsilon, mu, x, residual)
        while True:
            (x, residual, multiplier, g), iteration = next(steps), iteration + 1
            extras = {"residual": norm(residual), "noise_level": epsilon}
            if not checks.is_due(iteration):
                yield State(x, mu=mu, stage=stage, extras=extras)
                continue
            checks.schedule_next(iteration)
            gap.improve(multiplier, g)
            y, residual = W.analyse(x), A.apply(x) - task.b
            penalty = sum_of_norms(y)
            yield State(x, gap.criterion(penalty, norm(residual)), mu=mu, stage=stage, extras=extras)
            if penalty - gap.lower <= _SLACK * (penalty - dot(project(y, mu), y) / mu):
                break
        mu *= _LOWERING
    return None


def nesta(task: Task, options: ConstrainedOptions) -> States:
    gap = ConstrainedGap(task, options)
    return gap.unless_flat(continuation(task, gap))


NESTA = Method(
    name="nesta",
    label="NESTA",
    summary="Nesterov's steps on a smoothed penalty, each projected so that the misfit stays within the noise.",
    options=ConstrainedOptions,
    run=nesta,
    max_iterations=50_000,
    needs=(
        Need(
            lambda problem: problem.A.solves_gram,
            "needs a fast solve with AAᵀ: orthonormal rows, a blur, or a matrix of up to 2,500 rows",
        ),
    ),
    certified=False,
    model=MODEL,
    traces=(Trace("Smoothing", {"mu": "μ"}), RESIDUAL_TRACE),
    check=requires_noise_norm("nesta"),
)
