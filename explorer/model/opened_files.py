"""The files that a user opened last, kept so that they can be read again or joined to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.reading.open_data import File
from explorer.model.datasets import Dataset


@dataclass
class OpenedFiles:
    """The state after files were last opened.

    `files` and `choices` are the latest measurements, which can be read again with more choices. Then either
    `question` is open, or `trouble` says what is wrong, or `dataset` is the outcome. `spare` files came on
    their own, and may be half of a problem.
    """

    files: Sequence[File] = ()
    choices: Mapping[str, str] = field(default_factory=dict)
    question: Ambiguous | None = None
    trouble: str = ""
    dataset: Dataset | None = None
    last_reading: str = ""  # the key of the data set that a new reading of the same files replaces
    spare: list[File] = field(default_factory=list)
