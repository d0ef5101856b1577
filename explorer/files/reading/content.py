"""What every kind of data set declares: its settings, its form on the Files page, its scenario and its saved form."""

import dataclasses
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, ClassVar

from explorer.files.formats.ambiguity import Origin, SliceTaken, slice_taken
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array
from solvers.options import Option
from solvers.scenarios import Scenario
from solvers.scenarios.base import Family

AUTO = "auto"


class EmptySlice(FileRefused):
    """All of its values are zero, so there is no telling what was measured."""


class Saved:
    """The annotation that says how a workspace file holds a field: in which of the forms in `saving/datasets.py`.

    `key` is its name there, if that is not the field's, and `details` are for the form's reader. A file may lack a
    field that has a default and is not `required`. Older files lack a new field, so its default must suit them.
    """

    def __init__(self, form: str, *, key: str = "", required: bool = False, **details: Any) -> None:
        self.form = form
        self.key = key
        self.required = required
        self.details = details


def box(name: str, label: str, help: str, choices: tuple[str, ...] = ()) -> Option:
    """A place on the Files page for one of `open_data`'s choices. With `choices` it is a menu."""
    if choices:
        return Option(name=name, kind=str, default=AUTO, label=label, help=help, choices=(AUTO, *choices))
    return Option(name=name, kind=str, default="", label=label, help=help)


SLICE = box("slice", "Slice", "Counted from 0; by default the middle one.")
NOISE = box("noise_norm", "Noise norm", "‖b − Ax‖ at the true x, if you know it.")


@dataclass(frozen=True, eq=False)
class Content:
    """What a data set holds. A kind is a subclass whose fields are all `Saved`, listed in `problem_kind.KINDS`.

    `notes` say how it was read, and `origin` from which files.
    """

    kind: ClassVar[str]  # its name in a workspace file
    chosen_by: ClassVar[str]  # the setting that names it: "image" or "data"
    invitation: ClassVar[str] = ""  # what the Files page says to bring
    form: ClassVar[tuple[Option, ...]] = ()  # the choices that the Files page offers for reading it again
    from_python: ClassVar[bool] = False

    _: KW_ONLY
    notes: Annotated[tuple[str, ...], Saved("texts", required=True)] = ()
    origin: Annotated[Origin | None, Saved("origin")] = None

    def scenario(self, family: Family, options: Any) -> Scenario:
        """The family's problem on this data."""
        return self.with_notes(family.scenario(options, self))

    def with_notes(self, scenario: Scenario) -> Scenario:
        return dataclasses.replace(scenario, notes=(*self.notes, *scenario.notes))

    @property
    def slice(self) -> SliceTaken | None:
        """Which slice of its files it is, if they have several."""
        return slice_taken(self.notes)

    def as_read(self) -> dict[str, float]:
        """The values that were found on reading, of the settings that can replace them."""
        return {}

    @property
    def is_blank(self) -> bool:
        """Whether it shows nothing, so that neither a geometry nor a c can be found from it."""
        return False

    def held_choices(self, settings: Mapping[str, Any]) -> dict[str, str]:
        """What was found from this slice's values, as the choices that have every other slice read alike."""
        return {}

    def idle_settings(self) -> set[str]:
        """Those of its problem's settings that mean nothing for this data."""
        return set()

    def check_saved(self) -> None:
        """Raises ValueError if its fields, which came from a workspace file, do not make sense together."""

    def in_bart_axes(self, x: Array) -> Array:
        """The answer along the axes that the data had in BART, if it came from there, for BART's tools to compare."""
        return x
