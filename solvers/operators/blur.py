"""Blurring by a point spread function."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from solvers.arrays import Array, checked_shape, frozen, real_array, working
from solvers.operators.base import Operator
from solvers.operators.diagonalisation import Diagonalisation
from solvers.options import look_up

BOUNDARIES = ("periodic", "reflective")


class Blur(Operator):
    """Convolution of an image, or a vector, with a point spread function.

    The FFT diagonalises every periodic blur, and the DCT a reflective one whose PSF is symmetric about its centre
    along each axis; those declare `solves_gram` and have `singular_values`.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.
    psf : array_like
        With as many sides as the signal. Its centre is at index ``side // 2`` of each.
    boundary : {"periodic", "reflective"}
        Past its edge the image wraps round, or is mirrored, which suits real photographs.

    Examples
    --------
    >>> from solvers.operators import Blur
    >>> (Blur(4, [0.25, 0.5, 0.25]) @ [5, 1, 1, 1]).round(2)
    array([3., 2., 1., 2.])
    """

    def __init__(self, shape: Any, psf: Any, boundary: str = "periodic") -> None:
        self.signal_shape = checked_shape(shape)
        self.psf = frozen(real_array("psf", psf))
        look_up("boundary", boundary, dict.fromkeys(BOUNDARIES))
        self.boundary = boundary
        if self.psf.ndim != len(self.signal_shape):
            raise ValueError(
                f"psf has shape {self.psf.shape}, but the signal has shape {self.signal_shape}: "
                "give both the same number of sides."
            )
        if not self.psf.any():
            raise ValueError("psf is empty or all zero: give it at least one non-zero value.")
        size = math.prod(self.signal_shape)
        super().__init__((size, size))
        self._grid = (size // self.signal_shape[-1], self.signal_shape[-1])
        kernel = np.atleast_2d(self.psf)
        kernel = np.pad(kernel, [(0, 1 - side % 2) for side in kernel.shape])
        self._cosine = boundary == "reflective" and _is_symmetric(kernel)
        # For a reflective blur that the DCT does not diagonalise: the pixel that each place of the padded image copies.
        self._sources: Array | None = None
        self._padded = self._grid
        if boundary == "reflective" and not self._cosine:
            self._sources = _mirrored_indices(self._grid, kernel.shape)
            self._padded = self._sources.shape
        self._response = (_cosine_response if self._cosine else _fourier_response)(kernel, self._padded)
        self._conjugate = self._response.conj()
        self._power = np.abs(self._response) ** 2
        self._transform = Diagonalisation(self._padded, not self._cosine, self._response)
        self.diagonal = self._transform if self._sources is None else None

    def apply(self, x: Array) -> Array:
        if self._sources is None:
            return self._filter(x, self._response).ravel()
        height, width = self._grid
        return self._filter(x.ravel()[self._sources], self._response)[:height, :width].ravel()

    def apply_transpose(self, y: Array) -> Array:
        if self._sources is None:
            return self._filter(y, self._conjugate).ravel()
        padded = np.zeros(self._padded)
        padded[: self._grid[0], : self._grid[1]] = y.reshape(self._grid)
        return np.bincount(self._sources.ravel(), self._filter(padded, self._conjugate).ravel(), self.shape[1])

    def apply_normal(self, x: Array) -> Array:
        return self._filter(x, self._power).ravel() if self.solves_gram else super().apply_normal(x)

    @property
    def solves_gram(self) -> bool:
        return self._sources is None

    def solve_gram(self, y: Array, shift: float) -> Array:
        if not self.solves_gram:
            raise NotImplementedError
        return self._filter(y, 1 / (self._power + shift)).ravel()

    @cached_property
    def singular_values(self) -> Array | None:
        """All of them, largest first; None where no transform diagonalises the blur."""
        if not self.solves_gram:
            return None
        # The real FFT keeps only one of each conjugate pair of columns.
        conjugates = self._power[:, 1 : 1 if self._cosine else (self._grid[1] + 1) // 2]
        return frozen(np.sqrt(np.sort(np.concatenate([self._power.ravel(), conjugates.ravel()]))[::-1]))

    @cached_property
    def norm(self) -> float:
        return math.sqrt(self._power.max()) if self.solves_gram else super().norm

    @cached_property
    def gain(self) -> float:
        if self.singular_values is None:
            return super().gain
        return float(np.mean(self.singular_values**2)) or 1.0

    def _filter(self, x: Array, response: Array) -> Array:
        modes = self._transform.modes(working(x))
        modes *= response
        return self._transform.signal(modes).reshape(self._padded)


def _is_symmetric(kernel: Array) -> bool:
    tolerance = 1e-14 * np.abs(kernel).max()
    return all(np.abs(kernel - np.flip(kernel, axis)).max() <= tolerance for axis in (0, 1))


def _offsets(side: int) -> Array:
    return np.arange(side) - side // 2


def _fourier_response(kernel: Array, grid: tuple[int, ...]) -> Array:
    wrapped = np.zeros(grid)
    rows, columns = (_offsets(side) % period for side, period in zip(kernel.shape, grid, strict=True))
    np.add.at(wrapped, (rows[:, None], columns), kernel)
    return fft.rfft2(wrapped)


def _cosine_response(kernel: Array, grid: tuple[int, ...]) -> Array:
    """A mirrored image repeats with twice the period, and there a symmetric kernel has a real response."""
    height, width = grid
    return _fourier_response(kernel, (2 * height, 2 * width))[:height, :width].real.copy()


def _mirrored_indices(grid: tuple[int, ...], kernel_shape: tuple[int, ...]) -> Array:
    """The image's flat indices, mirrored out to a fast FFT size. The leading margins wrap round to the end."""
    sides = []
    for side, support in zip(grid, kernel_shape, strict=True):
        length = fft.next_fast_len(side + support - 1, real=True)
        padded = np.pad(np.arange(side), (support // 2, length - side - support // 2), mode="symmetric")
        sides.append(np.roll(padded, -(support // 2)))
    return sides[0][:, None] * grid[1] + sides[1]
