"""Users' own data, and the problem family that runs on it."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from explorer.files.reading.content import Content, Saved
from explorer.files.reading.measured_scenario import Measured, OwnOptions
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
class PythonProblem(Measured):
    """A problem handed over from Python."""

    kind = "problem"
    from_python = True

    problem: Annotated[Problem, Saved("problem")]
    truth: Annotated[Array | None, Saved("signal")] = None
    noise_norm: Annotated[float | None, Saved("number")] = None
    display_settings: Annotated[DisplaySettings | None, Saved("display settings", key="portrayal")] = None

    @property
    def is_complex(self) -> bool:
        return self.problem.is_complex

    def build(self, options: OwnOptions) -> Scenario:
        """Here `auto` keeps the problem's own W."""
        self.check_applies(options)
        problem = self.problem.replace(real=True) if options.real else self.problem
        if options.dictionary != "auto":
            problem = problem.replace(W=dictionary_for(options.dictionary, problem.axes), c=None)
        found = user_data.from_problem(problem, truth=self.truth, noise_norm=self.noise_norm)
        return replace(found, **self.display_settings._asdict()) if self.display_settings else found

    def check_saved(self) -> None:
        if self.display_settings and not self.display_settings.suits(self.problem):
            raise ValueError("a problem cannot be drawn as it says")


@dataclass(frozen=True, eq=False)
class UnsavedProblem(Measured):
    """In a workspace opened from a file, a placeholder for a problem that the file could not hold."""

    kind = "unsaved"
    from_python = True

    def build(self, options: OwnOptions) -> Scenario:
        raise ValueError(UNSAVED)


UNSAVED = (
    "A workspace file cannot hold an operator or a dictionary that is Python code. "
    "This problem's runs are kept, and the problem is not: give it to Explorer again to solve it."
)


@dataclass(frozen=True, eq=False)
class Dataset:
    """`key` is how settings refer to it; `name` is the user's text, such as a file name.

    `identity` stays the same in every workspace that it is saved from or opened in. The store gives one if it has none.
    """

    key: Annotated[str, Saved("text")]
    name: Annotated[str, Saved("text")]
    content: Annotated[Content, Saved("content")]
    identity: Annotated[str, Saved("text")] = ""


def idle_settings(content: Content | None) -> set[str]:
    return content.idle_settings() if content else set()


def _build(options: OwnOptions, content: Any) -> Scenario:
    if content is None:
        raise ValueError("Open your measurements first: drop a scan, or files that hold A and b, on the page.")
    return content.build(options)


OWN = Family(
    name="own",
    label="Your own data",
    summary="Measurements that you bring: k-space, a sinogram, A and b, or a blurred picture and its PSF.",
    options=OwnOptions,
    build=_build,
    solver="auto",
)
