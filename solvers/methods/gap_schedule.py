"""When to measure the duality gap, which costs too much to do at every cheap step."""


class GapSchedule:
    """Checks fall at iteration `first` and then `every` apart, or `share` of the count apart once that is more."""

    def __init__(self, first: int = 1, every: int = 10, share: float = 1 / 40) -> None:
        self._next = first
        self._every = every
        self._share = share

    def is_due(self, iteration: int) -> bool:
        return iteration >= self._next

    def schedule_next(self, iteration: int, every: int | None = None) -> None:
        self._next += max(every or self._every, int(iteration * self._share))
