"""Line integrals through an image, by Joseph's method: a ray is sampled once a row, between two pixels.

A ray is (start, slope, length): it crosses row i at column start + i·slope, and `length` of it lies in each row.
Rays that run nearer the horizontal are given for the transposed image. Images have a border of zeros, `BORDER`
columns wide on each side, which `start` counts.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel

BORDER = 2


@kernel
def _rows_crossed(start: float, slope: float, height: int, width: int) -> tuple[np.uint64, np.uint64]:
    """Those in which the ray is within a pixel of the image. The rest of the border absorbs rounding."""
    left, right = BORDER - 1 - start, width - BORDER - start
    if abs(slope) < 1e-12:
        return np.uint64(0), np.uint64(height if left < 0 < right else 0)
    first, last = min(left / slope, right / slope), max(left / slope, right / slope)
    return np.uint64(math.ceil(min(max(first, 0.0), height))), np.uint64(math.ceil(min(max(last, 0.0), height)))


@kernel
def integrate(image: Array, rays: Array) -> Array:
    out = np.empty(len(rays))
    for ray in range(len(rays)):
        start, slope, total = rays[ray, 0], rays[ray, 1], 0.0
        first, last = _rows_crossed(start, slope, image.shape[0], image.shape[1])
        for i in range(first, last):
            place = start + np.int64(i) * slope
            j = np.int64(place)
            left = image[i, np.uint64(j)]
            total += left + (place - j) * (image[i, np.uint64(j + 1)] - left)
        out[ray] = total * rays[ray, 2]
    return out


@kernel
def spread(image: Array, rays: Array, values: Array) -> None:
    """Adds the transpose of `integrate` to the image."""
    for ray in range(len(rays)):
        start, slope, value = rays[ray, 0], rays[ray, 1], values[ray] * rays[ray, 2]
        first, last = _rows_crossed(start, slope, image.shape[0], image.shape[1])
        for i in range(first, last):
            place = start + np.int64(i) * slope
            j = np.int64(place)
            right = (place - j) * value
            image[i, np.uint64(j)] += value - right
            image[i, np.uint64(j + 1)] += right


@kernel
def back_project(
    views: Array, angles: Array, height: int, width: int, spacing: float, centre: float, nearness: float
) -> Array:
    """The sum of each view's value at each pixel, weighted as a fan beam needs. `nearness` is 1/source distance."""
    out = np.zeros((height, width))
    for view in range(len(views)):
        cos, sin, values = math.cos(angles[view]), math.sin(angles[view]), views[view]
        for i in range(height):
            y = height // 2 - i
            for j in range(width):
                x = j - width // 2
                magnification = 1 / (1 + nearness * (y * cos - x * sin))
                place = centre + magnification * (x * cos + y * sin) / spacing
                if 0 <= place < values.size - 1:
                    k = int(place)
                    out[i, j] += magnification**2 * (values[k] + (place - k) * (values[k + 1] - values[k]))
    return out
