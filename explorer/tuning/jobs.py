"""The activities that fill in a sweep and a search for c, on the workers."""

import itertools
from typing import Any

from explorer.errors import cause
from explorer.model.workspace import Workspace
from explorer.tuning.find_c.results import Search, findings
from explorer.tuning.sweep.cells import Cell, CellQueue, failure
from explorer.tuning.sweep.results import Sweep
from explorer.workers.main_loop import Channel
from explorer.workers.pool import Job, Priority
from solvers.scenarios import Scenario


def cell_job(channel: Channel, position: int, cell: Cell) -> None:
    channel.send(cell.measure(channel.wait))


def search_job(channel: Channel, position: int, scenario: Scenario) -> None:
    for count, finding in itertools.islice(enumerate(findings(scenario, on_step=channel.wait), 1), position, None):
        channel.send(finding, count)


class SweepActivity:
    """A sweep's activity. It leaves a worker free, and queues each cell separately, so other jobs can run."""

    def __init__(self, workspace: Workspace, sweep: Sweep) -> None:
        self._workspace, self._pool, self._sweep = workspace, workspace.pool, sweep
        self._schedule = CellQueue(sweep.plan, workspace.store, sweep.outcomes)
        self._jobs: dict[int, Job] = {}
        self.place: int | None = None
        self.done = False

    def poll(self) -> bool:
        if self.done:
            return False
        before = (len(self._sweep.outcomes), self.place)
        self._collect()
        # Read before more are submitted, since every new job is briefly in the queue.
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
        self._sweep.record(number, outcome)
        self._schedule.finish(number, answer)


class SearchActivity:
    """The activity of a search for c."""

    def __init__(self, workspace: Workspace, search: Search) -> None:
        self._pool, self._search = workspace.pool, search
        self._scenario = workspace.store.scenario(search.spec)
        self._job: Job | None = None
        self.place: int | None = None
        self.done = False

    def poll(self) -> bool:
        if self.done or not self._scenario.done():
            return False
        if error := self._scenario.exception():
            self._search.error = cause(error)
            self.done = True
            return True
        if self._job is None:
            scenario = self._scenario.result()
            self._search.score_name, self._search.noise_norm = scenario.score_name, scenario.noise_norm
            self._job = self._pool.submit(Job(search_job, scenario, priority=Priority.BATCH))
            return True
        before, self.place = self.place, self._pool.place(self._job)
        arrived = self._collect(self._job)
        return arrived or self.done or self.place != before

    def stop(self) -> None:
        if self._job:
            self._collect(self._job)
            self._pool.cancel(self._job)
        self.done = True

    def _collect(self, job: Job) -> bool:
        """True if anything had arrived."""
        self.done = job.done  # read first, since more may arrive until then
        arrived = bool(job.inbox)
        while job.inbox:
            self._search.add(job.inbox.popleft())
        if self.done:
            self._search.error = job.error or ""
            self._search.complete = not job.error
        return arrived
