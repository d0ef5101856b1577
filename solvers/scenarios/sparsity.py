"""The dictionaries that an image problem can choose, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solvers.dictionaries import Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.options import option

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
