"""Orthogonal wavelet bases."""

from typing import Any

import numpy as np
import pywt

from solvers.arrays import Array, checked_shape, working
from solvers.dictionaries.base import Dictionary
from solvers.options import Option, suggestion

_LEVELS = Option(name="levels", kind=int, default=None, label="Levels", help="", low=1, unset="auto")


class Wavelet(Dictionary):
    """An orthogonal wavelet basis, with periodic edges. W*W = WW* = I for any shape.

    Where a side is odd, its last sample is not filtered at that level, and is appended to the approximation.
    Reshaped like the signal, the coefficients have the usual pyramid layout, coarsest first.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.
    wavelet : str
        The PyWavelets name of an orthogonal wavelet, such as "db4".
    levels : int, optional
        By default, as many as the filter fits into. Levels past the last that can split anything are left out.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.dictionaries import Wavelet
    >>> Wavelet(4).analyse(np.array([3.0, 1.0, 0.0, -2.0])).round(2)
    array([[1.  , 3.  , 1.41, 1.41]])
    """

    orthogonal = True
    keeps_single = True

    def __init__(self, shape: Any, wavelet: str = "haar", levels: int | None = None) -> None:
        super().__init__(checked_shape(shape))
        self.wavelet = wavelet
        self._filters = _orthogonal_filters(wavelet)
        wanted = _LEVELS.check(levels) or max(1, pywt.dwt_max_level(max(self.shape), self._filters.dec_len))
        self.levels = min(wanted, (max(self.shape) - 1).bit_length())
        # Each split: the corner that holds the approximation so far, and the axis along which it is halved.
        self._splits: list[tuple[tuple[slice, ...], int]] = []
        sides = self.shape
        for _ in range(self.levels):
            corner = tuple(slice(side) for side in sides)
            self._splits += [(corner, axis) for axis, side in enumerate(sides) if side > 1]
            sides = tuple((side + 1) // 2 for side in sides)

    def analyse(self, x: Array) -> Array:
        pyramid = working(x).reshape(self.shape).copy()
        for corner, axis in self._splits:
            block = pyramid[corner].swapaxes(axis, -1)
            half, odd = divmod(block.shape[-1], 2)
            coarse, detail = pywt.dwt(block[..., : 2 * half], self._filters, "periodization")
            if odd:
                block[..., half] = block[..., -1]
            block[..., :half], block[..., half + odd :] = coarse, detail
        return pyramid.reshape(1, self.size)

    def synthesise(self, g: Array) -> Array:
        pyramid = working(g).reshape(self.shape).copy()
        for corner, axis in reversed(self._splits):
            block = pyramid[corner].swapaxes(axis, -1)
            half, odd = divmod(block.shape[-1], 2)
            finer = pywt.idwt(block[..., :half], block[..., half + odd :], self._filters, "periodization")
            if odd:
                block[..., -1] = block[..., half]
            block[..., : 2 * half] = finer
        return pyramid.ravel()

    def __repr__(self) -> str:
        return f"Wavelet({self.shape}, {self.wavelet!r}, levels={self.levels})"


def _orthogonal_filters(name: str) -> Any:
    advice = "Choose 'haar', or a Daubechies, symlet or coiflet such as 'db4', 'sym8' or 'coif2'."
    if not isinstance(name, str):
        raise TypeError(f"wavelet must be a name, not {type(name).__name__}. {advice}")
    known = pywt.wavelist(kind="discrete")
    if name not in known:
        raise ValueError(f"Unknown wavelet {name[:40]!r}.{suggestion(name, known)} {advice}")
    filters = pywt.Wavelet(name)
    # Tested numerically: "dmey" is listed as orthogonal, but is so only to 2e-3.
    overlaps = np.correlate(filters.dec_lo, filters.dec_lo, "full")[filters.dec_len - 1 :: 2]
    if not filters.orthogonal or np.abs(overlaps - np.eye(1, overlaps.size)[0]).max() > 1e-10:
        raise ValueError(f"The wavelet {name!r} is not orthogonal. {advice}")
    return filters
