"""The dictionaries that an image problem can choose, by name."""

from collections.abc import Callable
from typing import Any

from solvers.dictionaries import Dictionary, Identity, TotalVariation
from solvers.options import option

DICTIONARIES: dict[str, Callable[[tuple[int, ...]], Dictionary]] = {
    "tv": TotalVariation,
    "l1": Identity,
}


def dictionary_option(default: str = "tv") -> Any:
    help = "Where the image is taken to be sparse: in its gradient (tv), a wavelet basis, a frame, or its pixels (l1)."
    return option(default, "Sparse in", help, choices=tuple(DICTIONARIES))
