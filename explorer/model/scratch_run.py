"""One line on the plots that is solved unasked, and solved again whenever its settings change."""

import time
from concurrent.futures import Future
from typing import NamedTuple

from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.run_text import progress
from explorer.model.scratch_run_cache import BUDGET_SECONDS, LARGE, ScratchSolve, is_public, unknowns
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool
from solvers.scenarios import Scenario
from solvers.systems.spectrum import Spectrum

TOO_SLOW = "These settings take too long to solve unasked."
STOPPED = "Stopped."
MOST_STREAMED = 1_000_000  # unknowns

# Solver time.
_WHOLE_SECONDS = 0.2  # a solve that ends within this is only shown whole, however busy the machine
_SLOW_SECONDS = 0.4
_QUICK_SECONDS = 0.3  # an outdated solve that is likely to be shown within this goes on
_GLIMPSE_SECONDS = 0.1  # after a slow solve, the next may be shown as soon as this

# By the wall clock.
_AT_ONCE_SECONDS = 0.45  # a solve that ends within this is only shown whole, unless the last was slow
_LONGEST_WAIT_SECONDS = 1.0  # outdated solves are not all cancelled, or a steady drag would show nothing
_FIRST_TURN_SECONDS = 1.5  # then a solve that streams lets others go first
_OVERDUE_SECONDS = 2.4
_LEAST_FRAME_SECONDS, _MOST_FRAME_SECONDS = 0.15, 1.0
_FRAME_SHARE = 0.25  # of the time so far: later steps change little, and drawing them slows the solver


class _Target(NamedTuple):
    """Settings with their problem, which the store would drop if nobody held it."""

    spec: RunSpec
    scenario: "Future[Scenario]"


class ScratchRun:
    """One line on the plots. `run` is its latest result, which stays until there is one of `spec` to show.

    A line that `streams` shows a slow solve as it goes. Such a `run` has no ending until the solver ends it, and so
    never gets one if it is cut short. `obstacle` says why the whole result will not arrive. A comparison that is not
    `shown` is not solved.
    """

    def __init__(self, number: int, store: DataStore, pool: Pool, priority: Priority = Priority.SECONDARY) -> None:
        self.number, self._store, self._pool, self._priority = number, store, pool, priority
        self.spec: RunSpec | None = None
        self.run: Run | None = None
        self.colour = ""
        self.obstacle = ""
        self.shown = True
        self.streams = False
        self.is_slow = False  # whether the last solve that it streamed or finished was too slow to show at once
        self.own_budget: float | None = None
        self._may_start = False
        self._suspended = False
        self._waiting_since = self._aimed_at = self._next_frame_at = time.monotonic()
        self._seconds_to_show = 0.0  # of solver time, until `run` first appeared
        self._building: _Target | None = None
        self._scenario: Future[Scenario] | None = None  # of `run`; held, or the store would drop it
        self._solving: ScratchSolve | None = None
        self._shows_solving = False  # whether `run` is of `_solving`
        self._source: ScratchSolve | None = None  # of a `run` that has ended, whose spectra may still be coming

    @property
    def budget(self) -> float:
        return self.own_budget or BUDGET_SECONDS[self._priority]

    @property
    def shows_spec(self) -> bool:
        """Whether `run` is of `spec`, finished or not."""
        return self.run is not None and self.run.spec.same_as(self.spec)

    @property
    def is_unfinished(self) -> bool:
        return self.run is not None and self.run.ending is None

    @property
    def is_current(self) -> bool:
        return self.shows_spec and not self.is_unfinished

    @property
    def is_awaited(self) -> bool:
        return self.spec is not None and self.shown and not (self.is_current or self.obstacle)

    @property
    def is_streaming(self) -> bool:
        """Whether `run` is unfinished, and more is to come."""
        return self.is_unfinished and self.is_awaited

    @property
    def waits_for_run(self) -> bool:
        return self.obstacle in (TOO_SLOW, STOPPED)

    @property
    def is_working(self) -> bool:
        return self._solving is not None or (self.is_awaited and self._may_start)

    @property
    def progress_line(self) -> str:
        """Where an unfinished `run` stands. Empty for any other."""
        if self.run is None or self.run.ending:
            return ""
        line = f"Unfinished: iteration {self.run.iterations}"
        if self.obstacle:
            return f"{line} · press Run" if self.waits_for_run else f"{line} · failed"
        if self._solving and self._solving.active.place is not None:
            return f"{line} · waiting for a free core"
        return f"{line} · {progress(self.run.records[-1])} so far"

    @property
    def awaits_spectra(self) -> bool:
        source = self._source
        return bool(
            source and self.run and (source.active.awaits_spectra or source.run.spectra is not self.run.spectra)
        )

    @property
    def expects_spectra(self) -> bool:
        """Whether they are on their way, or will be once its solve has ended."""
        if self.is_streaming and self._scenario:
            return unknowns(self._scenario) <= LARGE
        return self.awaits_spectra

    @property
    def awaits_first_spectrum(self) -> bool:
        return self.run is not None and not self.run.spectra and self.awaits_spectra

    @property
    def is_overdue(self) -> bool:
        """Whether its solve has gone on for long, as one that is slow, hangs or is being compiled does."""
        return self._seconds_in_worker > (_OVERDUE_SECONDS if self.streams else 2 * self.budget)

    @property
    def _seconds_in_worker(self) -> float:
        return (self._solving.active.seconds_in_worker or 0.0) if self._solving else 0.0

    @property
    def _is_long_due(self) -> bool:
        return time.monotonic() - self._waiting_since > _LONGEST_WAIT_SECONDS

    @property
    def final_spectra(self) -> dict[int, Spectrum]:
        """Those that a run of the same settings would find."""
        source = self._source
        repeatable = source and is_public(source.run.spec) and source.run.status != "time_limit"
        return source.active.final_spectra if source and repeatable else {}

    def aim_at(self, spec: RunSpec | None) -> None:
        if self.shows_spec or not self.is_awaited:
            self._waiting_since = time.monotonic()
        if spec is None or not spec.same_as(self.spec):
            self.spec = spec
            self.obstacle = ""
            self._aimed_at = time.monotonic()
        if spec is None or not self.shown:
            self.stop()
            self.run = None
            self._scenario = None

    def suspend(self, suspended: bool) -> None:
        """Its work waits where it is, unless another tab wants the same."""
        self._suspended = suspended
        for solve in filter(None, (self._solving, self._source)):
            solve.suspend_for(self, suspended)

    def poll(self, may_start: bool, spectra: bool, cursor: int | None, takes_rough: bool = False) -> None:
        """`takes_rough` says that the page has no picture, so that even a rough one is better."""
        if self._suspended:
            return
        self._may_start = may_start
        if self._solving:
            self._follow(self._solving, spectra, takes_rough)
        if may_start and self.is_awaited and self._solving is None and (solve := self._start()):
            self._solving = solve
            self._follow(solve, spectra, takes_rough)
        if self._source and self.run:
            self._source.poll(spectra, cursor)
            self.run.spectra, self.run.spectra_error = self._source.run.spectra, self._source.run.spectra_error

    def give_up(self, obstacle: str) -> None:
        if self.is_awaited:
            self.obstacle = obstacle
        self._building = None
        self._cancel()

    def stop(self) -> None:
        self.give_up(STOPPED)
        self._drop_source()

    def _start(self) -> ScratchSolve | None:
        """None while the problem is being built, or if it is too large."""
        assert self.spec is not None
        if self._building is None or not (self._is_long_due and self._may_stand_in(self._building.spec)):
            self._building = _Target(self.spec, self._store.scenario(self.spec))
        spec, scenario = self._building
        if not scenario.done():
            return None
        self._building = None
        if unknowns(scenario) <= (MOST_STREAMED if self.streams else LARGE):
            return ScratchSolve.acquire(spec, self._store, self._pool, self._priority, self.budget)
        if spec.same_as(self.spec):
            self.obstacle = TOO_SLOW
        return None

    def _follow(self, solve: ScratchSolve, spectra: bool, takes_rough: bool) -> None:
        solve.poll(spectra)
        is_wanted = solve.run.spec.same_as(self.spec)
        if solve.active.over_budget or solve.run.status == "failed":
            if self._shows_solving or (is_wanted and self.streams and solve.active.over_budget and solve.run.last):
                self._show(solve)
            if is_wanted:
                self.obstacle = TOO_SLOW if solve.active.over_budget else solve.run.message
            self._cancel()
        elif solve.run.ending:
            self._show(solve)
            self._source = solve
            self._solving = None
            self._shows_solving = False
        else:
            if self.streams and self._has_more_to_show(solve, takes_rough):
                self._show(solve)
            if self.streams and self._seconds_in_worker > _FIRST_TURN_SECONDS:
                solve.active.give_way()
            if not (is_wanted or self._may_go_on(solve.run)):
                self._cancel()

    def _has_more_to_show(self, solve: ScratchSolve, takes_rough: bool) -> bool:
        run = solve.run
        if run.last is None:
            return False
        if self.run and self.run.spec.same_as(run.spec):  # one that has started again must first catch up
            return run.iterations > self.run.iterations and time.monotonic() > self._next_frame_at
        if self.is_slow:
            is_due = run.last.seconds > _GLIMPSE_SECONDS
        else:
            is_due = run.last.seconds > _WHOLE_SECONDS and self._seconds_in_worker > _AT_ONCE_SECONDS
        return is_due and (takes_rough or solve.has_taken_shape)

    def _show(self, solve: ScratchSolve) -> None:
        seconds = solve.run.last.seconds if solve.run.last else 0.0
        if not (self._shows_solving and self.run):
            self._drop_source()
            self.run = Run(self.number, solve.run.spec, self.colour)
            self._scenario = self._store.scenario(solve.run.spec)
            self._seconds_to_show = seconds
            self._shows_solving = True
        solve.copy_to(self.run)
        self.is_slow = self.streams and (self.is_unfinished or seconds > _SLOW_SECONDS)
        now = time.monotonic()
        interval = max(_FRAME_SHARE * self._seconds_in_worker, _LEAST_FRAME_SECONDS)
        self._next_frame_at = now + min(interval, _MOST_FRAME_SECONDS)
        if not self.is_slow:  # in a drag, every slow solve is long due, and so goes on until its first picture
            self._waiting_since = now

    def _may_stand_in(self, outdated: RunSpec) -> bool:
        """Whether a result of these settings is better than none."""
        same_solver = self.spec is not None and outdated.method is self.spec.method
        return same_solver and self._priority is Priority.WATCHED and not self.shows_spec

    def _may_go_on(self, outdated: Run) -> bool:
        """Whether a solve that has shown nothing yet is likely to do so soon, or a result is long due."""
        controls_rest = time.monotonic() - self._aimed_at > _LONGEST_WAIT_SECONDS
        if self._shows_solving or not self._may_stand_in(outdated.spec) or (self.is_overdue and controls_rest):
            return False
        seconds = max(self._seconds_to_show, outdated.last.seconds if outdated.last else 0.0)
        return self._is_long_due or (self.run is not None and seconds < _QUICK_SECONDS)

    def _cancel(self) -> None:
        self._shows_solving = False
        if solving := self._solving:
            self._solving = None
            solving.release(self)

    def _drop_source(self) -> None:
        if source := self._source:
            self._source = None
            source.release(self)
