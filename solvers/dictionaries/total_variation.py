"""Isotropic total variation."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, frozen, working
from solvers.dictionaries.base import Dictionary, GramForm, Preconditioning
from solvers.dictionaries.multichannel import CHANNELS, Multichannel
from solvers.dictionaries.sums import Sum
from solvers.kernels import stencils, variation_admm
from solvers.linalg.grid_cholesky import GridCholesky
from solvers.linalg.transforms import dct, inverse_dct

# Pixels times channels². The factor of Ñ takes about 1 GB for each million.
_LARGEST_COUPLED_FACTOR = 2_500_000


class TotalVariation(Dictionary):
    """Isotropic total variation. W*x is the vertical and horizontal forward differences, zero at the far edge.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's. A vector is one row.
    channels : int, optional
        The signal then has one more axis, of this length, and the differences of all of a pixel's channels are
        one group. 3 is for colour.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.dictionaries import TotalVariation
    >>> TotalVariation((2, 2)).analyse(np.array([0.0, 1.0, 5.0, 5.0]))
    array([[5., 4., 0., 0.],
           [1., 0., 0., 0.]])
    >>> colour = TotalVariation((4, 5), channels=3)
    >>> colour.shape, colour.coefficient_shape
    ((4, 5, 3), (6, 20))
    """

    tight = False
    keeps_single = True
    norm = math.sqrt(8)

    def __new__(cls, *arguments: Any, channels: int | None = None, **others: Any) -> "TotalVariation":
        return super().__new__(MultichannelVariation if cls is TotalVariation and channels is not None else cls)

    def __init__(self, shape: Any, *, channels: int | None = None) -> None:
        if channels is not None:
            raise TypeError("A subclass of TotalVariation cannot take channels: subclass Dictionary instead.")
        super().__init__(checked_shape(shape))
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

    def reflect(self, p: Array, radius: float, rescale: float, keep: float) -> Array:
        return variation_admm.reflect(p.reshape(-1, 2, *self.grid), *map(p.dtype.type, (radius, rescale, keep))).ravel()

    def add_analysis(self, p: Array, step: float, x: Array) -> None:
        image = x.astype(p.dtype, copy=False).reshape(self.grid[0], -1)
        variation_admm.add_gradient(p.reshape(-1, 2, *self.grid), p.dtype.type(step), image)

    @property
    def gram_form(self) -> GramForm | None:
        return GramForm(identity=0.0, laplacian=1.0, grid=self.grid)

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        """A Poisson solve. A DCT along the rows leaves one tridiagonal system for each column."""
        modes = dct(working(r).reshape(*self.grid, -1), axes=(1,))
        stencils.solve_columns(modes.reshape(len(modes), -1), _pivots(modes.shape, shift, modes.dtype))
        if shift == 0:
            modes[:, 0] -= modes[:, 0].mean(axis=0)
        return inverse_dct(modes, axes=(1,), out=modes).ravel()

    @property
    def inverts_exactly(self) -> bool:
        return True

    def preconditioning(self, inner_iterations: int) -> Preconditioning:
        return GridCholesky(self.grid).invert


class MultichannelVariation(Multichannel, TotalVariation):
    """What `TotalVariation(shape, channels=...)` makes. Its Ñ couples the channels, and is factored whole."""

    apply_weighted, ascend = Dictionary.apply_weighted, Dictionary.ascend  # these stencils are for one channel
    solve_gram = TotalVariation.solve_gram

    def __init__(self, shape: Any, *, channels: int) -> None:
        super().__init__(grey := TotalVariation(shape), CHANNELS.check(channels))
        self.grid = grey.grid

    @property
    def inverts_exactly(self) -> bool:
        return self.size * self.channels <= _LARGEST_COUPLED_FACTOR

    def preconditioning(self, inner_iterations: int) -> Preconditioning:
        if not self.inverts_exactly:
            return Dictionary.preconditioning(self, inner_iterations)
        return GridCholesky(self.grid, self.channels).invert

    def __repr__(self) -> str:
        return f"TotalVariation({self.base.shape}, channels={self.channels})"


def with_channels(W: Dictionary, channels: int) -> Dictionary:
    """W on each of several channels."""
    if isinstance(W, Sum):
        return W.map(lambda part: with_channels(part, channels))
    return TotalVariation(W.shape, channels=channels) if type(W) is TotalVariation else Multichannel(W, channels)


@lru_cache(maxsize=3)
def _pivots(shape: tuple[int, int, int], shift: float, dtype: np.dtype) -> Array:
    height, width, channels = shape
    eigenvalues = 4 * np.sin(np.pi * np.arange(width) / (2 * width)) ** 2
    return stencils.column_pivots(height, np.repeat(eigenvalues + shift, channels)).astype(dtype, copy=False)
