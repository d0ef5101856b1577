"""One Newton system of the pseudo-Huber problem, and its preconditioner."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.dictionaries.base import Dictionary, random_with_covariance
from solvers.linalg.arnoldi import arnoldi_ritz
from solvers.linalg.lanczos import lanczos
from solvers.operators.base import Operator
from solvers.systems.spectrum import LARGEST_EXACT, Spectrum, estimate_spectrum, with_checkpoint


@dataclass(frozen=True)
class NewtonSystem:
    """B̂Δx = rhs, with B̂ = WHW* + AᵀA and Ñ = WHW* + ρI. WHW* is the paper's c·sym(B̃), and D its (2.5).

    With bounds, B̂ gains the diagonal `bound_curvature`. So does Ñ, or its mean where W is not `local`.
    """

    A: Operator
    W: Dictionary
    weights: Array
    rho: float
    inner_iterations: int
    rhs: Array
    D: Array
    bound_curvature: Array | None = None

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

    def preconditioner(self) -> LinearMap:
        return self.W.preconditioning(self.inner_iterations)(self.weights, self.shift)

    @property
    def has_exact_spectrum(self) -> bool:
        return self.W.inverts_exactly and self.W.size <= LARGEST_EXACT

    def spectrum(self) -> Spectrum:
        return self._exact_spectrum() if self.has_exact_spectrum else self.estimated_spectrum()

    def estimated_spectrum(self, checkpoint: Callable[[], None] = lambda: None) -> Spectrum:
        random = np.random.default_rng(0)
        apply, solve = (with_checkpoint(each, checkpoint) for each in (self.apply, self.preconditioner()))
        if not self.W.inverts_exactly:
            # Truncated CG is not linear and has no exact spectrum; estimate the map that PCG applies.
            start = random.standard_normal(self.W.size)
            return Spectrum.estimated(lanczos(apply, start, 60), arnoldi_ritz(lambda v: solve(apply(v)), start, 12))
        start = random_with_covariance(self.W, self.weights, shift := self.shift, random)
        return estimate_spectrum(apply, lambda v: self._apply_rest(v) - shift * v, solve, start)

    def _exact_spectrum(self) -> Spectrum:
        identity = np.eye(self.W.size)
        smoothing = np.stack([self.W.apply_weighted(column, self.weights) for column in identity])
        normal = self.A.dense_normal
        if self.bound_curvature is not None:
            normal = normal + np.diag(self.bound_curvature)
        raw = np.linalg.eigvalsh(smoothing + normal)
        # As in the sparse factor: ρ must not vanish in the rounding of the diagonal.
        rho = np.maximum(self.shift, 4 * EPSILON * raw[-1])
        shifted = eigh(normal - rho * identity, smoothing + rho * identity, eigvals_only=True, driver="gv")
        return Spectrum.complete(raw, 1 + shifted)
