"""One Newton system of the pseudo-Huber problem, and its preconditioner."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.dictionaries.analysis_matrix import analysis_matrix_of
from solvers.dictionaries.base import Dictionary, random_with_covariance
from solvers.kernels.vectors import dot
from solvers.linalg import blocks
from solvers.linalg.arnoldi import arnoldi_ritz
from solvers.linalg.lanczos import lanczos
from solvers.operators.base import Operator
from solvers.systems.spectrum import (
    LARGEST_EXACT,
    Spectrum,
    dense,
    estimate_for_any,
    estimate_spectrum,
    square_root,
    with_checkpoint,
)


@dataclass(frozen=True)
class NewtonSystem:
    """B̂Δx = rhs, with B̂ = WHW* + AᵀA and Ñ = WHW* + ρI. WHW* is the paper's c·sym(B̃), and D its (2.5).

    With bounds, B̂ gains the diagonal `bound_curvature`. So does Ñ, or its mean where W is not `local`.
    `other` builds another preconditioner in Ñ's place; `flexible` says that the one in use is not a linear map.
    """

    A: Operator
    W: Dictionary
    weights: Array
    rho: float
    inner_iterations: int
    rhs: Array
    D: Array
    bound_curvature: Array | None = None
    other: Callable[["NewtonSystem"], LinearMap] | None = None

    @property
    def penalty(self) -> Any:
        """c·sym(B̃) as a SciPy sparse matrix."""
        if (analysis := analysis_matrix_of(self.W)) is None:
            raise ValueError(f"system.penalty needs a sparse W, which {self.W!r} is not: use system.apply")
        return (analysis.T @ blocks.as_sparse(self.weights) @ analysis).tocsr()

    @property
    def flexible(self) -> bool:
        return not self.W.inverts_exactly and getattr(self.other, "solves_with_paper", self.other is None)

    @property
    def shift(self) -> float | Array:
        """Ñ − WHW*, which is diagonal."""
        if self.bound_curvature is None:
            return self.rho
        return self.rho + (self.bound_curvature if self.W.local else float(self.bound_curvature.mean()))

    def apply(self, v: Array) -> Array:
        product = self.W.apply_weighted(v, self.weights)
        product += self._apply_rest(v)
        return product

    def _apply_rest(self, v: Array) -> Array:
        """(B̂ − WHW*)v."""
        product = self.A.apply_normal(v)
        return product if self.bound_curvature is None else product + self.bound_curvature * v

    def energies(self, v: Array) -> dict[str, float]:
        """The terms of vᵀB̂v."""
        image = self.A.apply(v)
        terms = {"penalty": max(dot(v, self.W.apply_weighted(v, self.weights)), 0.0), "data": dot(image, image)}
        return terms if self.bound_curvature is None else terms | {"bounds": dot(v, self.bound_curvature * v)}

    def as_signal(self, v: Array) -> Array:
        return v

    def preconditioner(self) -> LinearMap:
        return self.other(self) if self.other else self.solve_with_paper()

    def solve_with_paper(self) -> LinearMap:
        return self.W.preconditioning(self.inner_iterations)(self.weights, self.shift)

    @property
    def has_exact_spectrum(self) -> bool:
        return not self.flexible and self.W.size <= LARGEST_EXACT

    def spectrum(self) -> Spectrum:
        return self._exact_spectrum() if self.has_exact_spectrum else self.estimated_spectrum()

    def estimated_spectrum(self, checkpoint: Callable[[], None] = lambda: None) -> Spectrum:
        random = np.random.default_rng(0)
        apply, solve = (with_checkpoint(each, checkpoint) for each in (self.apply, self.preconditioner()))
        if self.flexible:
            # Truncated CG is not linear and has no exact spectrum; estimate the map that PCG applies.
            start = random.standard_normal(self.W.size)
            return Spectrum.estimated(lanczos(apply, start, 60), arnoldi_ritz(lambda v: solve(apply(v)), start, 12))
        if self.other:
            noise = self.A.apply_transpose(random.standard_normal(self.A.shape[0]))
            curvature = 0.0 if self.bound_curvature is None else self.bound_curvature
            return estimate_for_any(
                apply, solve, random_with_covariance(self.W, self.weights, curvature, random) + noise
            )
        start = random_with_covariance(self.W, self.weights, shift := self.shift, random)
        return estimate_spectrum(apply, lambda v: self._apply_rest(v) - shift * v, solve, start)

    def _exact_spectrum(self) -> Spectrum:
        identity = np.eye(self.W.size)
        smoothing = np.stack([self.W.apply_weighted(column, self.weights) for column in identity])
        normal = self.A.dense_normal
        if self.bound_curvature is not None:
            normal = normal + np.diag(self.bound_curvature)
        raw = np.linalg.eigvalsh(smoothing + normal)
        if self.other:
            factor = square_root(dense(self.preconditioner(), self.W.size))
            return Spectrum.complete(raw, np.linalg.eigvalsh(factor.T @ (smoothing + normal) @ factor))
        # As in the sparse factor: ρ must not vanish in the rounding of the diagonal.
        rho = np.maximum(self.shift, 4 * EPSILON * raw[-1])
        shifted = eigh(normal - rho * identity, smoothing + rho * identity, eigvals_only=True, driver="gv")
        return Spectrum.complete(raw, 1 + shifted)
