"""Estimating the noise in data that are otherwise smooth, such as a blurred picture or the views of a sinogram."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array

# The median of |z| for a standard normal z.
_MEDIAN_MAGNITUDE = 0.6745


def estimated_deviation(values: Array, axes: Sequence[int] | None = None) -> float:
    """Little but noise is left in second differences along the axes, and their median ignores the edges that remain."""
    rough = values
    for axis in range(values.ndim) if axes is None else axes:
        if values.shape[axis] > 2:
            rough = np.diff(rough, 2, axis) / math.sqrt(6)
    return 0.0 if rough is values else float(np.median(np.abs(rough))) / _MEDIAN_MAGNITUDE
