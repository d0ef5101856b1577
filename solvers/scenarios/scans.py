"""The kinds of scan. Each declares its pictures, and what can be told from its data before solving.

To add a kind, subclass `Scan` and list it in `KINDS` under its operator.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from solvers.arrays import Array
from solvers.kernels.vectors import dot, norm
from solvers.linalg.linear_map_checks import probes
from solvers.operators import Blur, PartialFourier, Radon
from solvers.problem import Problem
from solvers.scenarios.base import Illustration, pattern_illustration
from solvers.scenarios.dictionary_menu import ct_c, mri_c, name_of, rounded
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of

# The noise, as a share of the data's variation: what is assumed where it is unknown, and the least allowed for.
_ASSUMED_NOISE, _LEAST_NOISE = 0.03, 0.002
_ESTIMATED_NOISE_NOTE = "The noise is unknown, so the suggested c rests on an estimate of it."
_MEDIAN_MAGNITUDE = 0.6745  # of a standard normal variable

_MOST_CT_MODEL_ERROR = 0.01  # of the sinogram's peak
_LEAST_VIEWS = 8  # for the spread of their sums to mean much

_MRI_MODEL_ERROR = 3.0  # with estimated maps, the best c is about this many times the one for the noise alone
_OUTER_SHARE = 0.25  # of the samples of k-space, from which the noise is estimated
_K_SPACE_DECADES = 4
_FAINTEST = 0.25  # so that a measured frequency is never as dark as one that is not


class Scan:
    """Measurements by any A. The estimates scale with the data, and never use a truth."""

    unknown_noise_note = f"The noise is unknown, so the suggested c assumes {_ASSUMED_NOISE:.0%} of the data's spread."
    has_specks = False  # as in `Scenario`

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.A: Any = problem.A

    def illustrations(self) -> tuple[Illustration, ...]:
        return ()

    def first_guess(self) -> tuple[Array, str]:
        """An estimate that needs no solver, and its title."""
        real = self.problem.real_form
        if real.A.orthonormal_rows:
            return self.problem.to_signal(real.A.apply_transpose(real.b)), "Back-projection Aᵀb"
        mean, variation = self._constant_fit
        direction = real.A.apply_transpose(variation)
        direction = direction / (norm(direction) or 1.0)
        image = real.A.apply(direction)
        step = dot(image, variation) / (dot(image, image) or 1.0)  # it leaves the least residual
        return self.problem.to_signal(mean + direction * step), "Back-projection Aᵀb, scaled"

    def peak(self, guess: Array) -> float:
        """A back-projection of few measurements is much flatter than the signal, so the spread is estimated from b."""
        mean, variation = self._constant_fit
        spread = norm(variation) / math.sqrt(variation.size * self._gain_off_the_mean)
        return max(_largest(self.problem.to_real(guess)), abs(mean) + 2.5 * spread)

    def suggested_c(self, guess: Array, noise_norm: float | None) -> float:
        """A multiple of the noise in one entry of Aᵀb, so that rescaling A or b only rescales the answer."""
        real = self.problem.real_form
        m, n = real.A.shape
        size = norm(self._constant_fit[1])
        if size <= 1e-9 * norm(real.b):
            size = norm(real.b) or 1.0
        noise = _ASSUMED_NOISE * size if noise_norm is None else max(noise_norm, _LEAST_NOISE * size)
        # The noise in one measurement is noise/√m, and a column's length is about √(gain·m/n).
        gain = real.A.gain if real.A.orthonormal_rows or m == 1 else self._gain_off_the_mean
        return rounded(0.6 * noise * math.sqrt(gain / n))

    @cached_property
    def _constant_fit(self) -> tuple[float, Array]:
        """The constant signal that best explains b, and the rest of b.

        A matrix with no negative entries, such as a mask or a projection, responds far more to the mean than to
        anything else. Left in, the mean would set every scale.
        """
        real = self.problem.real_form
        response = real.A.apply(np.ones(real.W.size))
        power = dot(response, response)
        mean = dot(response, real.b) / power if power > 1e-12 * real.A.gain * real.A.shape[0] else 0.0
        return mean, real.b - mean * response

    @cached_property
    def _gain_off_the_mean(self) -> float:
        """The mean squared length of A's rows on signals of zero mean, from a few random probes."""
        A = self.problem.real_form.A
        power = np.mean([norm(A.apply(probe - probe.mean())) ** 2 for probe in probes(A.shape[1], 8)])
        return float(power) / A.shape[0] or A.gain


class BlurScan(Scan):
    """A real picture is its own first guess. A complex or weighted one gets the estimates for any A."""

    A: Blur

    @property
    def _is_plain_picture(self) -> bool:
        return self.problem.weights is None and not np.iscomplexobj(self.problem.b)

    def illustrations(self) -> tuple[Illustration, ...]:
        return (psf_illustration(self.A.psf),)

    def first_guess(self) -> tuple[Array, str]:
        if not self._is_plain_picture:
            return super().first_guess()
        return self.problem.to_signal(self.problem.b / (self.A.psf.sum() or 1.0)), "Blurred picture"

    def peak(self, guess: Array) -> float:
        return _largest(guess) if self._is_plain_picture else super().peak(guess)


class ClassicalScan(Scan):
    """A scan with a classical reconstruction and its own rule for c. Both take all measurements as equally good."""

    unknown_noise_note = _ESTIMATED_NOISE_NOTE

    @cached_property
    def b(self) -> Array:
        """The measurements, with a stand-in for each that the weights leave out."""
        weights = self.problem.weights
        return self.problem.b if weights is None else self._filled(weights == 0)

    def peak(self, guess: Array) -> float:
        return _largest(guess)

    def suggested_c(self, guess: Array, noise_norm: float | None) -> float:
        level = 1.0 if self.problem.weights is None else float(self.problem.weights.mean())
        deviation = None if noise_norm is None else noise_norm / math.sqrt(level * self.b.size)
        return rounded(level * self._unweighted_c(guess, deviation))

    def _filled(self, left_out: Array) -> Array:
        return np.where(left_out, 0, self.problem.b)

    def _unweighted_c(self, guess: Array, deviation: float | None) -> float:
        """`deviation` is that of the noise in one measurement, if it is known."""
        raise NotImplementedError


class CtScan(ClassicalScan):
    A: Radon
    has_specks = True  # over a short arc

    def _filled(self, left_out: Array) -> Array:
        """The nearest value that is kept: a zero would draw a streak."""
        holes = left_out.reshape(self.A.sinogram_shape)
        nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        return self.problem.b.reshape(holes.shape)[tuple(nearest)].ravel()

    @property
    def _sinogram(self) -> SignalPicture:
        """It is drawn as a square, however few its views."""
        views, detectors = self.A.sinogram_shape
        return picture_of(self.b, Axes((views, detectors), spacing=(detectors, views)))

    def illustrations(self) -> tuple[Illustration, ...]:
        return (Illustration("Sinogram", self._sinogram, f"{self.A.angles.size} views", shows_data=True),)

    def first_guess(self) -> tuple[Array, str]:
        guess = self.A.filtered_back_projection(self.b.real)
        if self.problem.is_complex:
            guess = guess + 1j * self.A.filtered_back_projection(self.b.imag)
        return guess.reshape(self.problem.shape), "Filtered back-projection"

    def _unweighted_c(self, guess: Array, deviation: float | None) -> float:
        sinogram = self._sinogram.values
        peak = _largest(sinogram) or 1.0
        if deviation is None:
            deviation = _sinogram_error(sinogram, peak)
        return ct_c(name_of(self.problem.W), self.A, deviation, peak)


class MriScan(ClassicalScan):
    A: PartialFourier

    def illustrations(self) -> tuple[Illustration, ...]:
        """k-space is the logarithm of its magnitude over all coils, from 0 to 1."""
        mask = self.A.mask
        sizes = np.linalg.norm(self.b.reshape(self.A.coils, -1), axis=0)
        shares = np.maximum(sizes / (sizes.max() or 1.0), 10.0**-_K_SPACE_DECADES)
        k_space = np.zeros(mask.shape, np.float32)
        k_space[mask] = _FAINTEST + (1 - _FAINTEST) * (1 + np.log10(shares) / _K_SPACE_DECADES)
        picture = picture_of(k_space, Axes(mask.shape))
        measured = Illustration("k-space", picture, f"{mask.mean():.0%} measured", shows_data=True)
        return measured, pattern_illustration("Mask", mask)

    def first_guess(self) -> tuple[Array, str]:
        guess = (self.A.H @ self.b).reshape(self.problem.shape) / self.A.majorant
        return guess if self.problem.is_complex else guess.real, "Zero-filled"

    def _unweighted_c(self, guess: Array, deviation: float | None) -> float:
        if deviation is None:
            deviation = _MRI_MODEL_ERROR * self._outer_level()
        strength = math.sqrt(self.A.majorant)
        unit = (_largest(guess) or 1.0) * strength  # the data's, for an image that peaks at 1
        return rounded(unit * strength * mri_c(name_of(self.problem.W), deviation / unit, float(self.A.mask.mean())))

    def _outer_level(self) -> float:
        """The typical size of the weakest ring of samples, the outermost. It is the noise's, or more."""
        mask = self.A.mask
        rows, columns = (along / side - 0.5 for along, side in zip(np.nonzero(mask), mask.shape, strict=True))
        radii = np.hypot(rows, columns)
        outer = self.b.reshape(self.A.coils, -1)[:, radii >= np.quantile(radii, 1 - _OUTER_SHARE)]
        return float(np.median(np.abs(outer))) / math.sqrt(math.log(2))


KINDS: dict[type, type[Scan]] = {Blur: BlurScan, Radon: CtScan, PartialFourier: MriScan}


def scan_of(problem: Problem) -> Scan:
    kind = next((kind for operator, kind in KINDS.items() if isinstance(problem.A, operator)), Scan)
    return kind(problem)


def psf_illustration(psf: Array) -> Illustration:
    image = np.atleast_2d(psf)
    return Illustration("Point-spread function", picture_of(image, Axes(image.shape)))


def estimated_deviation(values: Array, axes: Sequence[int] | None = None) -> float:
    """The noise in data that are otherwise smooth, such as a blurred picture or the views of a sinogram.

    Little but noise is left in second differences along the axes, and their median ignores the edges that remain.
    """
    rough = values
    for axis in range(values.ndim) if axes is None else axes:
        if values.shape[axis] > 2:
            rough = np.diff(rough, 2, axis) / math.sqrt(6)
    return 0.0 if rough is values else float(np.median(np.abs(rough))) / _MEDIAN_MAGNITUDE


def _sinogram_error(sinogram: Array, peak: float) -> float:
    """Every view sees the whole mass, so the spread of their sums shows the noise, and scatter and drift too."""
    roughness = estimated_deviation(sinogram, [1])
    if len(sinogram) < _LEAST_VIEWS:
        return roughness
    spread = float(sinogram.sum(axis=1).std()) / math.sqrt(sinogram.shape[1])
    in_air = estimated_deviation(sinogram[:, [0, -1]], [0])  # in case the views were scaled to equal sums
    return max(in_air, min(spread, max(roughness, _MOST_CT_MODEL_ERROR * peak)))


def _largest(values: Array) -> float:
    return float(np.abs(values).max())
