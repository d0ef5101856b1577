"""A user's own measurements as a scenario, with or without a truth."""

import dataclasses
import math
from typing import Any

import numpy as np

from solvers.arrays import Array, finite_array, real_array
from solvers.operators import Blur
from solvers.problem import Problem, checked_noise_norm
from solvers.scenarios.base import Scenario, mean_notes
from solvers.scenarios.dictionary_menu import deblurring_c, dictionary_for, rounded
from solvers.scenarios.psf_origin import centred
from solvers.scenarios.scans import estimated_deviation, scan_of
from solvers.signals.axes import Axes
from solvers.signals.pictures import drawn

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
        The signal's. A third side is its channels, such as colours. It may also be a problem's `axes`.
    dictionary : {"tv", "haar", "db4", "framelet", "curvelet", "l1", "tv-wavelets"}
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
    axes = Axes.of(shape)
    problem = Problem(A, b, dictionary_for(dictionary, axes), c, bounds=bounds, real=real, weights=weights)
    found = from_problem(problem, truth=truth, noise_norm=noise_norm)
    if isinstance(shape, Axes) or not axes.channels:
        return found
    note = f"Took the last axis of the shape {axes.shape} as the channels of an image, not as the depth of a volume."
    return dataclasses.replace(found, notes=(note, *found.notes))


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
    notes = mean_notes(problem)
    scan = scan_of(problem)
    guess, title = scan.first_guess()
    if problem.c is None:
        problem = problem.with_c(scan.suggested_c(guess, noise_norm))
        if noise_norm is None:
            notes += (scan.unknown_noise_note,)
    span = scan.peak(guess) if truth is None else max(drawn(truth).max(), 0) - min(drawn(truth).min(), 0)
    return Scenario(
        problem=problem,
        truth=truth,
        first_guess=guess,
        first_guess_title=title,
        display="stems" if problem.axes.is_vector else "image",
        noise_norm=noise_norm,
        illustrations=scan.illustrations(),
        has_specks=scan.has_specks,
        peak=float(span) or 1.0,
        notes=notes,
    )


def _checked_truth(truth: Any, shape: tuple[int, ...]) -> Array:
    values = finite_array("truth", truth)
    if np.squeeze(values).shape not in (tuple(side for side in shape if side > 1), (math.prod(shape),)):
        raise ValueError(f"truth has shape {values.shape}, but the signal has shape {shape}: give them the same.")
    return values.reshape(shape)
