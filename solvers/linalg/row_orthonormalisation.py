"""Orthonormal rows for a matrix of any rank, by forced Cholesky (Sun, Zhang and Cheng, 2015: §2.2)."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from solvers.arrays import EPSILON, Array

_RELATIVE_SHIFT = 1e-12  # ε, as a share of ‖AAᵀ‖
_NEGLIGIBLE_ROW = 1e-2  # ζ
_MOST_PASSES = 3


def forced_cholesky(matrix: Array, shift: float) -> Array:
    """The lower triangular R with RRᵀ = AAᵀ + shift·I."""
    gram = matrix @ matrix.T
    gram[np.diag_indices_from(gram)] += shift
    return cholesky(gram, lower=True, overwrite_a=True, check_finite=False)


def orthonormal_rows(matrix: Array) -> Array:
    """V, with the row space of A, rank(A) rows, and VVᵀ = I up to ε.

    A row of R⁻¹A has length near 1 if that row of A is independent of those above it, and O(√ε) if not,
    whatever its position. The short ones are dropped. Lengths in between get another pass.
    """
    lengths = np.linalg.norm(matrix, axis=1)
    kept = lengths > EPSILON * lengths.max()
    # Equal lengths, so that a row in small units is not taken for a dependent one.
    rows = matrix[kept] / lengths[kept, None]
    for _ in range(_MOST_PASSES):
        magnitudes = np.abs(rows)
        # √(‖A‖₁‖A‖∞) and the Frobenius norm both bound ‖A‖₂.
        squared_norm = min(magnitudes.sum(axis=0).max() * magnitudes.sum(axis=1).max(), len(rows))
        rows = solve_triangular(forced_cholesky(rows, _RELATIVE_SHIFT * squared_norm), rows, lower=True)
        lengths = np.linalg.norm(rows, axis=1)
        rows = np.ascontiguousarray(rows[lengths >= _NEGLIGIBLE_ROW])
        if lengths[lengths >= _NEGLIGIBLE_ROW].min() > 0.999:
            break
    return rows
