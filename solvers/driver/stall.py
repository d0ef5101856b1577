"""Detecting that a run's criterion has reached the level of rounding."""

import math

_ROUNDING_LEVEL = 1e-10
_PATIENCE = 100


class StallDetector:
    """Stalled: the criterion is near rounding, and has not halved for as long as the run took to get it there.

    Only a halving counts as progress, since at that level smaller gains are rounding noise.
    `defect` is the relative error of a user's A and W, which raises the level.
    """

    def __init__(self, defect: float) -> None:
        self._level = max(_ROUNDING_LEVEL, 1000 * defect)
        self.least = self._halved_to = math.inf
        self._halved_at = 0

    def reached(self, iteration: int, criterion: float) -> bool:
        self.least = min(self.least, criterion)
        if criterion < self._halved_to / 2:
            self._halved_to, self._halved_at = criterion, iteration
        return self.least < self._level and iteration > 2 * self._halved_at + _PATIENCE
