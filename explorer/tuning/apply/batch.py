"""Solving files one after another, each into an output of its own, in such a way that it can be resumed."""

import contextlib
import hashlib
import itertools
import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from explorer.errors import USER_ERRORS, cause
from explorer.files.formats.output_files import write_atomically
from explorer.files.formats.volume_files import volume_format
from explorer.tuning.apply.solved_slices import SolvedSlices, tally
from explorer.tuning.apply.stack import Stack
from explorer.tuning.sweep.cells import Cell, Outcome
from solvers.arrays import Array


def digest_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def file_digest(path: str | Path) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(eq=False)
class Task:
    """One output. `files` are all that `plan` reads, and `folder` keeps its slices until it is written.

    The rest is what became of it. `fingerprint` is of its files' contents, and `error` says why it has no output.
    """

    name: str
    files: Sequence[str]
    plan: Callable[[], Stack]
    out: Path
    folder: Path
    stacked: bool

    fingerprint: str = ""
    c: float | None = None
    total: int = 1
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    error: str = ""


class Listener(Protocol):
    def skips(self, task: Task) -> bool:
        """Whether its output is there already. It may raise ValueError, to refuse the task."""

    def began(self, task: Task, stack: Stack, news: str) -> None: ...

    def ended(self, task: Task) -> None: ...


@dataclass(eq=False)
class _Open:
    task: Task
    slices: SolvedSlices
    stamps: list[tuple[int, int] | None]


class Batch:
    """The work of all the tasks, for an `Executor`. A file is opened only once the one before has no slice to start."""

    def __init__(self, tasks: Iterable[Task], listener: Listener) -> None:
        self._tasks = list(tasks)[::-1]
        self._listener = listener
        self._current: _Open | None = None
        self._numbers = itertools.count()
        self._out: dict[int, tuple[_Open, int]] = {}

    @property
    def finished(self) -> bool:
        return not (self._tasks or self._out or (self._current and not self._current.slices.finished))

    def take(self) -> int | None:
        while self._current is None or (index := self._current.slices.take()) is None:
            self._current = None
            if not self._tasks:
                return None
            self._current = self._open(self._tasks.pop())
        self._out[number := next(self._numbers)] = self._current, index
        return number

    def cell(self, number: int) -> Cell:
        opened, index = self._out[number]
        cell = opened.slices.cell(index)
        if _stamps(opened.task) != opened.stamps:
            raise ValueError(f"{opened.task.name} was changed while it was being solved.")
        return cell

    def record(self, number: int, outcome: Outcome, answer: Array | None) -> None:
        opened, index = self._out.pop(number)
        opened.slices.record(index, outcome, answer)
        if opened.slices.finished:
            self._write(opened)

    def _open(self, task: Task) -> _Open | None:
        try:
            stamps = _stamps(task)
            task.fingerprint = digest_of(*map(file_digest, task.files))
            if self._listener.skips(task):
                self._listener.ended(task)
                return None
            stack = task.plan()
            volume_format(task.out.name, stack.shape)
            task.folder.mkdir(exist_ok=True)
        except (*USER_ERRORS, OSError) as error:
            task.error = cause(error)
            self._listener.ended(task)
            return None
        fingerprint = digest_of(task.fingerprint, dict(stack.spec), dict(stack.settings.reading))
        opened = _Open(task, slices := SolvedSlices(stack, task.folder, fingerprint), stamps)
        task.c = stack.spec["c"] if stack.spec.uses("c") else None
        task.total = len(stack.slices)
        task.outcomes = slices.outcomes
        self._listener.began(task, stack, _news(slices))
        if slices.finished:
            self._write(opened)
        return opened

    def _write(self, opened: _Open) -> None:
        task, slices = opened.task, opened.slices
        if slices.failures == task.total:
            task.error = slices.outcomes[slices.stack.tuned]["message"]
        else:
            write = volume_format(task.out.name, slices.stack.shape).write
            try:
                write_atomically(task.out, partial(write, slices.volume(task.stacked)))
            except OSError as error:
                task.error = f"{error} The work so far is kept: run this again to resume."
        self._listener.ended(task)
        if not task.error and not slices.failures:
            for path in task.folder.glob("slice-*.npz"):
                path.unlink()
        with contextlib.suppress(OSError):  # it goes only if it is empty
            task.folder.rmdir()


def _news(slices: SolvedSlices) -> str:
    if slices.outcomes:
        return f"Resuming, with {tally(slices.outcomes, len(slices.stack.slices))}."
    if slices.found_others:
        return "The settings or the data have changed since the unfinished run, so it starts again."
    return ""


def _stamps(task: Task) -> list[tuple[int, int] | None]:
    return [_stamp(os.path.expanduser(name)) for name in task.files]


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
