"""The truncated Newton interior point method ℓ1_ℓs (Kim, Koh, Lustig, Boyd and Gorinevsky, 2007).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖² for an orthogonal W. The paper bounds each coefficient, −w ≤ W*x ≤ w. With
z = ½[w + W*x; w − W*x], which only turns the axes, its barrier function is
    φ(z) = c·Σz + ½‖Ax − b‖² − μ·Σ log z, where μ is the paper's 1/t.

Step, with G = W*AᵀAW:
    solve (μ/z² + [G, −G; −G, G])Δz = −∇φ by PCG, from the last direction; the preconditioner keeps only G's diagonal
    z ← z + sΔz, with s from a backtracking line search on φ
    after a step of ½ or more, μ ← min(μ, max(μ, gap/2n)/2)

Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import Identity
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Limits, Method, State, States, Stop, Task, Trace, Twin
from solvers.methods.synthesis import NEEDS_PLAIN_L1, Synthesis
from solvers.operators.base import column_power
from solvers.operators.user_defined import Matrix
from solvers.options import option
from solvers.problem import data_term
from solvers.status import Status
from solvers.systems.interior_point import BarrierSystem, centred, merge, split

_DECREASE, _HALVINGS = 0.01, 60  # the paper's α; its β is ½
_FORCING = 0.1


@dataclass(frozen=True)
class L1LsOptions(Limits):
    preconditioner: str = option(
        "always",
        "Preconditioner",
        "Whether CG uses P, which is H with only the diagonal of AᵀA.",
        choices=("never", "always"),
    )
    max_cg_iterations: int = option(
        5000, "CG limit", "The most CG iterations that one direction may take.", low=1, advanced=True
    )


def normal_diagonal(task: Task) -> Array | float:
    """G's diagonal, where a stored matrix gives it. Otherwise its mean, since the rest would take n products."""
    A = task.problem.A
    if not (isinstance(A, Matrix) and isinstance(task.W, Identity)):
        return column_power(A)
    squares = (A.matrix * A.matrix).sum(axis=0)
    return np.maximum(squares, 1e-12 * squares.max())


def step_length(z: Array, dz: Array, residual: Array, image: Array, c: float, mu: float, slope: float) -> float:
    """0 if no step lowers φ. Its change is summed term by term, as it may be far below the rounding of φ."""
    linear = c * dz.sum() + dot(residual, image)
    curvature = dot(image, image)
    relative = dz / z
    for s in 0.5 ** np.arange(_HALVINGS):
        if s * relative.min() > -1:
            change = s * linear + 0.5 * s * s * curvature - mu * np.log1p(s * relative).sum()
            if change <= _DECREASE * s * slope:
                return float(s)
    return 0.0


def duality_gap(task: Task, z: Array, residual: Array, gradient: Array) -> float:
    """From the dual point ν = s(Ax − b), with s as large as is feasible."""
    nu = residual * min(1.0, task.c / (np.abs(gradient).max() or task.c))
    return task.c * np.abs(merge(z)).sum() + data_term(residual) + 0.5 * dot(nu, nu) + dot(nu, task.b)


def l1_ls(task: Task, options: L1LsOptions) -> States:
    B = Synthesis(task)
    c = task.c
    diagonal = normal_diagonal(task)
    rho, preconditioned = float(np.mean(diagonal)), options.preconditioner == "always"
    u, residual, gradient = B.start()
    gap = duality_gap(task, np.maximum(split(u), 0), residual, gradient)
    mu = c * task.problem.scale if task.x0 is None else min(c * task.problem.scale, gap / (2 * u.size))
    z, dz = centred(u, c, mu), np.zeros(2 * u.size)
    image = np.zeros(task.b.size)
    while True:
        slope = c + split(gradient) - mu / z
        system = BarrierSystem(task.A, task.W, z * z / mu, rho, -slope, diagonal / rho)
        eta = min(0.1, _FORCING * gap / (norm(slope) * task.problem.scale or gap))
        # CG starts from the best multiple of the last direction, which costs one product with Aᵀ.
        product = dz / system.theta + split(B.apply_transpose(image)) if dz.any() else dz
        share = -dot(slope, dz) / (dot(dz, product) or math.inf)
        rest = -slope - share * product
        cg = conjugate_gradients(
            system.apply,
            rest,
            rtol=min(eta * norm(slope) / (norm(rest) or 1.0), 0.5),
            max_iterations=options.max_cg_iterations,
            preconditioner=system.preconditioner() if preconditioned else None,
            interrupted=task.out_of_time,
        )
        dz = share * dz + cg.x
        image = B.apply(merge(dz))
        s = step_length(z, dz, residual, image, c, mu, dot(slope, dz))
        z, residual = z + s * dz, residual + s * image
        gradient = B.apply_transpose(residual)
        yield State(
            B.signal(merge(z)),
            cg_iterations=cg.iterations,
            mu=mu,
            preconditioned=preconditioned,
            system=system.uncounted(),
            extras={"step": s, "eta": eta},
            _residual=residual,
        )
        if s == 0:
            return Stop(Status.STALLED, "Stalled: no step lowers the barrier function. Loosen tol, or raise c.")
        gap = min(gap, duality_gap(task, z, residual, gradient))
        if s >= 0.5:
            mu = min(mu, max(mu, gap / z.size) / 2)


L1_LS = Method(
    name="l1-ls",
    label="ℓ1_ℓs",
    summary="Newton steps on a logarithmic barrier, each solved roughly by CG with a diagonal preconditioner.",
    options=L1LsOptions,
    run=l1_ls,
    max_iterations=400,
    needs=NEEDS_PLAIN_L1,
    spectra=("λ(H)", "λ(P⁻¹H)"),
    uses_cg=True,
    traces=(Trace("Barrier", {"mu": "μ"}), Trace("Step length", {"step": "s"}, log=False)),
    twin=Twin("preconditioner", "never"),
)
