"""The empirical phase diagram, filled in cell by cell by the workers."""

import math
import random
from itertools import product

from explorer.workers.jobs import Job
from explorer.workers.main_loop import Channel
from explorer.workers.pool import Pool
from solvers.diagnostics.phase_transition import donoho_tanner

SIDE = 10  # cells
LENGTH = 100
TRIALS = 3
_JOBS = 2

Cell = tuple[float, float]  # δ = m/n and ρ = k/m


def cells_job(channel: Channel, position: int, cells: list[Cell]) -> None:
    from solvers.scenarios.phase_diagram import recovered_share

    for count, cell in enumerate(cells[position:], position + 1):
        channel.wait(count)
        channel.send((cell, recovered_share(*cell, length=LENGTH, trials=TRIALS)), count)


class PhaseDiagram:
    """An activity. `shares` holds the share of trials that were recovered, for each cell so far."""

    def __init__(self, pool: Pool) -> None:
        cells = [((i + 0.5) / SIDE, (j + 0.5) / SIDE) for i, j in product(range(SIDE), repeat=2)]
        random.Random(0).shuffle(cells)  # so that the outline shows early
        self.shares: dict[Cell, float] = {}
        self.done = False
        self._jobs = [pool.submit(Job(cells_job, cells[first::_JOBS])) for first in range(_JOBS)]

    @property
    def error(self) -> str | None:
        return next((job.error for job in self._jobs if job.error), None)

    @property
    def complete(self) -> bool:
        return len(self.shares) == SIDE**2

    def poll(self) -> bool:
        before = len(self.shares)
        for job in self._jobs:
            self.shares.update(job.take())
        self.done = all(job.done for job in self._jobs)
        return self.done or len(self.shares) > before

    def stop(self) -> None:
        for job in self._jobs:
            job.cancel()
        self.done = True

    def value(self, name: str) -> float:
        """The number of `trials`, or the percentage recovered `below` or `above` the Donoho–Tanner curve."""
        if name == "trials":
            return TRIALS * len(self.shares)
        below = name == "below"
        shares = [share for (delta, rho), share in self.shares.items() if (rho < donoho_tanner(delta)) == below]
        return 100 * sum(shares) / len(shares) if shares else math.nan
