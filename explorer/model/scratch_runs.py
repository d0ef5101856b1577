"""The runs that follow the controls: solved at each change, and not kept unless Run is pressed."""

import copy
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

from explorer.model import twins
from explorer.model.comparable_runs import comparable
from explorer.model.data_store import DataStore
from explorer.model.run import Run, free_colour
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


class Solo(NamedTuple):
    """For a page that wants only the controls' own run, with this budget and colour, and with or without spectra.

    `twins` is a kind of twin to solve beside it, whatever is chosen on Watch. The last of them has spectra if it does.
    """

    budget: float
    colour: str
    spectra: bool
    twins: str = ""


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
        self.solo: Solo | None = None
        self._may_start = False
        self._waiting_since = time.monotonic()
        self._building: Future[Scenario] | None = None  # held, or the store would drop it
        self._solving: ScratchSolve | None = None
        self._source: ScratchSolve | None = None  # of `run`, whose spectra may still be coming

    @property
    def budget(self) -> float:
        return self.solo.budget if self.solo else BUDGET_SECONDS[self._priority]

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


class Scratch:
    """`main` has the controls' settings, `twins` differ from them in one thing, and `linked` have a link's.

    `twins` has a line for each place of the kind in use. Settings that a kept, visible run has are not solved again.
    """

    def __init__(self, store: DataStore, pool: Pool) -> None:
        self._store, self._pool = store, pool
        self.main = ScratchRun(0, store, pool, Priority.WATCHED)
        self.twins: list[ScratchRun] = []
        self.chosen_kind = twins.DEFAULT
        self.twins_shown = True
        self.kind = twins.DEFAULT  # of `twins`
        self.linked: dict[ScratchRun, RunSpec] = {}

    @property
    def lines(self) -> list[ScratchRun]:
        return [self.main, *self.twins, *self.linked]

    @property
    def runs(self) -> list[Run]:
        return [line.run for line in self.lines if line.run]

    @property
    def busy(self) -> bool:
        return any(line.is_working or line.awaits_spectra for line in self.lines)

    @property
    def state(self) -> list[Any]:
        """Changes whenever the page must be drawn again."""
        return [
            (
                line.run,
                line.run.spectra_count if line.run else None,
                line.obstacle,
                line.is_working,
                line.awaits_spectra,
                line.is_overdue,
            )
            for line in self.lines
        ]

    def line_of(self, run: Run | None) -> ScratchRun | None:
        return next((line for line in self.lines if run is not None and line.run is run), None)

    def set_solo(self, solo: Solo | None) -> None:
        if solo != self.main.solo:
            self.main.aim_at(None)
            self.main.solo, self.main.colour = solo, ""
            self._drop_twins()

    def kind_for(self, spec: RunSpec) -> str:
        """The kind of twin that is chosen, or the default for a solver that has no such twin."""
        return self.chosen_kind if self.chosen_kind in twins.offered(spec) else twins.DEFAULT

    def link(self, specs: Sequence[RunSpec]) -> None:
        for line in self.linked:
            line.stop()
        self.linked = {ScratchRun(-1 - twins.MOST - i, self._store, self._pool): spec for i, spec in enumerate(specs)}

    def follow(self, spec: RunSpec | None, kept: Sequence[Run], selected: Run | None, cursor: int | None) -> None:
        """`spec` is None where the page has no use for scratch runs."""
        main = self.main
        self._aim(main, spec, kept)
        main.poll(True, main.solo is None or main.solo.spectra, cursor if main.run is selected else None)
        solved = main.run if main.is_current else None
        if solved is None and spec is not None:
            solved = kept_run(spec, kept)
        self._aim_twins(spec, solved, kept)
        for line, wanted in self.linked.items():
            self._aim(line, None if spec is None or main.solo else wanted, kept)
        seconds = solved.last.seconds if solved and solved.last else 0.0
        too_slow = main.run is None and seconds > main.budget
        for twin in self.twins:
            if twin.is_awaited and (main.obstacle or too_slow):
                twin.give_up(main.obstacle or TOO_SLOW)
        main_ended = solved is not None and solved.ending is not None and not solved.interrupted
        for line in self.lines[1:]:
            in_front = line.run is not None and line.run is selected
            is_linked = line in self.linked
            has_turn = main_ended or (is_linked and bool(main.obstacle))
            may_start = has_turn and not main.awaits_first_spectrum
            for_solo = bool(line.solo and line.solo.spectra and line is self.twins[-1])
            line.poll(may_start, spectra=in_front or is_linked or for_solo, cursor=cursor if in_front else None)
        for twin in self.twins:
            if twin.obstacle and not (twin.is_current or main.obstacle):
                twin.run = None

    def _aim(self, line: ScratchRun, spec: RunSpec | None, kept: Sequence[Run]) -> None:
        line.aim_at(None if spec is None or kept_run(spec, kept) else spec)
        if line.spec is None:
            line.colour = ""
        elif line.solo and line is self.main:
            line.colour = line.solo.colour
        elif not line.colour:
            line.colour = free_colour([*(run.colour for run in kept if run.visible), *self.colours])

    def _aim_twins(self, spec: RunSpec | None, solved: Run | None, kept: Sequence[Run]) -> None:
        solo = self.main.solo
        if spec is None or (solo and not solo.twins):
            self._drop_twins()
            return
        kind = solo.twins if solo else self.kind_for(spec)
        # Until the run has been solved, the last one is the best guide, and keeps the lines steady through a drag.
        places = twins.places(kind, spec, solved or self.main.run)
        if kind != self.kind or len(places) != len(self.twins):
            self._drop_twins()
            self.kind = kind
            self.twins = [ScratchRun(-1 - i, self._store, self._pool) for i in range(len(places))]
        for line, wanted in zip(self.twins, places, strict=True):
            line.solo = solo
            line.shown = self.twins_shown or solo is not None
            self._aim(line, wanted, kept)

    def _drop_twins(self) -> None:
        for line in self.twins:
            line.stop()
        self.twins = []

    @property
    def colours(self) -> list[str]:
        return [line.colour for line in self.lines if line.colour]

    def retry(self) -> None:
        """For when what stopped a solve may have gone, as when its data have been opened."""
        for line in self.lines:
            line.obstacle = TOO_SLOW if line.obstacle == TOO_SLOW else ""

    def unlink_others(self, spec: RunSpec) -> None:
        """Drops a link's runs once the controls have moved to another problem or picture."""
        if not all(comparable(other, spec) for other in self.linked.values()):
            self.link([])

    def stop(self) -> None:
        for line in self.lines:
            line.stop()


def kept_run(spec: RunSpec, runs: Sequence[Run]) -> Run | None:
    """The latest visible run of these settings."""
    return next((run for run in reversed(runs) if run.visible and run.spec.same_as(spec)), None)
