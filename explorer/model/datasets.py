"""Users' own data, and the problem family that runs on it."""

import math
import uuid
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measured_scenario import OwnOptions, check_applies, scenario_of
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.problem_kind import Measured
from explorer.files.reading.sinogram import Sinogram
from solvers.arrays import Array
from solvers.problem import Problem
from solvers.scenarios import Scenario, user_data
from solvers.scenarios.base import Display, Family
from solvers.scenarios.dictionary_menu import dictionary_for


class DisplaySettings(NamedTuple):
    """How a scenario is drawn and scored, which its problem alone does not tell."""

    display: Display
    peak: float
    sample_rate: float | None

    def suits(self, problem: Problem) -> bool:
        displays = ("stems", "waveform") if problem.axes.is_vector else ("image",)
        scales = (self.peak, 1.0 if self.sample_rate is None else self.sample_rate)
        return self.display in displays and all(0 < scale < math.inf for scale in scales)


@dataclass(frozen=True, eq=False)
class PythonProblem:
    """A problem handed over from Python."""

    problem: Problem
    truth: Array | None = None
    noise_norm: float | None = None
    notes: tuple[str, ...] = ()
    display_settings: DisplaySettings | None = None


@dataclass(frozen=True, eq=False)
class UnsavedProblem:
    """In a workspace opened from a file, a placeholder for a problem that the file could not hold."""

    notes: tuple[str, ...] = ()


UNSAVED = (
    "A workspace file cannot hold an operator or a dictionary that is Python code. "
    "This problem's runs are kept, and the problem is not: give it to Explorer again to solve it."
)

Content = Picture | Measured | PythonProblem | UnsavedProblem


@dataclass(frozen=True, eq=False)
class Dataset:
    """`key` is how settings refer to it; `name` is the user's text, such as a file name.

    `identity` stays the same in every workspace that it is saved from or opened in.
    """

    key: str
    name: str
    content: Content
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)


def idle_settings(content: Content | None) -> set[str]:
    """The settings of your own data that mean nothing for this data set."""
    if isinstance(content, Picture):
        return set()
    if isinstance(content, PythonProblem):
        is_complex = content.problem.is_complex
    else:
        is_complex = isinstance(content, KSpace) or (
            isinstance(content, Measurements) and (np.iscomplexobj(content.A) or np.iscomplexobj(content.b))
        )
    applies = {"boundary": isinstance(content, BlurredImage), "real": is_complex}
    applies |= dict.fromkeys(("views", "size"), isinstance(content, Sinogram))
    return set() if content is None else {name for name, does in applies.items() if not does}


def _build(options: OwnOptions, content: Any) -> Scenario:
    if content is None:
        raise ValueError("Open your measurements first: drop a scan, or a .npz, .mat or CSV file, on the page.")
    if isinstance(content, UnsavedProblem):
        raise ValueError(UNSAVED)
    if not isinstance(content, PythonProblem):
        return scenario_of(content, options)
    check_applies(options, content)
    problem = content.problem.replace(real=True) if options.real else content.problem
    if options.dictionary != "auto":
        problem = problem.replace(W=dictionary_for(options.dictionary, problem.axes), c=None)
    found = user_data.from_problem(problem, truth=content.truth, noise_norm=content.noise_norm)
    return replace(found, **content.display_settings._asdict()) if content.display_settings else found


OWN = Family(
    name="own",
    label="Your own data",
    summary="Measurements that you bring: k-space, a sinogram, A and b, or a blurred picture and its PSF.",
    options=OwnOptions,
    build=_build,
    solver="auto",
)
