"""Point spread functions. Each is non-negative, sums to 1, and has odd sides; widths are in pixels."""

import math

import numpy as np

from solvers.arrays import Array

# Points to a pixel's side, where a shape's share of each pixel is found by sampling.
_FINENESS = 9


def gaussian(width: float) -> Array:
    """`width` is the full width at half maximum, 2.355σ."""
    sigma = width / math.sqrt(8 * math.log(2))
    reach = math.ceil(4 * sigma)
    profile = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.outer(profile, profile) / profile.sum() ** 2


def defocus(width: float) -> Array:
    """A uniform disc of this diameter."""
    side = _side(width)
    fine = (np.arange(side * _FINENESS) - side * _FINENESS // 2) / _FINENESS
    inside = np.hypot(fine[:, None], fine) <= width / 2
    return inside.reshape(side, _FINENESS, side, _FINENESS).sum(axis=(1, 3)) / inside.sum()


def motion(width: float, degrees: float) -> Array:
    """A uniform line of this length, turned anticlockwise from the horizontal."""
    side, count = _side(width), 2 * _FINENESS * math.ceil(width)
    along = width * ((np.arange(count) + 0.5) / count - 0.5)
    angle = math.radians(degrees)
    rows, columns = (np.rint(along * step).astype(int) + side // 2 for step in (-math.sin(angle), math.cos(angle)))
    return np.bincount(rows * side + columns, minlength=side**2).reshape(side, side) / count


def _side(width: float) -> int:
    return 2 * math.ceil(width / 2) + 1
