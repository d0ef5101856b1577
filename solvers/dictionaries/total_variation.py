"""Isotropic total variation."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from solvers.arrays import Array, frozen, working
from solvers.dictionaries.base import Dictionary, Preconditioning
from solvers.kernels import stencils
from solvers.linalg.grid_cholesky import GridCholesky
from solvers.linalg.transforms import dct, inverse_dct


class TotalVariation(Dictionary):
    """Isotropic total variation. W*x is the vertical and horizontal forward differences, zero at the far edge.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's. A vector is one row.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.dictionaries import TotalVariation
    >>> TotalVariation((2, 2)).analyse(np.array([0.0, 1.0, 5.0, 5.0]))
    array([[5., 4., 0., 0.],
           [1., 0., 0., 0.]])
    """

    tight = False
    keeps_single = True
    norm = math.sqrt(8)

    def __init__(self, shape: Any) -> None:
        super().__init__(shape)
        self.grid = (self.size // self.shape[-1], self.shape[-1])
        self.null_vector = frozen(np.full(self.size, 1 / math.sqrt(self.size)))

    def analyse(self, x: Array) -> Array:
        return stencils.gradient(working(x).reshape(self.grid)).reshape(2, -1)

    def synthesise(self, g: Array) -> Array:
        return stencils.gradient_transpose(working(g).reshape(2, *self.grid)).ravel()

    def apply_weighted(self, x: Array, weights: Array) -> Array:
        return stencils.weighted_laplacian(working(x).reshape(self.grid), weights.reshape(3, *self.grid)).ravel()

    def ascend(self, g: Array, x: Array, step: float, start: Array, descent: float) -> Array:
        grid = self.grid
        return stencils.ascend(g.reshape(2, *grid), x.reshape(grid), step, start.reshape(grid), descent).ravel()

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        """A Poisson solve. A DCT along the rows leaves one tridiagonal system for each column."""
        modes = dct(working(r).reshape(self.grid), axes=(1,))
        stencils.solve_columns(modes, _pivots(self.grid, shift, modes.dtype))
        if shift == 0:
            modes[:, 0] -= modes[:, 0].mean()
        return inverse_dct(modes, axes=(1,), out=modes).ravel()

    @property
    def inverts_exactly(self) -> bool:
        return True

    def preconditioning(self, inner_iterations: int) -> Preconditioning:
        return GridCholesky(self.grid).invert


@lru_cache(maxsize=3)
def _pivots(grid: tuple[int, int], shift: float, dtype: np.dtype) -> Array:
    height, width = grid
    eigenvalues = 4 * np.sin(np.pi * np.arange(width) / (2 * width)) ** 2
    return stencils.column_pivots(height, eigenvalues + shift).astype(dtype, copy=False)
