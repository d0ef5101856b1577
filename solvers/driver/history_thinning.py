"""Which steps of a long run are worth keeping."""

_ALL_UP_TO = 200
_GROWTH = 1.02


class Thinning:
    """Keeps each of the first 200 steps, then ones 2 % apart: some 630 of a million."""

    def __init__(self) -> None:
        self._due = 0.0

    def keeps(self, iteration: int) -> bool:
        if iteration < self._due:
            return False
        self._due = iteration + 1 if iteration < _ALL_UP_TO else iteration * _GROWTH
        return True
