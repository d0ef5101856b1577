"""One line on the plots that is solved unasked, and solved again whenever its settings change."""

import copy
import time
from concurrent.futures import Future

from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.scratch_run_cache import BUDGET_SECONDS, ScratchSolve, is_public
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool
from solvers.scenarios import Scenario
from solvers.systems.spectrum import Spectrum

TOO_SLOW, STOPPED = "These settings take over a second to solve.", "Stopped."
_MOST_UNKNOWNS = 256 * 256  # larger problems are not even tried
# Outdated solves are not all cancelled, or a steady drag would show nothing.
_QUICK_SECONDS, _LONGEST_WAIT_SECONDS = 0.3, 1.0


class ScratchRun:
    """One line on the plots. `run` is its latest result, which stays until that of `spec` has arrived.

    `obstacle` says why that will not arrive. A comparison that is not `shown` is not solved.
    """

    def __init__(self, number: int, store: DataStore, pool: Pool, priority: Priority = Priority.SECONDARY) -> None:
        self.number, self._store, self._pool, self._priority = number, store, pool, priority
        self.spec: RunSpec | None = None
        self.run: Run | None = None
        self.colour = ""
        self.obstacle = ""
        self.shown = True
        self.own_budget: float | None = None
        self._may_start = False
        self._waiting_since = time.monotonic()
        self._building: Future[Scenario] | None = None  # held, or the store would drop it
        self._solving: ScratchSolve | None = None
        self._source: ScratchSolve | None = None  # of `run`, whose spectra may still be coming

    @property
    def budget(self) -> float:
        return self.own_budget or BUDGET_SECONDS[self._priority]

    @property
    def is_current(self) -> bool:
        return self.run is not None and self.run.spec.same_as(self.spec)

    @property
    def is_awaited(self) -> bool:
        return self.spec is not None and self.shown and not (self.is_current or self.obstacle)

    @property
    def is_working(self) -> bool:
        return self._solving is not None or (self.is_awaited and self._may_start)

    @property
    def awaits_spectra(self) -> bool:
        source = self._source
        return bool(
            source and self.run and (source.active.awaits_spectra or source.run.spectra is not self.run.spectra)
        )

    @property
    def awaits_first_spectrum(self) -> bool:
        return self.run is not None and not self.run.spectra and self.awaits_spectra

    @property
    def is_overdue(self) -> bool:
        """Whether its solve has outlasted its budget, as one that hangs or is being compiled does."""
        seconds = self._solving.active.seconds_in_worker if self._solving else None
        return (seconds or 0) > 2 * self.budget

    @property
    def final_spectra(self) -> dict[int, Spectrum]:
        """Those that a run of the same settings would find."""
        source = self._source
        repeatable = source and is_public(source.run.spec) and source.run.status != "time_limit"
        return source.active.final_spectra if source and repeatable else {}

    def aim_at(self, spec: RunSpec | None) -> None:
        if not self.is_awaited:
            self._waiting_since = time.monotonic()
        if spec is None or not spec.same_as(self.spec):
            self.spec = spec
            self.obstacle = ""
            self._building = None
        if spec is None or not self.shown:
            self.stop()
            self.run = None

    def poll(self, may_start: bool, spectra: bool, cursor: int | None) -> None:
        self._may_start = may_start
        if solving := self._solving:
            solving.poll(spectra)
            if solving.run.ending:
                self._take(solving)
            elif not solving.run.spec.same_as(self.spec) and not self._may_finish(solving):
                self._cancel()
        if may_start and self.is_awaited and self._solving is None:
            self._start(spectra)
        if self._source and self.run:
            self._source.poll(spectra, cursor)
            self.run.spectra, self.run.spectra_error = self._source.run.spectra, self._source.run.spectra_error

    def give_up(self, obstacle: str) -> None:
        if self.is_awaited:
            self.obstacle = obstacle
        self._cancel()

    def stop(self) -> None:
        self.give_up(STOPPED)
        if source := self._source:
            self._source = None
            source.release()

    def _may_finish(self, solving: ScratchSolve) -> bool:
        """Whether an outdated solve is likely to be quick, or a result is long due."""
        if self._priority is not Priority.WATCHED or self.is_current or self.is_overdue:
            return False
        if self.spec is None or solving.run.spec.method is not self.spec.method:
            return False
        seconds = [run.last.seconds for run in (self.run, solving.run) if run and run.last]
        quick = self.run is not None and max(seconds, default=0) < _QUICK_SECONDS
        return quick or time.monotonic() - self._waiting_since > _LONGEST_WAIT_SECONDS

    def _cancel(self) -> None:
        if solving := self._solving:
            self._solving = None
            solving.release()

    def _start(self, spectra: bool) -> None:
        assert self.spec is not None
        scenario = self._store.scenario(self.spec)
        self._building = None if scenario.done() else scenario
        if self._building:
            return
        if not scenario.exception() and scenario.result().problem.W.size > _MOST_UNKNOWNS:
            self.obstacle = TOO_SLOW
            return
        self._solving = ScratchSolve.acquire(self.spec, self._store, self._pool, self._priority, spectra, self.budget)
        self._solving.poll(spectra)
        if self._solving.run.ending:
            self._take(self._solving)

    def _take(self, solve: ScratchSolve) -> None:
        if solve.active.over_budget or solve.run.status == "failed":
            if solve.run.spec.same_as(self.spec):
                self.obstacle = TOO_SLOW if solve.active.over_budget else solve.run.message
            self._cancel()
            return
        if self._source:
            self._source.release()
        self._source = solve
        self._solving = None
        self._waiting_since = time.monotonic()
        self.run = copy.copy(solve.run)
        self.run.number, self.run.colour = self.number, self.colour
