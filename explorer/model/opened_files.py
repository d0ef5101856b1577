"""The files that a user opened last, kept so that they can be read again or joined to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.base import File
from explorer.model.datasets import Dataset

MOVED_BYTES = 256 * 2**20  # larger files would crowd runs out of what the server keeps for a reload
_MOST_SPARE_FILES = 2


class Reading(NamedTuple):
    """Files, the choices that they were read with, and the outcome."""

    files: Sequence[File]
    choices: Mapping[str, str]
    dataset: Dataset


@dataclass
class OpenedFiles:
    """What the form on the Files page is about.

    `files` were last tried with `choices`, and `typed` is what the form holds now. They may leave a `question` open.
    `last` is the latest reading that succeeded, to which Cancel returns. `trouble` is the latest refusal, of these
    files or of others. `spare` files came on their own, and may be half of a problem. `arriving` are the names of
    those that were begun and are not yet open.
    """

    files: Sequence[File] = ()
    choices: Mapping[str, str] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)
    question: Ambiguous | None = None
    trouble: str = ""
    last: Reading | None = None
    spare: list[File] = field(default_factory=list)
    arriving: list[str] = field(default_factory=list)

    @property
    def holds_work(self) -> bool:
        return bool(self.files or self.spare or self.arriving)

    @property
    def dataset(self) -> Dataset | None:
        """What `files` were last read as, if they have been."""
        return self.last.dataset if self.last and self.last.files is self.files else None

    @property
    def is_unsettled(self) -> bool:
        """Whether there is a question to cancel, or choices that were refused."""
        if self.last and self.dataset:
            return self.question is not None or self.choices != self.last.choices
        return bool(self.files)

    @property
    def nbytes(self) -> int:
        files = [*self.files, *self.spare, *(self.last.files if self.last else ())]
        return sum({id(data): len(data) for _, data in files}.values())

    def turn_to(self, files: Sequence[File], choices: Mapping[str, str], question: Ambiguous | None = None) -> None:
        self.files = files
        self.choices = choices
        self.typed = dict(choices)
        self.question = question
        self.trouble = ""

    def cancel(self) -> None:
        """Forgets the files or the choices that are unsettled."""
        if self.dataset is None:
            self.spare = [file for file in self.spare if file not in self.files]
        if self.last:
            self.turn_to(self.last.files, self.last.choices)
        else:
            self.turn_to((), {})

    def keep_spare(self, file: File) -> None:
        others = [each for each in self.spare if each[0] != file[0]]
        self.spare = [file, *others][:_MOST_SPARE_FILES]

    def forget_arrival(self, name: str) -> None:
        self.arriving = [each for each in self.arriving if each != name]

    def take_over(self, other: "OpenedFiles") -> None:
        """In place, since the pages hold this object."""
        self.arriving = other.arriving
        if other.nbytes <= MOVED_BYTES:
            vars(self).update(vars(other))
        vars(other).update(vars(OpenedFiles()))
