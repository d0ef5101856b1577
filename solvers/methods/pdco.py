"""The primal-dual barrier method PDCO, with LSQR (Chen, Donoho and Saunders, 2001).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖² for an orthogonal W. With W*x = u − v, z = [u; v] and Fᵀ = [AW, −AW], that is
to minimise c·Σz + ½‖y‖² subject to Fᵀz + y = b and z ≥ 0. The multipliers are y itself, and s ≥ 0.

Step, with r = b − Fᵀz − y, t = c − Fy − s, w = t − (μ − zs)/z and D² = z/s:
    Δy minimises ‖[DF; I]Δy − [Dw; r]‖, by LSQR with no preconditioner
    Δz = D²(FΔy − w) and Δs = t − FΔy
    all three move by one α, which keeps z and s positive, and μ ← (1 − α)μ, falling at most tenfold

Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.kernels.vectors import dot, norm
from solvers.linalg.lsqr import lsqr
from solvers.methods.base import Limits, Method, State, States, Stop, Task, Trace
from solvers.methods.synthesis import NEEDS_PLAIN_L1, Synthesis
from solvers.operators.base import column_power
from solvers.options import option
from solvers.status import Status
from solvers.systems.interior_point import centred, merge, split

_TO_BOUNDARY = 0.99
_FORCING = 0.1
_SHORTEST = 1e-8


@dataclass(frozen=True)
class PdcoOptions(Limits):
    max_cg_iterations: int = option(
        5000, "LSQR limit", "The most LSQR iterations that one direction may take.", low=1, advanced=True
    )


def dual_direction(task: Task, theta: Array, w: Array, r: Array, atol: float, limit: int) -> tuple[Array, int]:
    """Δy and LSQR's iterations. The rows for u and v differ only in sign, so each pair is merged into one."""
    B, n = Synthesis(task), w.size // 2
    D = np.sqrt(theta[:n] + theta[n:])
    return lsqr(
        lambda dy: np.concatenate([D * B.apply_transpose(dy), dy]),
        lambda rows: B.apply(D * rows[:n]) + rows[n:],
        np.concatenate([merge(theta * w) / D, r]),
        atol=atol,
        max_iterations=limit,
        interrupted=task.out_of_time,
    )


def pdco(task: Task, options: PdcoOptions) -> States:
    B, c = Synthesis(task), task.c
    u, residual, gradient = B.start()
    steepest = max(c, float(np.abs(gradient).max()))
    mu = c * (steepest - c / 2) / column_power(task.A)
    z = centred(u, c, mu)
    s = mu / z
    y = np.zeros(task.b.size)
    correlation = np.zeros(u.size)
    while True:
        r, t = -residual - y, c - split(correlation) - s
        w, theta = t - (mu - z * s) / z, z / s
        # LSQR's error becomes the next r, and ½‖r‖² adds to the gap zᵀs.
        atol = _FORCING * max(norm(r), math.sqrt(dot(z, s)))
        dy, iterations = dual_direction(task, theta, w, r, atol, options.max_cg_iterations)
        change = B.apply_transpose(dy)
        dz, ds = theta * (split(change) - w), t - split(change)
        alpha = _TO_BOUNDARY / max(float((-dz / z).max()), float((-ds / s).max()), _TO_BOUNDARY)
        z = z + alpha * dz
        s = s + alpha * ds
        y = y + alpha * dy
        correlation = correlation + alpha * change
        residual = residual + alpha * B.apply(merge(dz))
        extras = {"step": alpha}
        yield State(B.signal(merge(z)), cg_iterations=iterations, mu=mu, extras=extras, z=-y, _residual=residual)
        if alpha < _SHORTEST:
            advice = "Loosen tol, raise c, or raise max_cg_iterations."
            return Stop(Status.STALLED, f"Stalled: the steps are blocked at the boundary. {advice}")
        mu *= max(1 - alpha, 0.1)


PDCO = Method(
    name="pdco",
    label="PDCO",
    summary="Primal-dual barrier steps, each a least-squares problem for LSQR, whose iterations are plotted as CG's.",
    options=PdcoOptions,
    run=pdco,
    max_iterations=200,
    needs=NEEDS_PLAIN_L1,
    uses_cg=True,
    traces=(Trace("Barrier", {"mu": "μ"}), Trace("Step length", {"step": "α"}, log=False)),
)
