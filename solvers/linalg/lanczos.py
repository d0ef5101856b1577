"""Ritz values with quadrature weights: a few products' estimate of where a spectrum lies and how dense it is."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import dot, norm

_EXHAUSTED = 1e-10


class Ritz(NamedTuple):
    values: Array  # ascending, and inside the true spectrum
    weights: Array  # the estimated share of the eigenvalues near each; they sum to 1


def lanczos(
    matrix: LinearMap,
    start: Array,
    steps: int,
    solve: LinearMap | None = None,
    visit: Callable[[Array, Array], None] | None = None,
) -> Ritz:
    """Ritz values of a symmetric M, or of N⁻¹M where `solve` applies N⁻¹.

    The weights are unbiased when `start` is random with covariance N. `visit(v, Nv + Mv)` sees each basis
    vector. There is no reorthogonalisation: repeated Ritz values share their weight, so the density holds.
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
        if visit:
            visit(v, u + product)
        alphas.append(dot(v, product))
        if len(alphas) >= min(steps, start.size):
            break
        u, previous = product - alphas[-1] * u - beta * previous, u
        v = solve(u)
        beta = math.sqrt(max(dot(u, v), 0.0))
        if not beta > _EXHAUSTED * max(map(abs, alphas)):
            break
        betas.append(beta)
    values, vectors = eigh_tridiagonal(np.array(alphas), np.array(betas), lapack_driver="stev")
    return Ritz(values, vectors[0] ** 2)


def arnoldi_ritz(action: LinearMap, start: Array, steps: int) -> Ritz:
    """Real parts of the Ritz values of a map that is only nearly linear, such as a truncated inner solve."""
    basis = [start / norm(start)]
    hessenberg = np.zeros((steps + 1, steps))
    for j in range(min(steps, start.size)):
        w = action(basis[j])
        for i, v in enumerate(basis):
            hessenberg[i, j] = dot(v, w)
            w = w - hessenberg[i, j] * v
        hessenberg[j + 1, j] = norm(w)
        if hessenberg[j + 1, j] <= _EXHAUSTED * np.abs(hessenberg).max():
            break
        basis.append(w / hessenberg[j + 1, j])
    values, vectors = np.linalg.eig(hessenberg[: j + 1, : j + 1])
    order = np.argsort(values.real)
    weights = np.abs(vectors[0] * np.linalg.pinv(vectors)[:, 0])[order]
    return Ritz(values.real[order], weights / weights.sum())
