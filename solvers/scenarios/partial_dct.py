"""An image, measured by a partial DCT."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.operators import PartialDCT
from solvers.operators.sampling import low_frequency_weights, random_rows
from solvers.options import option
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    mean_notes,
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
class ImageOptions:
    image: str = image_option()
    size: int = size_option()
    ratio: float = ratio_option(0.25)
    noise: float | None = noise_option(40.0)
    dictionary: str = dictionary_option()
    balance: float = balance_option()
    pattern: str = option(
        "permuted",
        "Sampling pattern",
        "Which DCT coefficients are measured: random ones of the shuffled or the plain image, or mostly low ones.",
        choices=("permuted", "uniform", "low-frequency"),
        advanced=True,
    )
    measure_mean: bool = option(
        True,
        "Measure the mean",
        "Include the constant row; without it, TV cannot recover the mean.",
        advanced=True,
    )
    colour: bool = colour_option()
    lower: float | None = lower_option()
    upper: float | None = upper_option()
    seed: int = seed_option()


def build(options: ImageOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own, options.colour)
    shape = Axes.of(truth.shape).space
    random = np.random.default_rng(options.seed)
    weights = low_frequency_weights(shape) if options.pattern == "low-frequency" else None
    size = math.prod(shape)
    rows = random_rows(
        size, max(1, round(options.ratio * size)), random, constant=options.measure_mean, weights=weights
    )
    A = PartialDCT(shape, rows, random.permutation(size) if options.pattern == "permuted" else None)
    c = sampling_c(options.dictionary, noise_deviation(options.noise), options.ratio)
    known = simulate(A, truth, options, random, c)
    problem = known["problem"]
    pattern = np.zeros(shape, bool)
    pattern.flat[rows] = True
    return Scenario(
        **known | {"notes": known["notes"] + mean_notes(problem)},
        first_guess=problem.A.apply_transpose(problem.b).reshape(truth.shape),
        illustrations=(pattern_illustration("Sampling pattern", pattern),),
    )


IMAGES = Family(
    name="image",
    label="Image, partial DCT",
    summary="Recover an image from some of its DCT coefficients.",
    options=ImageOptions,
    build=build,
    solver="pdncg",
)
