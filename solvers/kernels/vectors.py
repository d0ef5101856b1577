"""Vector sums that give the same bits whatever the number of BLAS threads, so that a run can be replayed."""

import math

import numpy as np

from solvers.arrays import Array, interleaved
from solvers.kernels import kernel


@kernel
def _dot(u: Array, v: Array) -> float:
    total = 0.0
    for i in range(u.size):
        total += u[i] * v[i]
    return total


def dot(u: Array, v: Array) -> float:
    if u.size != v.size:
        raise ValueError(f"Cannot multiply vectors of {u.size} and {v.size} values.")
    return _dot(u.ravel(), v.ravel())


def norm(v: Array) -> float:
    v = interleaved(v) if v.dtype.kind == "c" else v
    return math.sqrt(dot(v, v))


def dot_rows(rows: Array, v: Array) -> Array:
    """rows @ v."""
    return np.einsum("ij,j->i", rows, v)


def combine_rows(rows: Array, weights: Array) -> Array:
    """weights @ rows."""
    return np.einsum("ij,i->j", rows, weights)


@kernel
def advance(x: Array, r: Array, step: float, p: Array, product: Array) -> float:
    """x += step·p and r −= step·product, in place. Returns ‖r‖²."""
    total = 0.0
    for i in range(x.size):
        x[i] += step * p[i]
        r[i] -= step * product[i]
        total += r[i] * r[i]
    return total


@kernel
def gather(values: Array, indices: Array, out: Array) -> Array:
    """out = values[indices], for indices that are known to be valid."""
    for i in range(indices.size):
        out[i] = values[indices[i]]
    return out
