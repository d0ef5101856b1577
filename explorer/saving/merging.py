"""Which of a file's data sets and runs a workspace has already, so that opening the file doubles nothing."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from explorer.model.datasets import Dataset
from explorer.model.run import Run
from explorer.saving.datasets import same_content

Item = TypeVar("Item", Dataset, Run)


def present_datasets(saved: Sequence[Dataset], present: Sequence[Dataset]) -> dict[Dataset, Dataset]:
    """For each saved data set, the present one that it was saved from, or else one with the same content."""
    pairs = _paired(saved, present, _same_identity)
    unpaired = [each for each in saved if each not in pairs]
    free = [each for each in present if each not in pairs.values()]
    return pairs | _paired(unpaired, free, lambda one, other: same_content(one.content, other.content))


def present_runs(saved: Sequence[Run], present: Sequence[Run]) -> dict[Run, Run]:
    """For each saved run, the present one that is the same run. Equal settings do not make it so."""
    return _paired(saved, present, _same_identity)


def goes_further(saved: Run, present: Run) -> bool:
    """Whether the present one came from a file that was saved earlier in the run."""
    return _progress(saved) > _progress(present)


def _progress(run: Run) -> tuple[int, bool, tuple[int, int]]:
    finished = run.ending is not None and not run.interrupted
    return run.iterations, finished, run.spectra_count


def _same_identity(one: Item, other: Item) -> bool:
    return one.identity == other.identity


def _paired(saved: Sequence[Item], present: Sequence[Item], same: Callable[[Item, Item], bool]) -> dict[Item, Item]:
    """One to one, so that two alike in a file stay two."""
    pairs: dict[Item, Item] = {}
    for each in saved:
        match = next((other for other in present if other not in pairs.values() and same(each, other)), None)
        if match is not None:
            pairs[each] = match
    return pairs
