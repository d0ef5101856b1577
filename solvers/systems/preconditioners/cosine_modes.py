"""AᵀA in the DCT basis, where a blur or a CT scan is nearly diagonal. Each part is probed once for each A."""

from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary, proxy

import numpy as np
from scipy import ndimage

from solvers.arrays import Array
from solvers.dictionaries import Dictionary
from solvers.kernels.vectors import dot
from solvers.linalg.transforms import dct, inverse_dct
from solvers.operators.base import Operator, column_power

_LOWEST = 8  # along each side
_PROBES = 8
_SMOOTHING = 5
_FLOOR = 1e-4

_known: WeakKeyDictionary[Operator, "CosineModes"] = WeakKeyDictionary()


class CosineModes:
    """Arrays of modes have the shape (height, width, channels)."""

    def __init__(self, A: Operator, shape: tuple[int, int, int]) -> None:
        self._A: Any = proxy(A)  # or the cache would keep it alive
        self.shape = shape

    @classmethod
    def of(cls, A: Operator, W: Dictionary) -> "CosineModes":
        width, channels = W.axes.space[-1], W.axes.channel_count
        shape = W.size // (width * channels), width, channels
        if A not in _known or _known[A].shape != shape:
            _known[A] = cls(A, shape)
        return _known[A]

    def modes(self, x: Array) -> Array:
        return dct(np.array(x, dtype=np.float64).reshape(self.shape), (0, 1))

    def signal(self, modes: Array) -> Array:
        return inverse_dct(modes, (0, 1)).ravel()

    def cosine(self, index: int) -> Array:
        return self.signal(np.eye(1, int(np.prod(self.shape)), index).reshape(self.shape))

    @cached_property
    def lowest(self) -> tuple[Array, Array]:
        """The flat indices of the lowest 8 × 8 modes, and the exact diagonal there."""
        indices = np.arange(np.prod(self.shape)).reshape(self.shape)[:_LOWEST, :_LOWEST].ravel()
        images = (self._A.apply(self.cosine(int(index))) for index in indices)
        return indices, np.array([dot(image, image) for image in images])

    @cached_property
    def diagonal(self) -> Array:
        """Past the lowest modes, it is an estimate from random signs, smoothed unless they all agree."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, *self.shape))
        samples = np.array([each * self.modes(self._A.apply_normal(self.signal(each))) for each in signs])
        mean = samples.mean(axis=0)
        if np.abs(samples - mean).max() > 1e-9 * mean.max():
            mean.flat[self.lowest[0]] = np.median(mean[: 2 * _LOWEST, : 2 * _LOWEST])  # or they would be smeared
            mean = ndimage.uniform_filter(mean, (_SMOOTHING, _SMOOTHING, 1))
            mean.flat[self.lowest[0]] = self.lowest[1]
        return np.maximum(mean, _FLOOR * column_power(self._A))
