"""LSQR (Paige and Saunders, 1982). SciPy's cannot be interrupted, nor stopped at a given ‖Kᵀr‖."""

import math
from collections.abc import Callable

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import norm


def lsqr(
    forward: LinearMap,
    transpose: LinearMap,
    rhs: Array,
    *,
    atol: float,
    max_iterations: int,
    interrupted: Callable[[], bool] = lambda: False,
) -> tuple[Array, int]:
    """Minimises ‖Kx − rhs‖ from x = 0, until ‖Kᵀ(Kx − rhs)‖ ≤ atol. Returns x and the iterations."""
    u, beta = _unit(rhs)
    v, alpha = _unit(transpose(u))
    x = np.zeros(v.size)
    w = v
    phi_bar = beta
    rho_bar = alpha
    iterations = 0
    while rho_bar and iterations < max_iterations:
        iterations += 1
        u, beta = _unit(forward(v) - alpha * u)
        v, alpha = _unit(transpose(u) - beta * v)
        rho = math.hypot(rho_bar, beta)
        cosine, sine = rho_bar / rho, beta / rho
        x += (cosine * phi_bar / rho) * w
        w = v - (sine * alpha / rho) * w
        phi_bar, rho_bar = sine * phi_bar, -cosine * alpha
        if phi_bar * abs(rho_bar) <= atol or interrupted():
            break
    return x, iterations


def _unit(v: Array) -> tuple[Array, float]:
    length = norm(v)
    return v / (length or 1.0), length
