"""The singular values of a system of constraints, before and after its rows are made orthonormal."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import svdvals

from solvers.arrays import EPSILON, Array
from solvers.linalg.lanczos import Ritz, lanczos
from solvers.operators.base import Operator
from solvers.systems.spectrum import LARGEST_EXACT, Spectrum

_MOST_ENTRIES = 25_000_000
_STEPS = 100


@dataclass(frozen=True)
class SingularValues:
    """The non-zero singular values of A and of R⁻¹A, where RRᵀ = AAᵀ + shift·I. Zero ones do not slow a method.

    `whitened` is R⁻¹A where it was formed. Elsewhere its singular values follow from A's, as σ/√(σ² + shift).
    """

    A: Operator
    shift: float
    whitened: Operator | None = None

    def spectrum(self) -> Spectrum:
        m, n = self.A.shape
        if self.A.orthonormal_rows:
            return Spectrum.complete(np.ones(m), np.ones(m))
        small = m * n <= _MOST_ENTRIES and min(m, n) <= LARGEST_EXACT
        exact = small or (_declared(self.A) is not None and self.whitened is None)
        measure = _all_values if exact else _ritz_values
        before = measure(self.A)
        if self.whitened is None:
            after = Ritz(before.values / np.sqrt(before.values**2 + self.shift), before.weights)
        else:
            after = measure(self.whitened)
        return Spectrum.complete(before.values, after.values) if exact else Spectrum.estimated(before, after)


def _declared(A: Operator) -> Array | None:
    """The singular values, largest first, of an operator that declares them, such as a blur."""
    return getattr(A, "singular_values", None)


def _all_values(A: Operator) -> Ritz:
    declared = _declared(A)
    values = (svdvals(A.to_dense()) if declared is None else declared)[::-1]
    values = values[values > max(A.shape) * EPSILON * values[-1]]
    return Ritz(values, np.full(values.size, 1 / values.size))


def _ritz_values(A: Operator) -> Ritz:
    start = np.random.default_rng(0).standard_normal(A.shape[0])
    squares, weights = lanczos(lambda y: A.apply(A.apply_transpose(y)), start, _STEPS)
    kept = squares > _STEPS * EPSILON * squares[-1]
    return Ritz(np.sqrt(squares[kept]), weights[kept] / weights[kept].sum())
