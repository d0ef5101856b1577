"""A blurred, noisy image."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Array, real_array
from solvers.operators.blur import BOUNDARIES, Blur
from solvers.options import look_up, option, options_of
from solvers.problem import Problem
from solvers.scenarios import point_spread
from solvers.scenarios.base import Family, Scenario, noise_deviation, noise_option, seed_option
from solvers.scenarios.pictures import image_option, picture, size_option
from solvers.scenarios.sparsity import DICTIONARIES, deblurring_c, dictionary_option, mismatch_notes

# The median of |z| for a standard normal z.
_MEDIAN_MAGNITUDE = 0.6745
# Rounding to 8 bits leaves this much noise in any picture.
_ROUNDING_NOISE = 1 / (255 * math.sqrt(12))


@dataclass(frozen=True)
class DeblurOptions:
    image: str = image_option("camera")
    size: int = size_option()
    blur: str = option(
        "gaussian",
        "Blur",
        "The shape that each point is spread into: a bell, a line or a disc.",
        choices=("gaussian", "motion", "defocus"),
    )
    width: float = option(
        4.0,
        "Blur width",
        "In pixels: the bell's width at half its height, the line's length or the disc's diameter.",
        low=0.1,
        high=100,
        span=(1, 25),
    )
    angle: float = option(
        30.0,
        "Direction",
        "Of the motion, in degrees anticlockwise from the horizontal.",
        low=-360,
        high=360,
        span=(0, 180),
        advanced=True,
        when=("blur", ("motion",)),
    )
    noise: float | None = noise_option(50.0)
    dictionary: str = dictionary_option()
    boundary: str = option(
        "periodic",
        "Edges",
        "Past its edge the image wraps round (periodic) or is mirrored (reflective).",
        choices=BOUNDARIES,
        advanced=True,
    )
    seed: int = seed_option()


def psf_of(options: DeblurOptions) -> Array:
    if options.blur == "motion":
        return point_spread.motion(options.width, options.angle)
    return (point_spread.gaussian if options.blur == "gaussian" else point_spread.defocus)(options.width)


def build(options: DeblurOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own)
    A = Blur(truth.shape, psf_of(options), options.boundary)
    deviation = noise_deviation(options.noise)
    b = A @ truth.ravel() + deviation * np.random.default_rng(options.seed).standard_normal(truth.size)
    return _scenario(A, b, options.dictionary, deviation, truth, *mismatch_notes(options.dictionary, truth))


def from_blurred(
    blurred: Any, psf: Any, *, dictionary: str = "tv", boundary: str = "reflective", noise: float | None = None
) -> Scenario:
    """The problem of sharpening your own grey picture in [0, 1], with no truth to score against.

    `psf` is scaled to sum to 1. `noise` is the picture's PSNR in dB; left out, it is estimated from the picture.
    """
    image, spread = real_array("blurred", blurred), real_array("psf", psf)
    if image.ndim != 2 or image.size == 0:
        raise ValueError(f"blurred must be a grey picture, a 2-D array; got shape {image.shape}.")
    if np.abs(image).max() > 16:
        raise ValueError(f"blurred reaches {np.abs(image).max():g}: divide it by its white level, to lie in [0, 1].")
    if spread.sum() <= 1e-9 * np.abs(spread).sum():
        raise ValueError("psf must have a positive sum: give the picture of one point of light.")
    look_up("dictionary", dictionary, DICTIONARIES)
    A = Blur(image.shape, spread / spread.sum(), boundary)
    if noise is not None:
        deviation = noise_deviation(options_of(DeblurOptions)["noise"].check(noise))
        return _scenario(A, image.ravel(), dictionary, deviation, None)
    deviation = _estimated_deviation(image)
    note = f"The noise is estimated from the picture, at {-20 * math.log10(deviation):.0f} dB."
    return _scenario(A, image.ravel(), dictionary, deviation, None, note)


def _estimated_deviation(image: Array) -> float:
    """Blur leaves little but noise in the second differences, and their median ignores the edges that remain."""
    rough = image
    for axis in np.flatnonzero(np.array(image.shape) > 2):
        rough = np.diff(rough, 2, axis) / math.sqrt(6)
    return max(float(np.median(np.abs(rough))) / _MEDIAN_MAGNITUDE if rough is not image else 0.0, _ROUNDING_NOISE)


def _scenario(A: Blur, b: Array, dictionary: str, deviation: float, truth: Array | None, *notes: str) -> Scenario:
    return Scenario(
        problem=Problem(A, b, DICTIONARIES[dictionary](A.signal_shape), deblurring_c(dictionary, deviation, A.gain)),
        truth=truth,
        first_guess=b.reshape(A.signal_shape),
        first_guess_title="Blurred",
        noise_norm=deviation * math.sqrt(b.size),
        pictures={"Point spread function": A.psf / A.psf.max()},
        notes=notes,
    )


DEBLUR = Family(
    name="deblur",
    label="Deblurring",
    summary="Sharpen an image that has been blurred by a known amount.",
    options=DeblurOptions,
    build=build,
    solver="pdncg",
)
