"""Fitting a measured sinogram to an image: finding its axis, keeping some views, and binning its detectors."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.operators import Radon

USUAL_SIZE = 256  # unless a size is asked for, detectors are binned until the image is at most this wide
_LEAST_ARC = 120.0  # over less, a shift of the axis looks like a shift of the object
_BACKGROUND = 0.05  # of the peak: what is fainter than this, and near the air's level, is drift in the source


def find_axis(sinogram: Array, angles: Array) -> float | None:
    """The detector about which the views' centres of mass swing; None if that cannot be told. For parallel beams."""
    in_air = float(np.quantile(np.abs(sinogram[:, [0, -1]]), 0.9))
    mass = np.maximum(sinogram - min(4 * in_air, _BACKGROUND * sinogram.max()), 0)
    edges = np.mean(mass[:, [0, -1]] > 0)
    if np.unique(angles % 360).size < 3 or np.ptp(angles) < _LEAST_ARC or not mass.any(axis=1).all() or edges > 0.1:
        return None
    seen = np.where(mass > 0, sinogram, 0)
    centres = seen @ np.arange(sinogram.shape[1]) / seen.sum(axis=1)
    radians = np.radians(angles)
    swings = np.column_stack([np.ones(radians.size), np.cos(radians), np.sin(radians)])
    axis = float(np.linalg.lstsq(swings, centres)[0][0])
    return axis if 0 < axis < sinogram.shape[1] - 1 else None


def evenly_spaced(angles: Array, count: int, parallel: bool) -> Array:
    """The indices of `count` views, at equal steps in order of angle. Opposite parallel views are one."""
    if count > angles.size:
        raise ValueError(f"views is {count}, but the scan has only {angles.size}: lower it.")
    order = np.argsort(np.round(angles - angles.min(), 9) % 180 if parallel else angles, kind="stable")
    return order[np.arange(count) * angles.size // count]


def field_of_view(sinogram: Array, angles: Array, centre: float, size: int | None) -> int:
    """The image's side, in detectors: all of them, unless they span the diagonal of a square as scikit-image's do."""
    detectors, radians = sinogram.shape[1], np.radians(angles)[:, None]
    side = math.floor(detectors / math.sqrt(2))
    if math.ceil(side * math.sqrt(2)) != detectors or centre != detectors // 2:
        return detectors
    shadow = side / 2 * (np.abs(np.cos(radians)) + np.abs(np.sin(radians))) + 1.5
    outside = np.abs(np.arange(detectors) - centre) > shadow
    # A small object fits either reading, so its side must also be the rounder number, with more factors of two.
    in_corners = sinogram[:, np.abs(np.arange(detectors) - centre) > 0.6 * side].any()
    is_rounder = side & -side >= detectors & -detectors
    blank_outside = outside.any() and not sinogram[outside].any()
    fits = blank_outside and (in_corners or is_rounder)
    return side if size == side or (size is None and fits) else detectors


def fitted(
    sinogram: Array, angles: Array, centre: float, source_distance: float | None, field: int, size: int | None
) -> tuple[Radon, Array]:
    """A and b for a square image that is `field` detectors wide. `centre` and `source_distance` are in detectors."""
    pixel = field / min(size, field) if size else math.ceil(field / USUAL_SIZE)
    side, binning = round(field / pixel), math.floor(pixel + 1e-9)
    detectors = sinogram.shape[1] // binning
    binned = sinogram[:, : detectors * binning].reshape(len(sinogram), detectors, binning).mean(axis=2)
    A = Radon(
        (side, side),
        angles,
        detectors=detectors,
        spacing=binning / pixel,
        centre=(centre + 0.5) / binning - 0.5,
        source_distance=None if source_distance is None else source_distance / pixel,
    )
    return A, binned.ravel()
