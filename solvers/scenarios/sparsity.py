"""The dictionaries that an image problem can choose, by name, and the c that suits each."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from solvers.dictionaries import Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.options import option
from solvers.scenarios.base import rounded

DICTIONARIES: dict[str, Callable[[tuple[int, ...]], Dictionary]] = {
    "tv": TotalVariation,
    "haar": partial(Wavelet, wavelet="haar"),
    "db4": partial(Wavelet, wavelet="db4"),
    "framelet": Framelet,
    "l1": Identity,
}

# Fitted to the best PSNR over the built-in pictures: the factor for sampling, then the factor and power for blur.
_FACTORS = {
    "tv": (0.6, 4.0, 1.55),
    "haar": (1.8, 9.0, 1.55),
    "db4": (1.8, 9.0, 1.55),
    "framelet": (0.35, 2.0, 1.55),
    "l1": (2.5, 2.0, 1.0),
}
# Cleaner data get the c of this noise, 60 dB: a smaller one is much slower to solve, for little to see.
_LEAST_DEVIATION = 1e-3


def dictionary_option(default: str = "tv") -> Any:
    help = "Where the image is taken to be sparse: in its gradient (tv), a wavelet basis, a frame, or its pixels (l1)."
    return option(default, "Sparse in", help, choices=tuple(DICTIONARIES))


def sampling_c(dictionary: str, deviation: float, ratio: float) -> float:
    """About the c of best PSNR, for a peak of 1 and nearly orthonormal rows. `deviation` is the noise's."""
    return rounded(_FACTORS[dictionary][0] * math.sqrt(ratio) * max(deviation, _LEAST_DEVIATION))


def deblurring_c(dictionary: str, deviation: float, gain: float) -> float:
    """The same for a blur, where the best c falls faster than the noise does. `gain` is the operator's."""
    _, factor, power = _FACTORS[dictionary]
    return rounded(factor * math.sqrt(gain) * max(deviation, _LEAST_DEVIATION) ** power)
