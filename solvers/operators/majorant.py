"""A filter M ⪰ AᵀA in the DCT basis, for an A that acts on images nearly as a convolution, as CT does."""

import numpy as np

from solvers.arrays import Array, LinearMap, frozen
from solvers.linalg.lanczos import lanczos
from solvers.linalg.transforms import dct, inverse_dct
from solvers.operators.base import Operator
from solvers.operators.diagonalisation import laplacian_symbol

_STEPS, _MARGIN = 12, 1.07  # Lanczos falls a little short; the power method falls far short
_WORST_FIT = 8.0


def _in_modes(A: Operator, grid: tuple[int, ...]) -> LinearMap:
    """AᵀA, on modes shaped (height, width, channels)."""

    def normal(modes: Array) -> Array:
        x = inverse_dct(modes.reshape(*grid, -1), (0, 1))
        return dct(A.apply_normal(x.ravel()).reshape(x.shape), (0, 1))

    return normal


def largest_ratio(A: Operator, symbol: Array, steps: int) -> float:
    """The largest of xᵀAᵀAx / xᵀMx that Lanczos finds, for the filter M with this symbol."""
    normal = _in_modes(A, symbol.shape)
    root = np.sqrt(symbol)[..., None]
    start = np.random.default_rng(0).standard_normal(A.shape[1])
    ritz = lanczos(lambda v: (normal(v.reshape(*symbol.shape, -1) / root) / root).ravel(), start, steps)
    return float(ritz.values[-1])


def scaled_to_dominate(A: Operator, symbol: Array) -> Array:
    """The multiple of a filter that just exceeds AᵀA."""
    return frozen(_MARGIN * (largest_ratio(A, symbol, _STEPS) or 1.0) * symbol)


def probed_majorant(A: Operator, grid: tuple[int, int]) -> Array | None:
    """None if AᵀA is far from any filter that depends only on the size of the frequency."""
    random, normal = np.random.default_rng(0), _in_modes(A, grid)
    octaves = np.log2(np.maximum(np.sqrt(laplacian_symbol(grid)) * max(grid) / np.pi, 0.5))
    bands = np.unique(np.round(octaves), return_inverse=True)[1].reshape(grid)
    places, levels = [], []
    for band in range(bands.max() + 1):
        inside = (bands == band)[..., None]
        probe = inside * random.choice([-1.0, 1.0], (*grid, A.shape[1] // bands.size))
        response = inside * normal(probe)
        # The typical eigenvalue of what A sees in this band. The mean would count what it does not see.
        places.append(octaves[bands == band].mean())
        levels.append(np.sum(response**2) / (np.sum(response * probe) or np.inf))
    if not max(levels) > 0:
        return None
    symbol = np.exp(np.interp(octaves, places, np.log(np.maximum(levels, 1e-4 * max(levels)))))
    majorant = scaled_to_dominate(A, symbol)
    return majorant if majorant.max() <= _WORST_FIT * symbol.max() else None
