"""A stack's answers, each in a file of its own: memory stays small, and a crash loses only those under way."""

import io
import json
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from explorer.files.formats.output_files import write_atomically
from explorer.files.formats.size_limits import dimensions
from explorer.files.formats.volume_files import Volume
from explorer.model.run_text import counted
from explorer.tuning.apply.stack import EMPTY, Stack
from explorer.tuning.sweep.cells import Cell, Outcome, failure
from explorer.workers.messages import FAILED
from solvers import Status
from solvers.arrays import Array

_MOST_LISTED = 12


def is_sound(outcome: Outcome) -> bool:
    return outcome["status"] in (Status.CONVERGED, EMPTY)


def tally(outcomes: Mapping[int, Outcome], total: int) -> str:
    """Such as "5 of 9 slices done: 4 converged, 1 failed"."""
    kinds = Counter(
        str(each["status"]) if is_sound(each) or each["status"] == FAILED else "stopped short"
        for each in outcomes.values()
    )
    done = f"{len(outcomes):,} of {counted(total, 'slice')} done"
    return f"{done}: {', '.join(f'{count:,} {kind}' for kind, count in sorted(kinds.items()))}" if kinds else done


def troubles(outcomes: Mapping[int, Outcome]) -> list[str]:
    """A sentence for each reason why slices did not converge."""
    slices: dict[tuple[bool, str], list[int]] = {}
    for index, outcome in sorted(outcomes.items()):
        if not is_sound(outcome):
            failed = outcome["status"] == FAILED
            slices.setdefault((failed, outcome["message"] if failed else outcome["status"]), []).append(index)
    sentences = []
    for (failed, why), indices in slices.items():
        listed = ", ".join(map(str, indices[:_MOST_LISTED]))
        if len(indices) > _MOST_LISTED:
            listed += f" and {len(indices) - _MOST_LISTED:,} more"
        ending = f"failed: {why}" if failed else f"stopped short ({why.replace('_', ' ')})."
        sentences.append(f"{'Slices' if len(indices) > 1 else 'Slice'} {listed} {ending}")
    return sentences


class SolvedSlices:
    """The work of solving a stack, for an `Executor`: from the tuned slice outwards, less what `folder` holds.

    Each file there bears `fingerprint`. One that bears another, or is damaged, is solved again, and so is a failure.
    """

    def __init__(self, stack: Stack, folder: Path, fingerprint: str = "") -> None:
        self.stack = stack
        self._folder = folder
        self._fingerprint = fingerprint
        self.outcomes: dict[int, Outcome] = {}
        self.found_others = False
        for index in stack.slices:
            self._take_in(index)
        self.queue_the_rest()

    def queue_the_rest(self) -> None:
        self.outcomes = {index: each for index, each in self.outcomes.items() if each["status"] != FAILED}
        missing = (index for index in self.stack.slices if index not in self.outcomes)
        self._waiting = sorted(missing, key=lambda index: abs(index - self.stack.tuned), reverse=True)

    @property
    def finished(self) -> bool:
        return len(self.outcomes) == len(self.stack.slices)

    @property
    def failures(self) -> int:
        return sum(each["status"] == FAILED for each in self.outcomes.values())

    def take(self) -> int | None:
        return self._waiting.pop() if self._waiting else None

    def cell(self, number: int) -> Cell:
        return self.stack.cell(number)

    def record(self, number: int, outcome: Outcome, answer: Array | None) -> None:
        stack = self.stack
        if outcome["status"] == EMPTY:
            answer = np.zeros(stack.shape)
        if answer is not None and answer.shape != stack.shape:
            outcome = failure(f"It is {dimensions(answer.shape)}, and the others are {dimensions(stack.shape)}.")
        elif answer is not None:
            file = io.BytesIO()
            np.savez(file, x=answer, about=json.dumps([self._fingerprint, outcome]))
            write_atomically(self._path(number), file.getvalue())
        self.outcomes[number] = outcome

    def answer(self, index: int) -> Array:
        with np.load(self._path(index)) as stored:
            return stored["x"]

    def has_answer(self, index: int) -> bool:
        return index in self.outcomes and self.outcomes[index]["status"] != FAILED

    def volume(self, stacked: bool = True) -> Volume:
        """As it is now. A slice that has no answer is NaN, so that it cannot be taken for one."""
        stack = self.stack
        answered = set(filter(self.has_answer, stack.slices))

        def slices() -> Iterator[Array]:
            for index in stack.slices:
                values = self.answer(index) if index in answered else np.full(stack.shape, np.nan)
                yield values.astype(stack.dtype)

        # A failure's message may name a file, and through it a patient.
        unnamed = {index: each | {"message": "it is NaN."} for index, each in self.outcomes.items()}
        remarks = [f"{tally(self.outcomes, len(stack.slices))}.", *troubles(unnamed)]
        settings = "".join([stack.settings.text(), "\n", *(f"# {remark}\n" for remark in remarks)])
        return Volume(len(stack.slices) if stacked else None, stack.shape, stack.dtype, slices, settings)

    def _path(self, index: int) -> Path:
        return self._folder / f"slice-{index}.npz"

    def _take_in(self, index: int) -> None:
        try:
            with self._path(index).open("rb") as file, np.load(file) as stored:
                fingerprint, outcome = json.loads(str(stored["about"]))
                whole = stored["x"].shape == self.stack.shape  # and reading it tests its checksum
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return
        if fingerprint == self._fingerprint and whole:
            self.outcomes[index] = outcome
        else:
            self.found_others = True
