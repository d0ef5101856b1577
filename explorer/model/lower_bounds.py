"""Finding the lower bound that a run's error is drawn against. No solver is ever given it."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakSet, WeakValueDictionary

from explorer.model.data_store import DataStore, problem_for
from explorer.model.datasets import PythonProblem
from explorer.model.run import LowerBound, Run
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Job, LatestJob, Priority
from explorer.workers.pool import Pool
from explorer.workers.solve_jobs import bound_job

_LEAST_SECONDS, _MOST_SECONDS = 2.0, 30.0
_UNKNOWNS_A_SECOND = 20_000

_bounds: WeakValueDictionary[tuple[Any, ...], LowerBound] = WeakValueDictionary()


def shared_bound(spec: RunSpec, store: DataStore) -> LowerBound:
    """The one bound for these measurements and c. A user's code can change between runs, so its runs share none."""
    dataset = store.dataset_of(spec)
    if dataset and isinstance(dataset.content, PythonProblem):
        return LowerBound()
    return _bounds.setdefault((dataset, spec.problem_key, spec["c"]), LowerBound(shared=True))


class BoundSearch:
    """Solves the problems of the plotted and the quoted runs tightly, one at a time, in the background."""

    def __init__(self, store: DataStore, pool: Pool) -> None:
        self._store, self._pool = store, pool
        self._search = LatestJob(self._start, grace=0)
        self._given_up: WeakSet[LowerBound] = WeakSet()
        self._plotted: Sequence[Run] = ()
        self._quoted: Sequence[Run] = ()
        self._suspended = False

    @property
    def done(self) -> bool:
        return self._search.done

    def follow(self, runs: Sequence[Run]) -> None:
        """These are the runs on the plots."""
        self._plotted = runs
        self._choose()

    def follow_quoted(self, runs: Sequence[Run]) -> None:
        """These are the runs whose errors a text quotes. They need not be plotted, or have begun."""
        self._quoted = runs
        self._choose()

    def suspend(self, suspended: bool) -> None:
        """A search that is under way is dropped, and starts again later."""
        if suspended != self._suspended:
            self._suspended = suspended
            self._choose()

    def retry(self) -> None:
        self._given_up.clear()

    def awaits(self, run: Run) -> bool:
        """Whether a search is due for this run's bound."""
        return _can_search(run) and run.bound not in self._given_up

    def _choose(self) -> None:
        """Works for the last run that needs it, and for no run that is not followed."""
        needy = [run for run in (*self._plotted, *self._quoted) if self.awaits(run) and not self._suspended]
        wanted = self._search.wanted
        if wanted is None or not any(run.bound is wanted.bound for run in needy):
            self._search.ask(needy[-1] if needy else None)

    def _start(self, run: Run) -> Job | None:
        scenario = self._store.scenario(run.spec)
        if not scenario.done():
            return None
        if error := scenario.exception():
            return Job.failed(str(error))
        problem = problem_for(run.spec, scenario.result())
        seconds = min(_LEAST_SECONDS + problem.W.size / _UNKNOWNS_A_SECOND, _MOST_SECONDS)
        # The problem of a saved run, or of a user's code, may no longer be the one that was solved.
        witness = None if run.bound.shared else (run.x, run.records[-1].objective)
        return self._pool.submit(Job(bound_job, problem, seconds, witness, priority=Priority.BACKGROUND, routine=True))

    def poll(self) -> bool:
        self._choose()
        if (news := self._search.poll()) is None:
            return False
        bound = news.request.bound
        before = bound.value
        for value, gap in news.messages:
            bound.value = max(bound.value, value)
            bound.slack = min(bound.slack, gap)
        if news.done:
            bound.searched = True
            self._choose()
        return news.done or bound.value != before

    def give_up(self) -> None:
        """Ends the search for this bound, and leaves it to other tabs."""
        if run := self._search.wanted:
            self._given_up.add(run.bound)
        self.stop()

    def stop(self) -> None:
        self._plotted = self._quoted = ()
        self._search.stop()


def _can_search(run: Run) -> bool:
    if run.bound.searched or run.last is None or run.last.gap is None or run.interrupted:
        return False
    return run.bound.shared or (run.ending is not None and run.ending.x is not None)
