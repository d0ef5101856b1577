"""Solving with WW* + shift·I, and finding its null space, for a W that is known only by its products."""

from functools import partial
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import combine_rows, dot_rows, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.linalg.cholesky import superlu

_LARGEST_DENSE = 1200
_MOST_NULL_VECTORS = 64
_MOST_CG_STEPS = 3000


class Gram(Protocol):
    null_space: Array

    def solve(self, r: Array, shift: float) -> Array:
        """(WW* + shift·I)⁻¹r; with no shift, the pseudo-inverse."""


class DenseGram:
    """By the eigenvectors of WW*."""

    def __init__(self, product: LinearMap, size: int, defect: float) -> None:
        matrix = np.stack([product(column) for column in np.eye(size)])
        values, self._vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        zero = values <= max(size * EPSILON, 4 * defect) * values[-1]
        self._values, self.null_space = np.where(zero, 0.0, values), self._vectors.T[zero]

    def solve(self, r: Array, shift: float) -> Array:
        shifted = self._values + shift
        return self._vectors @ (r @ self._vectors / np.where(shifted > 0, shifted, np.inf))


class IterativeGram:
    """By CG, which takes a step or two where `matrix` gives WW* in sparse form to be factored."""

    def __init__(self, product: LinearMap, size: int, largest: float, defect: float, matrix: Any) -> None:
        self._product, self._matrix, self._least_shift = product, matrix, 1e-12 * largest
        self._rtol = max(1e-13, defect)
        self._factors: dict[float, LinearMap] = {}
        self.null_space = np.empty((0, size))
        random = np.random.default_rng(0)
        # A Gaussian vector has a part of size about 1 along each null vector.
        while norm(part := self._null_part(random.standard_normal(size))) > 1e-4:
            if len(self.null_space) == _MOST_NULL_VECTORS:
                raise ValueError(
                    f"W's analyse maps over {_MOST_NULL_VECTORS} independent signals to zero, too many for a "
                    "certificate at this size: give the parts that it leaves out a small weight."
                )
            self.null_space = np.vstack([self.null_space, part / norm(part)])

    def solve(self, r: Array, shift: float) -> Array:
        return self._cg(r, shift)[0]

    def _cg(self, r: Array, shift: float) -> tuple[Array, bool]:
        factor = self._factor(shift)
        keep = (lambda v: v) if shift else self._off_null_space
        cg = conjugate_gradients(
            lambda v: keep(self._product(v)) + shift * v,
            keep(r),
            rtol=self._rtol,
            max_iterations=_MOST_CG_STEPS if factor is None else 30,
            preconditioner=None if factor is None else lambda v: keep(factor(v)),
        )
        return cg.x, cg.converged

    def _factor(self, shift: float) -> LinearMap | None:
        if self._matrix is not None and shift not in self._factors:
            # The certificate's factor, with no shift, stays; ADMM's shift changes as it runs.
            kept = {0.0: self._factors[0.0]} if 0.0 in self._factors else {}
            self._factors = kept | {shift: factored(self._matrix, max(shift, self._least_shift))}
        return self._factors.get(shift)

    def _off_null_space(self, v: Array) -> Array:
        return v - combine_rows(self.null_space, dot_rows(self.null_space, v))

    def _null_part(self, v: Array) -> Array:
        """v's part in the null space, less what lies along the null vectors found so far."""
        if (factor := self._factor(0.0)) is not None:
            for _ in range(4):  # inverse iteration
                v = self._off_null_space(self._least_shift * factor(v))
            return v
        solution, converged = self._cg(self._product(v), 0.0)
        if not converged:
            raise ValueError(
                f"W is too ill-conditioned for a certificate: CG cannot solve with WW* in {_MOST_CG_STEPS} steps. "
                "Bring its weights closer together, or use a smaller signal."
            )
        return self._off_null_space(self._off_null_space(v - solution))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_factors": {}}  # SuperLU's cannot be pickled


def measured_gram(W: Any) -> Gram:
    """For a `Dictionary`, from its products and any `analysis_matrix`."""
    product = partial(_gram_product, W)
    if W.size <= _LARGEST_DENSE:
        return DenseGram(product, W.size, W.defect)
    sparse_gram = None if W.analysis_matrix is None else W.analysis_matrix.T @ W.analysis_matrix
    return IterativeGram(product, W.size, W.norm**2, W.defect, sparse_gram)


def _gram_product(W: Any, x: Array) -> Array:
    return W.synthesise(W.analyse(x))


def factored(matrix: Any, shift: float | Array) -> LinearMap:
    """r ↦ (matrix + shift·I)⁻¹r, for a sparse positive semidefinite matrix."""
    # The shift must not vanish in the rounding of the diagonal.
    return superlu(matrix + sparse.diags_array(shift + 64 * EPSILON * matrix.diagonal()))
