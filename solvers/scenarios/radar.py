"""Two overlapping radar pulses, one far weaker than the other (§7.5 and §7.11 of the pdNCG paper)."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import GaborFrame
from solvers.operators.block_diagonal import random_signs
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import (
    Family,
    Scenario,
    noise_deviation,
    noise_option,
    ratio_option,
    seed_option,
)
from solvers.scenarios.dictionary_menu import rounded

SAMPLE_RATE = 5e9

# The trapezoids in a record of 2¹³ samples, in seconds. A record of another length stretches them.
_RECORD = 2**13 / SAMPLE_RATE
_STARTS = (160e-9, 180e-9)
_PULSE = 1200e-9
_EDGE = 80e-9
# A moving average this long rounds the corners, as in the TFOCS experiment that the paper repeats.
_ROUNDING = 50e-9
# In cycles a sample: the band of the carriers, and how far apart they must be for a spectrogram to resolve them.
_BAND, _SEPARATION = (0.05, 0.45), 0.08
# A c for still cleaner data than this gains nothing: the pulses are only nearly sparse.
_LEAST_DEVIATION = 3e-4
_ENOUGH_MEASUREMENTS = 500


@dataclass(frozen=True)
class RadarOptions:
    size: int = option(
        2**13,
        "Samples",
        "The length of the record, at 5 GHz; a shorter one needs a higher sampling ratio.",
        low=256,
        high=2**15,
        log=True,
        span=(2**11, 2**15),
    )
    ratio: float = ratio_option(0.08)
    noise: float | None = noise_option(60.0, "SNR")
    dynamic_range: float = option(
        60.0, "Dynamic range (dB)", "How far the weak tone is below the strong one.", low=0, high=120, span=(0, 80)
    )
    seed: int = seed_option()


def pulses(options: RadarOptions) -> tuple[Array, Array]:
    """The strong and the weak pulse as two rows, and their carrier frequencies in Hz."""
    random = np.random.default_rng([options.seed, 1])
    carriers = random.uniform(*_BAND, 2)
    while abs(carriers[0] - carriers[1]) < _SEPARATION:
        carriers = random.uniform(*_BAND, 2)
    samples = np.arange(options.size)
    since_start = _RECORD * samples / options.size - np.array(_STARTS)[:, None]
    trapezoids = np.clip(np.minimum(since_start, _PULSE - since_start) / _EDGE, 0, 1)
    span = round(options.size * _ROUNDING / _RECORD)
    envelopes = np.stack([np.convolve(trapezoid, np.full(span, 1 / span), "same") for trapezoid in trapezoids])
    envelopes[1] *= 10 ** (-options.dynamic_range / 20)
    return envelopes * np.cos(2 * np.pi * (carriers[:, None] * samples + random.random((2, 1)))), carriers * SAMPLE_RATE


def build(options: RadarOptions, own: Array | None = None) -> Scenario:
    tones, carriers = pulses(options)
    truth = tones.sum(axis=0)
    random = np.random.default_rng(options.seed)
    A = random_signs(options.size, options.ratio, random)
    deviation = noise_deviation(options.noise) * math.sqrt(np.mean(tones[0] ** 2))
    # The noise is added to the signal, before it is measured.
    b = A @ (truth + deviation * random.standard_normal(options.size))
    c = rounded(0.035 * max(deviation, _LEAST_DEVIATION))
    strong, weak = carriers / 1e9
    notes = [f"The strong tone is at {strong:.2f} GHz, and the weak one at {weak:.2f} GHz."]
    if A.shape[0] < _ENOUGH_MEASUREMENTS:
        notes.append(
            f"A tone 60 dB down takes about {_ENOUGH_MEASUREMENTS} measurements, and there are {A.shape[0]}: "
            "raise the sampling ratio or the number of samples."
        )
    return Scenario(
        problem=Problem(A, b, GaborFrame(options.size), c),
        truth=truth,
        first_guess=A.apply_transpose(b),
        display="waveform",
        noise_norm=deviation * math.sqrt(A.shape[0]),
        sample_rate=SAMPLE_RATE,
        notes=tuple(notes),
    )


RADAR = Family(
    name="radar",
    label="Radar tones",
    summary="Find a weak radar pulse under a strong one, from far fewer samples than Nyquist asks.",
    options=RadarOptions,
    build=build,
    solver="pdncg",
    # Ten inner steps save hardly any more CG iterations than five, and each costs two frame transforms.
    solver_options={method: {"inner_iterations": 5} for method in ("pdncg", "newton-cg")},
)
