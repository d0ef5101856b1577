"""Making a search's runs on the pool, within its budget."""

import time
from collections import deque
from collections.abc import Callable

from explorer.tuning.cheapest.jobs import End
from explorer.tuning.cheapest.search import Search
from explorer.tuning.cheapest.strategy import Order, Strategy
from explorer.workers.jobs import Job, Priority, wait_for_any
from explorer.workers.pool import Pool


class SearchActivity:
    """Fills in a search, or goes on with one, `width` runs at a time.

    The budget counts from when a worker is ready, since the first start of all compiles the solvers.
    """

    def __init__(
        self, search: Search, budget: float, pool: Pool, width: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        _reopen(search)
        self._search, self._pool, self._width, self._clock = search, pool, width, clock
        self.budget = budget
        self._rounds = Strategy(search, budget).rounds()
        self._waiting: deque[Order] = deque()
        self._jobs: dict[Job, Order] = {}
        self._began: float | None = None
        self._shown = (0, False)
        self.done = False

    @property
    def elapsed(self) -> float:
        return 0.0 if self._began is None else self._clock() - self._began

    @property
    def queued(self) -> bool:
        """Whether all of its jobs are waiting for a worker."""
        return self._shown[1]

    def poll(self) -> bool:
        if self.done:
            return False
        if self._began is None and not self._pool.starting:
            self._began = self._clock()
        arrived = self._collect()
        # Read before more are started, since every new job is briefly in the queue.
        queued = bool(self._jobs) and all(job.place for job in self._jobs)
        if self.elapsed >= self.budget:
            self._search.hurried = True
            self._end()
        else:
            self._start_more()
        before, self._shown = self._shown, (int(self.elapsed), queued)
        return arrived or self.done or before != self._shown

    def wait(self, seconds: float) -> None:
        """Blocks until there is something to `poll` for."""
        wait_for_any(self._jobs, seconds)

    def stop(self) -> None:
        self._collect()
        for job in self._jobs:
            job.cancel()
        self._jobs = {}
        self.done = True

    def _end(self) -> None:
        self.stop()
        self._search.ended = True

    def _start_more(self) -> None:
        while len(self._jobs) < self._width:
            if self._waiting:
                self._start(self._waiting.popleft())
            elif self._jobs:
                return
            elif (orders := next(self._rounds, None)) is None:
                self._end()
                return
            else:
                self._waiting.extend(orders)

    def _start(self, order: Order) -> None:
        if (left := order.until - self.elapsed) <= 0:
            self._search.hurried = True
            return
        job = Job(order.job, min(order.seconds, left), *order.arguments, priority=Priority.BATCH)
        self._jobs[self._pool.submit(job)] = order

    def _collect(self) -> bool:
        ended = [job for job in self._jobs if job.ended]
        for job in ended:
            try:
                found = job.result()
            except ValueError as error:
                found = str(error)
            self._jobs.pop(job).keep(found)
        return bool(ended)


def _reopen(search: Search) -> None:
    """Forgets what a lack of time has spoilt, so that it is done again."""
    if search.survey and search.survey.goal.loose:
        search.survey = None
        search.trials = {}
    for key, trial in search.trials.items():
        if trial and trial.end in (End.OUT_OF_TIME, End.FAILED):
            search.trials[key] = None
    search.confirmation = None
    search.hurried = search.ended = False
    search.error = ""
