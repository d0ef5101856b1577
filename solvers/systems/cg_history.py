"""CG and PCG run afresh on one system, far past where a solver would stop, and the √κ bounds on them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import dot
from solvers.linalg.cg import CGSolution, conjugate_gradients
from solvers.systems.spectrum import SolvedByCG

MOST_ITERATIONS = 5000
LEAST_ERROR = 1e-5  # errors come from a difference of squares, which rounding spoils below this


@dataclass(frozen=True)
class CGHistory:
    """For Mx = rhs, at the start and after each iteration: ‖rₖ‖₂/‖r₀‖₂ and ‖eₖ‖_M/‖e₀‖_M, where ‖e‖²_M = eᵀMe.

    `errors` ends where it falls below LEAST_ERROR. Unless `finished`, a limit or rounding cut the run short.
    `step_lengths` and `alignments` are each iteration's α and rᵀz, and `x` is the last iterate.
    """

    residuals: Array
    errors: Array
    finished: bool
    step_lengths: Array
    alignments: Array
    x: Array

    @property
    def iterations(self) -> int:
        return self.residuals.size - 1

    def reaches(self, level: float) -> int | None:
        """The first iteration whose residual is at most `level`."""
        below = np.flatnonzero(self.residuals <= level)
        return int(below[0]) if below.size else None

    def polynomial(self, iterations: int, eigenvalues: Array) -> Array:
        """The p of that degree with eₖ = p(N⁻¹M)e₀: CG's own recurrence, run on numbers in place of the matrix."""
        value, direction = np.ones(eigenvalues.shape), np.zeros(eigenvalues.shape)
        ratios = np.r_[0, self.alignments[1:] / self.alignments[:-1]]
        with np.errstate(over="ignore", invalid="ignore"):  # between eigenvalues it can grow without bound
            for alpha, beta in zip(self.step_lengths[:iterations], ratios, strict=False):
                direction = value + beta * direction
                value = value - alpha * eigenvalues * direction
        return value


def error_bound(condition: float, iterations: Array) -> Array:
    """2qᵏ with q = (√κ − 1)/(√κ + 1), which bounds ‖eₖ‖_M/‖e₀‖_M. For PCG, κ is that of N⁻¹M."""
    root = math.sqrt(condition)
    return 2 * ((root - 1) / (root + 1)) ** np.asarray(iterations, float)


def residual_bound(condition: float, raw_condition: float, iterations: Array) -> Array:
    """2√κ(M)·qᵏ, which bounds ‖rₖ‖₂/‖r₀‖₂. The factor comes from the change of norm, so PCG has κ(M) there too."""
    return math.sqrt(raw_condition) * error_bound(condition, iterations)


def histories(
    system: SolvedByCG,
    *,
    rtol: float = 1e-8,
    flexible: bool = False,
    seconds: float = math.inf,
    checkpoint: Callable[[], None] = lambda: None,
) -> tuple[CGHistory, CGHistory]:
    """Plain CG and PCG, each given `seconds`. If neither finishes, ‖e₀‖_M is not known and the errors are too low."""
    runs = [
        _run(system, solve, rtol, flexible and solve is not None, seconds, checkpoint)
        for solve in (None, system.preconditioner())
    ]
    initial = max(np.sum(alphas * rz) for _, alphas, rz in runs) or 1.0

    def history(cg: CGSolution, alphas: Array, rz: Array) -> CGHistory:
        squares = 1 - np.r_[0, np.cumsum(alphas * rz)] / initial  # by Hestenes and Stiefel's identity
        errors = np.sqrt(squares[squares >= LEAST_ERROR**2])
        return CGHistory(np.array(cg.residuals), errors, cg.converged, alphas, rz, cg.x)

    return history(*runs[0]), history(*runs[1])


def _run(
    system: SolvedByCG,
    solve: LinearMap | None,
    rtol: float,
    flexible: bool,
    seconds: float,
    checkpoint: Callable[[], None],
) -> tuple[CGSolution, Array, Array]:
    """The run, and each iteration's α and rᵀz. Their product is what it took off ‖e‖²_M."""
    curvatures: list[float] = []
    alignments: list[float] = []
    deadline = time.monotonic() + seconds

    def matrix(p: Array) -> Array:
        checkpoint()
        product = system.apply(p)
        curvatures.append(dot(p, product))
        return product

    def preconditioner(r: Array) -> Array:
        assert solve is not None
        z = solve(r)
        alignments.append(dot(r, z))
        return z

    cg = conjugate_gradients(
        matrix,
        system.rhs,
        rtol=rtol,
        max_iterations=MOST_ITERATIONS,
        preconditioner=preconditioner if solve else None,
        flexible=flexible,
        interrupted=lambda: time.monotonic() > deadline,
    )
    rz = np.array(alignments) if solve else np.square(cg.residuals) * dot(system.rhs, system.rhs)
    return cg, rz[: cg.iterations] / curvatures[: cg.iterations], rz[: cg.iterations]
