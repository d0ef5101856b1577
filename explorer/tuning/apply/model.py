"""Solving all slices on the page."""

import io
import tempfile
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from explorer.errors import USER_ERRORS, cause
from explorer.files.formats.size_limits import UPLOAD_BYTES
from explorer.files.formats.volume_files import Volume, volume_format
from explorer.files.reading.source import Source
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.model.thread_pools import file_threads
from explorer.model.workspace import Workspace
from explorer.tuning.apply.solved_slices import SolvedSlices
from explorer.tuning.apply.stack import Stack
from explorer.tuning.sweep.cells import Cell, Outcome
from explorer.tuning.sweep.execution import Executor, start_in
from solvers.arrays import Array


class StackRun:
    """All the slices, with the settings `spec`. It is an activity, and keeps its answers in a temporary folder.

    `slices` is None until the stack has been read. `error` says why it cannot go on.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.spec = workspace.spec
        dataset = workspace.store.datasets[self.spec.data_key]
        self.name = dataset.name
        self.slices: SolvedSlices | None = None
        self.error = ""
        self.done = False
        self._pool = workspace.pool
        self._folder = tempfile.TemporaryDirectory(prefix="cs-explorer-", ignore_cleanup_errors=True)
        self._planning: Future[Stack] = file_threads.submit(
            _planned, self.spec, dataset, workspace.store.sources[dataset.key]
        )
        self._executor: Executor | None = None

    @property
    def place(self) -> int | None:
        return self._executor.place if self._executor else None

    @property
    def can_resume(self) -> bool:
        if self.slices is None:
            return self.done and not self.error
        return self.done and (not self.slices.finished or self.slices.failures > 0)

    def poll(self) -> bool:
        if self.done or not self._planning.done():
            return False
        try:
            return self._advance()
        except (*USER_ERRORS, OSError) as error:
            self.error = cause(error)
            self.stop()
            return True

    def stop(self) -> None:
        executor, self._executor = self._executor, None
        self.done = True
        try:
            if executor:
                executor.stop()
        except OSError as error:
            self.error = cause(error)

    def resume(self) -> None:
        self.error = ""
        self.done = False
        if self.slices:
            self.slices.queue_the_rest()

    def file_of(self, volume: Volume, suffix: str) -> bytes:
        """A method, so that the run and its folder last while another thread writes."""
        file = io.BytesIO()
        volume_format(suffix, volume.slice_shape).write(volume, file)
        return file.getvalue()

    def _advance(self) -> bool:
        is_new = self._executor is None
        if self.slices is None:
            self.slices = SolvedSlices(self._planning.result(), Path(self._folder.name))
        if self._executor is None:
            width = max(self._pool.size - 1, 1)  # one worker is left for others
            self._executor = Executor(_ReadAhead(self.slices), partial(start_in, self._pool), width)
        changed = self._executor.poll()
        self.done = self._executor.done
        return changed or is_new


class _ReadAhead:
    """The same work, with each slice read on another thread before it is offered, so that the page never waits."""

    def __init__(self, slices: SolvedSlices) -> None:
        self._slices = slices
        self._cells: dict[int, Future[Cell]] = {}
        self._read_next()

    @property
    def finished(self) -> bool:
        return self._slices.finished

    def take(self) -> int | None:
        if (index := self._next) is None or not self._cells[index].done():
            return None
        self._read_next()
        return index

    def cell(self, number: int) -> Cell:
        return self._cells.pop(number).result()

    def record(self, number: int, outcome: Outcome, answer: Array | None) -> None:
        self._slices.record(number, outcome, answer)

    def _read_next(self) -> None:
        self._next = self._slices.take()
        if self._next is not None:
            self._cells[self._next] = file_threads.submit(self._slices.cell, self._next)


def _planned(spec: RunSpec, dataset: Dataset, source: Source) -> Stack:
    stack = Stack.of(spec, dataset, source)
    size = len(stack.slices) * stack.scenario.first_guess.size * stack.dtype.itemsize
    if size > UPLOAD_BYTES:
        raise ValueError(
            f"This volume would take {size / 1e9:.1f} GB, which is too much to download here. "
            "Save the settings, and use the command above."
        )
    return stack


class Applying:
    """What the view keeps through a reload."""

    def __init__(self) -> None:
        self.run: StackRun | None = None
        self.fixed_c = False

    def start(self, workspace: Workspace) -> None:
        """Takes the place of the last run."""
        if self.run:
            self.run.stop()
        self.run = StackRun(workspace)
        workspace.begin(self.run)

    def resume(self, workspace: Workspace) -> None:
        if self.run and self.run.can_resume:
            self.run.resume()
            workspace.begin(self.run)
