"""Norms of coefficient groups.

Coefficients are arrays of shape (k, l): l groups of k values. The paper has k = 1 (real dictionaries) or k = 2 (real
and imaginary parts, which for TV are the vertical and horizontal differences); each channel of a signal adds as many.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def squared_norms(y: Array) -> Array:
    first, last = y[0], y[-1]
    out = np.empty_like(first)
    if len(y) == 1:
        for i in range(out.size):
            out[i] = first[i] * first[i]
    else:
        for i in range(out.size):
            out[i] = first[i] * first[i] + last[i] * last[i]
    for k in range(1, len(y) - 1):
        row = y[k]
        for i in range(out.size):
            out[i] += row[i] * row[i]
    return out


@kernel
def sum_of_norms(y: Array) -> float:
    """Σ|yᵢ|, which is ‖y‖₁."""
    first, last, paired = y[0], y[-1], len(y) - 1.0
    total = 0.0
    if len(y) > 2:
        for square in squared_norms(y):
            total += math.sqrt(square)
        return total
    for i in range(first.size):
        total += math.sqrt(first[i] * first[i] + paired * last[i] * last[i])
    return total


@kernel
def pseudo_huber(y: Array, mu: float) -> float:
    """Σ(√(μ² + |yᵢ|²) − μ), in a form that does not cancel where |yᵢ| ≪ μ."""
    squares, total = squared_norms(y), 0.0
    for i in range(squares.size):
        total += squares[i] / (math.sqrt(mu * mu + squares[i]) + mu)
    return total


@kernel
def pseudo_huber_change(y: Array, dy: Array, alpha: float, mu: float) -> float:
    """pseudo_huber(y + α·dy) − pseudo_huber(y), accurate even where it is far below the rounding of either."""
    total, block = 0.0, 512  # groups at a time, so that the sums stay in the cache
    before, after, change = np.empty(block), np.empty(block), np.empty(block)
    for start in range(0, y.shape[1], block):
        before[:], after[:], change[:] = mu * mu, mu * mu, 0.0
        for k in range(len(y)):
            row, d_row = y[k, start : start + block], dy[k, start : start + block]
            for i in range(row.size):
                value, step = row[i], alpha * d_row[i]
                before[i] += value * value
                after[i] += (value + step) ** 2
                change[i] += step * (2 * value + step)
        for i in range(min(block, y.shape[1] - start)):
            total += change[i] / (math.sqrt(before[i]) + math.sqrt(after[i]))
    return total


@kernel
def project(y: Array, radius: float) -> Array:
    """Projects each group of coefficients onto |yᵢ| ≤ radius.

    Parameters
    ----------
    y : ndarray of float, shape (k, l)
        l groups of k values, as `Dictionary.analyse` returns them.
    radius : float
        Positive.

    Returns
    -------
    ndarray
        A new array of y's shape.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import project
    >>> project(np.array([[-4.0, 0.5]]), 1.0)
    array([[-1. ,  0.5]])
    """
    factor = squared_norms(y)
    for i in range(factor.size):
        factor[i] = radius / max(math.sqrt(factor[i]), radius)
    out = np.empty_like(y)
    for k in range(len(y)):
        for i in range(factor.size):
            out[k, i] = y[k, i] * factor[i]
    return out


def shrink(y: Array, threshold: float) -> Array:
    """Soft thresholding of each group: the proximal map of threshold·‖y‖₁.

    Parameters
    ----------
    y : ndarray of float, shape (k, l)
        l groups of k values, as `Dictionary.analyse` returns them.
    threshold : float
        Positive.

    Returns
    -------
    ndarray
        A new array of y's shape.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import shrink
    >>> shrink(np.array([[-4.0, 0.5]]), 1.0)
    array([[-3.,  0.]])
    """
    clipped = project(y, threshold)
    return np.subtract(y, clipped, out=clipped)


def largest_norm(y: Array) -> float:
    return math.sqrt(squared_norms(y).max())
