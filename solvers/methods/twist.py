"""Two-step iterative shrinkage/thresholding, in its monotone form (Bioucas-Dias and Figueiredo, 2007).

Problem: minimise f(x) = c‖W*x‖₁ + ½‖Ax − b‖².

Step, with Γ the shrinkage step of length 1/‖A‖², and [ξ, 1] the assumed spectrum of AᵀA/‖A‖²:
    ρ = (1 − √ξ)/(1 + √ξ),  α = 1 + ρ²,  β = 2α/(1 + ξ)
    x⁺ = (1 − α)x⁻ + (α − β)x + βΓ(x), or just Γ(x) if that would raise f

Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

from solvers.methods.base import Method, State, States, Task, Trace
from solvers.methods.proximal_gradient_step import DENOISING_TRACE, ProximalGradientStep, ProximalOptions
from solvers.options import option


@dataclass(frozen=True)
class TwistOptions(ProximalOptions):
    xi: float | None = option(
        None,
        "ξ",
        "The smallest eigenvalue of AᵀA/‖A‖² that the steps are tuned for: smaller extrapolates more; 1 is plain IST.",
        log=True,
        high=1.0,
        span=(1e-6, 1.0),
        unset="auto",
    )


def twist(task: Task, options: TwistOptions) -> States:
    A = task.A
    b = task.b
    objective = task.certificate.objective
    shrinkage = ProximalGradientStep(task, options)
    xi = options.xi or 1e-4 * min(A.gain / A.norm**2, 1.0)
    alpha = 1 + ((1 - math.sqrt(xi)) / (1 + math.sqrt(xi))) ** 2
    beta = 2 * alpha / (1 + xi)
    previous = x = task.start()
    residual, value = A.apply(x) - b, -math.inf  # the first step has no x⁻, so it is a plain one
    while True:
        shrunk, z = shrinkage(x, residual), residual
        trial = (1 - alpha) * previous + (alpha - beta) * x + beta * shrunk
        residual = A.apply(trial) - b
        trial_value = objective(trial, residual)
        if not (two_step := trial_value <= value):
            trial, residual = shrunk, A.apply(shrunk) - b
            if (trial_value := objective(trial, residual)) > value > 0:
                shrinkage.tighten()
        previous = x
        x = trial
        value = trial_value
        extras = {"two_step": float(two_step), "denoising_steps": shrinkage.steps}
        yield State(x, extras=extras, z=z, g=shrinkage.g, _residual=residual)


TWIST = Method(
    name="twist",
    label="TwIST",
    summary="Shrinkage steps, each mixed with the last two iterates by fixed weights.",
    options=TwistOptions,
    run=twist,
    max_iterations=50_000,
    traces=(Trace("Kind of step", {"two_step": "1 two-step, 0 plain"}, log=False), DENOISING_TRACE),
)
