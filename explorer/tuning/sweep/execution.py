"""Running the cells of a sweep or a batch, for the page and for the commands."""

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol

from explorer.model.cost_to_error import Goal
from explorer.model.data_store import DataStore
from explorer.tuning.sweep.cells import Cell, Outcome, failure
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from explorer.workers.jobs import DIED, Job, Priority, wait_for_any
from explorer.workers.main_loop import Channel
from explorer.workers.pool import Pool
from solvers.arrays import Array

_DIED_TWICE = "The solver's process ended unexpectedly, twice, perhaps for lack of memory."
_WAIT_SECONDS = 0.5  # on Windows, Ctrl-C cannot interrupt a wait


def cell_job(channel: Channel, position: int, cell: Cell) -> None:
    channel.send(cell.measure(channel.wait))


def start_in(pool: Pool, cell: Cell, routine: bool = False) -> Job:
    return pool.submit(Job(cell_job, cell, priority=Priority.BATCH, routine=routine))


def cell_of(plan: Plan, number: int, store: DataStore) -> Cell:
    """Raises ValueError or TypeError for a cell that cannot be run."""
    spec = plan.spec(number)
    cell = Cell(spec, store.dataset_of(spec), plan.condition, plan.held_out, plan.warm)
    cell = replace(cell, to_error=plan.to_error, keeps_tol="tol" in plan.names)
    if (index := plan.slice_of(number)) is None:
        return cell
    if (source := store.sources.get(spec.data_key)) is None:
        raise ValueError("To vary the slice, open a scan that has several. A workspace file holds only one.")
    cell = replace(cell, source=source, slice=index)
    # A worker may be on another machine, which cannot see this one's disk.
    return cell.with_slice_read() if source.paths else cell


class Work(Protocol):
    """Numbered cells to run, and a place for what becomes of them."""

    @property
    def finished(self) -> bool: ...

    def take(self) -> int | None:
        """The number of a cell that can run now."""

    def cell(self, number: int) -> Cell:
        """Raises ValueError or TypeError for a cell that cannot be run."""

    def record(self, number: int, outcome: Outcome, answer: Array | None) -> None: ...


class Executor:
    """Runs the work's cells, `width` at a time. Each is a job of its own, so that others get a turn.

    It is an activity, for a page to poll; a command calls `run`. With `retry`, a cell whose process dies is tried once
    more. `place` is in the pool's queue, while all of its jobs wait there.
    """

    def __init__(self, work: Work, start: Callable[[Cell], Job], width: int, retry: bool = False) -> None:
        self._work, self._start, self._width, self._retry = work, start, width, retry
        self._jobs: dict[int, Job] = {}
        self._retried: set[int] = set()
        self.place: int | None = None
        self.done = False

    def poll(self) -> bool:
        if self.done:
            return False
        ended = list(self._collect())
        before = self.place
        # Read before more are started, since every new job is briefly in the queue.
        self.place = min((job.place or 0 for job in self._jobs.values()), default=0) or None
        self._start_more()
        self.done = self._work.finished
        return self.done or bool(ended) or self.place != before

    def stop(self) -> None:
        list(self._collect())
        for job in self._jobs.values():
            job.cancel()
        self._jobs = {}
        self.done = True

    def run(self, check: Callable[[], None]) -> Iterator[int]:
        """Blocks, and gives each cell's number once its outcome is recorded. It calls `check` while none ends."""
        while not self._work.finished:
            self._start_more()
            if self._jobs and not wait_for_any(self._jobs.values(), _WAIT_SECONDS):
                check()
            yield from self._collect()

    def _start_more(self) -> None:
        while len(self._jobs) < self._width and (number := self._work.take()) is not None:
            self._start_cell(number)

    def _start_cell(self, number: int) -> None:
        try:
            cell = self._work.cell(number)
        except (ValueError, TypeError) as error:
            self._jobs[number] = Job.failed(str(error))
        else:
            self._jobs[number] = self._start(cell)

    def _collect(self) -> Iterator[int]:
        """Records the cells that have ended, and gives their numbers."""
        for number in [number for number, job in self._jobs.items() if job.ended]:
            job = self._jobs.pop(number)
            try:
                outcome, answer = job.result()
            except ValueError as error:
                died = self._retry and job.error == DIED
                if died and number not in self._retried:
                    self._retried.add(number)
                    self._start_cell(number)
                    continue
                outcome = failure(_DIED_TWICE if died else error)
                answer = None
            self._work.record(number, outcome, answer)
            yield number


class SweepExecutor(Executor):
    """Fills in a sweep's missing cells.

    `on_answer` is given each cell's number and its answer, and then the cells are taken from the middle outwards.
    """

    def __init__(
        self,
        sweep: Sweep,
        store: DataStore,
        start: Callable[[Cell], Job],
        width: int,
        retry: bool = False,
        on_answer: Callable[[int, Array], None] | None = None,
    ) -> None:
        super().__init__(_SweepWork(sweep, store, on_answer), start, width, retry)


class CellQueue:
    """Gives the cells that are not `done`: the whole grid for the first seed, before any other seed.

    With warm starts, the cells that differ only in c form a chain, which runs in turn from the largest c.
    With `to_error`, the cells of one objective wait for the first of them to add its lower bound to `goals`.
    """

    def __init__(
        self,
        plan: Plan,
        store: DataStore,
        done: Container[int] = (),
        from_middle: bool = False,
        goals: Mapping[tuple[Any, ...], Goal] = {},
    ) -> None:
        self._plan, self._store, self._goals = plan, store, goals
        self._awaiting_goal: dict[tuple[Any, ...], list[list[int]]] = {}
        cells = [cell for cell in range(plan.size) if cell not in done]
        if from_middle and not plan.warm:
            cells.sort(key=plan.distance_from_middle)
        chains: dict[Any, list[int]] = {}
        for cell in cells:
            place = list(plan.place(cell))
            if plan.warm:
                del place[plan.names.index("c")]
            chains.setdefault(tuple(place), []).append(cell)
        # Both the chains and their cells are taken from the end.
        self._ready: list[tuple[list[int], Array | None]] = [(chain, None) for chain in reversed(chains.values())]
        self._out: dict[int, list[int]] = {}
        self._starts: dict[int, Array | None] = {}

    @property
    def finished(self) -> bool:
        return not self._ready and not self._out

    def take(self) -> int | None:
        """The number of a cell that can run now."""
        while self._ready and self._holds_back(self._ready[-1][0]):
            self._ready.pop()
        if not self._ready:
            return None
        chain, start = self._ready.pop()
        number = chain.pop()
        self._out[number], self._starts[number] = chain, start
        return number

    def _holds_back(self, chain: list[int]) -> bool:
        """Sets it aside, if another cell is finding the bound that it needs."""
        if self._plan.to_error is None or (objective := self._plan.objective_of(chain[-1])) in self._goals:
            return False
        if objective not in self._awaiting_goal:
            self._awaiting_goal[objective] = []
            return False
        self._awaiting_goal[objective].append(chain)
        return True

    def cell(self, number: int) -> Cell:
        goal = self._goals.get(self._plan.objective_of(number))
        return replace(cell_of(self._plan, number, self._store), start=self._starts[number], goal=goal)

    def finish(self, number: int, answer: Array | None) -> None:
        del self._starts[number]
        held = self._awaiting_goal.pop(self._plan.objective_of(number), [])
        self._ready += [(chain, None) for chain in reversed(held)]
        if chain := self._out.pop(number):
            self._ready.append((chain, answer))


class _SweepWork(CellQueue):
    def __init__(self, sweep: Sweep, store: DataStore, on_answer: Callable[[int, Array], None] | None) -> None:
        super().__init__(sweep.plan, store, sweep.outcomes, on_answer is not None, sweep.goals)
        self._sweep = sweep
        self._on_answer = on_answer

    def cell(self, number: int) -> Cell:
        return replace(super().cell(number), sends_answer=self._on_answer is not None)

    def record(self, number: int, outcome: Outcome, answer: Array | None) -> None:
        self._sweep.record(number, outcome)
        self.finish(number, answer)
        if self._on_answer and answer is not None:
            self._on_answer(number, answer)
