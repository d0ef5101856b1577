"""The three filters of the linear B-spline framelet, down the columns or along the rows of a stack of images.

They are [1, 2, 1]/4, √2·[−1, 0, 1]/4 and [−1, 2, −1]/4. `before` and `after` give each sample's neighbours.
A split fills `bands[i, 0:3]` from `x[i]`, and a merge is its adjoint.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel

_SLOPE = math.sqrt(2) / 4


@kernel
def _three_bands(left: float, middle: float, right: float) -> tuple[float, float, float]:
    sides = 0.25 * (left + right)
    return 0.5 * middle + sides, _SLOPE * (right - left), 0.5 * middle - sides


@kernel
def _three_shares(low: float, slope: float, high: float) -> tuple[float, float, float]:
    sides = 0.25 * (low - high)
    return sides - _SLOPE * slope, 0.5 * (low + high), sides + _SLOPE * slope


@kernel
def split(x: Array, axis: int, before: Array, after: Array, bands: Array) -> None:
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            row, low, slope, high = x[i, j], bands[i, 0, j], bands[i, 1, j], bands[i, 2, j]
            if axis == 0:
                above, below = x[i, before[j]], x[i, after[j]]
                for k in range(row.size):
                    low[k], slope[k], high[k] = _three_bands(above[k], row[k], below[k])
            else:
                for k in range(row.size):
                    low[k], slope[k], high[k] = _three_bands(row[before[k]], row[k], row[after[k]])


@kernel
def merge(bands: Array, axis: int, before: Array, after: Array) -> Array:
    count, _, height, width = bands.shape
    x = np.zeros((count, height, width), bands.dtype)
    left, right = np.empty(width, bands.dtype), np.empty(width, bands.dtype)
    for i in range(count):
        for j in range(height):
            row, low, slope, high = x[i, j], bands[i, 0, j], bands[i, 1, j], bands[i, 2, j]
            for k in range(width):
                left[k], middle, right[k] = _three_shares(low[k], slope[k], high[k])
                row[k] += middle
            for share, neighbours in ((left, before), (right, after)):
                if axis == 0:
                    other = x[i, neighbours[j]]
                    for k in range(width):
                        other[k] += share[k]
                else:
                    for k in range(width):
                        row[neighbours[k]] += share[k]
    return x
