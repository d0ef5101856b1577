"""Shrinking a scan whose image would be too large, by keeping the middle of its k-space."""

import math

import numpy as np
from scipy import ndimage

from solvers.arrays import Array
from solvers.scenarios.built_in_images import LARGEST_SIDE


def fitting_sides(sides: tuple[int, ...]) -> tuple[int, ...]:
    """Within the limit, and with the same aspect, so that the pixels keep their shape."""
    factor = min(LARGEST_SIDE / max(sides), 1)
    return tuple(max(round(side * factor), 1) for side in sides)


def middle(values: Array, sides: tuple[int, ...]) -> Array:
    """Of the last two axes. Zero frequency stays at index side // 2."""
    top, left = (old // 2 - new // 2 for old, new in zip(values.shape[-2:], sides, strict=True))
    return values[..., top : top + sides[0], left : left + sides[1]].copy()


def rescaling(old: tuple[int, ...], new: tuple[int, ...]) -> float:
    """The factor for the samples that keeps the image's brightness, as the transform is orthonormal."""
    return math.sqrt(math.prod(new) / math.prod(old))


def on_coarser_grid(maps: Array, sides: tuple[int, ...]) -> Array:
    """Each coil's map at the places of the smaller image's pixels."""
    places = [
        old // 2 + (np.arange(new) - new // 2) * old / new for old, new in zip(maps.shape[1:], sides, strict=True)
    ]
    grid = np.meshgrid(*places, indexing="ij")
    return np.array([ndimage.map_coordinates(each, grid, order=1, mode="nearest") for each in maps])
