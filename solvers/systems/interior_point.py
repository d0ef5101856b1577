"""One Newton system of an interior point method, and its preconditioner."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.dictionaries.base import Dictionary
from solvers.kernels.vectors import dot
from solvers.operators.base import Operator
from solvers.operators.wrapper import ProductCounter
from solvers.systems.spectrum import LARGEST_EXACT, Spectrum, estimate_spectrum, with_checkpoint


def split(values: Array) -> Array:
    """[values; −values]: the transpose of `merge`."""
    return np.concatenate([values, -values])


def merge(z: Array) -> Array:
    """u − v, for z = [u; v]."""
    u, v = z.reshape(2, -1)
    return u - v


def centred(y: Array, penalty: float, mu: float) -> Array:
    """The z with u − v = y that minimises penalty·Σz − μ·Σ log z."""
    width = mu / penalty
    return np.tile(width + width**2 / (np.hypot(width, y) + np.abs(y)), 2) / 2 + np.maximum(split(y), 0)


def analyse_rows(W: Dictionary, matrix: Array) -> Array:
    """matrix·W."""
    return np.concatenate([W.analyse(row) for row in matrix])


@dataclass(frozen=True)
class BarrierSystem:
    """HΔz = rhs, with H = Θ⁻¹ + [G, −G; −G, G] and G = W*AᵀAW. P is H with ρI for G: the paper's (24) and (25).

    Eliminating Δu + Δv from either leaves an n×n system in Δu − Δv, with the matrix D + G or D + ρI,
    where D = (Θᵤ + Θᵥ)⁻¹. In ℓ1_ℓs, P has G's diagonal for ρI: ρ times `profile`.
    """

    A: Operator
    W: Dictionary
    theta: Array
    rho: float
    rhs: Array
    profile: Array | float = 1.0

    flexible = False

    def uncounted(self) -> "BarrierSystem":
        """A copy whose products are not added to the run's."""
        return dataclasses.replace(self, A=self.A.inner if isinstance(self.A, ProductCounter) else self.A)

    @property
    def shift(self) -> Array | float:
        """What P has in place of G."""
        return self.rho * self.profile

    @property
    def D(self) -> Array:
        return 1 / self.theta.reshape(2, -1).sum(axis=0)

    def apply(self, v: Array) -> Array:
        return v / self.theta + split(self.normal(merge(v)))

    def energies(self, v: Array) -> dict[str, float]:
        """The terms of vᵀHv."""
        image = self.A.apply(self.as_signal(v))
        return {"barrier": dot(v, v / self.theta), "data": dot(image, image)}

    def as_signal(self, v: Array) -> Array:
        return self.W.synthesise(merge(v)[None])

    def preconditioner(self) -> LinearMap:
        diagonal = self.D + self.shift
        return self._by_elimination(lambda r: r / diagonal)

    def factored(self, normal: Array) -> LinearMap:
        """H⁻¹, by a Cholesky factor of D + G, given G as a matrix."""
        matrix = normal.copy()
        # G is singular and D may vanish beside it, so the diagonal is raised by its own rounding error.
        np.fill_diagonal(matrix, self.D + normal.diagonal() * (1 + 4 * len(normal) * EPSILON))
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        return self._by_elimination(lambda r: cho_solve(factor, r, check_finite=False))

    @property
    def has_exact_spectrum(self) -> bool:
        return self.W.size <= LARGEST_EXACT

    def spectrum(self) -> Spectrum:
        return self._exact_spectrum() if self.has_exact_spectrum else self.estimated_spectrum()

    def estimated_spectrum(self, checkpoint: Callable[[], None] = lambda: None) -> Spectrum:
        n, random = self.W.size, np.random.default_rng(0)
        start = random.standard_normal(2 * n) / np.sqrt(self.theta)
        start += split(np.sqrt(self.shift) * random.standard_normal(n))
        apply, solve = (with_checkpoint(each, checkpoint) for each in (self.apply, self.preconditioner()))
        return estimate_spectrum(apply, lambda v: split(self.normal(merge(v)) - self.shift * merge(v)), solve, start)

    def normal(self, coefficients: Array) -> Array:
        """G·coefficients."""
        return self.W.analyse(self.A.apply_normal(self.W.synthesise(coefficients[None])))[0]

    def _by_elimination(self, solve_reduced: Callable[[Array], Array]) -> LinearMap:
        """Solves the 2n×2n system through the n×n one. No step subtracts two huge terms, however wide Θ is."""
        shares = self.theta.reshape(2, -1) * self.D
        harmonic = shares[0] * self.theta[self.W.size :]

        def solve(r: Array) -> Array:
            upper, lower = r.reshape(2, -1)
            difference = solve_reduced(shares[0] * upper - shares[1] * lower)
            common = harmonic * (upper + lower)
            return np.concatenate([common + shares[0] * difference, common - shares[1] * difference])

        return solve

    def _exact_spectrum(self) -> Spectrum:
        G = analyse_rows(self.W, analyse_rows(self.W, self.A.dense_normal).T.copy())
        raw = np.linalg.eigvalsh(np.block([[G, -G], [-G, G]]) + np.diag(1 / self.theta))
        scaling = 1 / np.sqrt(self.D + self.shift)
        reduced = np.linalg.eigvalsh((G + np.diag(self.D)) * np.outer(scaling, scaling))
        # H ⪰ Θ⁻¹, so anything below these floors is rounding. Theorem 4 gives the n eigenvalues at 1.
        raw = np.maximum(raw, 1 / self.theta.max())
        reduced = np.maximum(reduced, (self.D * scaling**2).min())
        return Spectrum.complete(raw, np.r_[np.ones(self.W.size), reduced])
