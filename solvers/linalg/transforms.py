"""The orthonormal DCT-II and its inverse, by ducc0."""

import os

import ducc0

from solvers.arrays import Array

# Below this size, waking a second thread costs more than it saves.
_THREADED_SIZE = 2**19


def _threads(x: Array) -> int:
    if x.size < _THREADED_SIZE:
        return 1
    return max(1, min(ducc0.misc.thread_pool_size(), os.cpu_count() or 1))


def dct(x: Array, axes: tuple[int, ...] | None = None, out: Array | None = None) -> Array:
    return ducc0.fft.dct(x, 2, axes=axes, inorm=1, out=out, nthreads=_threads(x))


def inverse_dct(x: Array, axes: tuple[int, ...] | None = None, out: Array | None = None) -> Array:
    return ducc0.fft.dct(x, 3, axes=axes, inorm=1, out=out, nthreads=_threads(x))
