"""Telling a point-spread function from a picture, where no variable has its usual name."""

import re

import numpy as np
from scipy import fft

from solvers.arrays import Array

_NAME = re.compile(r"(?<![a-z])(psf|kernel)(?![a-z])", re.IGNORECASE)
_KERNEL_SIDE = 15  # no photograph is this small
_SYMMETRIC = 0.95  # a correlation
_DARK_EDGE = 0.8  # of the mean brightness
_LIT, _EVEN = 0.2, 0.025  # shares of the peak's height over the background
_SPOT_RADIUS = 20  # pixels
_SPOT_AREA = 0.12  # of the pixels


def has_psf_name(name: str) -> bool:
    return bool(_NAME.search(name))


def looks_like_psf(values: Array) -> bool:
    """Whether it is tiny, one row, constant, a symmetric patch of light, or a small spot or trail of light."""
    values = np.squeeze(values)
    if values.ndim < 2 or max(values.shape[:2]) <= _KERNEL_SIDE:
        return True
    grey = np.nan_to_num(values.real.reshape(*values.shape[:2], -1).mean(axis=2, dtype=np.float64))
    if np.ptp(grey) == 0:
        return True
    grey = (grey - grey.min()) / np.ptp(grey)
    # One that is stored for the FFT lies round the corner.
    layouts = (grey, fft.fftshift(grey))
    return any(map(_is_a_spot, layouts)) or (any(map(_has_dark_edges, layouts)) and _is_symmetric(grey))


def _has_dark_edges(grey: Array) -> bool:
    edges = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    return bool(np.median(edges) < _DARK_EDGE * grey.mean())


def _is_symmetric(grey: Array) -> bool:
    """Whether it is the same when turned by 180° about some point. Convolving it with itself tries every point."""
    varying = grey - grey.mean()
    overlaps = fft.irfft2(fft.rfft2(varying) ** 2, varying.shape)
    return bool(overlaps.max() > _SYMMETRIC * np.vdot(varying, varying))


def _is_a_spot(grey: Array) -> bool:
    light = grey - np.median(grey)
    lit = light >= _LIT * light.max()
    if lit.mean() > _SPOT_AREA or np.median(np.abs(light)) > _EVEN * light.max() or -light.min() > light.max() / 2:
        return False
    places, weights = np.argwhere(lit), light[lit]
    offsets = places - np.average(places, axis=0, weights=weights)
    return bool(np.average((offsets**2).sum(axis=1), weights=weights) <= _SPOT_RADIUS**2)
