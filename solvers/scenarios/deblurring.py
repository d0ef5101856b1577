"""A blurred, noisy image."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.operators.blur import BOUNDARIES, Blur
from solvers.options import option
from solvers.scenarios import point_spread
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    noise_deviation,
    noise_option,
    seed_option,
    upper_option,
)
from solvers.scenarios.built_in_images import colour_option, image_option, picture, size_option
from solvers.scenarios.dictionary_menu import balance_option, deblurring_c, dictionary_option
from solvers.scenarios.scans import psf_illustration
from solvers.scenarios.simulation import simulate
from solvers.signals.axes import Axes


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
    balance: float = balance_option()
    boundary: str = option(
        "periodic",
        "Edges",
        "Past its edge the image wraps round (periodic) or is mirrored (reflective).",
        choices=BOUNDARIES,
        advanced=True,
    )
    colour: bool = colour_option()
    lower: float | None = lower_option()
    upper: float | None = upper_option()
    seed: int = seed_option()


def psf_of(options: DeblurOptions) -> Array:
    if options.blur == "motion":
        return point_spread.motion(options.width, options.angle)
    return (point_spread.gaussian if options.blur == "gaussian" else point_spread.defocus)(options.width)


def build(options: DeblurOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own, options.colour)
    A = Blur(Axes.of(truth.shape).space, psf_of(options), options.boundary)
    c = deblurring_c(options.dictionary, noise_deviation(options.noise), A.gain)
    known = simulate(A, truth, options, np.random.default_rng(options.seed), c)
    return Scenario(
        **known,
        first_guess=known["problem"].b.reshape(truth.shape),
        first_guess_title="Blurred",
        illustrations=(psf_illustration(A.psf / A.psf.max()),),
    )


DEBLUR = Family(
    name="deblur",
    label="Deblurring",
    summary="Sharpen an image that has been blurred by a known amount.",
    options=DeblurOptions,
    build=build,
    solver="pdncg",
)
