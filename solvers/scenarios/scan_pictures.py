"""The measurements of an MRI or a CT problem, as pictures."""

import numpy as np

from solvers.arrays import Array
from solvers.operators import PartialFourier, Radon
from solvers.problem import Problem
from solvers.scenarios.base import K_SPACE, MASK, SINOGRAM, drawn

_DECADES = 4
_FAINTEST = 0.25  # so that a measured frequency is never as dark as one that is not


def scan_pictures(problem: Problem) -> dict[str, Array]:
    """By title. k-space is the logarithm of its magnitude over all coils, from 0 to 1. Other problems have none."""
    A = problem.A
    if isinstance(A, Radon):
        return {SINOGRAM: drawn(problem.b).reshape(A.sinogram_shape)}
    if not isinstance(A, PartialFourier):
        return {}
    sizes = np.linalg.norm(problem.b.reshape(A.coils, -1), axis=0)
    levels = 1 + np.log10(np.maximum(sizes / (sizes.max() or 1.0), 10.0**-_DECADES)) / _DECADES
    k_space = np.zeros(A.mask.shape, np.float32)
    k_space[A.mask] = _FAINTEST + (1 - _FAINTEST) * levels
    return {K_SPACE: k_space, MASK: A.mask.astype(np.float32)}
