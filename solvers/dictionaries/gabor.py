"""A real, tight Gabor frame with several window lengths."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, working
from solvers.dictionaries.base import Dictionary
from solvers.kernels.overlap_add import cut, overlap_add
from solvers.linalg.transforms import inverse_packed_fft, packed_fft

_MOST_WINDOWS = 6


class GaborFrame(Dictionary):
    """Windowed cosines and sines, for a vector made of tones: a tight frame, WW* = I.

    The signal is padded with zeros to whole hops, and is then periodic. A window of length L is weighted by √L,
    so that a steady tone has about the same ℓ₁ norm in all of them.

    Parameters
    ----------
    shape : int
        The signal's length, n.
    windows : sequence of int, optional
        Even lengths; by default the six largest powers of two that fit in the signal. For each L, the iterated-sine
        window moves L/2 at a time and has frequencies 1/2L apart, which gives about 4n coefficients.

    Examples
    --------
    >>> from solvers.dictionaries import GaborFrame
    >>> GaborFrame(256).windows
    (8, 16, 32, 64, 128, 256)
    """

    keeps_single = True

    def __init__(self, shape: Any, windows: Any = None) -> None:
        super().__init__(checked_shape(shape))
        if self.size != max(self.shape):
            raise ValueError(f"GaborFrame is for vectors, not shape {self.shape}: for an image, use Framelet.")
        longest = max(1, self.size.bit_length() - 1)
        powers = range(max(1, longest + 1 - _MOST_WINDOWS), longest + 1)
        self.windows = _checked_windows([2**power for power in powers] if windows is None else windows, self.size)
        self._tapers = [_taper(length) / math.sqrt(sum(self.windows)) for length in self.windows]
        self._counts = [-(-2 * self.size // length) for length in self.windows]
        self._spans = [count * length // 2 for count, length in zip(self._counts, self.windows, strict=True)]

    def analyse(self, x: Array) -> Array:
        padded = np.zeros(max(self._spans), working(x).dtype)
        padded[: self.size] = x
        g = np.empty(4 * sum(self._spans), padded.dtype)
        for hops, taper, pieces in self._parts(padded, g):
            cut(hops, taper, pieces)
            packed_fft(pieces)
            # The first and last frequencies have a cosine but no sine.
            pieces[:, :: pieces.shape[1] - 1] *= math.sqrt(0.5)
        return g.reshape(1, -1)

    def synthesise(self, g: Array) -> Array:
        # The inverse FFT counts each frequency twice, except the first and last.
        halved = 0.5 * working(g).reshape(4 * sum(self._spans))
        padded = np.zeros(max(self._spans), halved.dtype)
        for hops, taper, pieces in self._parts(padded, halved):
            pieces[:, :: pieces.shape[1] - 1] *= math.sqrt(2)
            inverse_packed_fft(pieces)
            overlap_add(pieces, taper, hops)
        return padded[: self.size]

    def _parts(self, padded: Array, g: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each window: the signal as a row for each hop, the taper, and its own rows of g. All are views."""
        start = 0
        for count, span, taper in zip(self._counts, self._spans, self._tapers, strict=True):
            yield padded[:span].reshape(count, -1), taper, g[start : start + 4 * span].reshape(count, -1)
            start += 4 * span

    def __repr__(self) -> str:
        return f"GaborFrame({self.shape}, windows={self.windows})"


def _taper(length: int) -> Array:
    """The rising and falling halves of the window, whose squares sum to 1."""
    return np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2).reshape(2, -1)


def _checked_windows(windows: Any, size: int) -> tuple[int, ...]:
    lengths = tuple(windows) if np.iterable(windows) else (windows,)
    if not lengths or not all(
        isinstance(length, int | np.integer) and 0 < length <= 2 * size and length % 2 == 0 for length in lengths
    ):
        raise ValueError(f"windows must be even lengths from 2 to {2 * size}, twice the signal's; got {windows!r}.")
    return tuple(int(length) for length in lengths)
