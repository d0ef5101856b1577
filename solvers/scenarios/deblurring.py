"""A blurred, noisy image."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.operators.blur import BOUNDARIES, Blur
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios import point_spread
from solvers.scenarios.base import Family, Scenario, noise_deviation, noise_option, seed_option
from solvers.scenarios.built_in_images import image_option, picture, size_option
from solvers.scenarios.dictionary_menu import DICTIONARIES, deblurring_c, dictionary_option, mismatch_notes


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
    c = deblurring_c(options.dictionary, deviation, A.gain)
    return Scenario(
        problem=Problem(A, b, DICTIONARIES[options.dictionary](truth.shape), c),
        truth=truth,
        first_guess=b.reshape(truth.shape),
        first_guess_title="Blurred",
        noise_norm=deviation * math.sqrt(b.size),
        pictures={"Point-spread function": A.psf / A.psf.max()},
        notes=mismatch_notes(options.dictionary, truth),
    )


DEBLUR = Family(
    name="deblur",
    label="Deblurring",
    summary="Sharpen an image that has been blurred by a known amount.",
    options=DeblurOptions,
    build=build,
    solver="pdncg",
)
