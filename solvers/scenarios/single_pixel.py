"""The single-pixel camera (§7.10 of the pdNCG paper): one light sensor, behind mirrors set to Walsh patterns."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.linalg.cg import conjugate_gradients
from solvers.operators import PartialWalsh
from solvers.operators.sampling import random_rows
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import Family, Scenario, noise_deviation, noise_option, ratio_option, seed_option
from solvers.scenarios.built_in_images import image_option, picture, size_option
from solvers.scenarios.dictionary_menu import DICTIONARIES, dictionary_option, mismatch_notes, sampling_c


@dataclass(frozen=True)
class SinglePixelOptions:
    image: str = image_option("camera")
    size: int = size_option()
    ratio: float = ratio_option(0.4)
    noise: float | None = noise_option(40.0)
    dictionary: str = dictionary_option()
    mirrors: str = option(
        "on-off",
        "Mirrors",
        "One sensor gives 0/1 entries (on-off), which are badly conditioned; two give ±1 (plus-minus).",
        choices=("on-off", "plus-minus"),
    )
    seed: int = seed_option()


def build(options: SinglePixelOptions, own: Array | None = None) -> Scenario:
    truth = picture(options.image, options.size, own)
    random = np.random.default_rng(options.seed)
    rows = random_rows(truth.size, max(1, round(options.ratio * truth.size)), random)
    A = PartialWalsh(truth.shape, rows, random.permutation(truth.size), signed=options.mirrors == "plus-minus")
    deviation = noise_deviation(options.noise)
    b = A @ truth.ravel() + deviation * random.standard_normal(rows.size)
    c = sampling_c(options.dictionary, deviation, options.ratio)
    last_row = A.apply_transpose(np.eye(1, rows.size, rows.size - 1)[0])
    return Scenario(
        problem=Problem(A, b, DICTIONARIES[options.dictionary](truth.shape), c),
        truth=truth,
        first_guess=_least_squares(A, b).reshape(truth.shape),
        first_guess_title="Least squares",
        noise_norm=deviation * math.sqrt(rows.size),
        pictures={"A mirror pattern": (last_row > 0).astype(np.float32).reshape(truth.shape)},
        notes=mismatch_notes(options.dictionary, truth),
    )


def _least_squares(A: PartialWalsh, b: Array) -> Array:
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
