"""The dictionaries that an image problem can choose, by name, and the c that suits each."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import Curvelet, Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.dictionaries.sums import Sum
from solvers.dictionaries.total_variation import with_channels
from solvers.operators.base import Operator, column_power
from solvers.options import look_up, option
from solvers.problem import Problem
from solvers.signals.axes import Axes

MIXED = "tv-wavelets"
_USUAL_BALANCE = 0.5


def _mixed(shape: tuple[int, ...]) -> Dictionary:
    return TotalVariation(shape) + _USUAL_BALANCE * Wavelet(shape, "db4")


DICTIONARIES: dict[str, Callable[[tuple[int, ...]], Dictionary]] = {
    "tv": TotalVariation,
    MIXED: _mixed,
    "haar": partial(Wavelet, wavelet="haar"),
    "db4": partial(Wavelet, wavelet="db4"),
    "framelet": Framelet,
    "curvelet": Curvelet,
    "l1": Identity,
}
DICTIONARY_LABELS = {
    "tv": "Total variation",
    MIXED: "TV + wavelets",
    "haar": "Haar wavelets",
    "db4": "Daubechies-4 wavelets",
    "framelet": "Undecimated wavelets (framelet)",
    "curvelet": "Curvelets",
    "l1": "The values themselves",
}


class _Fit(NamedTuple):
    """The constants of the suggested c, fitted to the best PSNR over built-in pictures.

    Clean data are treated as having some least noise: a smaller c is far slower to solve, for little to see.
    """

    sampling: float
    blur: float
    blur_power: float = 1.55
    misfit: float = 0.0  # a basis fits pictures loosely, which acts as noise where there are few measurements
    least_blur_noise: float = 1e-3


_FITS = {
    "tv": _Fit(0.6, 4.0),
    MIXED: _Fit(0.5, 3.3),
    "haar": _Fit(1.8, 9.0, misfit=0.015),
    "db4": _Fit(1.8, 9.0, misfit=0.015),
    "framelet": _Fit(0.35, 2.0, least_blur_noise=3e-3),
    "curvelet": _Fit(0.6, 3.0, misfit=0.005, least_blur_noise=3e-3),
    "l1": _Fit(2.5, 2.5, blur_power=1.0),
}
_LEAST_SAMPLING_NOISE = 1e-3


def dictionary_for(name: str, shape: Axes | tuple[int, ...]) -> Dictionary:
    axes = Axes.of(shape)
    W = look_up("dictionary", name, DICTIONARIES)(axes.channel_shape)
    parts = [part for _, part in W.terms] if isinstance(W, Sum) else []
    for each in (W, *parts):
        each.axes = axes.one_channel()  # a shape alone does not tell of frames, depth or spacing
    return with_channels(W, axes.channel_count) if axes.channels else W


def name_of(W: Dictionary) -> str:
    """The name in the menu of the dictionary that W is most like."""
    if isinstance(getattr(W, "base", W), Curvelet):
        return "curvelet"
    if isinstance(W, Sum):
        return MIXED
    if isinstance(W, Identity):
        return "l1"
    if W.orthogonal:
        return "haar"
    return "framelet" if W.tight else "tv"


def dictionary_option(default: str = "tv") -> Any:
    help = "Where the image is taken to be sparse: in its gradient (tv), wavelets, both, a frame, or its pixels (l1)."
    return option(default, "Sparse in", help, choices=tuple(DICTIONARIES))


def balance_option() -> Any:
    help = "The weight of the wavelets beside total variation, whose weight is 1."
    return option(
        _USUAL_BALANCE, "Balance", help, log=True, low=1e-6, high=1e6, span=(0.01, 10), when=("dictionary", (MIXED,))
    )


def rebalanced(problem: Problem, balance: float) -> Problem:
    """The menu's TV + wavelets at another balance. Its c moves between the ones that suit each penalty alone."""
    assert isinstance(problem.W, Sum) and problem.c is not None
    (_, variation), (before, wavelets) = problem.W.terms
    strength = _FITS["tv"].sampling / _FITS["db4"].sampling
    c = problem.c * (1 + strength * before) / (1 + strength * balance)
    return problem.replace(W=variation + balance * wavelets, c=rounded(c))


def mismatch_notes(dictionary: str, image: Array) -> tuple[str, ...]:
    """A note for when no c can help, because the image is not sparse in the chosen way."""
    lit = np.count_nonzero(image) / image.size
    if dictionary == "l1" and lit > 0.25:
        return (f"l1 is for pictures that are nearly all black, but {lit:.0%} of this one is lit: try tv.",)
    if dictionary != "l1" and 0 < lit < 0.02:
        return ("This picture is nearly all black, so it is sparsest in its own pixels: try l1.",)
    return ()


def rounded(value: float) -> float:
    """To three significant figures, so that a suggested c can be read and typed."""
    return round(value, 2 - math.floor(math.log10(value)))


def sampling_c(dictionary: str, deviation: float, ratio: float) -> float:
    """About the c of best PSNR, for a peak of 1 and nearly orthonormal rows. `deviation` is the noise's."""
    fit = _FITS[dictionary]
    noise = max(deviation, fit.misfit * (1 - ratio) ** 2, _LEAST_SAMPLING_NOISE)
    return rounded(fit.sampling * math.sqrt(ratio) * noise)


def deblurring_c(dictionary: str, deviation: float, gain: float) -> float:
    """The same for a blur, where the best c falls faster than the noise does. `gain` is the operator's."""
    fit = _FITS[dictionary]
    return rounded(fit.blur * math.sqrt(gain) * max(deviation, fit.least_blur_noise) ** fit.blur_power)


def mri_c(dictionary: str, deviation: float, ratio: float) -> float:
    """As `sampling_c`, for complex noise whose modulus has this root mean square."""
    return rounded(sampling_c(dictionary, deviation, ratio) / 2)


def ct_c(dictionary: str, A: Operator, deviation: float, peak: float) -> float:
    """A multiple of the noise in one entry of Aᵀb. `peak` is the sinogram's."""
    noise = max(deviation, _LEAST_SAMPLING_NOISE * peak)
    return rounded(0.75 * _FITS[dictionary].sampling * noise * math.sqrt(column_power(A)))
