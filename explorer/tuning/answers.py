"""The runs that the page has solved for its pictures, so that a finer or a wider strip solves only what is new."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from explorer.model.data_store import DataStore
from explorer.tuning.sweep.cells import Outcome
from explorer.tuning.sweep.plan import Plan
from solvers.arrays import Array

_MOST_BYTES = 96 * 2**20
_MOST_ANSWERS = 2500


@dataclass(eq=False)
class Answer:
    """`x` is in single precision, and is dropped when memory is short. With no `outcome` it is only a rough preview."""

    x: Array | None = None
    outcome: Outcome | None = None
    degrees_of_freedom: float | None = None


def key_of(plan: Plan, cell: int, store: DataStore) -> Hashable | None:
    """Equal for cells that are the same run; None for a cell whose values do not go together."""
    try:
        spec = plan.spec(cell)
    except (ValueError, TypeError):
        return None
    return (id(spec.method), store.dataset_of(spec), plan.slice_of(cell), plan.warm, *spec.items())


class Answers:
    def __init__(self) -> None:
        self._by_key: dict[Hashable, Answer] = {}

    @property
    def nbytes(self) -> int:
        return sum(answer.x.nbytes for answer in self._by_key.values() if answer.x is not None)

    def get(self, key: Hashable) -> Answer | None:
        return self._by_key.get(key)

    def put(self, key: Hashable, x: Array, outcome: Outcome | None) -> None:
        self._by_key.pop(key, None)
        single = x.astype(np.complex64 if np.iscomplexobj(x) else np.float32)
        self._by_key[key] = Answer(single, outcome)
        if len(self._by_key) > _MOST_ANSWERS:
            del self._by_key[next(iter(self._by_key))]
        excess = self.nbytes - _MOST_BYTES
        for answer in list(self._by_key.values())[:-1]:
            if excess > 0 and answer.x is not None:
                excess -= answer.x.nbytes
                answer.x = None
