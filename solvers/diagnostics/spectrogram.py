"""A signal's frequencies over time, with the dynamic range to show a weak tone beside a strong one."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.arrays import Array, real_array
from solvers.options import Option

_SAMPLE_RATE = Option(name="sample_rate", kind=float, default=1.0, label="Sample rate", help="", log=True)
# A Kaiser window of this shape has side lobes 90 dB down.
_KAISER_BETA = 12.0
_FLOOR_DECIBELS = -160.0
_LONGEST_WINDOW = 512
_MOST_COLUMNS = 128


class Spectrogram(NamedTuple):
    decibels: Array
    times: Array
    frequencies: Array


def spectrogram(x: Array, sample_rate: float) -> Spectrogram:
    """A signal's short-time Fourier amplitudes, by a Kaiser window with side lobes 90 dB down.

    Only whole windows are used: leakage from a strong tone cut off by the signal's end would hide everything else.

    Parameters
    ----------
    x : array_like
        The signal.
    sample_rate : float
        In Hz.

    Returns
    -------
    decibels : ndarray
        A row for each frequency and a column for each time. A tone of amplitude 1 reads 0 dB.
    times, frequencies : ndarray
        The windows' centres in seconds, and the frequencies in Hz.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.diagnostics.spectrogram import spectrogram
    >>> decibels, times, frequencies = spectrogram(np.cos(np.pi / 2 * np.arange(256)), 1000.0)
    >>> round(frequencies[decibels[:, 0].argmax()])
    250
    """
    signal = real_array("x", x).ravel()
    rate = _SAMPLE_RATE.check(sample_rate)
    if signal.size == 0:
        raise ValueError("x is empty: give at least one sample.")
    length = min(signal.size, max(signal.size // 8, 32), _LONGEST_WINDOW)
    hop = max(1, length // 8, -(-(signal.size - length + 1) // _MOST_COLUMNS))
    window = np.kaiser(length, _KAISER_BETA)
    pieces = sliding_window_view(signal, length)[::hop]
    amplitudes = np.abs(np.fft.rfft(pieces * window)).T * (2 / window.sum())
    return Spectrogram(
        20 * np.log10(np.maximum(amplitudes, 10 ** (_FLOOR_DECIBELS / 20))),
        (hop * np.arange(len(pieces)) + (length - 1) / 2) / rate,
        np.fft.rfftfreq(length, 1 / rate),
    )
