"""TVAL3: an augmented Lagrangian, minimised by alternating directions (Li, Yin, Jiang and Zhang, 2013).

Problem: minimise ‖u‖₁ + ‖Ax − b‖²/2c subject to u = W*x, through
    φ(x, u) = ‖u‖₁ + ⟨g, W*x − u⟩ + (β/2)‖W*x − u‖² + ‖Ax − b‖²/2c, where −g is the source's multiplier ν.

Step:
    u = shrink(W*x + g/β, 1/β)
    x ← x − α∇ₓφ, with α Barzilai and Borwein's length, cut back until φ is below a running average of its past
    g ← g + β(W*x − u) and β rises towards its final value, once ∇ₓφ is small beside that change in g

Stops when the proven relative duality gap is at most tol.
"""

import itertools
from dataclasses import dataclass

from solvers.arrays import Array
from solvers.kernels.groups import project, sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.options import option

_ARMIJO = 1e-5
_BACKTRACK = 0.6
_MEMORY = 0.9995  # of Zhang and Hager's running average; 0 would make the line search monotone
_CONTINUATION_STAGES = 4
_MOST_INNER_STEPS = 200


@dataclass(frozen=True)
class Tval3Options(Limits):
    beta: float | None = option(
        None,
        "β",
        "The final penalty on W*x − u: larger takes fewer, longer rounds; auto is 32 over the data's scale.",
        log=True,
        span=(1.0, 1e4),
        unset="auto",
    )
    continuation: bool = option(True, "Continuation", "Start with a small β, and double it at each multiplier update.")


def tval3(task: Task, options: Tval3Options) -> States:
    A, W, c = task.A, task.W, task.c
    final_beta = options.beta or 32 / (task.problem.scale * W.unit)
    stages = _CONTINUATION_STAGES if options.continuation and task.x0 is None else 0
    x = task.start()
    g = task.starting_dual()
    alpha = 0.0

    for updates in itertools.count():
        stage = min(updates, stages)
        beta = final_beta / 2 ** (stages - stage)
        if updates % 20 == 0:  # in between, these follow x by linearity
            y, residual = W.analyse(x), A.apply(x) - task.b
            data_gradient = A.apply_transpose(residual) / c
        value, next_g = _lagrangian(y, residual, g, beta, c)
        gradient = W.synthesise(next_g) + data_gradient
        average, weight = value, 1.0

        for _ in range(_MOST_INNER_STEPS):
            dy = W.analyse(gradient)
            d_residual = A.apply(gradient)
            slope = dot(gradient, gradient)
            curvature = beta * dot(dy, dy) + dot(d_residual, d_residual) / c
            exact = slope / curvature if curvature > 0 else 0.0
            alpha = alpha or exact
            # With u held, φ is a parabola in α, so backtracking costs no products.
            while alpha > exact and value + alpha * (alpha * curvature / 2 - (1 - _ARMIJO) * slope) > average:
                alpha *= _BACKTRACK
            x = x - alpha * gradient
            y = y - alpha * dy
            residual = residual - alpha * d_residual
            value, next_g = _lagrangian(y, residual, g, beta, c)
            average, weight = (_MEMORY * weight * average + value) / (_MEMORY * weight + 1), _MEMORY * weight + 1
            data_gradient = A.apply_transpose(residual) / c
            previous, gradient = gradient, W.synthesise(next_g) + data_gradient
            change = norm(next_g - g)
            extras = {"beta": beta, "mismatch": change / beta}
            yield State(x, stage=stage, extras=extras, g=next_g, _residual=residual)
            secant_curvature = slope - dot(previous, gradient)
            alpha = alpha * slope / secant_curvature if secant_curvature > 0 else 0.0
            if norm(gradient) <= change * W.unit:
                break
        g = next_g
    return None


def _lagrangian(y: Array, residual: Array, g: Array, beta: float, c: float) -> tuple[float, Array]:
    """φ at the best u for y = W*x, less the constant −‖g‖²/2β, and the multiplier g + β(y − u) that goes with it."""
    shifted = g + beta * y
    next_g = project(shifted, 1.0)
    return (sum_of_norms(shifted - next_g) + dot(next_g, next_g) / 2) / beta + dot(residual, residual) / (2 * c), next_g


TVAL3 = Method(
    name="tval3",
    label="TVAL3",
    summary="An augmented Lagrangian, minimised by shrinkage and Barzilai-Borwein gradient steps in turn.",
    options=Tval3Options,
    run=tval3,
    max_iterations=50_000,
    traces=(Trace("Penalty", {"beta": "β"}), Trace("Constraint", {"mismatch": "‖W*x − u‖"})),
)
