"""Estimating the coils' sensitivities from the fully sampled middle of k-space."""

import numpy as np

from solvers.arrays import Array

_LARGEST_SIDE = 24  # maps are smooth, so more would only add noise
LEAST_SIDE = 4


def calibration_region(mask: Array) -> tuple[slice, slice]:
    """A rectangle of measured samples about zero frequency, grown a side at a time for as long as it can be."""
    ends = [[side // 2, side // 2 + bool(mask[len(mask) // 2, mask.shape[1] // 2])] for side in mask.shape]
    for _ in range(_LARGEST_SIDE // 2):
        for axis, end in ((0, 0), (1, 0), (0, 1), (1, 1)):
            grown = [list(each) for each in ends]
            grown[axis][end] += 1 if end else -1
            start, stop = grown[axis]
            inside = start >= 0 and stop <= mask.shape[axis] and stop - start <= _LARGEST_SIDE
            if inside and mask[slice(*grown[0]), slice(*grown[1])].all():
                ends = grown
    return slice(*ends[0]), slice(*ends[1])


def estimated_maps(k_space: Array, region: tuple[slice, slice]) -> Array:
    """Each coil's image from the Hann-windowed region, over their root sum of squares. k_space is (coils, h, w)."""
    down, across = (np.hanning(part.stop - part.start + 2)[1:-1] for part in region)
    middle = np.zeros(k_space.shape, complex)
    middle[:, *region] = k_space[:, *region] * down[:, None] * across
    images = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(middle, (1, 2))), (1, 2))
    images /= np.abs(images).max()  # so that no square underflows
    return images / np.maximum(np.linalg.norm(images, axis=0), 1e-150)
