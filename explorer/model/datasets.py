"""Users' own data, and the problem family that runs on it."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.open_data import scenario_of
from solvers.arrays import Array
from solvers.operators.blur import BOUNDARIES
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios import Scenario, user_data
from solvers.scenarios.base import Display, Family
from solvers.scenarios.dictionary_menu import DICTIONARIES


class DisplaySettings(NamedTuple):
    """How a scenario is drawn and scored, which its problem alone does not tell."""

    display: Display
    peak: float
    sample_rate: float | None

    def suits(self, problem: Problem) -> bool:
        displays = ("image",) if len(problem.shape) == 2 else ("stems", "waveform")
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

Content = Picture | Measurements | BlurredImage | PythonProblem | UnsavedProblem


@dataclass(frozen=True, eq=False)
class Dataset:
    """`key` is how settings refer to it; `name` is the user's text, such as a file name."""

    key: str
    name: str
    content: Content


@dataclass(frozen=True)
class OwnOptions:
    data: str = option("", "Data", "The measurements that you have opened.")
    dictionary: str = option(
        "auto",
        "Sparse in",
        "Where the signal is taken to be sparse; auto is tv for an image, l1 for a vector, or your problem's own W.",
        choices=("auto", *DICTIONARIES),
    )
    boundary: str = option(
        "reflective",
        "Edges",
        "For a blurred picture: past its edge the scene wraps round (periodic) or is mirrored (reflective).",
        choices=BOUNDARIES,
        advanced=True,
    )


def idle_settings(content: Content | None) -> set[str]:
    """The settings of your own data that mean nothing for this data set."""
    return {"boundary"} if isinstance(content, Measurements | PythonProblem | UnsavedProblem) else set()


def _build(options: OwnOptions, content: Any) -> Scenario:
    if content is None:
        raise ValueError("Open your measurements first: drop a .npz, .mat or CSV file on the page.")
    if isinstance(content, UnsavedProblem):
        raise ValueError(UNSAVED)
    if not isinstance(content, PythonProblem):
        return scenario_of(content, options.dictionary, options.boundary)
    known: dict[str, Any] = {"truth": content.truth, "noise_norm": content.noise_norm}
    chosen = None if options.dictionary == "auto" else options.dictionary
    problem = content.problem
    found = (
        user_data.measured(problem.A, problem.b, problem.shape, chosen, **known)
        if chosen
        else user_data.from_problem(problem, **known)
    )
    return replace(found, **content.display_settings._asdict()) if content.display_settings else found


OWN = Family(
    name="own",
    label="Your own data",
    summary="Measurements that you bring: A and b, or a blurred picture and its point-spread function.",
    options=OwnOptions,
    build=_build,
    solver="auto",
)
