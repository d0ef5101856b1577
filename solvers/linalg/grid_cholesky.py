"""Factoring Ñ = ∇ᵀH∇ + ρI, the seven-diagonal matrix of total variation on a grid."""

import weakref
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.linalg.cholesky import Factorisation, analyse

# A factor of 1024² takes most of a gigabyte, so only smaller ones are cached for the next run.
_LARGEST_KEPT = 512 * 512


class _Analysis(NamedTuple):
    grid: tuple[int, int]
    present: Array  # which of each pixel's four lower-triangle entries exist
    factorisation: Factorisation


_idle: deque[_Analysis] = deque(maxlen=2)


class GridCholesky:
    """Holds one symbolic analysis. Once this is garbage collected, that is cached for the next run of the shape."""

    def __init__(self, grid: tuple[int, int]) -> None:
        self._grid = grid
        self._analysis: _Analysis | None = None

    def invert(self, weights: Array, rho: float) -> LinearMap:
        if self._analysis is None:
            self._analysis = _take_idle(self._grid) or _analyse(self._grid)
            if self._grid[0] * self._grid[1] <= _LARGEST_KEPT:
                weakref.finalize(self, _idle.append, self._analysis)
        _, present, factorisation = self._analysis
        entries = _lower_entries(weights.reshape(3, *self._grid), rho)
        # At μ near 1e-16, ρ is lost in the rounding of the diagonal; raising the diagonal restores definiteness.
        for increase in (16 * EPSILON, 1e-12, 1e-8):
            try:
                factorisation.factor(entries[present])
                return self._solve
            except ArithmeticError:
                entries[..., 0] *= 1 + increase
        raise ArithmeticError("Ñ is not positive definite to rounding")

    def _solve(self, r: Array) -> Array:
        assert self._analysis is not None
        return self._analysis.factorisation.solve(r)


def _take_idle(grid: tuple[int, int]) -> _Analysis | None:
    for _ in range(len(_idle)):
        try:
            analysis = _idle.popleft()
        except IndexError:  # another thread took it
            break
        if analysis.grid == grid:
            return analysis
        _idle.append(analysis)
    return None


def _analyse(grid: tuple[int, int]) -> _Analysis:
    height, width = grid
    present = np.ones((height, width, 4), bool)
    present[:, -1, 1] = present[:, 0, 2] = present[-1, :, 2:] = False
    pixel = np.arange(height * width, dtype=np.int64).reshape(height, width, 1)
    rows = pixel + np.array([0, 1, width - 1, width])
    columns = np.broadcast_to(pixel, present.shape)
    return _Analysis(grid, present, analyse(rows[present], columns[present], _nested_dissection(height, width)))


def _lower_entries(weights: Array, rho: float) -> Array:
    """Each pixel's coupling to itself, and to its neighbours to the right, below left and below."""
    down, cross, right = weights.copy()
    down[-1] = cross[-1] = cross[:, -1] = right[:, -1] = 0
    diagonal = down + 2 * cross + right + rho
    diagonal[1:] += down[:-1]
    diagonal[:, 1:] += right[:, :-1]
    return np.stack([diagonal, -right - cross, np.roll(cross, 1, axis=1), -down - cross], axis=-1)


def _nested_dissection(height: int, width: int) -> Array:
    """The pixels, ordered so that each half of the grid comes before the separator between them."""

    @cache
    def order(rows: int, columns: int) -> Array:
        block = np.arange(rows, dtype=np.int64)[:, None] * width + np.arange(columns)
        if rows * columns <= 6:
            return block.ravel()
        if rows >= columns:
            half = rows // 2
            second = order(rows - half - 1, columns) + (half + 1) * width
            return np.concatenate([order(half, columns), second, block[half]])
        half = columns // 2
        return np.concatenate([order(rows, half), order(rows, columns - half - 1) + half + 1, block[:, half]])

    return order(height, width)
