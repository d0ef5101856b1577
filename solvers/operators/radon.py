"""X-ray tomography: line integrals along parallel rays, or along a fan from one source."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import fft

from solvers.arrays import Array, checked_shape, frozen, real_array
from solvers.kernels import rays
from solvers.operators.base import Operator
from solvers.operators.diagonalisation import laplacian_symbol
from solvers.operators.majorant import scaled_to_dominate
from solvers.options import Option

_MOST_RAYS = 2**25
_THREADED_SAMPLES = 500_000  # below this, a second thread costs more than it saves


def _number(name: str, value: Any, **details: Any) -> Any:
    return Option(name=name, **details).check(value)


class Radon(Operator):
    """The sinogram of an image: for each view in turn, the integral along the ray to each detector.

    Lengths are in pixels, and the axis of rotation is at pixel ``[h // 2, w // 2]``. With the defaults it follows
    ``skimage.transform.radon(x, angles, circle=False).T``. No matrix is stored, and the adjoint is exact.

    Parameters
    ----------
    shape : (int, int)
        The image's.
    angles : array_like
        Of the views, in degrees anticlockwise. At 0 the rays run up the image, and the detectors from left to right.
    detectors : int, optional
        How many each view has. By default, enough to see the whole image from any angle.
    spacing : float
        Between detectors. A fan beam's detector is flat, and this is scaled to where it would cross the axis.
    centre : float, optional
        The detector on which the axis falls, counted from 0. By default ``detectors // 2``.
    source_distance : float, optional
        From the axis to the source of a fan beam, which at 0° is below the image. By default the rays are parallel.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.operators import Radon
    >>> A = Radon((3, 3), [0, 90], detectors=3)
    >>> (A @ np.arange(9)).reshape(A.sinogram_shape).round(2)
    array([[ 9., 12., 15.],
           [21., 12.,  3.]])
    """

    keeps_single = True  # the sums are in double precision all the same

    def __init__(
        self,
        shape: Any,
        angles: Any,
        *,
        detectors: int | None = None,
        spacing: float = 1.0,
        centre: float | None = None,
        source_distance: float | None = None,
    ) -> None:
        self.signal_shape = checked_shape(shape, (2,))
        self.angles = frozen(np.atleast_1d(real_array("angles", angles)))
        if self.angles.ndim != 1 or not self.angles.size:
            raise ValueError(f"angles must be a flat list with an angle for each view; got shape {self.angles.shape}.")
        self.spacing: float = _number("spacing", spacing, log=True, low=1e-6, high=1e6)
        self.source_distance: float | None = _number("source_distance", source_distance, log=True, unset="none")
        self._nearness = 1 / (self.source_distance or math.inf)
        if (radius := math.hypot(*self.signal_shape) / 2) * self._nearness >= 1:
            raise ValueError(f"source_distance must put the source outside the image: over {radius:.4g} pixels.")
        span = math.sqrt(2) * max(self.signal_shape) / math.sqrt(1 - (radius * self._nearness) ** 2)
        given = _number("detectors", detectors, kind=int, low=1, unset="auto")
        self.detectors: int = given or math.ceil(span / self.spacing)
        self.centre: float = _number("centre", self.detectors // 2 if centre is None else centre, low=-1e9, high=1e9)
        self.sinogram_shape = (self.angles.size, self.detectors)
        if (count := math.prod(self.sinogram_shape)) > _MOST_RAYS:
            raise ValueError(f"These angles and detectors make {count:,} rays, and the limit is {_MOST_RAYS:,}.")
        super().__init__((count, math.prod(self.signal_shape)))

    def apply(self, x: Array) -> Array:
        image, out = x.reshape(self.signal_shape), np.empty(self.shape[0], _precision(x))
        for picture, (chosen, lines) in zip((image, image.T), self._rays, strict=True):
            bordered = _bordered(picture.shape)
            bordered[:, rays.BORDER : -rays.BORDER] = picture
            out[chosen] = np.concatenate(_in_parts(partial(rays.integrate, bordered), len(picture), lines))
        return out

    def apply_transpose(self, y: Array) -> Array:
        images = []
        for shape, (chosen, lines) in zip((self.signal_shape, self.signal_shape[::-1]), self._rays, strict=True):
            parts = _in_parts(partial(_spread, shape), shape[0], lines, y[chosen].astype(np.float64, copy=False))
            images.append(reduce(np.add, parts))
        return (images[0] + images[1].T).astype(_precision(y), copy=False).ravel()

    def filtered_back_projection(self, sinogram: Any) -> Array:
        """The classical reconstruction, with the ramp filter. It needs many views, all round a half turn."""
        views = real_array("sinogram", sinogram).reshape(self.sinogram_shape)
        # Zeros on both sides give the filter's tails a value at the image's corners, past the detector's ends.
        margin = self.detectors // 2 + 1
        views = np.pad(views / np.hypot(1, self._offsets * self._nearness), ((0, 0), (margin, margin)))
        length = fft.next_fast_len(2 * views.shape[1], real=True)
        lags = np.minimum(np.arange(length), length - np.arange(length))
        ramp = np.where(lags % 2, -1 / (np.pi * np.maximum(lags, 1)) ** 2, 0.25 * (lags == 0))
        filtered = fft.irfft(fft.rfft(views, length) * fft.rfft(ramp).real, length)[:, : views.shape[1]].copy()
        (height, width), geometry = self.signal_shape, (self.spacing, self.centre + margin, self._nearness)
        total = rays.back_project(filtered, np.radians(self.angles), height, width, *geometry)
        return total * (np.pi / (self.angles.size * self.spacing))

    @cached_property
    def majorant(self) -> Array:
        """Each view measures one line of frequencies, and AᵀA is about the number of lines that overlap at each."""
        shape, turns = self.signal_shape, np.sort(np.radians(self.angles) % np.pi)
        gap = max(float(np.median(np.diff(turns, append=turns[0] + np.pi))), np.pi / turns.size / 8)
        overlap = 2 * np.pi / (gap * (max(shape) * np.sqrt(laplacian_symbol(shape)) + 2))
        return scaled_to_dominate(self, np.minimum(np.hypot(1, overlap), turns.size))

    @property
    def _offsets(self) -> Array:
        return (np.arange(self.detectors) - self.centre) * self.spacing

    @cached_property
    def _rays(self) -> list[tuple[Array, Array]]:
        """For the image and for its transpose: which rays cross it more steeply than 45°, and those rays."""
        radians, (height, width) = np.radians(self.angles)[:, None], self.signal_shape
        # Each ray crosses the line through the axis at (row, column), and a fan tilts it from its view's direction.
        row, column = height // 2 - self._offsets * np.sin(radians), width // 2 + self._offsets * np.cos(radians)
        heading = radians - np.arctan(self._offsets * self._nearness)
        down, across = np.cos(heading), np.sin(heading)
        steep = np.abs(down) >= np.abs(across)
        found = []
        for chosen, (i, j, di, dj) in ((steep, (row, column, down, across)), (~steep, (column, row, across, down))):
            slope = dj[chosen] / di[chosen]
            lines = np.column_stack([rays.BORDER + j[chosen] - i[chosen] * slope, slope, np.hypot(1, slope)])
            found.append((np.flatnonzero(chosen), lines))
        return found

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rays"}  # quicker made than sent


def _precision(values: Array) -> type:
    return np.float32 if values.dtype == np.float32 else np.float64


def _bordered(shape: tuple[int, ...]) -> Array:
    return np.zeros((shape[0], shape[1] + 2 * rays.BORDER))


def _spread(shape: tuple[int, ...], lines: Array, values: Array) -> Array:
    rays.spread(bordered := _bordered(shape), lines, values)
    return bordered[:, rays.BORDER : -rays.BORDER]


def _in_parts(function: Callable[..., Array], rows: int, *per_ray: Array) -> list[Array]:
    """Many rays are split between two threads: always two, so that every machine rounds the sum alike."""
    half = len(per_ray[0]) // 2
    if 2 * half * rows < _THREADED_SAMPLES:
        return [function(*per_ray)]
    with ThreadPoolExecutor(1) as helper:
        second = helper.submit(function, *(each[half:] for each in per_ray))
        return [function(*(each[:half] for each in per_ray)), second.result()]
