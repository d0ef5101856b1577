"""A user's own measurements as a scenario, with or without a truth."""

import dataclasses
import math
from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, finite_array, real_array
from solvers.kernels.vectors import dot, norm
from solvers.linalg.linear_map_checks import probes
from solvers.operators import Blur, PartialFourier, Radon
from solvers.problem import Problem, checked_noise_norm
from solvers.scenarios.base import Scenario, drawn, mean_notes, rounded
from solvers.scenarios.dictionary_menu import deblurring_c, dictionary_for
from solvers.scenarios.noise_estimate import estimated_deviation
from solvers.scenarios.psf_origin import centred
from solvers.scenarios.scan_estimates import evenly_weighted, scan_c, scan_first_guess
from solvers.scenarios.scan_pictures import scan_pictures

# The noise, as a share of the data's variation: what is assumed where it is unknown, and the least allowed for.
_ASSUMED_NOISE, _LEAST_NOISE = 0.03, 0.002
# Rounding to 8 bits leaves this much noise in any picture, as a share of its white.
_ROUNDING_NOISE = 1 / (255 * math.sqrt(12))


def measured(
    A: Any,
    b: Any,
    shape: Any,
    dictionary: str = "tv",
    *,
    truth: Any = None,
    noise_norm: float | None = None,
    c: float | None = None,
    bounds: Any = None,
    real: bool = False,
    weights: Any = None,
) -> Scenario:
    """A scenario for your own measurements, b ≈ A·x.ravel().

    Parameters
    ----------
    A, b, bounds, real, weights
        As for `Problem`.
    shape : int or tuple of int
        The signal's. A third side is its channels, such as colours.
    dictionary : {"tv", "haar", "db4", "framelet", "curvelet", "l1"}
        Where the signal is sparse.
    truth, noise_norm
        As for `from_problem`.
    c : float, optional
        By default, one is suggested.

    Returns
    -------
    Scenario
        Its `notes` say what was assumed.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.scenarios import measured
    >>> measured(np.eye(4, 6), [1, 2, 2, 1], (2, 3)).problem.W
    TotalVariation((2, 3))
    """
    W = dictionary_for(dictionary, checked_shape(shape, (1, 2, 3)))
    problem = Problem(A, b, W, c, bounds=bounds, real=real, weights=weights)
    return from_problem(problem, truth=truth, noise_norm=noise_norm)


def blurred(
    picture: Any,
    psf: Any,
    dictionary: str = "tv",
    *,
    boundary: str = "reflective",
    truth: Any = None,
    noise_norm: float | None = None,
    c: float | None = None,
) -> Scenario:
    """A scenario for deblurring your own picture.

    Parameters
    ----------
    picture : array_like
        Grey, in any units.
    psf : array_like
        The point spread function. It is scaled to sum to 1, unless a `truth` fixes its scale. Its centre is at
        index ``side // 2``; one that is stored round its corner, as for the FFT, is moved there.
    dictionary, truth, c
        As for `measured`.
    boundary : {"reflective", "periodic"}
        As for `Blur`.
    noise_norm : float, optional
        By default, it is estimated from the picture.

    Returns
    -------
    Scenario
        Its `notes` say what was assumed.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.scenarios import blurred
    >>> blurred(np.tri(8), np.ones((1, 5))).problem.A.psf
    array([[0.2, 0.2, 0.2, 0.2, 0.2]])
    """
    picture, psf = real_array("picture", picture), real_array("psf", psf)
    if picture.ndim not in (1, 2) or picture.size == 0:
        raise ValueError(f"picture must be a grey picture, a 2-D array; got shape {picture.shape}.")
    if psf.sum() <= 1e-9 * np.abs(psf).sum():
        raise ValueError("psf must have a positive sum: give the picture of one point of light.")
    if psf.ndim != picture.ndim:
        raise ValueError(
            f"psf has shape {psf.shape}, but the picture has shape {picture.shape}: give both the same number of sides."
        )
    truth = None if truth is None else _checked_truth(truth, picture.shape)
    psf, notes = centred(psf, picture, truth, boundary)
    A = Blur(picture.shape, psf / psf.sum() if truth is None else psf, boundary)
    brightest = float(np.abs(picture).max()) or 1.0
    if (noise_norm := checked_noise_norm(noise_norm)) is None:
        deviation = max(estimated_deviation(picture), _ROUNDING_NOISE * brightest)
        noise_norm = deviation * math.sqrt(picture.size)
        notes += (f"The noise is estimated from the picture, at {20 * math.log10(brightest / deviation):.0f} dB.",)
    found = measured(A, picture, picture.shape, dictionary, truth=truth, noise_norm=noise_norm, c=c)
    if c is None:
        share = noise_norm / math.sqrt(picture.size) / brightest
        c = rounded(brightest * deblurring_c(dictionary, share, A.gain))
    return dataclasses.replace(found, problem=found.problem.with_c(c), notes=notes)


def from_problem(problem: Problem, *, truth: Any = None, noise_norm: float | None = None) -> Scenario:
    """A scenario for your own problem.

    Parameters
    ----------
    problem : Problem
        It gets a suggested c, if it has none.
    truth : array_like, optional
        The true signal, for scoring. It has no part in the suggested c.
    noise_norm : float, optional
        The expected ‖b − A·truth‖; with weights, ‖√w·(b − A·truth)‖.

    Returns
    -------
    Scenario
        Its `notes` say what was assumed.

    Examples
    --------
    >>> from solvers import Problem
    >>> from solvers.scenarios import from_problem
    >>> case = from_problem(Problem([[1, 2]], [2], c=0.1), truth=[0, 1])
    >>> round(case.score(0.9 * case.truth))
    20
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a solvers.Problem, not {type(problem).__name__}.")
    noise_norm = checked_noise_norm(noise_norm)
    truth = None if truth is None else _checked_truth(truth, problem.shape)
    real, notes, pictures = problem.real_form, mean_notes(problem), scan_pictures(evenly_weighted(problem))
    if isinstance(problem.A, PartialFourier | Radon):
        guess, title = scan_first_guess(problem)
        peak = float(np.abs(guess).max())
        if problem.c is None:
            problem = problem.with_c(scan_c(problem, guess, noise_norm))
            notes += ("The noise is unknown, so the suggested c rests on an estimate of it.",) * (noise_norm is None)
    else:
        mean, variation = _fit_constant(real)
        flat_guess, title = _first_guess(real, mean, variation)
        guess, peak = problem.to_signal(flat_guess), _likely_peak(real, flat_guess, mean, variation)
        if problem.c is None:
            problem = problem.with_c(_suggested_c(real, variation, noise_norm))
            assumed = f"The noise is unknown, so the suggested c assumes {_ASSUMED_NOISE:.0%} of the data's spread."
            notes += (assumed,) * (noise_norm is None)
    if isinstance(problem.A, Blur):
        pictures = {"Point-spread function": np.atleast_2d(problem.A.psf)}
    span = peak if truth is None else max(drawn(truth).max(), 0) - min(drawn(truth).min(), 0)
    return Scenario(
        problem=problem,
        truth=truth,
        first_guess=guess,
        first_guess_title=title,
        display="image" if len(problem.shape) > 1 else "stems",
        noise_norm=noise_norm,
        pictures=pictures,
        peak=float(span) or 1.0,
        notes=notes,
    )


def _checked_truth(truth: Any, shape: tuple[int, ...]) -> Array:
    values = finite_array("truth", truth)
    if np.squeeze(values).shape not in (tuple(side for side in shape if side > 1), (math.prod(shape),)):
        raise ValueError(f"truth has shape {values.shape}, but the signal has shape {shape}: give them the same.")
    return values.reshape(shape)


def _fit_constant(problem: Problem) -> tuple[float, Array]:
    """The constant signal that best explains b, and the rest of b.

    A matrix with no negative entries, such as a mask or a projection, responds far more to the mean than to
    anything else. Left in, the mean would set every scale.
    """
    response = problem.A.apply(np.ones(problem.W.size))
    power = dot(response, response)
    mean = dot(response, problem.b) / power if power > 1e-12 * problem.A.gain * problem.A.shape[0] else 0.0
    return mean, problem.b - mean * response


def _suggested_c(problem: Problem, variation: Array, noise_norm: float | None) -> float:
    """A multiple of the noise in one entry of Aᵀb, so that rescaling A or b rescales the answer and nothing else."""
    m, n = problem.A.shape
    size = norm(variation) if norm(variation) > 1e-9 * norm(problem.b) else norm(problem.b) or 1.0
    noise = _ASSUMED_NOISE * size if noise_norm is None else max(noise_norm, _LEAST_NOISE * size)
    # The noise in one measurement is noise/√m, and a column's length is about √(gain·m/n).
    gain = problem.A.gain if problem.A.orthonormal_rows or m == 1 else _gain_off_the_mean(problem)
    return rounded(0.6 * noise * math.sqrt(gain / n))


def _gain_off_the_mean(problem: Problem) -> float:
    """The mean squared length of A's rows on signals of zero mean, from a few random probes."""
    power = np.mean([norm(problem.A.apply(probe - probe.mean())) ** 2 for probe in probes(problem.W.size, 8)])
    return float(power) / problem.A.shape[0] or problem.A.gain


def _likely_peak(problem: Problem, guess: Array, mean: float, variation: Array) -> float:
    """A back-projection of few measurements is much flatter than the signal, so the spread is estimated from b."""
    largest = float(np.abs(guess).max())
    if isinstance(problem.A, Blur):
        return largest
    spread = norm(variation) / math.sqrt(problem.A.shape[0] * _gain_off_the_mean(problem))
    return max(largest, abs(mean) + 2.5 * spread)


def _first_guess(problem: Problem, mean: float, variation: Array) -> tuple[Array, str]:
    A = problem.A
    if isinstance(A, Blur):
        return problem.b / (A.psf.sum() or 1.0), "Blurred picture"
    if A.orthonormal_rows:
        return A.apply_transpose(problem.b), "Back-projection Aᵀb"
    direction = A.apply_transpose(variation)
    direction = direction / (norm(direction) or 1.0)
    image = A.apply(direction)
    # The length of step that leaves the least residual.
    return mean + direction * (dot(image, variation) / (dot(image, image) or 1.0)), "Back-projection Aᵀb, scaled"
