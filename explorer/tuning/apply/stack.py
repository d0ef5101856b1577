"""The slices of one data set, with all that must be the same for each of them held fixed."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.files.formats.base import ALL
from explorer.files.formats.size_limits import FileRefused
from explorer.files.reading.content import EmptySlice
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.open_data import Data
from explorer.files.reading.source import Source
from explorer.model.data_store import build, call_for
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.tuning.apply.settings_file import SettingsFile
from explorer.tuning.sweep.cells import Cell, Outcome
from solvers.arrays import Array
from solvers.scenarios import Scenario

EMPTY = "empty"  # the status of a slice that has nothing to solve
_FIRST_TRIES = 3


class _EmptyCell(Cell):
    def measure(self, on_step: Callable[[], None] = lambda: None) -> tuple[Outcome, Array | None]:
        return {"status": EMPTY, "message": "All of its samples are zero, and so is its picture."}, None


@dataclass(frozen=True, eq=False)
class Stack:
    """`dataset` and `scenario` are of the tuned slice. With no `source`, that is the only one to solve."""

    spec: RunSpec
    dataset: Dataset | None
    scenario: Scenario
    source: Source | None = None

    @classmethod
    def of(cls, spec: RunSpec, dataset: Dataset | None, source: Source | None = None) -> "Stack":
        """Holds the c and the geometry of the data set's own slice, and one scale for the values of all."""
        if source and dataset and (taken := dataset.content.slice):
            tuned = dataset.content
            if isinstance(tuned, Picture) and "levels" not in source.choices:
                tuned = source._replace(choices={**source.choices, "levels": ALL}).read(taken.place)
            source = source._replace(choices={**source.choices, **tuned.held_choices(spec)})
            dataset = replace(dataset, content=source.read(taken.place))
        scenario = build(spec, dataset)
        c = call_for(spec, scenario).problem.c  # and settings that cannot run are refused once, not in every slice
        return cls(spec.changed(c=c) if spec.uses("c") else spec, dataset, scenario, source)

    @property
    def tuned(self) -> int:
        taken = self.dataset and self.dataset.content.slice
        return taken.place if taken else 0

    @property
    def slices(self) -> range:
        taken = self.dataset and self.dataset.content.slice
        return range(taken.total) if self.source and taken else range(self.tuned, self.tuned + 1)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.scenario.problem.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(complex if self.scenario.problem.is_complex else float)

    @property
    def settings(self) -> SettingsFile:
        """With these, any one slice is solved as it is here."""
        return SettingsFile.of(self.spec, self.dataset)

    def held_in_words(self) -> str:
        found = self.dataset.content.as_read() if self.dataset else {}
        held = [f"c = {self.spec['c']:g}"] if self.spec.uses("c") else []
        if "centre" in found:
            held.append(f"the axis at detector {found['centre']:g}")
        sentences = [f"Every slice has {' and '.join(held)}, as slice {self.tuned} has."] if held else []
        if self.source and (levels := self.source.choices.get("levels")):
            sentences.append(f"In all, 0 to 1 stands for the file's values {levels.replace(':', ' to ')}.")
        return " ".join(sentences)

    def cell(self, index: int) -> Cell:
        """It reads the slice here: a worker may not see this disk, and an upload is too large to send each time."""
        if self.source is None or index == self.tuned:
            return Cell(self.spec, self.dataset, sends_answer=True)
        try:
            return Cell(self.spec, self.dataset, sends_answer=True, source=self.source, slice=index).with_slice_read()
        except EmptySlice:
            return _EmptyCell(self.spec, None)


def telling_slice(read: Callable[[int | None], Data]) -> Data:
    """For a stack of which no slice was tuned: the one nearest its middle that can be read and is not blank.

    `read(None)` leaves the choice to the reader. Some arrays are taken as slices only once one is asked for.
    """
    try:
        found = read(None)
    except FileRefused:
        if (other := next(_readable(read, range(_FIRST_TRIES)), None)) is None:
            raise
        found = other
    if found.slice is None:
        found = next((each for each in _readable(read, range(1)) if each.slice), found)
    if (taken := found.slice) is None or (taken.place == taken.total // 2 and not found.is_blank):
        return found
    outwards = sorted(range(taken.total), key=lambda index: abs(index - taken.total // 2))
    return next((each for each in _readable(read, outwards) if not each.is_blank), found)


def _readable(read: Callable[[int], Data], indices: range | list[int]) -> Iterator[Data]:
    for index in indices:
        with contextlib.suppress(FileRefused):
            yield read(index)
