"""The order in which a run's spectra are worked out.

The selected system comes first, then the last of each stage, and then the others from coarse to fine. A small problem
gets an estimate of every spectrum before the exact values of any.
"""

from collections.abc import Collection, Mapping

import numpy as np

from explorer.model.run import Run
from explorer.model.stages import stages_of
from explorer.workers.jobs import Job, Priority
from explorer.workers.messages import StoredSystem
from explorer.workers.pool import Pool
from explorer.workers.solve_jobs import SolveCall, spectra_job
from solvers.systems.spectrum import Spectrum

_UNKNOWNS_IN_A_JOB, _MOST_IN_A_JOB = 20_000, 8  # each job carries the problem, so small systems go in batches
_MOST_WORKERS = 4


class SpectraQueue:
    def __init__(self, run: Run, call: SolveCall, pool: Pool, known: Mapping[int, Spectrum]) -> None:
        self._run, self._call, self._pool, self._known = run, call, pool, known
        self._systems: dict[int, bytes | None] = {}  # those whose spectrum is missing or not final
        self._jobs: dict[Job, list[int]] = {}
        self._batch = min(max(_UNKNOWNS_IN_A_JOB // call.problem.W.size, 1), _MOST_IN_A_JOB)

    @property
    def pending(self) -> bool:
        return bool(self._systems)

    @property
    def final(self) -> dict[int, Spectrum]:
        """The run's spectra that will not be replaced."""
        return {k: spectrum for k, spectrum in self._run.spectra.items() if k not in self._systems}

    def add(self, iteration: int, system: StoredSystem) -> None:
        self._run.fixed_spectrum |= system.fixed
        if iteration in self._known:
            self._run.add_spectrum(iteration, self._known[iteration])
        elif not (self._run.fixed_spectrum or self._run.spectra_error):
            self._systems[iteration] = system.data

    def allow(self, allowance: float) -> None:
        for job in self._jobs:
            job.allow(allowance)

    def close(self) -> None:
        for job in self._jobs:
            job.cancel()
        self._jobs, self._systems = {}, {}

    def collect(self) -> bool:
        """Adds to the run the spectra that have arrived. True if anything changed."""
        changed = False
        for job, iterations in list(self._jobs.items()):
            for iteration, spectrum, final in job.take():
                self._run.add_spectrum(iteration, spectrum)
                iterations.remove(iteration)
                changed = True
                if final:
                    del self._systems[iteration]
            if not job.done:
                continue
            if job.error:
                self._run.spectra_error = job.error
                self.close()
                return True
            for unreached in self._jobs.pop(job):
                del self._systems[unreached]
        return changed

    def submit(self, selected: int, advancing: bool) -> None:
        """Keeps the workers supplied. While the run is `advancing`, the selected system soon changes."""
        spectra = self._run.spectra
        exact = not advancing and all(iteration in spectra for iteration in self._systems)
        taken = {iteration for iterations in self._jobs.values() for iteration in iterations}
        wanted = [k for k in self._systems if k not in taken and (exact or k not in spectra)]
        stored = [k for k in wanted if self._systems[k] is not None]
        if not advancing and selected in stored and all(job.priority != Priority.SECONDARY for job in self._jobs):
            stored.remove(selected)
            self._start([selected], exact, Priority.SECONDARY)
            taken.add(selected)
        if not (spectra or advancing) and self._jobs:
            return  # the first is awaited, and comes sooner with the cores to itself
        # One job waits behind those at work. Exact values cannot be interrupted, so they leave a worker free.
        most = max(min(self._pool.size, _MOST_WORKERS) + (-1 if exact or advancing else 1), 1)
        stage_ends = {stage.last for stage in stages_of(self._run.records)[:-1]}
        while stored and len(self._jobs) < most:
            first = [k for k in stored if k in stage_ends]
            batch = coarse_to_fine(first or stored, taken | (spectra.keys() - set(wanted)), self._batch)
            stored, taken = [k for k in stored if k not in batch], taken | set(batch)
            self._start(batch, exact, Priority.BATCH if first and not exact else Priority.BACKGROUND)
        if not (advancing or self._jobs) and wanted:  # the rest were not stored, so one job repeats the run
            self._start(wanted, exact, Priority.BACKGROUND)

    def _start(self, iterations: list[int], exact: bool, priority: Priority) -> None:
        systems = {iteration: self._systems[iteration] for iteration in iterations}
        job = Job(spectra_job, self._call, systems, exact, priority=priority, routine=True)
        self._jobs[self._pool.submit(job)] = list(iterations)


def coarse_to_fine(wanted: list[int], done: Collection[int], count: int) -> list[int]:
    """Up to `count` of `wanted`, each the farthest from all that are done or chosen; of equals, the latest."""
    candidates = np.array(sorted(wanted, reverse=True))
    distances = np.abs(candidates[:, None] - np.array(list(done), float)).min(axis=1, initial=np.inf)
    chosen = []
    for _ in range(min(count, len(wanted))):
        chosen.append(int(candidates[distances.argmax()]))
        distances = np.minimum(distances, np.abs(candidates - chosen[-1]))
    return chosen
