"""The orthonormal DCT-II, FFTs and their inverses: by ducc0, or by SciPy where that is missing.

This is the only module that imports ducc0, which is GPL.
"""

import os

import numpy as np
from scipy import fft, fftpack

from solvers.arrays import Array
from solvers.optional_libraries import fast_library

ducc0 = fast_library("ducc0.fft", "cosine and Fourier transforms")

# Below this many real numbers, using a second thread costs more than it saves.
_THREADED_SIZE = 2**19
_CORES = os.cpu_count() or 1


def _threads(x: Array) -> int:
    if x.size * (1 + np.iscomplexobj(x)) < _THREADED_SIZE:
        return 1
    return max(1, min(ducc0.misc.thread_pool_size(), _CORES))


def _cosine_transform(x: Array, kind: int, axes: tuple[int, ...] | None, out: Array | None) -> Array:
    if ducc0 is not None:
        return ducc0.fft.dct(x, kind, axes=axes, inorm=1, out=out, nthreads=_threads(x))
    transformed = fft.dctn(x, kind, axes=axes, norm="ortho", overwrite_x=out is x)
    if out is None:
        return transformed
    out[...] = transformed
    return out


def dct(x: Array, axes: tuple[int, ...] | None = None, out: Array | None = None) -> Array:
    return _cosine_transform(x, 2, axes, out)


def inverse_dct(x: Array, axes: tuple[int, ...] | None = None, out: Array | None = None) -> Array:
    return _cosine_transform(x, 3, axes, out)


def packed_fft(rows: Array) -> None:
    """Replaces each row by its Fourier transform y, packed as y₀, Re y₁, Im y₁, Re y₂, …"""
    if ducc0 is not None:
        ducc0.fft.r2r_fftpack(rows, (1,), real2hermitian=True, forward=True, out=rows)
    else:
        rows[...] = fftpack.rfft(rows, overwrite_x=True)


def inverse_packed_fft(rows: Array) -> None:
    """Undoes `packed_fft` in place, but for a factor of the rows' length."""
    if ducc0 is not None:
        ducc0.fft.r2r_fftpack(rows, (1,), real2hermitian=False, forward=False, out=rows)
    else:
        rows[...] = fftpack.irfft(rows, overwrite_x=True) * rows.shape[1]


def fourier(pictures: Array, inverse: bool = False) -> Array:
    """The orthonormal FFT over the last two axes of a complex array, which it may overwrite."""
    if ducc0 is None:
        return (fft.ifft2 if inverse else fft.fft2)(pictures, norm="ortho", overwrite_x=True)
    axes = (pictures.ndim - 2, pictures.ndim - 1)
    return ducc0.fft.c2c(pictures, axes, forward=not inverse, inorm=1, out=pictures, nthreads=_threads(pictures))


def real_fourier(picture: Array) -> Array:
    """As `scipy.fft.rfft2`."""
    return fft.rfft2(picture) if ducc0 is None else ducc0.fft.r2c(picture, nthreads=_threads(picture))


def inverse_real_fourier(modes: Array, width: int) -> Array:
    """Undoes `real_fourier`, and may overwrite the modes."""
    if ducc0 is None:
        return fft.irfft2(modes, (len(modes), width), overwrite_x=True)
    options = {"forward": False, "inorm": 2, "nthreads": _threads(modes), "allow_overwriting_input": True}
    return ducc0.fft.c2r(modes, lastsize=width, **options)
