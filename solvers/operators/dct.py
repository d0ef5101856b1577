"""The partial DCT."""

import math
from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, working
from solvers.kernels.vectors import gather
from solvers.linalg.transforms import dct, inverse_dct
from solvers.operators.base import Operator
from solvers.operators.diagonalisation import Diagonalisation
from solvers.operators.sampling import checked_indices, checked_permutation


class PartialDCT(Operator):
    """Chosen coefficients of the orthonormal DCT-II of ``x.ravel()[permutation].reshape(shape)``.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.
    rows : array_like of int
        Distinct flat C-order indices into the coefficients. Row 0 measures the mean.
    permutation : array_like of int, optional
        Reorders the signal's entries before the transform.

    Examples
    --------
    >>> from solvers.operators import PartialDCT
    >>> (PartialDCT((2, 2), rows=[0, 3]) @ [4, 1, 1, 2]).round(2)
    array([4., 2.])
    """

    orthonormal_rows = True
    keeps_single = True

    def __init__(self, shape: Any, rows: Any, permutation: Any = None) -> None:
        self.signal_shape = checked_shape(shape)
        size = math.prod(self.signal_shape)
        self.rows = checked_indices("rows", rows, size)
        self.permutation: Array | None = None
        self._inverse: Array | None = None
        if permutation is not None:
            self.permutation, self._inverse = checked_permutation(permutation, size)
        # Where each coefficient is among the measurements; unmeasured ones point at a zero past the end.
        self._slots = np.full(size, self.rows.size, np.uint32)
        self._slots[self.rows] = np.arange(self.rows.size)
        self._measured = (self._slots < self.rows.size).reshape(self.signal_shape)
        super().__init__((self.rows.size, size))
        if permutation is None:
            grid = (size // self.signal_shape[-1], self.signal_shape[-1])
            self.diagonal = Diagonalisation(grid, False, self._measured.reshape(grid).view(np.uint8), self.rows)

    def apply(self, x: Array) -> Array:
        return _take(self._transform(x).ravel(), self.rows)

    def apply_transpose(self, y: Array) -> Array:
        padded = np.zeros(self.shape[0] + 1, working(y).dtype)
        padded[:-1] = y
        return self._invert(_take(padded, self._slots).reshape(self.signal_shape))

    def apply_normal(self, x: Array) -> Array:
        coefficients = self._transform(x)
        coefficients *= self._measured
        return self._invert(coefficients)

    def _transform(self, x: Array) -> Array:
        signal = working(x).reshape(self.signal_shape)
        if self.permutation is None:
            return dct(signal)
        shuffled = _take(signal.ravel(), self.permutation).reshape(self.signal_shape)
        return dct(shuffled, out=shuffled)

    def _invert(self, coefficients: Array) -> Array:
        shuffled = inverse_dct(coefficients, out=coefficients).ravel()
        return shuffled if self._inverse is None else _take(shuffled, self._inverse)


def _take(values: Array, indices: Array) -> Array:
    return gather(values, indices, np.empty(indices.size, values.dtype))
