"""An image, measured by a partial DCT."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.operators import PartialDCT
from solvers.operators.sampling import low_frequency_weights, random_rows
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import (
    Family,
    Scenario,
    mean_notes,
    noise_deviation,
    noise_option,
    ratio_option,
    seed_option,
)
from solvers.scenarios.built_in_images import image_option, picture, size_option
from solvers.scenarios.dictionary_menu import DICTIONARIES, dictionary_option, mismatch_notes, sampling_c


@dataclass(frozen=True)
class ImageOptions:
    image: str = image_option()
    size: int = size_option()
    ratio: float = ratio_option(0.25)
    noise: float | None = noise_option(40.0)
    dictionary: str = dictionary_option()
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
    seed: int = seed_option()


def build(options: ImageOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own)
    random = np.random.default_rng(options.seed)
    weights = low_frequency_weights(truth.shape) if options.pattern == "low-frequency" else None
    count = max(1, round(options.ratio * truth.size))
    rows = random_rows(truth.size, count, random, constant=options.measure_mean, weights=weights)
    A = PartialDCT(truth.shape, rows, random.permutation(truth.size) if options.pattern == "permuted" else None)
    deviation = noise_deviation(options.noise)
    b = A @ truth.ravel() + deviation * random.standard_normal(count)
    W = DICTIONARIES[options.dictionary](truth.shape)
    pattern = np.zeros(truth.shape, np.float32)
    pattern.flat[rows] = 1
    problem = Problem(A, b, W, sampling_c(options.dictionary, deviation, options.ratio))
    return Scenario(
        problem=problem,
        truth=truth,
        first_guess=A.apply_transpose(b).reshape(truth.shape),
        noise_norm=deviation * math.sqrt(count),
        pictures={"Sampling pattern": pattern},
        notes=mismatch_notes(options.dictionary, truth) + mean_notes(problem),
    )


IMAGES = Family(
    name="image",
    label="Image, partial DCT",
    summary="Recover an image from some of its DCT coefficients.",
    options=ImageOptions,
    build=build,
    solver="pdncg",
)
