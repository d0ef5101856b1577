"""Factoring Ñ = ∇ᵀH∇ + ρI, the seven-diagonal matrix of total variation on a grid.

With several channels, each of its entries is a block that couples the channels of two pixels.
"""

import weakref
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.linalg.blocks import packed_rows
from solvers.linalg.cholesky import Factorisation, analyse

# A factor of 1024² takes most of a gigabyte, so only smaller ones are cached for the next run.
_LARGEST_KEPT = 512 * 512

Grid = tuple[int, int, int]  # height, width and channels


class _Analysis(NamedTuple):
    grid: Grid
    present: Array  # which of `_lower_entries` exist
    factorisation: Factorisation


_idle: deque[_Analysis] = deque(maxlen=2)


class GridCholesky:
    """Holds one symbolic analysis. Once this is garbage collected, that is cached for the next run of the shape."""

    def __init__(self, grid: tuple[int, int], channels: int = 1) -> None:
        self._grid = (*grid, channels)
        self._analysis: _Analysis | None = None

    def invert(self, weights: Array, shift: float | Array) -> LinearMap:
        if self._analysis is None:
            self._analysis = _take_idle(self._grid) or _analyse(self._grid)
            if self._grid[0] * self._grid[1] * self._grid[2] ** 2 <= _LARGEST_KEPT:
                weakref.finalize(self, _idle.append, self._analysis)
        _, present, factorisation = self._analysis
        entries = _lower_entries(weights, shift, self._grid)
        # At μ near 1e-16, ρ is lost in the rounding of the diagonal; raising the diagonal restores definiteness.
        for increase in (16 * EPSILON, 1e-12, 1e-8):
            try:
                factorisation.factor(entries[present])
                return self._solve
            except ArithmeticError:
                entries[:, :, :, 0] *= 1 + increase * np.eye(self._grid[2])
        raise ArithmeticError("Ñ is not positive definite to rounding")

    def _solve(self, r: Array) -> Array:
        assert self._analysis is not None
        return self._analysis.factorisation.solve(r)


def _take_idle(grid: Grid) -> _Analysis | None:
    for _ in range(len(_idle)):
        try:
            analysis = _idle.popleft()
        except IndexError:  # another thread took it
            break
        if analysis.grid == grid:
            return analysis
        _idle.append(analysis)
    return None


def _analyse(grid: Grid) -> _Analysis:
    height, width, channels = grid
    present = np.ones((height, width, channels, 4, channels), bool)
    present[:, -1, :, 1] = present[:, 0, :, 2] = present[-1, :, :, 2:] = False
    present[:, :, :, 0] &= np.tri(channels, dtype=bool).T
    first = channels * np.arange(height * width, dtype=np.int64).reshape(height, width, 1, 1, 1)
    channel = np.arange(channels)
    rows = np.broadcast_to(first + channels * np.array([0, 1, width - 1, width])[:, None] + channel, present.shape)
    columns = np.broadcast_to(first + channel[:, None, None], present.shape)
    order = (channels * _nested_dissection(height, width)[:, None] + channel).ravel()
    return _Analysis(grid, present, analyse(rows[present], columns[present], order))


def _lower_entries(weights: Array, shift: float | Array, grid: Grid) -> Array:
    """The coupling of each channel of a pixel to each of its own, and of its neighbours' right, below left and below.

    A group holds each channel's vertical and horizontal difference in turn.
    """
    height, width, channels = grid
    rows, planes = packed_rows(2 * channels), weights.reshape(-1, height, width)
    down, cross, right = (
        planes[rows[first::2, second::2]].transpose(2, 3, 0, 1) for first, second in ((0, 0), (0, 1), (1, 1))
    )
    down[-1] = cross[-1] = cross[:, -1] = right[:, -1] = 0
    mirrored = cross.swapaxes(2, 3)
    own = down + (cross + mirrored) + right
    own += np.reshape(shift, (height, width, channels, 1) if np.ndim(shift) else ()) * np.eye(channels)
    own[1:] += down[:-1]
    own[:, 1:] += right[:, :-1]
    return np.stack([own, -right - cross, np.roll(mirrored, 1, axis=1), -down - mirrored], axis=3)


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
