"""Cartesian MRI: some of the Fourier coefficients of the image that each coil sees."""

from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Array, finite_array, frozen, unmasked
from solvers.kernels.coils import conjugate_sum, gather, scatter
from solvers.linalg.transforms import fourier
from solvers.operators.base import Operator


class PartialFourier(Operator):
    """The samples of k-space that a mask selects, coil by coil. It is complex.

    ``A @ x.ravel()`` is ``fftshift(fft2(ifftshift(maps * x), norm="ortho"))[:, mask].ravel()``, where the shifts are
    over the last two axes.

    Parameters
    ----------
    mask : array_like of bool, shape (h, w)
        Which frequencies are measured. Zero frequency is at ``[h // 2, w // 2]``.
    maps : array_like, shape (coils, h, w), optional
        Each coil's complex sensitivity. By default, one coil sees everything alike.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.operators import PartialFourier
    >>> A = PartialFourier([[False, False], [False, True]])
    >>> (A @ np.ones(4)).round(2)
    array([2.+0.j])
    """

    keeps_single = True

    def __init__(self, mask: Any, maps: Any = None) -> None:
        self.mask = frozen(_checked_mask(mask))
        self.signal_shape = self.mask.shape
        self.maps = None if maps is None else frozen(_checked_maps(maps, self.mask.shape))
        self.coils = 1 if self.maps is None else len(self.maps)
        self.orthonormal_rows = self.maps is None
        # No product shifts anything. Shifting the image is a phase in k-space, and shifting k-space is a new index.
        sides = np.array(self.mask.shape)[:, None]
        frequencies = np.array(np.nonzero(self.mask)) - sides // 2
        places = np.ravel_multi_index(tuple(frequencies % sides), self.mask.shape)
        self._places = places.astype(np.uint32)  # unsigned, so that the kernels need not look for negative indices
        self._phases = np.exp(2j * np.pi * (frequencies * (sides // 2) % sides / sides).sum(axis=0))
        self._unshifted_mask = np.fft.ifftshift(self.mask)
        super().__init__((self.coils * self._places.size, self.mask.size), complex)

    def apply(self, x: Array) -> Array:
        return gather(self._spectra(x).reshape(self.coils, -1), self._places, self._phases).ravel()

    def apply_transpose(self, y: Array) -> Array:
        samples = np.ascontiguousarray(y.reshape(self.coils, -1), np.result_type(y, np.complex64))
        spectra = scatter(samples, self._places, self._phases, self.mask.size)
        return self._combined(spectra.reshape(self.coils, *self.mask.shape))

    def apply_normal(self, x: Array) -> Array:
        spectra = self._spectra(x)
        spectra *= self._unshifted_mask
        return self._combined(spectra)

    @cached_property
    def majorant(self) -> float:
        return 1.0 if self.maps is None else float((np.abs(self.maps) ** 2).sum(axis=0).max())

    @cached_property
    def gain(self) -> float:
        return 1.0 if self.maps is None else float(np.mean(np.abs(self.maps) ** 2))

    def k_space(self, y: Array) -> Array:
        """Measurements in their places, shaped (coils, h, w), with zeros where nothing is measured."""
        filled = np.zeros((self.coils, *self.mask.shape), complex)
        filled[:, self.mask] = np.reshape(y, (self.coils, -1))
        return filled

    @cached_property
    def _single_maps(self) -> Array | None:
        return None if self.maps is None else self.maps.astype(np.complex64)

    def _maps_for(self, values: Array) -> Array | None:
        return self._single_maps if np.result_type(values, np.complex64) == np.complex64 else self.maps

    def _spectra(self, x: Array) -> Array:
        image, maps = x.reshape(1, *self.mask.shape), self._maps_for(x)
        return fourier(image.astype(np.result_type(x, np.complex64)) if maps is None else maps * image)

    def _combined(self, spectra: Array) -> Array:
        images, maps = fourier(spectra, inverse=True), self._maps_for(spectra)
        return (
            images.ravel()
            if maps is None
            else conjugate_sum(*(each.reshape(self.coils, -1) for each in (maps, images)))
        )


def _checked_mask(mask: Any) -> Array:
    values = unmasked("mask", mask)
    if values.ndim != 2:
        raise ValueError(f"mask must have the image's shape, (height, width); got shape {values.shape}.")
    if values.dtype.kind not in "biuf" or not np.isin(values, (0, 1)).all():
        raise ValueError("mask must hold only True and False, or 1 and 0.")
    if not values.any():
        raise ValueError("mask is empty: measure at least one frequency.")
    return values.astype(bool)


def _checked_maps(maps: Any, shape: tuple[int, ...]) -> Array:
    values = finite_array("maps", maps).astype(complex, copy=False)
    if values.shape[-2:] != shape or values.ndim > 3:
        raise ValueError(
            f"maps has shape {values.shape}, but for this mask it must be (coils, {shape[0]}, {shape[1]})."
        )
    if not values.any():
        raise ValueError("maps is all zero, so no coil sees anything.")
    return values.reshape(-1, *shape)
