"""A test problem, and the declaration of a family of them."""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.diagnostics import quality
from solvers.options import option
from solvers.problem import Problem, lost_mean, without_warnings
from solvers.scenarios.dictionary_menu import MIXED, rebalanced
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, drawn, picture_of

Display = Literal["image", "stems", "waveform"]


class Illustration(NamedTuple):
    """A picture of how a problem was measured: of the data themselves, or else of a pattern, such as a mask."""

    title: str
    picture: SignalPicture
    note: str = ""
    shows_data: bool = False


def pattern_illustration(title: str, measured: Array) -> Illustration:
    return Illustration(title, picture_of(measured.astype(np.float32), Axes(measured.shape)), "white is measured")


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """A problem, and what is known for scoring and showing its answer. `score` rates an x against the truth.

    Parameters
    ----------
    problem : Problem
        The only part that a solver is given. Its c is the suggested one.
    truth : ndarray or None
        The true signal.
    first_guess : ndarray
        An estimate that needs no solver, such as Aᵀb.
    first_guess_title : str
        Its name.
    display : {"image", "stems", "waveform"}
        How the app draws the signal.
    noise_norm : float, optional
        The expected ‖b − A·truth‖.
    pictures : mapping of str to ndarray
        Further images to show, by title, such as the sampling pattern. By default, those of `illustrations`.
    illustrations : tuple of Illustration
        The further images that the app shows, each with how it is drawn.
    has_specks : bool
        Whether an answer may have specks far brighter and darker than the rest, which must not set its grey scale.
    peak : float
        The range of the signal's values, for PSNR.
    sample_rate : float, optional
        Of a waveform, in Hz.
    notes : tuple of str
        Warnings, and what was assumed.

    Examples
    --------
    >>> from solvers import solve
    >>> from solvers.scenarios import scenario
    >>> case = scenario("sparse", length=128)
    >>> case.score(solve(case.problem).x) > case.score(case.first_guess)
    True
    """

    problem: Problem
    truth: Array | None
    first_guess: Array
    first_guess_title: str = "Back-projection Aᵀb"
    display: Display = "image"
    noise_norm: float | None = None
    pictures: Mapping[str, Array] = field(default_factory=dict)
    illustrations: tuple[Illustration, ...] = field(default=(), repr=False)
    has_specks: bool = False
    peak: float = 1.0
    sample_rate: float | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.problem.noise_norm != self.noise_norm:
            object.__setattr__(self, "problem", copy.copy(self.problem))
            self.problem.noise_norm = self.noise_norm
        if not self.pictures:
            object.__setattr__(self, "pictures", {each.title: each.picture.values for each in self.illustrations})

    @property
    def data_illustration(self) -> Illustration | None:
        """A scan's measurements, in their own layout."""
        return next((each for each in self.illustrations if each.shows_data), None)

    @property
    def pattern_illustration(self) -> Illustration | None:
        return next((each for each in self.illustrations if not each.shows_data), None)

    @property
    def score_name(self) -> str:
        return "PSNR" if self.display == "image" else "SNR"

    @property
    def grey_range(self) -> tuple[float, float]:
        """The values drawn as black and as white."""
        low = 0.0 if self.truth is None else min(float(drawn(self.truth).min()), 0.0)
        return low, low + self.peak

    def grey_range_for(self, x: Array) -> tuple[float, float]:
        """With no truth, `grey_range` is a guess from the data, so x's own range replaces it if the two differ much."""
        low, high = self.grey_range
        values = drawn(x)
        if self.has_specks:
            least, largest = map(float, np.quantile(values, [0.05, 0.998]))
        else:
            least, largest = float(values.min()), float(values.max())
        dimmest = 0.8 if self.has_specks else 0.5
        fits = least >= -0.3 * high and dimmest * high <= largest <= 1.3 * high
        if self.truth is not None or fits or least == largest:
            return low, high
        return 0.0 if least >= -0.3 * largest else least, largest

    def score(self, x: Array) -> float | None:
        """PSNR for images and SNR for other signals, in dB; None without a truth."""
        if self.truth is None:
            return None
        return quality.psnr(x, self.truth, self.peak) if self.display == "image" else quality.snr(x, self.truth)


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of problem, with its options declared as a method's are.

    `build(options, picture)` is deterministic. Where the options have an `image`, `picture` is the user's
    own image in [0, 1], or None for a built-in one. `solver` is the method that suits it best, and
    `solver_options` are settings of any method that suit it better than the method's defaults.
    """

    name: str
    label: str
    summary: str
    options: type
    build: Callable[[Any, Array | None], Scenario]
    solver: str
    solver_options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def scenario(self, options: Any, picture: Any = None) -> Scenario:
        """What `build` makes, with the options' bounds and balance."""
        return adjusted(self.build(options, picture), options)


def adjusted(scenario: Scenario, options: Any) -> Scenario:
    """Applies the settings that mean the same in every family. A bound that is None stays as the problem has it."""
    problem = scenario.problem
    lower = getattr(options, "lower", None)
    upper = getattr(options, "upper", None)
    with without_warnings():  # they have been given already
        if getattr(options, "dictionary", None) == MIXED:
            problem = rebalanced(problem, options.balance)
        if lower is not None or upper is not None:
            least, most = problem.bounds or (None, None)
            problem = problem.replace(bounds=(least if lower is None else lower, most if upper is None else upper))
    return scenario if problem is scenario.problem else dataclasses.replace(scenario, problem=problem)


def mean_notes(problem: Problem) -> tuple[str, ...]:
    return (warning,) if (warning := lost_mean(problem)) else ()


def seed_option() -> Any:
    return option(0, "Seed", "Picks the random measurements and noise.", low=0, high=2**32 - 1, advanced=True)


def ratio_option(default: float, **details: Any) -> Any:
    help = "The number of measurements for each unknown, m/n."
    return option(default, "Sampling ratio", help, low=1e-7, high=1.0, span=(0.02, 1.0), **details)


def noise_option(default: float | None, measure: str = "PSNR") -> Any:
    help = f"The {measure} of the measurements: 20 dB is very noisy, and 60 dB nearly clean."
    return option(default, "Noise (dB)", help, kind=float, low=-20, high=300, span=(10, 100), unset="none")


def lower_option(advanced: bool = True) -> Any:
    help = "No value of x may be below this; 0 suits light and X-ray attenuation."
    return option(None, "Lower bound", help, low=-1e100, high=1e100, unset="none", advanced=advanced)


def upper_option() -> Any:
    help = "No value of x may be above this."
    return option(None, "Upper bound", help, low=-1e100, high=1e100, unset="none", advanced=True)


def real_option() -> Any:
    help = "Take x to be real although its measurements are complex, which also allows bounds."
    return option(False, "Real signal", help, advanced=True)


def noise_deviation(decibels: float | None) -> float:
    """The standard deviation of noise at this PSNR, for a peak of 1."""
    return 0.0 if decibels is None else 10 ** (-decibels / 20)
