"""Filling in a search for c, on a worker."""

import itertools

from explorer.errors import cause
from explorer.model.workspace import Workspace
from explorer.tuning.find_c.results import Search, findings
from explorer.workers.jobs import Job, Priority
from explorer.workers.main_loop import Channel
from solvers.scenarios import Scenario


def search_job(channel: Channel, position: int, scenario: Scenario) -> None:
    for count, finding in itertools.islice(enumerate(findings(scenario, on_step=channel.wait), 1), position, None):
        channel.send(finding, count)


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
        before, self.place = self.place, self._job.place
        arrived = self._collect(self._job)
        return arrived or self.done or self.place != before

    def stop(self) -> None:
        if self._job and not self.done:
            self._collect(self._job)
            self._job.cancel()
        self.done = True

    def _collect(self, job: Job) -> bool:
        """True if anything had arrived."""
        found = job.take()
        for finding in found:
            self._search.add(finding)
        if job.done:
            self.done = True
            self._search.error = job.error or ""
            self._search.complete = not job.error
        return bool(found)
