"""ADMM's passes over the coefficients of TV, fused with the stencils so that no coefficient array is made.

p is (channels, 2, height, width), and an image is (height, width·channels), with its channels interleaved.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel
from solvers.kernels.stencils import add_transposed_row


@kernel
def _add_squares(total: Array, first: Array, second: Array) -> None:
    for j in range(total.size):
        total[j] += first[j] * first[j] + second[j] * second[j]


@kernel
def _reflect_row(p: Array, inside: Array, rescale: float, keep: float, out: Array) -> None:
    for j in range(p.size):
        u = p[j] * inside[j]
        d = p[j] - u
        out[j], p[j] = d - rescale * u, keep * d + rescale * u


@kernel
def reflect(p: Array, radius: float, rescale: float, keep: float) -> Array:
    """∇ᵀ of what `splitting.reflect` returns."""
    channels, _, height, width = p.shape
    out = np.zeros((height, width * channels), p.dtype)
    inside, right, row = np.empty(width, p.dtype), np.empty(width, p.dtype), np.empty(width, p.dtype)
    downs = np.zeros((channels, 2, width), p.dtype)
    for i in range(height):
        inside[:] = 0
        for k in range(channels):
            _add_squares(inside, p[k, 0, i], p[k, 1, i])
        for j in range(width):
            inside[j] = radius / max(math.sqrt(inside[j]), radius)
        for k in range(channels):
            down, above, result = downs[k, i % 2], downs[k, 1 - i % 2], out[i]
            _reflect_row(p[k, 0, i], inside, rescale, keep, down)
            _reflect_row(p[k, 1, i], inside, rescale, keep, right)
            right[width - 1] = 0
            if i == height - 1:
                down[:] = 0
            if channels == 1:
                add_transposed_row(result, above, down, right)
                continue
            row[:] = 0
            add_transposed_row(row, above, down, right)
            for j in range(width):
                result[np.uint64(j * channels + k)] = row[j]
    return out


@kernel
def _add_difference(out: Array, step: float, after: Array, before: Array) -> None:
    for j in range(after.size):
        out[j] += step * (after[j] - before[j])


@kernel
def add_gradient(p: Array, step: float, x: Array) -> None:
    """p += step·∇x."""
    channels, _, height, width = p.shape
    rows = np.empty((channels, 2, width), p.dtype)
    for i in range(height):
        for k in range(channels):
            row, above, pixels = rows[k, i % 2], rows[k, 1 - i % 2], x[i]
            if channels == 1:
                row, above = pixels, x[max(i - 1, 0)]
            else:
                for j in range(width):
                    row[j] = pixels[np.uint64(j * channels + k)]
            _add_difference(p[k, 1, i], step, row[1:], row)
            if i:
                _add_difference(p[k, 0, i - 1], step, row, above)
