"""The dictionaries that an image problem can choose, by name."""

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


def dictionary_option(default: str = "tv") -> Any:
    help = "Where the image is taken to be sparse: in its gradient (tv), a wavelet basis, a frame, or its pixels (l1)."
    return option(default, "Sparse in", help, choices=tuple(DICTIONARIES))


def sampling_c(dictionary: str, deviation: float, ratio: float) -> float:
    return rounded(max(0.6 * ratio**0.5 * deviation, 2e-4))


def deblurring_c(dictionary: str, deviation: float, gain: float) -> float:
    return rounded(max(0.3 * gain**0.5 * deviation, 1e-5))
