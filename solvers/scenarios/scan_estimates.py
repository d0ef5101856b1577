"""What can be told from a scan before solving: the classical reconstruction, and a c. Both scale with the data."""

import math

import numpy as np
from scipy import ndimage

from solvers.arrays import Array
from solvers.operators import PartialFourier, Radon
from solvers.problem import Problem, without_warnings
from solvers.scenarios.base import drawn, rounded
from solvers.scenarios.dictionary_menu import ct_c, mri_c, name_of
from solvers.scenarios.noise_estimate import estimated_deviation

_MOST_CT_MODEL_ERROR = 0.01  # of the sinogram's peak
_LEAST_VIEWS = 8  # for the spread of their sums to mean much
_MRI_MODEL_ERROR = 3.0  # with estimated maps, the best c is about this many times the one for the noise alone
_OUTER_SHARE = 0.25  # of the samples of k-space, from which the noise is estimated


def evenly_weighted(problem: Problem) -> Problem:
    """The problem with no weights. What they left out is 0, or in a sinogram, the nearest value that is kept."""
    if problem.weights is None:
        return problem
    left_out = problem.weights == 0
    if isinstance(problem.A, Radon):
        shape = problem.A.sinogram_shape
        nearest = ndimage.distance_transform_edt(left_out.reshape(shape), return_distances=False, return_indices=True)
        b = problem.b.reshape(shape)[tuple(nearest)]
    else:
        b = np.where(left_out, 0, problem.b)
    with without_warnings():
        return problem.replace(b=b, weights=None)


def scan_first_guess(problem: Problem) -> tuple[Array, str]:
    problem = evenly_weighted(problem)
    A, b = problem.A, problem.b
    if isinstance(A, Radon):
        guess = A.filtered_back_projection(b.real)
        guess = guess + 1j * A.filtered_back_projection(b.imag) if problem.is_complex else guess
        return guess.reshape(problem.shape), "Filtered back-projection"
    assert isinstance(A, PartialFourier)
    guess = (A.H @ b).reshape(problem.shape) / A.majorant
    return guess if problem.is_complex else guess.real, "Zero-filled"


def scan_c(problem: Problem, guess: Array, noise_norm: float | None) -> float:
    if problem.weights is not None:
        level = float(problem.weights.mean())
        even_noise = None if noise_norm is None else noise_norm / math.sqrt(level)
        return rounded(level * scan_c(evenly_weighted(problem), guess, even_noise))
    A, dictionary = problem.A, name_of(problem.W)
    known = None if noise_norm is None else noise_norm / math.sqrt(problem.b.size)
    if isinstance(A, Radon):
        sinogram = drawn(problem.b).reshape(A.sinogram_shape)
        peak = float(np.abs(sinogram).max()) or 1.0
        return ct_c(dictionary, A, _sinogram_error(sinogram, peak) if known is None else known, peak)
    assert isinstance(A, PartialFourier)
    unit = (float(np.abs(guess).max()) or 1.0) * math.sqrt(A.majorant)  # the data's, for an image that peaks at 1
    deviation = (_MRI_MODEL_ERROR * _outer_level(A, problem.b) if known is None else known) / unit
    return rounded(unit * math.sqrt(A.majorant) * mri_c(dictionary, deviation, float(A.mask.mean())))


def _sinogram_error(sinogram: Array, peak: float) -> float:
    """Every view sees the whole mass, so the spread of their sums shows the noise, and scatter and drift too."""
    roughness = estimated_deviation(sinogram, [1])
    if len(sinogram) < _LEAST_VIEWS:
        return roughness
    spread = float(sinogram.sum(axis=1).std()) / math.sqrt(sinogram.shape[1])
    in_air = estimated_deviation(sinogram[:, [0, -1]], [0])  # in case the views were scaled to equal sums
    return max(in_air, min(spread, max(roughness, _MOST_CT_MODEL_ERROR * peak)))


def _outer_level(A: PartialFourier, b: Array) -> float:
    """The typical size of the weakest ring of samples, the outermost. It is the noise's, or more."""
    rows, columns = (along / side - 0.5 for along, side in zip(np.nonzero(A.mask), A.mask.shape, strict=True))
    radii = np.hypot(rows, columns)
    outer = b.reshape(A.coils, -1)[:, radii >= np.quantile(radii, 1 - _OUTER_SHARE)]
    return float(np.median(np.abs(outer))) / math.sqrt(math.log(2))
