"""Block-diagonal measurements, as made by a random-modulation receiver."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array, real_array
from solvers.operators.base import Operator


class BlockDiagonal(Operator):
    """A block-diagonal matrix: each block measures its own segment of the signal.

    Parameters
    ----------
    blocks : iterable of array_like
        The matrices down the diagonal.

    Examples
    --------
    >>> from solvers.operators import BlockDiagonal
    >>> BlockDiagonal([[[1, 2]], [[3]]]).to_dense()
    array([[1., 2., 0.],
           [0., 0., 3.]])
    """

    def __init__(self, blocks: Iterable[Any]) -> None:
        matrices = [real_array("A block", block) for block in blocks]
        if not matrices or any(matrix.ndim != 2 or matrix.size == 0 for matrix in matrices):
            raise ValueError("blocks must be a list of one or more matrices, each with at least one row and column.")
        self._matrix = _diagonal(matrices)
        self._transposed = self._matrix.T.tocsr()
        values, vectors = zip(*(np.linalg.eigh(matrix @ matrix.T) for matrix in matrices), strict=True)
        self._gram_values = np.maximum(np.concatenate(values), 0)
        self._gram_vectors = _diagonal(vectors)
        self._gram_vectors_transpose = self._gram_vectors.T.tocsr()
        super().__init__(self._matrix.shape)

    def apply(self, x: Array) -> Array:
        return self._matrix @ x

    def apply_transpose(self, y: Array) -> Array:
        return self._transposed @ y

    @property
    def solves_gram(self) -> bool:
        return True

    def solve_gram(self, y: Array, shift: float) -> Array:
        return self._gram_vectors @ (self._gram_vectors_transpose @ y / (self._gram_values + shift))

    @cached_property
    def norm(self) -> float:
        return math.sqrt(self._gram_values.max())

    @cached_property
    def gain(self) -> float:
        return float(self._gram_values.mean()) or 1.0

    def to_dense(self) -> Array:
        return self._matrix.toarray()


def random_signs(size: int, ratio: float, random: np.random.Generator, width: int = 100) -> BlockDiagonal:
    """±1 blocks of about `width` columns and ratio·width rows, covering `size` samples. Rows have unit length."""
    stretches = np.array_split(np.arange(size), max(1, size // width))
    height = max(1, round(ratio * min(width, size)))
    return BlockDiagonal(random.choice([-1.0, 1.0], (height, part.size)) / math.sqrt(part.size) for part in stretches)


def _diagonal(blocks: Iterable[Array]) -> Any:
    return sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csr")
