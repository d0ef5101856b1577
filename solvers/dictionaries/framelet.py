"""The tight framelet of piecewise-linear B-splines."""

from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, working
from solvers.dictionaries.base import Dictionary
from solvers.kernels.framelet import merge, split
from solvers.options import Option

_LEVELS = Option(name="levels", kind=int, default=1, label="Levels", help="", low=1, high=12)


class Framelet(Dictionary):
    """The undecimated linear B-spline framelet, with mirrored edges: a tight frame, WW* = I.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.
    levels : int
        Each filters the last one's low-pass band along every side longer than 1, with taps twice as far apart.
        That gives an image 8·levels + 1 bands of its own size, and a vector 2·levels + 1; coarsest first.

    Examples
    --------
    >>> from solvers.dictionaries import Framelet
    >>> Framelet((10, 10), levels=2).coefficient_shape
    (1, 1700)
    """

    keeps_single = True

    def __init__(self, shape: Any, levels: int = 1) -> None:
        super().__init__(checked_shape(shape))
        self.levels: int = _LEVELS.check(levels)
        self._grid = (self.size // self.shape[-1], self.shape[-1])
        axes = [axis for axis in (0, 1) if self._grid[axis] > 1] or [1]
        self._details = 3 ** len(axes) - 1
        self._passes = [
            [(axis, *_neighbours(self._grid[axis], 2**level)) for axis in axes] for level in range(self.levels)
        ]

    def analyse(self, x: Array) -> Array:
        images = working(x).reshape(1, *self._grid)
        bands = np.empty((self.levels * self._details + 1, *self._grid), images.dtype)
        for level, passes in enumerate(self._passes):
            own = self._level(bands, level)
            for index, along in enumerate(passes, 1):
                out = own if index == len(passes) else np.empty((3, *self._grid), images.dtype)
                split(images, *along, out.reshape(-1, 3, *self._grid))
                images = out
            # The next level overwrites this low-pass band.
            images = own[:1].copy()
        return bands.reshape(1, -1)

    def synthesise(self, g: Array) -> Array:
        bands = working(g).reshape(-1, *self._grid)
        images = self._level(bands, self.levels - 1)
        for level in reversed(range(self.levels)):
            if len(images) == 1:
                images = np.concatenate([images, self._level(bands, level)[1:]])
            for along in reversed(self._passes[level]):
                images = merge(images.reshape(-1, 3, *self._grid), *along)
        return images.ravel()

    def _level(self, bands: Array, level: int) -> Array:
        """A level's bands: the slot that temporarily holds its low-pass band, then its detail bands."""
        start = (self.levels - 1 - level) * self._details
        return bands[start : start + self._details + 1]

    def __repr__(self) -> str:
        return f"Framelet({self.shape}, levels={self.levels})"


def _neighbours(side: int, step: int) -> tuple[Array, Array]:
    mirrored = np.pad(np.arange(side, dtype=np.uint32), step, mode="symmetric")
    return mirrored[:side].copy(), mirrored[-side:].copy()
