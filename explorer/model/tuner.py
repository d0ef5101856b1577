"""One person's latest sweep and search for c, and the work that fills them in."""

import itertools
from collections.abc import Callable
from typing import Any

from explorer.model.search import Search, findings
from explorer.model.spec import RunSpec
from explorer.model.sweep import MOST_CELLS_IN_APP, Sweep
from explorer.model.sweep_cells import Cell, Schedule, failure
from explorer.model.sweep_plan import Plan
from explorer.model.workspace import Workspace
from explorer.workers.pool import Job, Priority
from explorer.workers.process import Channel
from solvers.scenarios import Scenario


def cell_job(channel: Channel, position: int, cell: Cell) -> None:
    channel.send(cell.measure(channel.wait))


def search_job(channel: Channel, position: int, scenario: Scenario) -> None:
    for count, finding in itertools.islice(enumerate(findings(scenario, on_step=channel.wait), 1), position, None):
        channel.send(finding, count)


class Sweeping:
    """A sweep's activity. It leaves a worker free, and queues anew for each cell, so that others get their turn."""

    def __init__(self, workspace: Workspace, sweep: Sweep) -> None:
        self._workspace, self._pool, self._sweep = workspace, workspace.pool, sweep
        self._schedule = Schedule(sweep.plan, workspace.library, sweep.outcomes)
        self._jobs: dict[int, Job] = {}
        self.place: int | None = None
        self.done = False

    def poll(self) -> bool:
        if self.done:
            return False
        before = (len(self._sweep.outcomes), self.place)
        self._collect()
        # Before more are submitted: a new job is in the queue for a moment, which is not worth telling.
        self.place = min((self._pool.place(job) or 0 for job in self._jobs.values()), default=0) or None
        for _ in range(max(self._pool.size - 1, 1) - len(self._jobs)):
            if (number := self._schedule.take()) is None:
                break
            try:
                job = Job(cell_job, self._schedule.cell(number), priority=Priority.BATCH)
            except (ValueError, TypeError) as error:
                self._record(number, failure(error), None)
            else:
                self._jobs[number] = self._pool.submit(job)
        self.done = self._schedule.finished
        return self.done or before != (len(self._sweep.outcomes), self.place)

    def stop(self) -> None:
        self._collect()
        for job in self._jobs.values():
            self._pool.cancel(job)
        self._jobs, self.done = {}, True

    def _collect(self) -> None:
        for number, job in list(self._jobs.items()):
            if job.done:
                del self._jobs[number]
                self._record(number, *(job.inbox[0] if job.inbox else (failure(job.error or "No result came."), None)))

    def _record(self, number: int, outcome: dict[str, Any], answer: Any) -> None:
        self._sweep.outcomes[number] = outcome
        self._schedule.finish(number, answer)


class Searching:
    """The activity of a search for c. `error` says why it ended early, unless it was stopped."""

    def __init__(self, workspace: Workspace, search: Search) -> None:
        self._pool, self._search = workspace.pool, search
        self._scenario = workspace.library.scenario(search.spec)
        self._job: Job | None = None
        self.place: int | None = None
        self.error: str | None = None
        self.done = self.stopped = False

    def poll(self) -> bool:
        if self.done or not self._scenario.done():
            return False
        if error := self._scenario.exception():
            self.error, self.done = str(error), True
            return True
        if self._job is None:
            scenario = self._scenario.result()
            self._search.score_name, self._search.noise_norm = scenario.score_name, scenario.noise_norm
            self._job = self._pool.submit(Job(search_job, scenario, priority=Priority.BATCH))
            return True
        job, before = self._job, self.place
        self.done, self.error, self.place, arrived = job.done, job.error, self._pool.place(job), bool(job.inbox)
        while job.inbox:
            self._search.add(job.inbox.popleft())
        return arrived or self.done or self.place != before

    def stop(self) -> None:
        if self._job:
            self._pool.cancel(self._job)
        self.stopped, self.done = not self.done or self.stopped, True


class _Kept:
    """An activity whose results are copied to the workspace's plain data whenever they change."""

    def __init__(self, work: Sweeping | Searching, keep: Callable[[], None]) -> None:
        self._work, self._keep = work, keep

    @property
    def done(self) -> bool:
        return self._work.done

    def poll(self) -> bool:
        if changed := self._work.poll():
            self._keep()
        return changed

    def stop(self) -> None:
        if not self._work.done:
            self._work.stop()
            self._keep()


class Tuner:
    """`workspace.extras` holds both results as plain data. Call `sync` to take up those of an opened workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.sweep: Sweep | None = None
        self.search: Search | None = None
        self.sweeping: Sweeping | None = None
        self.searching: Searching | None = None
        self._activities: dict[str, _Kept] = {}
        self._plain: dict[str, Any] = {"sweep": None, "search": None}

    def busy(self, kind: str) -> bool:
        """Whether the "sweep" or the "search" is under way."""
        return kind in self._activities and not self._activities[kind].done

    def start_sweep(self, plan: Plan) -> Sweep:
        """Carries on with an unfinished sweep of the same plan; otherwise starts afresh."""
        plan.check_size(MOST_CELLS_IN_APP)
        self.stop("sweep")
        if self.sweep is None or not self.resumes(plan):
            self.sweep = Sweep(plan)
        self.sweeping = Sweeping(self._workspace, self.sweep)
        self._begin("sweep", self.sweeping)
        return self.sweep

    def resumes(self, plan: Plan) -> bool:
        sweep = self.sweep
        return sweep is not None and 0 < len(sweep.outcomes) < plan.size and sweep.plan.to_plain() == plan.to_plain()

    def start_search(self) -> Search:
        self.stop("search")
        self.search = Search(self._workspace.spec)
        self.searching = Searching(self._workspace, self.search)
        self._begin("search", self.searching)
        return self.search

    def stop(self, kind: str) -> None:
        if kind in self._activities:
            self._activities.pop(kind).stop()

    def open(self, spec: RunSpec) -> None:
        """Puts these settings on the controls, and runs them."""
        self._workspace.configure(spec)
        self._workspace.run()

    def sync(self) -> None:
        """Raises ValueError, once, for saved data that cannot be used."""
        complaints = []
        for kind, reader in (("sweep", Sweep.from_plain), ("search", Search.from_plain)):
            if (plain := self._workspace.extras.get(kind)) is self._plain[kind]:
                continue
            self.stop(kind)
            self._plain[kind] = plain
            setattr(self, f"{kind}ing", None)
            setattr(self, kind, None)
            try:
                setattr(self, kind, None if plain is None else reader(plain))
            except ValueError as error:
                self._plain[kind] = None
                del self._workspace.extras[kind]
                complaints.append(str(error))
        if complaints:
            raise ValueError(" ".join(complaints))

    def _begin(self, kind: str, work: Sweeping | Searching) -> None:
        extras = self._workspace.extras
        self._plain[kind] = extras[kind] = getattr(self, kind).to_plain()
        self._activities[kind] = _Kept(work, lambda: self._keep(kind))
        self._workspace.begin(self._activities[kind])

    def _keep(self, kind: str) -> None:
        extras = self._workspace.extras
        if extras.get(kind) is self._plain[kind]:  # or else an opened workspace has put its own there
            self._plain[kind] = extras[kind] = getattr(self, kind).to_plain()
