"""How hard each (μ, c) is: a grid of problems, solved from coarse to fine, which tabs share where they can."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from explorer.continuation.jobs import Hardness, hardness_job
from explorer.model.scratch_run_cache import is_public
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Job, Priority
from explorer.workers.pool import Pool
from explorer.workers.solve_jobs import SolveCall

Place = tuple[float, float]  # c and μ

LARGEST_MAPPED = 256 * 256  # unknowns
_LARGEST_FINELY_MAPPED = 128 * 128
_MOST_CELLS = 16  # along one side
_BATCH = 3  # short jobs, so that others get their turn, and a page that is left costs next to nothing
_MOST_SHARED = 16
_OF_THE_PRECONDITIONER = ("rho", "precondition_with", "inner_iterations")


class Side(NamedTuple):
    """The cells along one axis: their middles are 10^(k·step), for k from `first` to `last`."""

    first: int
    last: int
    step: float

    @classmethod
    def covering(cls, values: Sequence[float]) -> "Side":
        low, high = math.log10(min(values)), math.log10(max(values))
        step = 0.5
        while (high - low) / step > _MOST_CELLS:
            step *= 2
        return cls(round(low / step), round(high / step), step)

    @property
    def edges(self) -> tuple[float, float]:
        """In decades."""
        return (self.first - 0.5) * self.step, (self.last + 0.5) * self.step

    def every(self, stride: int) -> list[float]:
        """The middles of one cell in `stride`. The choice does not depend on the ends, so a wider map keeps them."""
        return [10 ** (k * self.step) for k in range(self.first, self.last + 1) if k % stride == 0]


def places_to_map(c_side: Side, mu_side: Side, unknowns: int) -> list[Place]:
    """From coarse to fine, and from easy to hard."""
    if unknowns > LARGEST_MAPPED:
        return []
    strides = (4, 2, 1) if unknowns <= _LARGEST_FINELY_MAPPED else (4, 2)
    places = [(c, mu) for stride in strides for c in c_side.every(stride)[::-1] for mu in mu_side.every(stride)[::-1]]
    return list(dict.fromkeys(places))


class HardnessMap:
    """`cells` has None where the problem could not be solved. It grows only while some page calls `fill`."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.cells: dict[Place, Hardness | None] = {}
        self.error = ""
        self._job: Job | None = None

    def lacks(self, places: Sequence[Place]) -> list[Place]:
        return [] if self.error else [place for place in places if place not in self.cells]

    def collect(self) -> None:
        if job := self._job:
            self.cells.update(job.take())
            if job.done:
                self.error = job.error or ""
                self._job = None

    def fill(self, call: SolveCall, places: Sequence[Place]) -> None:
        if self._job is None and (batch := self.lacks(places)[:_BATCH]):
            self._job = self._pool.submit(Job(hardness_job, call, batch, priority=Priority.BATCH, routine=True))

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None
        self.error = ""


_shared: dict[tuple[Any, ...], HardnessMap] = {}


def map_key(spec: RunSpec) -> tuple[Any, ...]:
    """Equal for settings that have the same map."""
    return (spec.problem_key, *(spec[name] for name in _OF_THE_PRECONDITIONER))


def map_for(spec: RunSpec, pool: Pool) -> HardnessMap:
    if not is_public(spec):
        return HardnessMap(pool)
    key = (pool, *map_key(spec))
    _shared[key] = _shared.pop(key) if key in _shared else HardnessMap(pool)
    if len(_shared) > _MOST_SHARED:
        del _shared[next(iter(_shared))]
    return _shared[key]
