"""Block diagonal matrices with one symmetric k × k block for each group of coefficients.

They are packed as an array with a row for each entry of the upper triangle, and a column for each group. So for
k = 2, the rows H₀, H₁, H₂ stand for the blocks [[H₀, H₁], [H₁, H₂]].
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.kernels import kernel


def block_size(weights: Array) -> int:
    return (math.isqrt(8 * len(weights) + 1) - 1) // 2


@cache
def packed_rows(k: int) -> Array:
    """The row that holds each entry of a block."""
    rows = np.zeros((k, k), int)
    upper = np.triu_indices(k)
    rows[upper] = rows.T[upper] = np.arange(upper[0].size)
    return rows


def unpacked(weights: Array) -> Array:
    """The blocks, shaped (l, k, k)."""
    return np.moveaxis(weights[packed_rows(block_size(weights))], -1, 0)


def packed(blocks: Array) -> Array:
    return np.ascontiguousarray(blocks[:, *np.triu_indices(blocks.shape[1])].T)


def multiples_of_identity(values: Array, k: int) -> Array:
    return np.eye(k)[np.triu_indices(k)][:, None] * values


@kernel
def multiply(weights: Array, y: Array) -> Array:
    """Hy, for coefficients of shape (k, l)."""
    out, entry = np.zeros(y.shape), 0
    for row in range(len(y)):
        for column in range(row, len(y)):
            h, entry = weights[entry], entry + 1
            for i in range(h.size):
                out[row, i] += h[i] * y[column, i]
            for i in range(h.size if column > row else 0):
                out[column, i] += h[i] * y[row, i]
    return out


def shifted_inverse(weights: Array, shift: float | Array) -> Array:
    """(H + diag(shift))⁻¹. An array `shift` has the coefficients' shape."""
    if (k := block_size(weights)) == 1:
        return 1 / (weights + shift)
    blocks, diagonal = unpacked(weights), np.arange(k)
    # The shift must not vanish in the rounding of the diagonal.
    blocks[:, diagonal, diagonal] = blocks[:, diagonal, diagonal] * (1 + 1e-14) + np.transpose(shift)
    return packed(np.linalg.inv(blocks))


def with_covariance(weights: Array, noise: Array) -> Array:
    """L·noise, where LLᵀ = H. H need only be semidefinite."""
    k, rest = len(noise), weights.copy()
    rows, out = packed_rows(k), np.zeros(noise.shape)
    for j in range(k):
        pivot = np.sqrt(np.maximum(rest[rows[j, j]], 0))
        column = np.divide(rest[rows[j, j:]], pivot, out=np.zeros((k - j, pivot.size)), where=pivot > 0)
        out[j:] += column * noise[j]
        for i in range(j + 1, k):
            rest[rows[i, i:]] -= column[i - j] * column[i - j :]
    return out


def as_sparse(weights: Array) -> Any:
    """H, acting on the coefficients' `ravel()`."""
    rows = packed_rows(block_size(weights))
    return sparse.block_array([[sparse.diags_array(weights[entry]) for entry in row] for row in rows])
