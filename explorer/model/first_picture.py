"""When the picture of an unfinished run is fit to replace a good one. The first iterates are black, or very rough."""

import numpy as np

from explorer.model.run import Run
from explorer.workers.messages import QuantisedArray
from solvers.arrays import Array

_LITTLE_CHANGE = 0.08  # of the picture's contrast
_LONGEST_ROUGH_SECONDS = 1.0
_NEAR_C = 2.0
_SAMPLES = 4000


def has_taken_shape(run: Run, c: float | None) -> bool:
    """Whether the later half of its steps changed the picture little, or it has had long enough. `c` is the goal."""
    halfway = run.snapshots.at(run.iterations // 2)
    latest = run.snapshots.at(run.iterations)
    if halfway is None or latest is None or halfway[0] == latest[0]:
        return False
    if run.records[-1].seconds - run.records[0].seconds > _LONGEST_ROUGH_SECONDS:
        return True
    if c and (run.records[-1].c or c) > _NEAR_C * c:
        return False  # an early stage of continuation looks the same whatever c is
    before, now = _sample(halfway[1].x), _sample(latest[1].x)
    return bool(np.sqrt(np.mean((now - before) ** 2)) < _LITTLE_CHANGE * now.std())


def _sample(x: QuantisedArray) -> Array:
    stride = (x.levels.size // _SAMPLES) | 1  # odd, so that it takes real and imaginary parts alike
    return QuantisedArray(x.levels.ravel()[::stride], x.low, x.high).unpack()
