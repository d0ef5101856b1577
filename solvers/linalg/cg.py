"""Preconditioned conjugate gradients."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import advance, dot


class CGSolution(NamedTuple):
    x: Array
    residuals: list[float]  # ‖rhs − Mx‖ / ‖rhs‖, at the start and after each iteration
    converged: bool

    @property
    def iterations(self) -> int:
        return len(self.residuals) - 1


def conjugate_gradients(
    matrix: LinearMap,
    rhs: Array,
    *,
    rtol: float,
    max_iterations: int,
    preconditioner: LinearMap | None = None,
    flexible: bool = False,
    interrupted: Callable[[], bool] = lambda: False,
) -> CGSolution:
    """Solves Mx = rhs from x = 0, until ‖rhs − Mx‖ ≤ rtol·‖rhs‖. M is symmetric and positive semidefinite.

    `flexible` makes each direction conjugate to the last explicitly (Notay's flexible CG), which keeps
    the method sound when the preconditioner varies from one call to the next.
    """
    x, r = np.zeros(rhs.size), np.array(rhs, dtype=np.float64)
    initial = squared = dot(r, r)
    if initial == 0:
        return CGSolution(x, [0.0], True)
    residuals = [1.0]
    p = np.zeros(rhs.size)
    product = np.zeros(rhs.size)
    rz = 1.0
    curvature = 1.0
    for _ in range(max_iterations):
        z = r if preconditioner is None else preconditioner(r)
        previous, rz = rz, squared if preconditioner is None else dot(r, z)
        p *= -dot(z, product) / curvature if flexible else rz / previous
        p += z
        product = matrix(p)
        curvature = dot(p, product)
        if not (curvature > 0 and rz > 0):
            break
        squared = advance(x, r, rz / curvature, p, product)
        residuals.append(math.sqrt(squared / initial))
        if residuals[-1] <= rtol or interrupted():
            break
    return CGSolution(x, residuals, residuals[-1] <= rtol)
