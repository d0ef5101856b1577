"""What all kinds of measurements share: their settings, and the way to a scenario, bounds apart."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

from explorer.files.reading.content import Content
from explorer.files.reading.variable_roles import RoleAssignment
from solvers.operators.blur import BOUNDARIES
from solvers.options import option, options_of
from solvers.scenarios import Scenario, sinogram_fitting
from solvers.scenarios.base import lower_option, real_option, upper_option
from solvers.scenarios.built_in_images import LARGEST_SIDE
from solvers.scenarios.dictionary_menu import DICTIONARIES, balance_option


@dataclass(frozen=True)
class OwnOptions:
    data: str = option("", "Data", "The measurements that you have opened.")
    views: int | None = option(
        None,
        "Views",
        "How many of a sinogram's views to keep, evenly spaced.",
        kind=int,
        low=1,
        log=True,
        span=(2, 360),
        unset="all",
    )
    size: int | None = option(
        None,
        "Size",
        f"The side of the image that is made from a sinogram; auto is at most {sinogram_fitting.USUAL_SIZE}.",
        kind=int,
        low=2,
        high=LARGEST_SIDE,
        log=True,
        span=(16, LARGEST_SIDE),
        unset="auto",
    )
    centre: float | None = option(
        None,
        "Axis (centre)",
        "The detector on which a sinogram's axis of rotation falls, counted from 0. If it is wrong, edges are doubled.",
        low=0,
        unset="auto",
    )
    dictionary: str = option(
        "auto",
        "Sparse in",
        "Where the signal is taken to be sparse; auto is tv for an image, l1 for a vector, or your problem's own W.",
        choices=("auto", *DICTIONARIES),
    )
    balance: float = balance_option()
    boundary: str = option(
        "reflective",
        "Edges",
        "For a blurred picture: past its edge the scene wraps round (periodic) or is mirrored (reflective).",
        choices=BOUNDARIES,
        advanced=True,
    )
    real: bool = real_option()
    lower: float | None = lower_option(advanced=False)
    upper: float | None = upper_option()


SETTINGS = tuple(name for name in options_of(OwnOptions) if name != "data")
# The settings that only some kinds take, with the words for those kinds.
_ONLY_FOR = {"views": "a sinogram", "size": "a sinogram", "centre": "a sinogram", "boundary": "a blurred picture"}


@dataclass(frozen=True, eq=False)
class Measured(Content):
    """Data that is a problem already, where a picture has still to be measured."""

    chosen_by = "data"
    settings: ClassVar[tuple[str, ...]] = ()  # those in `_ONLY_FOR` that it takes
    problem_name: ClassVar[str] = "own"  # what `--problem` may call it

    @property
    def is_complex(self) -> bool:
        return False

    @property
    def usual_dictionary(self) -> str:
        return "tv"

    def idle_settings(self) -> set[str]:
        idle = set(_ONLY_FOR) - set(self.settings)
        return idle if self.is_complex else idle | {"real"}

    def check_problem(self, problem: str | None) -> None:
        if problem not in (None, "own", self.problem_name):
            raise ValueError("These files hold measurements, which are a problem already: leave out --problem.")

    def check_applies(self, options: OwnOptions) -> None:
        """Refuses another kind's setting, if it is unset by default and has been set."""
        for name, owner in _ONLY_FOR.items():
            is_set = options_of(OwnOptions)[name].default is None and getattr(options, name) is not None
            if is_set and name not in self.settings:
                raise TypeError(f"{name} does not apply to these measurements: it is for {owner}.")

    def build(self, options: OwnOptions) -> Scenario:
        self.check_applies(options)
        dictionary = options.dictionary
        notes = []
        if dictionary == "auto":
            dictionary = self.usual_dictionary
            notes.append(f"Took the signal to be sparse in {dictionary}.")
        found = self.with_penalty(options, dictionary=dictionary)
        return dataclasses.replace(found, notes=(*notes, *found.notes))

    def with_penalty(self, options: OwnOptions, **penalty: Any) -> Scenario:
        """The kind's part of `build`. It hands `penalty` on whole, to `measured` or `blurred` in `user_data`."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Scan(Measured):
    """Measurements whose operator follows from the kind of scanner, and is not in the files."""

    choices: ClassVar[tuple[str, ...]]  # any one of these says that the files hold this kind

    @staticmethod
    def recognise(roles: RoleAssignment) -> bool:
        raise NotImplementedError

    @staticmethod
    def take(roles: RoleAssignment) -> "Scan":
        raise NotImplementedError
