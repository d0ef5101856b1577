"""Following a long run: whether rounding has stalled it, and which of its steps are worth keeping."""

import math

_ROUNDING_LEVEL = 1e-10
_PATIENCE = 100
_ALL_UP_TO = 200
_GROWTH = 1.02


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


class Thinning:
    """Keeps each of the first 200 steps, then ones 2 % apart: some 630 of a million."""

    def __init__(self) -> None:
        self._due = 0.0

    def keeps(self, iteration: int) -> bool:
        if iteration < self._due:
            return False
        self._due = iteration + 1 if iteration < _ALL_UP_TO else iteration * _GROWTH
        return True


class StageStarts:
    """Picks out the first step of each stage. They are thinned too, since a method may call every step a stage."""

    def __init__(self) -> None:
        self._stage: int | None = None
        self._count = 0
        self._thinning = Thinning()

    def keeps(self, stage: int) -> bool:
        if stage == self._stage:
            return False
        self._stage = stage
        self._count += 1
        return self._thinning.keeps(self._count)
