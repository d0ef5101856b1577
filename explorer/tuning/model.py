"""One person's latest sweep and search for c."""

from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

from explorer.model.workspace import Workspace
from explorer.tuning.find_c.activity import SearchActivity
from explorer.tuning.find_c.results import Search
from explorer.tuning.sweep.data_names import distinct_names
from explorer.tuning.sweep.execution import SweepExecutor, start_in
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import MOST_CELLS_IN_APP, Sweep

Result = TypeVar("Result", Sweep, Search)
Work = TypeVar("Work", SweepExecutor, SearchActivity)


class StoredResult(Generic[Result, Work]):
    """A result and the work that fills it in. As an activity, it keeps `workspace.extras[key]` up to date.

    `complaint` says why the result that came in an opened workspace was left out.
    """

    def __init__(self, workspace: Workspace, key: str, read: Callable[[Any], Result]) -> None:
        self._workspace, self._key = workspace, key
        self._read: Callable[[Any], Result] = read
        self.result: Result | None = None
        self.work: Work | None = None
        self.complaint = ""
        self._plain: Any = None

    @property
    def done(self) -> bool:
        return self.work is None or self.work.done

    def begin(self, result: Result, work: Work) -> None:
        self.result, self.work = result, work
        self.complaint = ""
        self._plain = self._workspace.extras[self._key] = result.to_plain()
        self._workspace.begin(self)

    def poll(self) -> bool:
        if changed := self.work is not None and self.work.poll():
            self._keep()
        return changed

    def stop(self) -> None:
        if self.work and not self.work.done:
            self.work.stop()
            self._keep()
            self._workspace.param.trigger("activities_changed")

    def sync(self) -> None:
        """Loads the result that came in an opened workspace."""
        extras = self._workspace.extras
        if (plain := extras.get(self._key)) is self._plain:
            return
        self.stop()
        self.result = self.work = self._plain = None
        self.complaint = ""
        if plain is None:
            return
        try:
            self.result = self._read(plain)
        except ValueError as error:
            self.complaint = str(error)
            del extras[self._key]
        else:
            self._plain = plain

    def _keep(self) -> None:
        extras = self._workspace.extras
        if self.result and extras.get(self._key) is self._plain:  # otherwise an opened workspace has replaced it
            self._plain = extras[self._key] = self.result.to_plain()


class Tuner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.sweep = StoredResult[Sweep, SweepExecutor](workspace, "sweep", self._read_sweep)
        self.search = StoredResult[Search, SearchActivity](workspace, "search", self._read_search)

    def start_sweep(self, plan: Plan) -> Sweep:
        """Takes the place of the last sweep."""
        plan.check_size(MOST_CELLS_IN_APP)
        self.sweep.stop()
        sweep = Sweep(plan, distinct_names(self._workspace.store))
        self._begin_sweep(sweep)
        return sweep

    @property
    def can_resume(self) -> bool:
        sweep = self.sweep.result
        return sweep is not None and self.sweep.done and sweep.finished_runs < sweep.plan.size

    def resume_sweep(self) -> None:
        """Runs the last sweep's missing and failed cells, by its own plan."""
        if self.can_resume and (sweep := self.sweep.result):
            sweep.forget_failures()
            self._begin_sweep(sweep)

    def start_search(self) -> Search:
        """Takes the place of the last search."""
        self.search.stop()
        search = Search(self._workspace.spec)
        self.search.begin(search, SearchActivity(self._workspace, search))
        return search

    def sync(self) -> None:
        self.sweep.sync()
        self.search.sync()

    def _begin_sweep(self, sweep: Sweep) -> None:
        pool = self._workspace.pool
        width = max(pool.size - 1, 1)  # one worker is left for others
        self.sweep.begin(sweep, SweepExecutor(sweep, self._workspace.store, partial(start_in, pool), width))

    def _read_sweep(self, plain: Any) -> Sweep:
        return Sweep.from_plain(plain, self._workspace.saved_methods, distinct_names(self._workspace.store))

    def _read_search(self, plain: Any) -> Search:
        return Search.from_plain(plain, self._workspace.saved_methods)
