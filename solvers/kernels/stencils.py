"""Finite differences on an image: forward, and zero at the far edge."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def gradient(x: Array) -> Array:
    """The vertical and horizontal differences of x, shaped (2, height, width)."""
    height, width = x.shape
    out = np.empty((2, height, width), x.dtype)
    for i in range(height):
        row, below = x[i], x[min(i + 1, height - 1)]
        down, right = out[0, i], out[1, i]
        for j in range(width):
            down[j] = below[j] - row[j]
        for j in range(width - 1):
            right[j] = row[j + 1] - row[j]
        right[width - 1] = 0
    return out


@kernel
def add_transposed_row(out: Array, above: Array, down: Array, right: Array) -> None:
    """Adds one row of the gradient's transpose. Differences beyond the image's edge must be zero."""
    out[0] += above[0] - down[0] - right[0]
    for j in range(out.size - 1):
        out[j + 1] += above[j + 1] - down[j + 1] + right[j] - right[j + 1]


@kernel
def gradient_transpose(g: Array) -> Array:
    _, height, width = g.shape
    out = np.zeros((height, width), g.dtype)
    nothing = np.zeros(width, g.dtype)
    for i in range(height):
        down = g[0, i] if i < height - 1 else nothing
        add_transposed_row(out[i], g[0, i - 1] if i else nothing, down, g[1, i])
        out[i, width - 1] += g[1, i, width - 1]
    return out


@kernel
def _weigh(out: Array, first: Array, u: Array, second: Array, v: Array) -> None:
    for j in range(out.size):
        out[j] = first[j] * u[j] + second[j] * v[j]


@kernel
def _difference(out: Array, after: Array, before: Array) -> None:
    for j in range(after.size):
        out[j] = after[j] - before[j]


@kernel
def weighted_laplacian(x: Array, weights: Array) -> Array:
    """∇ᵀH∇x, where H has the 2×2 block [[w₀, w₁], [w₁, w₂]] at each pixel. Short loops, so that each vectorises."""
    height, width = x.shape
    out = np.zeros((height, width))
    vertical, horizontal, right = np.zeros(width), np.zeros(width), np.zeros(width)
    downs = np.zeros((2, width))
    for i in range(height):
        row, down, above = x[i], downs[i % 2], downs[1 - i % 2]
        _difference(vertical, x[min(i + 1, height - 1)], row)
        _difference(horizontal, row[1:], row)
        _weigh(down, weights[0, i], vertical, weights[1, i], horizontal)
        _weigh(right, weights[1, i], vertical, weights[2, i], horizontal)
        right[width - 1] = 0
        if i == height - 1:
            down[:] = 0
        add_transposed_row(out[i], above, down, right)
    return out


@kernel
def column_pivots(height: int, shifts: Array) -> Array:
    """Inverse pivots of the tridiagonal matrices DᵀD + shifts[j]·I, one for each column; 0 for a zero pivot."""
    out = np.empty((height, shifts.size))
    excess = np.zeros(shifts.size)  # each pivot less 1, kept apart so that a small shift is not rounded away
    for i in range(height):
        for j in range(shifts.size):
            excess[j] = shifts[j] + excess[j] / (1 + excess[j])
            pivot = excess[j] + (1.0 if i < height - 1 else 0.0)
            out[i, j] = 1 / pivot if pivot > 0 else 0.0
    return out


@kernel
def solve_columns(x: Array, pivots: Array) -> None:
    """Solves, in place, the tridiagonal systems that `column_pivots` factored."""
    height, width = x.shape
    for i in range(height - 1):
        row, below, pivot = x[i], x[i + 1], pivots[i]
        for j in range(width):
            below[j] += pivot[j] * row[j]
    for j in range(width):
        x[height - 1, j] *= pivots[height - 1, j]
    for i in range(height - 2, -1, -1):
        row, below, pivot = x[i], x[i + 1], pivots[i]
        for j in range(width):
            row[j] = pivot[j] * (row[j] + below[j])


@kernel
def ascend(g: Array, x: Array, step: float, start: Array, descent: float) -> Array:
    """g ← g + step·∇x, projected onto |gᵢ| ≤ 1, in place; returns start − descent·∇ᵀg. g is zero beyond the edge."""
    height, width = x.shape
    out = np.empty((height, width))
    across = np.zeros(width)
    nothing = np.zeros(width)
    for i in range(height):
        row, below = x[i], x[min(i + 1, height - 1)]
        down, right = g[0, i], g[1, i]
        for j in range(width - 1):
            across[j] = row[j + 1] - row[j]
        for j in range(width):
            vertical, horizontal = down[j] + step * (below[j] - row[j]), right[j] + step * across[j]
            factor = 1 / math.sqrt(max(vertical * vertical + horizontal * horizontal, 1.0))
            down[j], right[j] = factor * vertical, factor * horizontal
        above, origin, moved = g[0, i - 1] if i else nothing, start[i], out[i]
        moved[0] = origin[0] - descent * (above[0] - down[0] - right[0])
        for j in range(width - 1):
            moved[j + 1] = origin[j + 1] - descent * (above[j + 1] - down[j + 1] + right[j] - right[j + 1])
    return out
