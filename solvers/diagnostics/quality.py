"""Scores against a known truth. No method uses them."""

import math

from solvers.arrays import Array
from solvers.kernels.vectors import norm

# An exact match scores this rather than infinity, which neither JSON nor a plot can hold.
_MOST_DECIBELS = 320.0


def _decibels(signal: float, error: float) -> float:
    if signal <= 0 or error <= 0:
        return _MOST_DECIBELS if error <= 0 else -_MOST_DECIBELS
    return min(20 * math.log10(signal / error), _MOST_DECIBELS)


def psnr(x: Array, truth: Array, peak: float = 1.0) -> float:
    return _decibels(peak * math.sqrt(truth.size), norm(x.ravel() - truth.ravel()))


def snr(x: Array, truth: Array) -> float:
    return _decibels(norm(truth), norm(x.ravel() - truth.ravel()))


def relative_error(x: Array, truth: Array) -> float:
    return norm(x.ravel() - truth.ravel()) / (norm(truth) or 1.0)
