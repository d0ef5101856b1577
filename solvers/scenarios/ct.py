"""A simulated CT scan from few views, or over a short arc."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.operators import Radon
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    noise_deviation,
    noise_option,
    seed_option,
    upper_option,
)
from solvers.scenarios.built_in_images import image_option, picture, size_option
from solvers.scenarios.dictionary_menu import balance_option, ct_c, dictionary_for, dictionary_option, mismatch_notes
from solvers.scenarios.scans import CtScan

_SOURCE_DISTANCE = 2.0  # of a fan beam, in widths of the image


@dataclass(frozen=True)
class CtOptions:
    image: str = image_option()
    size: int = size_option()
    views: int = option(
        20, "Views", "The number of X-ray pictures, at equal angles.", low=1, high=2000, log=True, span=(2, 360)
    )
    arc: float = option(180.0, "Arc (°)", "The angle over which the views are spread.", low=1, high=360, span=(20, 360))
    noise: float | None = noise_option(45.0)
    dictionary: str = dictionary_option()
    balance: float = balance_option()
    lower: float | None = lower_option(advanced=False)
    upper: float | None = upper_option()
    beam: str = option(
        "parallel",
        "Beam",
        "The rays of a view are parallel, or fan out from one source.",
        choices=("parallel", "fan"),
        advanced=True,
    )
    seed: int = seed_option()


def build(options: CtOptions, own: Array | None = None) -> Scenario:
    truth = np.atleast_2d(picture(options.image, options.size, own))
    distance = _SOURCE_DISTANCE * max(truth.shape) if options.beam == "fan" else None
    A = Radon(truth.shape, np.linspace(0, options.arc, options.views, endpoint=False), source_distance=distance)
    clean = A @ truth.ravel()
    peak = float(np.abs(clean).max()) or 1.0
    deviation = peak * noise_deviation(options.noise)
    b = clean + deviation * np.random.default_rng(options.seed).standard_normal(clean.size)
    problem = Problem(
        A, b, dictionary_for(options.dictionary, truth.shape), ct_c(options.dictionary, A, deviation, peak)
    )
    scan = CtScan(problem)
    guess, title = scan.first_guess()
    return Scenario(
        problem=problem,
        truth=truth,
        first_guess=guess,
        first_guess_title=title,
        noise_norm=deviation * math.sqrt(b.size),
        illustrations=scan.illustrations(),
        has_specks=scan.has_specks,
        notes=mismatch_notes(options.dictionary, truth),
    )


CT = Family(
    name="ct",
    label="CT",
    summary="Recover a slice from X-ray pictures taken at a few angles.",
    options=CtOptions,
    build=build,
    solver="pdncg",
)
