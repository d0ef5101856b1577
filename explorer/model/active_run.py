"""A run in progress: its jobs, and the rate at which their steps are shown."""

import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from explorer.errors import USER_ERRORS, cause
from explorer.model.data_store import call_for
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.spectra_queue import SpectraQueue
from explorer.workers.jobs import SUSPENDED, FrameQueue, Priority
from explorer.workers.messages import FAILED, Ending, Frame
from explorer.workers.pool import Pool
from explorer.workers.solve_jobs import solve_job
from solvers import Problem, Status
from solvers.kernels.vectors import norm
from solvers.methods.constrained_model import MODEL
from solvers.scenarios import Scenario
from solvers.systems.spectrum import Spectrum

# A small problem is solved too fast to watch, so steps that have queued up are shown over this long.
_PLAYBACK_SECONDS = 1.8


class ActiveRun:
    """`known_spectra` are those of an identical run. With a `budget`, the solver stops after that many seconds.

    `rivals` are earlier runs of the same race.
    """

    def __init__(
        self,
        run: Run,
        scenario: "Future[Scenario]",
        pool: Pool,
        *,
        spectra: bool = True,
        known_spectra: Mapping[int, Spectrum] = {},
        rivals: Sequence[Run] = (),
        budget: float | None = None,
        priority: Priority = Priority.WATCHED,
    ) -> None:
        self.run, self._scenario, self._pool = run, scenario, pool
        self.wants_spectra, self._known_spectra = spectra, known_spectra
        self._rivals, self._budget, self._priority = rivals, budget, priority
        self._solve: FrameQueue | None = None
        self._spectra: SpectraQueue | None = None
        self.paused = False
        self._suspended = False
        self._steps_owed = 0
        self._backlog = 0
        self._played_at = time.monotonic()
        self._seen: object = None

    @property
    def place(self) -> int | None:
        return self._solve.place if self._solve else None

    @property
    def started(self) -> bool:
        return self._solve is not None

    @property
    def seconds_in_worker(self) -> float | None:
        """By the wall clock; None until a worker has taken it."""
        began = self._solve.started_at if self._solve else None
        return None if began is None else time.monotonic() - began

    @property
    def over_budget(self) -> bool:
        if self._is_crowded_out:
            return True
        own_limit = self.run.spec["max_seconds"] or math.inf
        return self.run.status == Status.TIME_LIMIT and self._budget is not None and self._budget < own_limit

    @property
    def _is_crowded_out(self) -> bool:
        """Each time that it gives way it is replayed from the start, which its solver's clock does not count."""
        job = self._solve
        if job is None or job.priority != Priority.PROLONGED or self.run.ending:
            return False
        return job.lost_seconds > (self._budget or math.inf)

    @property
    def awaits_spectra(self) -> bool:
        return self.wants_spectra and self._spectra is not None and self._spectra.pending

    @property
    def final_spectra(self) -> dict[int, Spectrum]:
        return self._spectra.final if self._spectra else {}

    @property
    def at_rest(self) -> bool:
        """Whether nothing more will happen until someone asks for it."""
        return not (self._advancing or self.awaits_spectra)

    @property
    def _advancing(self) -> bool:
        return self.run.ending is None and (not self.paused or self._steps_owed > 0)

    def pause(self) -> None:
        self.paused = True
        self._steps_owed = 0

    def resume(self) -> None:
        self.paused = False
        self._steps_owed = 0
        self._played_at = time.monotonic()

    def step(self) -> None:
        self.paused = True
        self._steps_owed += 1

    def suspend(self, suspended: bool) -> None:
        """Holds the solver and the spectra where they are, or lets them go on."""
        if suspended == self._suspended:
            return
        self._suspended = suspended
        if self._solve:
            self._solve.allow(self._allowance())
        if self._spectra:
            self._spectra.allow(SUSPENDED if suspended else math.inf)

    def give_way(self) -> None:
        """From now on, quick solves and runs that were asked for go first."""
        if self._solve:
            self._solve.priority = Priority.PROLONGED

    def stop(self) -> None:
        self.run.end(Ending(Status.CANCELLED.value, "Stopped before convergence. The steps so far are kept."))
        self.close()

    def close(self) -> None:
        if self._solve:
            self._solve.cancel()
        if self._spectra:
            self._spectra.close()

    def advance(self, paced: bool) -> bool:
        """Adds to the run the steps that are due to be shown. True if the run, or its place in the queue, changed."""
        if not self.started and not self._submit():
            return self.run.ending is not None
        assert self._solve is not None
        job = self._solve
        for message in job.take(self._due(job.waiting, paced)):
            if isinstance(message, Frame):
                self.run.add(message)
                if self._spectra and message.system:
                    self._spectra.add(message.record.iteration, message.system)
                self._steps_owed = max(self._steps_owed - 1, 0)
            else:
                self.run.end(message)
        if job.done:
            self.run.end(Ending(FAILED, f"{job.error}{'' if self._budget else ' The steps so far are kept.'}"))
        job.allow(self._allowance())
        before, self._seen = self._seen, (len(self.run.records), self.run.ending, self.place, self._pool.starting)
        return before != self._seen

    def gather_spectra(self, cursor: int | None = None, hold: bool = False) -> bool:
        """Takes the spectra that have arrived, and asks for more, starting at the record `cursor` or the last.

        `hold` asks for none, while solvers are being timed.
        """
        if self._spectra is None or not self.wants_spectra:
            return False
        arrived = self._spectra.collect()
        if not hold and (records := self.run.records):
            self._spectra.submit(
                records[min(cursor, len(records) - 1) if cursor is not None else -1].iteration, self._advancing
            )
        return arrived

    def _due(self, waiting: int, paced: bool) -> int:
        """How many of the steps that are waiting to show now."""
        if self.paused:
            return self._steps_owed
        if not paced:
            return waiting
        now = time.monotonic()
        elapsed, self._played_at = now - self._played_at, now
        self._backlog = max(self._backlog, waiting) if waiting else 0
        return math.ceil(self._backlog * elapsed / _PLAYBACK_SECONDS)

    def _allowance(self) -> float:
        if self._suspended:
            return SUSPENDED
        return self.run.iterations + self._steps_owed if self.paused else math.inf

    def _submit(self) -> bool:
        if self.run.ending or not self._scenario.done():
            return False
        try:
            scenario = self._scenario.result()
            self.run.spec = _matched_to(self._rivals, self.run.spec, scenario.problem)
            call = call_for(self.run.spec, scenario)
        except USER_ERRORS as error:
            self.run.end(Ending(FAILED, cause(error)))
            return False
        self._played_at = time.monotonic()
        if self.run.spec.method.spectra is not None:
            self._spectra = SpectraQueue(self.run, call, self._pool, self._known_spectra)
        if self._budget:
            limit = min(self._budget, call.options["max_seconds"] or math.inf)
            call = call._replace(options=call.options | {"max_seconds": limit})
        with_systems = self._spectra is not None and self.wants_spectra
        routine = bool(self._budget)
        with_x = not routine  # a run with a budget is never kept
        self._solve = FrameQueue(
            solve_job,
            call,
            scenario,
            with_systems,
            with_x,
            priority=self._priority,
            allowance=self._allowance(),
            routine=routine,
        )
        self._pool.submit(self._solve)
        return True


def _matched_to(rivals: Sequence[Run], spec: RunSpec, problem: Problem) -> RunSpec:
    """A solver that fits to the noise, and has no noise norm set, gets the misfit of the rivals' best answer.

    The x that minimises c‖W*x‖₁ + ½‖Ax − b‖² also has the least ‖W*x‖₁ of all that fit the data as well as it does.
    """
    solved = [
        run for run in rivals if run.converged and run.spec.uses("c") and run.spec.problem_key == spec.problem_key
    ]
    if not solved or spec.method.model != MODEL or spec.uses("c") or spec["noise_norm"] is not None:
        return spec
    best, real = min(solved, key=lambda run: run.values("objective")[-1]), problem.real_form
    return spec.changed(noise_norm=float(f"{norm(real.A.apply(problem.to_real(best.x)) - real.b):.6g}"))
