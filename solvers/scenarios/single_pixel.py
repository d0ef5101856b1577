"""The single-pixel camera (§7.10 of the pdNCG paper): one light sensor, behind mirrors set to Walsh patterns."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.linalg.cg import conjugate_gradients
from solvers.operators import Operator, PartialWalsh
from solvers.operators.sampling import random_rows
from solvers.options import option
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    noise_deviation,
    noise_option,
    pattern_illustration,
    ratio_option,
    seed_option,
    upper_option,
)
from solvers.scenarios.built_in_images import colour_option, image_option, picture, size_option
from solvers.scenarios.dictionary_menu import balance_option, dictionary_option, sampling_c
from solvers.scenarios.simulation import simulate
from solvers.signals.axes import Axes


@dataclass(frozen=True)
class SinglePixelOptions:
    image: str = image_option("camera")
    size: int = size_option()
    ratio: float = ratio_option(0.4)
    noise: float | None = noise_option(40.0)
    dictionary: str = dictionary_option()
    balance: float = balance_option()
    mirrors: str = option(
        "on-off",
        "Mirrors",
        "One sensor gives 0/1 entries (on-off), which are badly conditioned; two give ±1 (plus-minus).",
        choices=("on-off", "plus-minus"),
    )
    colour: bool = colour_option()
    lower: float | None = lower_option()
    upper: float | None = upper_option()
    seed: int = seed_option()


def build(options: SinglePixelOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own, options.colour)
    shape = Axes.of(truth.shape).space
    random = np.random.default_rng(options.seed)
    size = math.prod(shape)
    rows = random_rows(size, max(1, round(options.ratio * size)), random)
    A = PartialWalsh(shape, rows, random.permutation(size), signed=options.mirrors == "plus-minus")
    c = sampling_c(options.dictionary, noise_deviation(options.noise), options.ratio)
    known = simulate(A, truth, options, random, c)
    last_row = A.apply_transpose(np.eye(1, rows.size, rows.size - 1)[0])
    return Scenario(
        **known,
        first_guess=_least_squares(known["problem"].A, known["problem"].b).reshape(truth.shape),
        first_guess_title="Least squares",
        illustrations=(pattern_illustration("A mirror pattern", last_row.reshape(shape) > 0),),
    )


def _least_squares(A: Operator, b: Array) -> Array:
    """Close to the smallest x with Ax = b. With 0/1 entries, Aᵀb itself shows nothing but the total light."""
    return conjugate_gradients(A.apply_normal, A.apply_transpose(b), rtol=1e-10, max_iterations=10).x


SINGLE_PIXEL = Family(
    name="single-pixel",
    label="Single-pixel camera",
    summary="Recover an image from the total light that each of many mirror patterns lets through.",
    options=SinglePixelOptions,
    build=build,
    solver="pdncg",
)
