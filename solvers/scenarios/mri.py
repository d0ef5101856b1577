"""A simulated MRI scan: an image with a smooth phase, seen by several coils, in part of k-space."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, as_complex
from solvers.operators import PartialFourier
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    mean_notes,
    noise_deviation,
    noise_option,
    ratio_option,
    real_option,
    seed_option,
    upper_option,
)
from solvers.scenarios.built_in_images import image_option, picture, size_option
from solvers.scenarios.dictionary_menu import balance_option, dictionary_for, dictionary_option, mismatch_notes, mri_c
from solvers.scenarios.k_space_masks import PATTERNS, painted_over, rounding_notes
from solvers.scenarios.scans import MriScan

PAINTED = "painted"  # the option that the page sets with a brush


@dataclass(frozen=True)
class MriOptions:
    image: str = image_option()
    size: int = size_option()
    pattern: str = option(
        "variable-density",
        "Sampling pattern",
        "Which frequencies are measured: mostly low ones, random lines, spokes, evenly spaced lines, or none yet.",
        choices=tuple(PATTERNS),
    )
    ratio: float = ratio_option(0.25, when=("pattern", tuple(name for name in PATTERNS if name != "blank")))
    coils: int = option(
        1, "Coils", "Receivers round the head, each of which sees its own side best.", low=1, high=32, span=(1, 16)
    )
    noise: float | None = noise_option(40.0)
    dictionary: str = dictionary_option()
    balance: float = balance_option()
    phase: float = option(
        1.0,
        "Phase (rad)",
        "How far the image's smooth phase strays from zero; with 0 the true image is real.",
        low=0,
        high=100,
        span=(0, 6),
        advanced=True,
    )
    real: bool = real_option()
    lower: float | None = lower_option()
    upper: float | None = upper_option()
    seed: int = seed_option()
    painted: str = option(
        "", "Painted mask", "What was painted over the pattern, as the page writes it.", advanced=True
    )


def _places(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Each pixel's position down and across, from −1 to 1."""
    return np.linspace(-1, 1, shape[0])[:, None], np.linspace(-1, 1, shape[1])


def smooth_phase(shape: tuple[int, ...]) -> Array:
    """A tilt and a bowl, as an uneven magnetic field gives. It is at most 1 in size."""
    y, x = _places(shape)
    return 0.5 * x - 0.2 * y + 0.3 * (x**2 + y**2 - 1)


def coil_maps(shape: tuple[int, ...], coils: int) -> Array:
    """Straight wires in a ring round the image, whose fields fall as 1/distance. Their squares sum to 1."""
    y, x = _places(shape)
    maps = 1 / (x + 1j * y - 1.6 * np.exp(2j * np.pi * np.arange(coils) / coils)[:, None, None])
    return maps / np.linalg.norm(maps, axis=0)


def build(options: MriOptions, own: Array | None = None) -> Scenario:
    magnitude = np.atleast_2d(picture(options.image, options.size, own))
    shape = magnitude.shape
    truth = magnitude if options.real else magnitude * np.exp(1j * options.phase * smooth_phase(shape))
    for_mask, for_noise = np.random.default_rng(options.seed).spawn(2)
    mask = painted_over(PATTERNS[options.pattern](shape, options.ratio, for_mask), options.painted)
    A = PartialFourier(mask, None if options.coils == 1 else coil_maps(shape, options.coils))
    # Noise is drawn for all of k-space, so that painting leaves the other samples as they were.
    noise = as_complex(for_noise.standard_normal(2 * options.coils * mask.size)).reshape(-1, *shape)[:, mask]
    deviation = noise_deviation(options.noise)
    b = A @ truth.ravel() + deviation / math.sqrt(2) * noise.ravel()
    c = mri_c(options.dictionary, deviation, float(mask.mean()))
    problem = Problem(A, b, dictionary_for(options.dictionary, shape), c, real=options.real)
    guess = A.apply_transpose(b).reshape(shape)
    return Scenario(
        problem=problem,
        truth=truth,
        first_guess=guess.real if options.real else guess,
        first_guess_title="Zero-filled",
        noise_norm=deviation * math.sqrt(b.size),
        illustrations=MriScan(problem).illustrations(),
        notes=(
            *rounding_notes(options.pattern, options.ratio),
            *mismatch_notes(options.dictionary, magnitude),
            *mean_notes(problem),
        ),
    )


MRI = Family(
    name="mri",
    label="MRI",
    summary="Recover a complex image from part of its k-space, with one coil or many. You can paint the mask.",
    options=MriOptions,
    build=build,
    solver="pdncg",
)
