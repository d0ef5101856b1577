"""Products with a matrix of ±1 held as bytes, which read an eighth of the memory that doubles would."""

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def multiply(signs: Array, x: Array) -> Array:
    out = np.empty(len(signs))
    for i in range(out.size):
        row, total = signs[i], 0.0
        for j in range(x.size):
            total += row[j] * x[j]
        out[i] = total
    return out
