"""Fast iterative shrinkage-thresholding (Beck and Teboulle, 2009), restarted as by O'Donoghue and Candès (2015).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖².

Step, from y = x and t = 1, with Γ the shrinkage step of length 1/‖A‖²:
    x⁺ = Γ(y)
    t ← 1 if ⟨y − x⁺, x⁺ − x⟩ > 0, which means that the momentum opposes the gradient step
    t⁺ = (1 + √(1 + 4t²))/2
    y = x⁺ + (t − 1)/t⁺·(x⁺ − x)

Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

from solvers.kernels.vectors import dot
from solvers.methods.base import Method, State, States, Task, Trace
from solvers.methods.proximal_gradient_step import DENOISING_TRACE, ProximalGradientStep, ProximalOptions
from solvers.options import option


@dataclass(frozen=True)
class FistaOptions(ProximalOptions):
    restart: bool = option(
        True, "Restart", "Reset the momentum when it opposes the gradient step, to stop oscillation."
    )


def fista(task: Task, options: FistaOptions) -> States:
    A = task.A
    b = task.b
    shrinkage = ProximalGradientStep(task, options)
    y = x = task.start()
    y_residual = residual = A.apply(x) - b
    t, value = 1.0, math.inf
    while True:
        previous = x
        previous_residual = residual
        previous_value = value
        x = shrinkage(y, y_residual)
        residual, move = A.apply(x) - b, x - previous
        # Momentum accumulates the errors of an inexact proximal step, and only the objective shows it.
        value = task.certificate.objective(x, residual) if shrinkage.steps else math.inf
        too_inexact = shrinkage.tighten() if value > previous_value else False
        if options.restart and (too_inexact or dot(y - x, move) > 0):
            t = 1.0
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        momentum, t = (t - 1) / t_next, t_next
        y, y_residual = x + momentum * move, residual + momentum * (residual - previous_residual)
        extras = {"momentum": momentum, "denoising_steps": shrinkage.steps}
        yield State(x, extras=extras, g=shrinkage.g, _residual=residual)


FISTA = Method(
    name="fista",
    label="FISTA",
    summary="A gradient step and a shrinkage, with Nesterov's momentum.",
    options=FistaOptions,
    run=fista,
    max_iterations=50_000,
    takes_bounds=True,
    traces=(Trace("Momentum", {"momentum": "(t − 1)/t⁺"}, log=False), DENOISING_TRACE),
)
