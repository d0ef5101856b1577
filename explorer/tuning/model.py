"""One person's latest sweep and search for c."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from explorer.model.workspace import Workspace
from explorer.tuning.find_c.results import Search
from explorer.tuning.jobs import SearchActivity, SweepActivity
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import MOST_CELLS_IN_APP, Sweep

Result = TypeVar("Result", Sweep, Search)
Work = TypeVar("Work", SweepActivity, SearchActivity)


class StoredResult(Generic[Result, Work]):
    """A result and the work that fills it in. As an activity, it keeps `workspace.extras[key]` up to date."""

    def __init__(self, workspace: Workspace, key: str, read: Callable[..., Result]) -> None:
        self._workspace, self._key = workspace, key
        self._read: Callable[..., Result] = read
        self.result: Result | None = None
        self.work: Work | None = None
        self._plain: Any = None

    @property
    def done(self) -> bool:
        return self.work is None or self.work.done

    def begin(self, result: Result, work: Work) -> None:
        self.result, self.work = result, work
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
        """Loads the result that came in an opened workspace. Raises ValueError, once, if it is unusable."""
        extras = self._workspace.extras
        if (plain := extras.get(self._key)) is self._plain:
            return
        self.stop()
        self.result = self.work = self._plain = None
        if plain is not None:
            del extras[self._key]
            self.result = self._read(plain, self._workspace.saved_methods)
            self._plain = extras[self._key] = plain

    def _keep(self) -> None:
        extras = self._workspace.extras
        if self.result and extras.get(self._key) is self._plain:  # otherwise an opened workspace has replaced it
            self._plain = extras[self._key] = self.result.to_plain()


class Tuner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.sweep = StoredResult[Sweep, SweepActivity](workspace, "sweep", Sweep.from_plain)
        self.search = StoredResult[Search, SearchActivity](workspace, "search", Search.from_plain)

    def start_sweep(self, plan: Plan) -> Sweep:
        """Resumes an unfinished sweep of the same plan, or else starts a new one."""
        plan.check_size(MOST_CELLS_IN_APP)
        self.sweep.stop()
        sweep = self.sweep.result if self.sweep.result and self.resumes(plan) else Sweep(plan)
        self.sweep.begin(sweep, SweepActivity(self._workspace, sweep))
        return sweep

    def resumes(self, plan: Plan) -> bool:
        sweep = self.sweep.result
        return sweep is not None and 0 < len(sweep.outcomes) < plan.size and sweep.plan.to_plain() == plan.to_plain()

    def start_search(self) -> Search:
        self.search.stop()
        search = Search(self._workspace.spec)
        self.search.begin(search, SearchActivity(self._workspace, search))
        return search

    def sync(self) -> None:
        """Raises ValueError, once, for saved data that cannot be used."""
        complaints = []
        for sync in (self.sweep.sync, self.search.sync):
            try:
                sync()
            except ValueError as error:
                complaints.append(str(error))
        if complaints:
            raise ValueError(" ".join(complaints))
