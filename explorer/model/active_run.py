"""A run in progress: its jobs, and the rate at which their steps are shown."""

import math
import time
from concurrent.futures import Future

from explorer.errors import USER_ERRORS, cause
from explorer.model.data_store import call_for
from explorer.model.run import Run
from explorer.workers.messages import FAILED, Ending, Frame
from explorer.workers.pool import Job, Pool, Priority
from explorer.workers.solve_jobs import solve_job, spectra_job
from solvers import Status
from solvers.scenarios import Scenario

# A small problem is solved too fast to watch, so steps that have queued up are shown over this long.
_PLAYBACK_SECONDS = 1.8


class ActiveRun:
    def __init__(self, run: Run, scenario: "Future[Scenario]", pool: Pool, *, spectra: bool = True) -> None:
        self.run, self._scenario, self._pool = run, scenario, pool
        self._wants_spectra = spectra and run.spec.method.spectra is not None
        self._solve: Job | None = None
        self._spectra: Job | None = None
        self.paused = False
        self._steps_owed = 0
        self._backlog, self._played_at = 0, time.monotonic()
        self._seen: object = None

    @property
    def place(self) -> int | None:
        return self._pool.place(self._solve) if self._solve else None

    @property
    def started(self) -> bool:
        return self._solve is not None

    @property
    def awaits_spectra(self) -> bool:
        job = self._spectra
        return job is not None and (bool(job.inbox) or (not job.done and job.position < self.run.iterations))

    @property
    def at_rest(self) -> bool:
        """Whether nothing more will happen until someone asks for it."""
        waiting = self.paused and not self._steps_owed
        return (waiting or self.run.ending is not None) and not self.awaits_spectra

    def pause(self) -> None:
        self.paused, self._steps_owed = True, 0

    def resume(self) -> None:
        self.paused, self._steps_owed, self._played_at = False, 0, time.monotonic()

    def step(self) -> None:
        self.paused = True
        self._steps_owed += 1

    def stop(self) -> None:
        self._end(Ending(Status.CANCELLED.value, "Stopped before convergence. The steps so far are kept."))
        self.close()

    def close(self) -> None:
        for job in (self._solve, self._spectra):
            if job:
                self._pool.cancel(job)
                job.inbox.clear()

    def advance(self, paced: bool) -> bool:
        """Adds to the run the steps that are due to be shown. True if the run, or its place in the queue, changed."""
        if not self.started and not self._submit():
            return self.run.ending is not None
        assert self._solve is not None
        job = self._solve
        done = job.done  # read first: more may arrive while the inbox is emptied
        due = self._steps_owed if self.paused else self._due(len(job.inbox)) if paced else len(job.inbox)
        while job.inbox and not self.run.ending and (due > 0 or not isinstance(job.inbox[0], Frame)):
            if isinstance(message := job.inbox.popleft(), Frame):
                self.run.add(message)
                due, self._steps_owed = due - 1, max(self._steps_owed - 1, 0)
            else:
                self._end(message)
        if done and not job.inbox:
            self._end(Ending(FAILED, f"{job.error} The steps so far are kept."))
        self._pool.allow(job, self._allowance())
        before, self._seen = self._seen, (len(self.run.records), self.run.ending, self.place, self._pool.starting)
        return before != self._seen

    def gather_spectra(self, hold: bool) -> bool:
        """Takes the spectra that have arrived. `hold` pauses their job while solvers are being timed."""
        if (job := self._spectra) is None:
            return False
        self._pool.allow(job, 0 if hold else self.run.iterations)
        done, arrived = job.done, bool(job.inbox)
        while job.inbox:
            frame = job.inbox.popleft()
            self.run.spectra[frame.iteration], self.run.fixed_spectrum = frame.spectrum, frame.fixed
        if done:
            self.run.spectra_error, self._spectra = job.error, None
        return arrived or done

    def _due(self, waiting: int) -> int:
        now = time.monotonic()
        elapsed, self._played_at = now - self._played_at, now
        self._backlog = max(self._backlog, waiting) if waiting else 0
        return math.ceil(self._backlog * elapsed / _PLAYBACK_SECONDS)

    def _allowance(self) -> float:
        return self.run.iterations + self._steps_owed if self.paused else math.inf

    def _submit(self) -> bool:
        if self.run.ending or not self._scenario.done():
            return False
        try:
            scenario = self._scenario.result()
            call = call_for(self.run.spec, scenario)
        except USER_ERRORS as error:
            self._end(Ending(FAILED, cause(error)))
            return False
        self._played_at = time.monotonic()
        self._solve = self._pool.submit(Job(solve_job, call, scenario, allowance=self._allowance()))
        if self._wants_spectra:
            self._spectra = self._pool.submit(Job(spectra_job, call, priority=Priority.BACKGROUND, allowance=0))
        return True

    def _end(self, ending: Ending) -> None:
        self.run.ending = self.run.ending or ending
