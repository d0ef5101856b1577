"""Ritz values with quadrature weights: a few products' estimate of where a spectrum lies and how dense it is."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import dot

_BREAKDOWN = 1e-10


class Ritz(NamedTuple):
    values: Array  # ascending, and inside the true spectrum
    weights: Array  # the estimated share of the eigenvalues near each; they sum to 1


def lanczos(
    matrix: LinearMap,
    start: Array,
    steps: int,
    solve: LinearMap | None = None,
    callback: Callable[[Array, Array], None] | None = None,
) -> Ritz:
    """Ritz values of a symmetric M, or of N⁻¹M where `solve` applies N⁻¹.

    The weights are unbiased when `start` is random with covariance N. `callback(v, Nv + Mv)` is called with
    each basis vector. There is no reorthogonalisation: repeated Ritz values split their weight between them.
    """
    solve = solve or (lambda r: r)
    u, previous = start, np.zeros(start.size)
    v = solve(u)
    beta = math.sqrt(dot(u, v))
    alphas: list[float] = []
    betas: list[float] = []
    while True:
        u, v = u / beta, v / beta
        product = matrix(v)
        if callback:
            callback(v, u + product)
        alphas.append(dot(v, product))
        if len(alphas) >= min(steps, start.size):
            break
        u, previous = product - alphas[-1] * u - beta * previous, u
        v = solve(u)
        beta = math.sqrt(max(dot(u, v), 0.0))
        if not beta > _BREAKDOWN * max(map(abs, alphas)):
            break
        betas.append(beta)
    values, vectors = eigh_tridiagonal(np.array(alphas), np.array(betas), lapack_driver="stev")
    return Ritz(values, vectors[0] ** 2)
