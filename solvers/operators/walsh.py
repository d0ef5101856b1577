"""The mirror patterns of a single-pixel camera."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, working
from solvers.kernels.vectors import gather
from solvers.kernels.walsh import walsh
from solvers.operators.base import Operator
from solvers.operators.sampling import checked_indices, checked_permutation


class PartialWalsh(Operator):
    """Chosen rows of the Walsh-Hadamard matrix Hᵢⱼ = (−1)^popcount(i & j), applied to ``x.ravel()[permutation]``.

    i and j run from 0 to n − 1. That H is invertible for every n, but orthogonal only where n is a power of two:
    only there are `orthonormal_rows` and `solves_gram` declared.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.
    rows : array_like of int
        Distinct rows of H. Row 0 is the constant one.
    permutation : array_like of int, optional
        Reorders the signal's entries before the transform.
    signed : bool
        Whether the entries are H/√n, or (H + 1)/√n: mirrors that are off or on, with the same contrast.

    Examples
    --------
    >>> from solvers.operators import PartialWalsh
    >>> PartialWalsh(4, rows=[0, 1], signed=False).to_dense()
    array([[1., 1., 1., 1.],
           [1., 0., 1., 0.]])
    """

    keeps_single = True

    def __init__(self, shape: Any, rows: Any, permutation: Any = None, *, signed: bool = True) -> None:
        self.signal_shape = checked_shape(shape)
        size = math.prod(self.signal_shape)
        self.rows = checked_indices("rows", rows, size)
        if not isinstance(signed, bool | np.bool_):
            raise TypeError(f"signed must be True for ±1 entries or False for 0/1; got {signed!r}.")
        self.signed = bool(signed)
        self.permutation: Array | None = None
        self._inverse: Array | None = None
        if permutation is not None:
            self.permutation, self._inverse = checked_permutation(permutation, size)
        self._length = 1 << (size - 1).bit_length()
        self._scale = 1 / math.sqrt(size)
        self._constant = np.flatnonzero(self.rows == 0)
        super().__init__((self.rows.size, size))
        self.orthonormal_rows = self.signed and self.solves_gram

    def apply(self, x: Array) -> Array:
        signal = working(x).reshape(self.shape[1])
        padded = np.zeros(self._length, signal.dtype)
        if self.permutation is None:
            padded[: signal.size] = signal
        else:
            gather(signal, self.permutation, padded)
        y = gather(walsh(padded), self.rows, np.empty(self.shape[0], signal.dtype))
        if not self.signed:
            y += padded[0]
        y *= self._scale
        return y

    def apply_transpose(self, y: Array) -> Array:
        scaled = self._scale * working(y)
        padded = np.zeros(self._length, scaled.dtype)
        padded[self.rows] = scaled
        if not self.signed:
            padded[0] += scaled.sum()
        x = walsh(padded)[: self.shape[1]]
        return x if self._inverse is None else gather(x, self._inverse, np.empty_like(x))

    @property
    def solves_gram(self) -> bool:
        return self._length == self.shape[1]

    def solve_gram(self, y: Array, shift: float) -> Array:
        """For 0/1 entries, AAᵀ = I + 11ᵀ + 1eᵀ + e1ᵀ, where e marks the constant row: Woodbury's formula."""
        if self.signed or not self.solves_gram:
            return super().solve_gram(y, shift)
        diagonal, marked = 1 + shift, self._constant.size
        capacitance = [[self.shape[0], marked + diagonal], [marked + diagonal, marked - diagonal]]
        sums = [y.sum(dtype=np.float64), y[self._constant].sum(dtype=np.float64)]
        everywhere, at_constant = map(float, np.linalg.solve(capacitance, sums))
        solution = y - everywhere
        solution[self._constant] -= at_constant
        return solution / diagonal

    @cached_property
    def norm(self) -> float:
        if self.signed or not self.solves_gram:
            return super().norm
        m, marked = self.shape[0], self._constant.size
        half_trace = m / 2 + marked
        return math.sqrt(1 + half_trace + math.sqrt(half_trace**2 + marked * (m - 1)))

    @cached_property
    def gain(self) -> float:
        # The entries are 0 or 2/√n, so their squares sum to 2/√n times their sum.
        return 1.0 if self.signed else 2 * self._scale * float(self.apply(np.ones(self.shape[1])).mean())
