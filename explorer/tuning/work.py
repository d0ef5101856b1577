"""The work behind a sweep on the page, in the order that is most use: rough pictures, the runs, and then the rules."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.errors import USER_ERRORS
from explorer.model.data_store import problem_for
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.tuning.answers import Answer, Answers, key_of
from explorer.tuning.sweep.cells import Cell
from explorer.tuning.sweep.execution import SweepExecutor, cell_job, cell_of, start_in
from explorer.tuning.sweep.plan import SLICE
from explorer.tuning.sweep.results import Sweep
from explorer.workers.jobs import Job, Priority
from explorer.workers.main_loop import Channel
from explorer.workers.messages import FAILED
from solvers import Status
from solvers.arrays import Array
from solvers.tuning import degrees_of_freedom

MOST_PICTURES = 81  # a larger sweep has only the picture that is chosen
_QUICK_UNKNOWNS = 128 * 128  # up to here the runs come too soon for rough pictures to be of use
_UNASKED_SECONDS = {False: 3.0, True: 30.0}  # for each run, by whether the problem is larger than that
_ROUGH = {"solver": "auto", "tol": 0.05, "max_iterations": None, "max_seconds": 2.0}

_Errand = tuple[Job, Callable[[Any], None]]  # a job of one message, and what to do with that


def trace_job(channel: Channel, position: int, cell: Cell, x: Array) -> None:
    """It sends nothing if a solve for the trace stops short."""
    problem = problem_for(cell.spec, cell.scenario())
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "A solve stopped short")
        channel.send(degrees_of_freedom(problem, x=x, on_step=channel.wait, max_seconds=_UNASKED_SECONDS[True]))


class SweepWork:
    """An activity. It finds the pictures and the traces that `sweep` lacks, and after `solve`, its missing runs.

    `on_change` is called when the sweep or its answers have changed. `wanted` are the cells whose pictures are shown.
    """

    def __init__(self, workspace: Workspace, sweep: Sweep, answers: Answers, on_change: Callable[[], None]) -> None:
        self._workspace, self._answers, self._on_change = workspace, answers, on_change
        self.sweep = sweep
        self.wanted: list[int] = []
        self.stopped = False
        self._keys: dict[int, Hashable] = {}
        self._executor: SweepExecutor | None = None
        self._errands: list[_Errand] = []
        self._tried: set[tuple[str, int]] = set()  # each errand is run once, even if it fails or memory is short
        self._wants_rough = False
        self._limit: float | None = None
        self._idle = True

    @property
    def done(self) -> bool:
        return self._idle

    @property
    def is_solving(self) -> bool:
        return self._executor is not None

    @property
    def place(self) -> int | None:
        return self._executor.place if self._executor else None

    def key(self, cell: int) -> Hashable:
        if cell not in self._keys:
            self._keys[cell] = key_of(self.sweep.plan, cell, self._workspace.store)
        return self._keys[cell]

    def answer(self, cell: int) -> Answer | None:
        return self._answers.get(self.key(cell))

    def take_known(self) -> None:
        """Gives the sweep the outcomes of its runs that have been solved before, with all that it measures."""
        plan = self.sweep.plan
        needed = {name for name in ("condition", "held_out") if getattr(plan, name)}
        for cell in range(plan.size):
            outcome = (self.answer(cell) or Answer()).outcome
            if outcome and needed <= outcome.keys() and plan.to_error in (None, outcome.get("to_error")):
                self.sweep.record(cell, outcome)

    def solve(self, unasked: bool = False) -> None:
        """Starts on the missing runs. If nobody asked for them, each has a time limit, so none holds up the rest."""
        pool, plan = self._workspace.pool, self.sweep.plan
        width = pool.size if plan.size <= MOST_PICTURES else max(pool.size - 1, 1)  # a long sweep leaves a worker free
        is_large = self._is_large()
        self._limit = _UNASKED_SECONDS[is_large] if unasked else None
        self._executor = SweepExecutor(
            self.sweep, self._workspace.store, self._start_run, width, on_answer=self._solved
        )
        # Another solver's rough answer is a fair preview if only the problem is varied.
        of_problem = set(plan.names) <= {"c", SLICE.name, *plan.base.problem_options}
        self._wants_rough = is_large and of_problem and plan.base.uses("c")
        self.stopped = False
        self.wake()

    def wake(self) -> None:
        """Call it when `wanted` has changed."""
        if self._idle and not self.stopped and (self.is_solving or any(self._due())):
            self._idle = False
            self._workspace.begin(self)

    def poll(self) -> bool:
        if self._idle:
            return False
        changed = self._collect()
        for kind, cell in self._due():
            if len(self._errands) >= self._workspace.pool.size:
                break
            self._tried.add((kind, cell))
            self._start(kind, cell)
        # The runs wait only until the last rough picture has been started.
        if self._executor and not any(kind == "rough" for kind, _ in self._due()):
            changed |= self._executor.poll()
            if self._executor.done:
                self._executor = None
        self._idle = not (self._errands or self.is_solving or any(self._due()))
        if changed or self._idle:
            self._on_change()
        return changed or self._idle

    def stop(self) -> None:
        self.stopped = self.stopped or not self._idle
        self.pause()

    def pause(self) -> None:
        """Ends what is under way. It is taken up again by `wake` or `solve`."""
        if self._idle:
            return
        self._collect()
        if self._executor:
            self._executor.stop()
        for job, _ in self._errands:
            job.cancel()
        self._executor = None
        self._errands = []
        self._tried = set()
        self._idle = True
        self._on_change()

    def _is_large(self) -> bool:
        scenario = self._workspace.scenario(self.sweep.plan.base)
        return scenario is None or scenario.problem.real_form.W.size > _QUICK_UNKNOWNS

    def _cuts_short(self, spec: RunSpec) -> bool:
        return self._limit is not None and self._limit < (spec["max_seconds"] or math.inf)

    def _start_run(self, cell: Cell) -> Job:
        if self._cuts_short(cell.spec):
            cell = replace(cell, spec=cell.spec.changed(max_seconds=self._limit))
        return start_in(self._workspace.pool, cell, routine=self._limit is not None)

    def _due(self) -> Iterator[tuple[str, int]]:
        """The errands that could start now, each as its kind and its cell."""
        plan, outcomes = self.sweep.plan, self.sweep.outcomes
        cells = sorted(self.wanted, key=plan.distance_from_middle)
        answers = {cell: self.answer(cell) or Answer() for cell in cells if self.key(cell) is not None}
        due = []
        if self.is_solving and self._wants_rough:
            due += [("rough", cell) for cell, answer in answers.items() if cell not in outcomes and answer.x is None]
        has_traces = plan.names == ["c"] and not self.is_solving
        statuses = {cell: outcomes[cell]["status"] for cell in answers if cell in outcomes}
        for cell, status in statuses.items():
            answer = answers[cell]
            if status != FAILED and (answer.x is None or (answer.outcome or {}).get("status") != status):
                due.append(("picture", cell))
            elif status == Status.CONVERGED and has_traces and answer.degrees_of_freedom is None:
                due.append(("trace", cell))
        return (errand for errand in due if errand not in self._tried)

    def _start(self, kind: str, number: int) -> None:
        try:
            cell = cell_of(self.sweep.plan, number, self._workspace.store)
        except USER_ERRORS:  # its run fails too, and says why
            return
        answer = self.answer(number)
        if kind == "trace" and answer:
            job = Job(trace_job, cell, answer.x, priority=Priority.BATCH, routine=True)
            self._errands.append((job, partial(setattr, answer, "degrees_of_freedom")))
        else:
            spec = cell.spec.changed(**_ROUGH) if kind == "rough" else self._as_run(number, cell.spec)
            plain = Cell(spec, cell.dataset, sends_answer=True, source=cell.source, slice=cell.slice)
            job = Job(cell_job, plain, priority=Priority.BATCH, routine=True)
            self._errands.append((job, partial(self._pictured, number, kind == "rough")))
        self._workspace.pool.submit(job)

    def _as_run(self, cell: int, spec: RunSpec) -> RunSpec:
        """A run that was cut off gets no more time for its picture than it had, since it might never end."""
        outcome = self.sweep.outcomes[cell]
        if outcome["status"] != Status.TIME_LIMIT:
            return spec
        return spec.changed(max_seconds=max(outcome.get("seconds", _UNASKED_SECONDS[self._is_large()]), 0.01))

    def _collect(self) -> bool:
        ended = [errand for errand in self._errands if errand[0].ended]
        for job, use in ended:
            self._errands.remove((job, use))
            for message in job.take():
                use(message)
        return bool(ended)

    def _pictured(self, cell: int, rough: bool, message: tuple[Any, Array]) -> None:
        if not (rough and cell in self.sweep.outcomes):  # or the run itself came first
            self._answers.put(self.key(cell), message[1], None if rough else self.sweep.outcomes.get(cell))

    def _solved(self, cell: int, x: Array) -> None:
        outcome = self.sweep.outcomes[cell]
        if outcome["status"] == Status.TIME_LIMIT and self._cuts_short(self.sweep.plan.spec(cell)):
            outcome["message"] = f"It was stopped after {self._limit:g} s. Press Sweep to solve it to the end."
        if cell in self.wanted:
            self._answers.put(self.key(cell), x, outcome)
