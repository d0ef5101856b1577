"""Scratch solves, which all tabs share where the settings use nothing of a user's own."""

import threading
from concurrent.futures import Future
from functools import cached_property
from typing import Any

from explorer.model.active_run import ActiveRun
from explorer.model.data_store import DATA_PREFIX, DataStore, footprint
from explorer.model.first_picture import has_taken_shape
from explorer.model.lower_bounds import shared_bound
from explorer.model.own_functions import is_own
from explorer.model.run import PALETTE, Run
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool
from solvers.methods import BUILT_IN
from solvers.scenarios import Scenario

# Solver time. The controls' own run is shown as it goes; a run to compare with is of no use until it ends.
BUDGET_SECONDS = {Priority.WATCHED: 30.0, Priority.SECONDARY: 3.6}
LESSON_BUDGET_SECONDS = 15.0  # a lesson has no Run button to fall back on
LARGE = 256 * 256  # past this many unknowns, spectra and runs to compare with are not worked out unasked
_PICTURE_BYTES = 48 * 2**20  # for one solve's steps
_MOST_KEPT, _MOST_BYTES = 48, 48 * 2**20

_lock = threading.RLock()  # the first screen is prepared on a thread of its own
_solves: dict[tuple[Any, ...], "ScratchSolve"] = {}


def is_public(spec: RunSpec) -> bool:
    """Whether these settings mean the same in every tab, and at any time."""
    built_in = spec.method.name in BUILT_IN and not any(map(is_own, spec.values()))
    return built_in and spec.family.name != "own" and not spec.data_key.startswith(DATA_PREFIX)


def unknowns(scenario: "Future[Scenario]") -> int:
    """0 until the problem is built, or if it cannot be."""
    return scenario.result().problem.W.size if scenario.done() and not scenario.exception() else 0


class ScratchSolve:
    """Whoever has acquired it polls it, and releases it when done. Nobody changes its `run`."""

    def __init__(self, spec: RunSpec, store: DataStore, pool: Pool, priority: Priority, budget: float) -> None:
        self.run = Run(0, spec, PALETTE[0])
        self.run.bound = shared_bound(spec, store)
        self._scenario = store.scenario(spec)
        self.active = ActiveRun(self.run, self._scenario, pool, spectra=False, budget=budget, priority=priority)
        self._key = (pool, budget, *spec.items())
        self._users = 0
        self._suspended_for: set[object] = set()

    @classmethod
    def acquire(cls, spec: RunSpec, store: DataStore, pool: Pool, priority: Priority, budget: float) -> "ScratchSolve":
        with _lock:
            solve = _solves.pop((pool, budget, *spec.items()), None)
            if solve is None or not solve.is_sound:
                solve = cls(spec, store, pool, priority, budget)
            if is_public(spec):
                _solves[solve._key] = solve
            solve._users += 1
            solve._suspend_if_unwanted()
            return solve

    @staticmethod
    def finished(spec: RunSpec, pool: Pool, spectra: bool, budget: float) -> Run | None:
        """The run of these settings, if it is complete, with its spectra if they are wanted."""
        with _lock:
            solve = _solves.get((pool, budget, *spec.items()))
            if solve is None or solve.run.ending is None or solve.run.interrupted or not solve.is_sound:
                return None
            has_spectra = solve.active.wants_spectra and solve.active.at_rest
            return solve.run if has_spectra or not spectra else None

    def poll(self, spectra: bool, cursor: int | None = None) -> None:
        with _lock:
            self.active.wants_spectra |= spectra and unknowns(self._scenario) <= LARGE
            if self.run.ending is None:
                self.active.advance(paced=False)
                self.run.snapshots.thin(_PICTURE_BYTES)
            if self.run.ending and not self.is_sound:
                self.active.close()
            self.active.gather_spectra(cursor, hold=self.run.ending is None)

    @property
    def has_taken_shape(self) -> bool:
        with _lock:
            return has_taken_shape(self.run, self.run.spec["c"] or self._scenario.result().problem.c)

    def copy_to(self, run: Run) -> None:
        """Gives a tab's own run the results so far. A solve that was cut short gives no ending."""
        with _lock:
            run.take_results(self.run)
            run.records = self.run.records.copy()
            if self.active.over_budget or self.run.interrupted:
                run.ending = None

    def suspend_for(self, user: object, suspended: bool) -> None:
        """The work waits while it is suspended for all of its users."""
        with _lock:
            if suspended:
                self._suspended_for.add(user)
            else:
                self._suspended_for.discard(user)
            self._suspend_if_unwanted()

    def _suspend_if_unwanted(self) -> None:
        self.active.suspend(len(self._suspended_for) == self._users)

    def release(self, user: object = None) -> None:
        """The last user cancels what is unfinished. What is finished stays, within a limit."""
        with _lock:
            self._users -= 1
            self._suspended_for.discard(user)
            self._suspend_if_unwanted()
            if self._users == 0 and not (self.active.at_rest and self.is_sound):
                self.active.close()
                if _solves.get(self._key) is self:
                    del _solves[self._key]
            idle = [solve for solve in _solves.values() if not solve._users]
            while len(idle) > _MOST_KEPT or sum(solve._nbytes for solve in idle) > _MOST_BYTES:
                del _solves[idle.pop(0)._key]

    @cached_property
    def _nbytes(self) -> int:
        return self.run.nbytes + footprint(self._scenario.result())

    @property
    def is_sound(self) -> bool:
        return not (self.active.over_budget or self.run.status == "failed" or self.run.spectra_error)
