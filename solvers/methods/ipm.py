"""The matrix-free interior point method (Fountoulakis, Gondzio and Zhlobich, 2014: §5.1).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖² for an orthogonal W. With W*x = u − v, z = [u; v] and
Fᵀ = [AW, −AW], that is to minimise c·Σz + ½‖Fᵀz − b‖² over z ≥ 0, whose multipliers are s ≥ 0.

Step, with μ = zᵀs/2n, Θ = z/s, f_z = s − c − F(Fᵀz − b) and f_s = σμ − zs:
    solve (Θ⁻¹ + FFᵀ)Δz = f_z + f_s/z by PCG, and set Δs = (f_s − sΔz)/z
    if z or s can move only a short way, add a centring corrector
    move z and s as far as keeps each positive

Stops when the proven relative duality gap is at most tol.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Limits, Method, State, States, Stop, Task, Trace, Twin
from solvers.methods.synthesis import NEEDS_PLAIN_L1
from solvers.operators.base import column_power
from solvers.options import option
from solvers.problem import Problem
from solvers.status import Status
from solvers.systems.interior_point import BarrierSystem, analyse_rows, centred, merge, split

# The paper's σ₁, σ₂, σ₃, ᾱ and α̃.
_SIGMA_AFTER_LONG, _SIGMA_AFTER_SHORT, _SIGMA_CORRECTOR = 0.1, 0.5, 0.8
_LONG_STEP, _SHORT_STEP = 0.5, 0.1

_DOMINANCE = 10.0  # continuation keeps Θ⁻¹ this many times ρ, off the support
_TINY = 1e-7  # c, as a share of the c that makes x zero
_PATIENCE = 15
_LARGEST_DIRECT = 4096
_BY_CG = ("linear_solver", ("cg",))


@dataclass(frozen=True)
class InteriorOptions(Limits):
    tol: float = option(
        1e-6,
        "Tolerance",
        "Stop once the proven relative duality gap is this small; each further digit costs about one iteration.",
        log=True,
        high=1.0,
        span=(1e-12, 1e-1),
        advanced=True,
    )
    preconditioner: str = option(
        "always",
        "Preconditioner",
        "Whether CG uses P, which is H with (m/n)·I in place of AᵀA.",
        choices=("never", "always"),
        when=_BY_CG,
    )
    linear_solver: str = option(
        "cg",
        "Linear solver",
        "Solve each Newton system by CG, or directly by a dense Cholesky factor, which suits small problems only.",
        choices=("cg", "direct"),
    )
    continuation: bool = option(
        True, "Continuation", "Start from a large c and lower it with μ, which keeps P close to H."
    )
    max_cg_iterations: int = option(
        5000, "CG limit", "The most CG iterations that one direction may take.", low=1, advanced=True, when=_BY_CG
    )


class Direction(NamedTuple):
    """A direction, how far z and s can go along it, and CG's iterations. `eta` is the predictor's relative residual."""

    dz: Array
    ds: Array
    primal: float
    dual: float
    cg_iterations: int
    eta: float | None


def _step_length(values: Array, direction: Array) -> float:
    """Nearly to the boundary, but less near when the step is short: a value left too close blocks the next steps."""
    longest = 1 / max(float((-direction / values).max()), 0.5)
    return min(1.0, longest * min(max(longest, 0.9), 0.995))


@dataclass(frozen=True)
class NewtonEquations:
    """The Newton equations (19) at (z, s). `inverse` is H⁻¹ for the direct solver, and P⁻¹ or None for CG."""

    task: Task
    options: InteriorOptions
    system: BarrierSystem
    inverse: LinearMap | None
    z: Array
    s: Array

    def move(self, f_z: Array, f_s: Array, predictor: Direction | None = None) -> Direction:
        dz, iterations, eta = self._solve(f_z + f_s / self.z, norm(f_z))
        ds = (f_s - self.s * dz) / self.z
        if predictor is not None:
            dz, ds = dz + predictor.dz, ds + predictor.ds
            iterations, eta = iterations + predictor.cg_iterations, predictor.eta
        return Direction(dz, ds, _step_length(self.z, dz), _step_length(self.s, ds), iterations, eta)

    def _solve(self, rhs: Array, infeasibility: float) -> tuple[Array, int, float | None]:
        if self.options.linear_solver == "direct":
            assert self.inverse is not None
            return self.inverse(rhs), 0, None
        # CG's residual becomes the next f_z. It need only be far below this one, or near the smallest s.
        smallest_s = dot(self.z, self.s) / self.z.size / self.z.max()
        allowed = max(0.01 * infeasibility, 3 * smallest_s * math.sqrt(rhs.size))
        eta = min(max(allowed / (norm(rhs) or 1.0), EPSILON), 0.1)
        cg = conjugate_gradients(
            self.system.apply,
            rhs,
            rtol=eta,
            max_iterations=self.options.max_cg_iterations,
            preconditioner=self.inverse,
            interrupted=self.task.out_of_time,
        )
        return cg.x, cg.iterations, eta


def _dense_normal(task: Task) -> Array:
    """W*AᵀAW, counted as one product for each row of A."""
    task.A.products += task.A.shape[0]
    matrix = analyse_rows(task.W, task.A.to_dense())
    return matrix.T @ matrix


def ipm(task: Task, options: InteriorOptions) -> States:
    A, W, c, certificate = task.A, task.W, task.c, task.certificate
    rho = column_power(A)
    normal = _dense_normal(task) if options.linear_solver == "direct" else None
    preconditioned = normal is None and options.preconditioner == "always"

    x = task.start()
    residual = -task.b if task.x0 is None else A.apply(x) - task.b
    gradient = W.analyse(A.apply_transpose(residual))[0]
    penalty = max(c, float(np.abs(gradient).max()))
    mu = penalty**2 / rho
    if task.x0 is not None:
        # A warm start begins at the point of the central path whose gap equals its own.
        mu = max(mu * (1 - c / penalty) ** 2, (certificate.objective(x, residual) - certificate.lower) / (2 * W.size))
    z = centred(W.analyse(x)[0], penalty, mu)
    s = mu / z
    # With m ≥ n and a tiny c, the data alone all but fix x. A path through larger c is then a long way round.
    continuation = options.continuation and (A.shape[0] < A.shape[1] or c > _TINY * penalty)
    sigma = _SIGMA_AFTER_LONG
    stagnant = 0
    best_gap = math.inf
    least_mu = math.inf

    while stagnant < _PATIENCE:
        if continuation:
            lowered = max(c, penalty / 10, min(penalty, _DOMINANCE * rho * mu / penalty))
            s = s * (lowered / penalty)
            mu = mu * (lowered / penalty)
            penalty = lowered
        target = penalty if continuation else c
        f_z, f_s = s - target - split(gradient), sigma * mu - z * s
        system = BarrierSystem(A, W, z / s, rho, f_z + f_s / z)
        inverse = system.factored(normal) if normal is not None else system.preconditioner() if preconditioned else None
        newton = NewtonEquations(task, options, system, inverse, z, s)

        move = newton.move(f_z, f_s)
        if min(move.primal, move.dual) <= _SHORT_STEP:
            products = (z + move.primal * move.dz) * (s + move.dual * move.ds)
            f_z = f_z + move.dual * move.ds - move.primal * split(system.normal(merge(move.dz)))
            move = newton.move(f_z, _SIGMA_CORRECTOR * products.mean() - products, move)
        sigma = _SIGMA_AFTER_LONG if min(move.primal, move.dual) > _LONG_STEP else _SIGMA_AFTER_SHORT

        z, s = z + move.primal * move.dz, s + move.dual * move.ds
        x, mu = W.synthesise(merge(z)[None]), dot(z, s) / z.size
        # Updated rather than recomputed: at a tiny c, the rounding of Ax − b would dominate the gap.
        residual = residual + move.primal * A.apply(W.synthesise(merge(move.dz)[None]))
        back_projection = A.apply_transpose(residual)
        gradient = W.analyse(back_projection)[0]

        certificate.improve(residual, At_z=back_projection)
        objective = certificate.objective(x, residual)
        gap = certificate.gap(objective)
        yield State(
            x,
            criterion=gap,
            objective=objective,
            cg_iterations=move.cg_iterations,
            mu=mu,
            c=target,
            preconditioned=preconditioned,
            system=system.uncounted(),
            extras={"primal_step": move.primal, "dual_step": move.dual} | ({"eta": move.eta} if move.eta else {}),
        )
        # Early on μ falls while the gap stays near 1. Once zᵀs is far below the gap, only the gap counts.
        if gap < 0.9 * best_gap or 1e-6 * gap * objective / z.size < mu < 0.9 * least_mu:
            stagnant = 0
            best_gap = min(gap, best_gap)
            least_mu = min(mu, least_mu)
        else:
            stagnant += 1
    return Stop(
        Status.STALLED,
        f"Stalled at a gap of {gap:.1e}: the steps no longer make progress. Loosen tol or raise c; "
        "if the gap is large, try the preconditioner, a higher max_cg_iterations, or continuation=False.",
    )


def _check(problem: Problem, options: InteriorOptions) -> None:
    m, n = problem.A.shape
    if options.linear_solver == "direct" and max(m, n) * n > _LARGEST_DIRECT**2:
        raise ValueError(
            f"linear_solver='direct' stores dense matrices, up to {_LARGEST_DIRECT}×{_LARGEST_DIRECT}, "
            f"but A is {m}×{n}: use linear_solver='cg'."
        )


IPM = Method(
    name="ipm",
    label="Matrix-free IPM",
    summary="Primal-dual interior point steps on the exact ℓ₁ problem, each solved by preconditioned CG.",
    options=InteriorOptions,
    run=ipm,
    max_iterations=200,
    _measures_gap=True,
    needs=NEEDS_PLAIN_L1,
    spectra=("λ(H)", "λ(P⁻¹H)"),
    uses_cg=True,
    traces=(
        Trace("Barrier and penalty", {"mu": "μ", "c": "c"}),
        Trace("Step lengths", {"primal_step": "primal", "dual_step": "dual"}, log=False),
    ),
    twin=Twin("preconditioner", "never"),
    check=_check,
)
