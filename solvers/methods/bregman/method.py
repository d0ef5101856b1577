"""Linearized Bregman iteration, accelerated and preconditioned (Sun, Zhang and Cheng, 2015: Algorithms 1 to 4).

Problem: minimise ‖u‖₁ + ‖u‖²/2α over the u for which x = Wu minimises ‖Ax − b‖, with a tight W. For a
consistent system that is AWu = b, and for α large enough the answer is that of basis pursuit.

Step, a gradient step on the dual of Bx = d, which is Ax = b or its preconditioned form:
    x = W·α·shrink(W*Bᵀy)
    z⁺ = y + h(d − Bx), with h = 1/α‖B‖²
    y = z⁺ + β(z⁺ − z), with Nesterov's β, or 0; a restart resets β once ⟨d − Bx, z⁺ − z⟩ < 0

Every x is optimal for the data that it does fit, so only the fit is tested: it stops when the relative
residual is at most tol, or when ‖Ax − b‖ is down to `noise_norm`.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import Identity
from solvers.kernels.groups import shrink
from solvers.kernels.vectors import dot, norm
from solvers.methods.base import Limits, Method, Need, State, States, Stop, Task, Trace, Twin
from solvers.methods.bregman.preconditioning import can_precondition, constraint
from solvers.options import option
from solvers.problem import Problem
from solvers.status import Status

# A residual that Bᵀ shrinks by this much lies outside B's range, and no x can remove it.
_OUT_OF_RANGE = 1e-4


@dataclass(frozen=True)
class BregmanOptions(Limits):
    tol: float = option(
        1e-6,
        "Tolerance",
        "Stop at this relative residual: of the constraints, or of their normal equations if they are inconsistent.",
        log=True,
        high=1.0,
        span=(1e-13, 1e-1),
        advanced=True,
    )
    acceleration: str = option(
        "nesterov",
        "Acceleration",
        "Plain gradient steps, Nesterov's momentum, or momentum that restarts whenever it opposes the gradient step.",
        choices=("none", "nesterov", "restart"),
    )
    precondition: bool = option(
        True, "Precondition", "Make the rows of A orthonormal first, by a Cholesky factor of AAᵀ + εI."
    )
    alpha: float | None = option(
        None,
        "α",
        "Larger is closer to pure ℓ₁ and slower; auto follows the size of the coefficients.",
        log=True,
        span=(1e-2, 1e3),
        unset="auto",
    )
    noise_norm: float | None = option(
        None,
        "Noise norm",
        "Stop once ‖Ax − b‖ is down to this, so as not to fit the noise.",
        low=0.0,
        unset="auto",
        advanced=True,
    )


def _default_alpha(task: Task, back_projection: Array, noisy: bool) -> float:
    """10‖u‖∞, with u estimated from Aᵀb, which holds only about m/n of each coefficient.

    A picture's coefficients fall off gradually. So large an α would inflate its few biggest to fit noisy
    data before the rest had appeared, so there α follows the typical coefficient instead.
    """
    m, n = task.A.shape
    length = (norm(back_projection) / norm(task.A.apply(back_projection))) ** 2
    u = max(1.0, n / m) * length * task.W.analyse(back_projection)
    if noisy and not isinstance(task.W, Identity):
        return 2 * norm(u) / math.sqrt(u.size)
    return 10 * float(np.abs(u).max())


def bregman(task: Task, options: BregmanOptions) -> States:
    W, noise_norm = task.W, options.noise_norm or 0.0
    back_projection = task.A.apply_transpose(task.b)
    if norm(task.b) <= noise_norm or not back_projection.any():
        yield State(np.zeros(W.size))
        return Stop(Status.CONVERGED, "Converged: b holds nothing but noise and what A cannot produce, so x is zero.")
    alpha = options.alpha or _default_alpha(task, back_projection, noise_norm > 0)
    form = constraint(task, options.precondition, noise_norm)
    B = form.B
    d = form.d
    h = 1 / (alpha * form.lipschitz)

    # y and z are kept as Bᵀy and Bᵀz, which stay bounded for inconsistent data; `advance` is z⁺ − z itself.
    residual, weighted = d, form.weigh(d)
    ascent = B.apply_transpose(weighted)
    first_ascent = norm(ascent)
    y = np.zeros(W.size)
    z = np.zeros(W.size)
    advance = np.zeros(d.size)
    theta, beta = 1.0, 0.0
    while True:
        previous, z = z, y + h * ascent
        advance = beta * advance + h * weighted
        if options.acceleration == "restart" and dot(residual, advance) < 0:
            theta = 1.0
        if options.acceleration != "none":
            ratio = (math.sqrt(theta**2 + 4) - theta) / 2
            beta, theta = (1 - theta) * ratio, theta * ratio
        y = z + beta * (z - previous)

        u = shrink(W.analyse(y), 1.0)
        x = alpha * W.synthesise(u)
        residual = d - B.apply(x)
        weighted = form.weigh(residual)
        ascent = B.apply_transpose(weighted)

        inconsistent = dot(ascent, ascent) <= _OUT_OF_RANGE**2 * form.lipschitz * dot(residual, weighted)
        criterion = norm(ascent) / first_ascent if inconsistent else norm(residual) / norm(d)
        misfit = norm(form.misfit(residual))
        extras = {"residual": misfit, "nonzeros": float(np.count_nonzero(u))}
        yield State(
            x,
            criterion=criterion,
            preconditioned=options.precondition,
            system=form.system,
            extras={**extras, "noise_norm": noise_norm} if noise_norm else extras,
        )
        if misfit <= noise_norm:
            return Stop(Status.CONVERGED, f"Converged: ‖Ax − b‖ is down to the noise norm, {noise_norm:.3g}.")


def _check(problem: Problem, options: BregmanOptions) -> None:
    if options.precondition and not can_precondition(problem.A):
        m, n = problem.A.shape
        raise ValueError(
            f"precondition needs a Cholesky factor of AAᵀ, and a {m}×{n} A is too large for one: "
            "pass precondition=False."
        )


BREGMAN = Method(
    name="bregman",
    label="Linearized Bregman",
    summary="Shrinkage and gradient steps on the dual of basis pursuit, after making the rows of A orthonormal.",
    options=BregmanOptions,
    run=bregman,
    max_iterations=10_000,
    needs=(Need(lambda problem: problem.W.tight, "needs a tight W: choose plain ℓ₁, wavelets or a tight frame"),),
    certified=False,
    model="Minimise ‖W*x‖₁ subject to Ax = b",
    warm_start=False,
    criterion="relative residual",
    spectra=("σ(A)", "σ(R⁻¹A)"),
    traces=(
        Trace("Residual", {"residual": "‖Ax − b‖", "noise_norm": "noise norm"}),
        Trace("Non-zero coefficients", {"nonzeros": "non-zeros"}, log=False),
    ),
    twin=Twin("precondition", False),
    check=_check,
)
