"""A sparse lower triangle, by rows with ascending columns, so that each row ends with its diagonal."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def factor_without_fill(starts: Array, columns: Array, values: Array) -> bool:
    """Replaces a matrix's lower triangle by the L with LLᵀ equal to it on its pattern. False if a pivot fails."""
    row = np.zeros(starts.size - 1)  # the part of L's current row that is known
    for i in range(row.size):
        last = starts[i + 1] - 1
        pivot = values[last]
        for at in range(starts[i], last):
            j, total = columns[at], values[at]
            for other in range(starts[j], starts[j + 1] - 1):
                total -= values[other] * row[columns[other]]
            row[j] = values[at] = total / values[starts[j + 1] - 1]
            pivot -= row[j] * row[j]
        if not pivot > 1e-14 * values[last]:
            return False
        values[last] = math.sqrt(pivot)
        for at in range(starts[i], last):
            row[columns[at]] = 0.0
    return True


@kernel
def solve_both_ways(starts: Array, columns: Array, values: Array, r: Array) -> Array:
    """(LLᵀ)⁻¹r."""
    x = r.copy()
    for i in range(x.size):
        for at in range(starts[i], starts[i + 1] - 1):
            x[i] -= values[at] * x[columns[at]]
        x[i] /= values[starts[i + 1] - 1]
    for i in range(x.size - 1, -1, -1):
        x[i] /= values[starts[i + 1] - 1]
        for at in range(starts[i], starts[i + 1] - 1):
            x[columns[at]] -= values[at] * x[i]
    return x
