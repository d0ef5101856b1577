"""The spectrum of a linear system, before and after preconditioning."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.linalg import eigh

from solvers.arrays import EPSILON, Array, LinearMap, frozen
from solvers.linalg.lanczos import Ritz, lanczos

LARGEST_EXACT = 1024

_RAW_STEPS = 150
_PRECONDITIONED_STEPS = 40


@dataclass(frozen=True)
class Spectrum:
    """Ascending eigenvalues: all of them if `exact`, otherwise Ritz values, which lie inside the spectrum.

    The weights give the share of the spectrum at each value, and sum to 1.
    """

    raw: Array
    preconditioned: Array
    exact: bool
    raw_weights: Array
    preconditioned_weights: Array

    def __post_init__(self) -> None:
        for values in (self.raw, self.preconditioned, self.raw_weights, self.preconditioned_weights):
            frozen(values)

    @classmethod
    def complete(cls, raw: Array, preconditioned: Array) -> "Spectrum":
        weights = [np.full(values.size, 1 / values.size) for values in (raw, preconditioned)]
        return cls(np.sort(raw), np.sort(preconditioned), True, *weights)

    @classmethod
    def estimated(cls, raw: Ritz, preconditioned: Ritz) -> "Spectrum":
        return cls(raw.values, preconditioned.values, False, raw.weights, preconditioned.weights)

    @property
    def raw_condition(self) -> float:
        """The condition number; an estimate can only fall short of it."""
        return _condition(self.raw)

    @property
    def preconditioned_condition(self) -> float:
        return _condition(self.preconditioned)


def share_near_one(spectrum: Spectrum, radius: float = 0.1) -> float:
    """The share of the preconditioned eigenvalues with |λ − 1| ≤ radius."""
    return float(spectrum.preconditioned_weights[np.abs(spectrum.preconditioned - 1) <= radius].sum())


def _condition(values: Array) -> float:
    return float(values[-1] / max(values[0], EPSILON * values[-1])) if values[-1] > 0 else 1.0


class System(Protocol):
    """A snapshot of the linear algebra of one step. It never changes, and computes nothing until called."""

    def spectrum(self) -> Spectrum: ...


@runtime_checkable
class Estimable(Protocol):
    """A system whose spectrum can be estimated quickly. `checkpoint` is called between products, and may raise."""

    @property
    def has_exact_spectrum(self) -> bool:
        """Whether `spectrum` gives every eigenvalue, rather than the same estimate."""

    def estimated_spectrum(self, checkpoint: Callable[[], None] = ...) -> Spectrum: ...


def with_checkpoint(matrix: LinearMap, checkpoint: Callable[[], None]) -> LinearMap:
    def product(v: Array) -> Array:
        checkpoint()
        return matrix(v)

    return product


@runtime_checkable
class SolvedByCG(Protocol):
    """A system that CG can be run on again, with and without its preconditioner."""

    @property
    def rhs(self) -> Array: ...

    def apply(self, v: Array) -> Array: ...

    def preconditioner(self) -> LinearMap: ...


def estimate_spectrum(matrix: LinearMap, difference: LinearMap, solve: LinearMap, start: Array) -> Spectrum:
    """Lanczos estimates for M and N⁻¹M, from M, M − N, N⁻¹ and a random `start` with covariance N.

    N⁻¹M = I + N⁻¹(M − N) avoids cancellation where both have huge entries. Lanczos on M alone converges too
    slowly to its smallest eigenvalue, so that comes from M restricted to the preconditioned Krylov space.
    """
    size = start.size
    basis = np.empty((min(_PRECONDITIONED_STEPS, size), size))
    restricted = np.zeros((len(basis), len(basis)))
    count = 0

    def callback(v: Array, product: Array) -> None:
        nonlocal count
        basis[count] = v
        restricted[count, : count + 1] = restricted[: count + 1, count] = basis[: count + 1] @ product
        count += 1

    shifted = lanczos(difference, start, len(basis), solve, callback)
    lengths, directions = eigh(basis[:count] @ basis[:count].T)
    independent = lengths > 1e-10 * lengths[-1]
    orthonormal = directions[:, independent] / np.sqrt(lengths[independent])
    lowest = np.linalg.eigvalsh(orthonormal.T @ restricted[:count, :count] @ orthonormal)[0]

    raw = lanczos(matrix, np.random.default_rng(0).standard_normal(size), _RAW_STEPS)
    if lowest < raw.values[0]:
        raw = Ritz(np.r_[lowest, raw.values], np.r_[1 / size, raw.weights * (1 - 1 / size)])
    return Spectrum.estimated(raw, Ritz(1 + shifted.values, shifted.weights))


def estimate_for_any(matrix: LinearMap, solve: LinearMap, start: Array) -> Spectrum:
    """The same where only N⁻¹ is known. `start` has covariance M, which weights each eigenvalue of N⁻¹M by itself."""
    values, weights = lanczos(matrix, start, _RAW_STEPS, solve)
    values = np.maximum(values, EPSILON * values[-1])
    raw = lanczos(matrix, np.random.default_rng(0).standard_normal(start.size), _RAW_STEPS)
    return Spectrum.estimated(raw, Ritz(values, weights / values / np.sum(weights / values)))


def dense(product: LinearMap, size: int) -> Array:
    """A symmetric map as a matrix."""
    matrix = np.stack([product(column) for column in np.eye(size)])
    return (matrix + matrix.T) / 2


def square_root(matrix: Array) -> Array:
    """An F with FFᵀ equal to this positive semidefinite matrix. Its rows may be of very different sizes."""
    scales = np.sqrt(np.maximum(matrix.diagonal(), np.finfo(float).tiny))
    values, vectors = eigh(matrix / scales / scales[:, None])
    return scales[:, None] * vectors * np.sqrt(np.maximum(values, EPSILON * values[-1]))
