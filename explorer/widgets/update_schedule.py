"""Spacing out every tab's updates, so that the server always has time left to answer a click."""

import time

_SHORTEST_SECONDS = 0.04
_EAGER_SECONDS = 0.01
_SHARE = 0.4  # of the server's time that updates may take
_MEMORY = 0.8
_LONGEST_REST = 0.03  # under the shortest interval, so that a lone tab never waits for it


class UpdateSchedule:
    """Books a time for each tab's next update. The busier the server, the further apart they are."""

    def __init__(self) -> None:
        self._usual_cost = 0.01
        self._free_at = self._rested_at = 0.0

    def book(self, eager: bool = False) -> float:
        """The seconds until the caller's next update. An `eager` one awaits a result, and draws nothing until then."""
        now = time.monotonic()
        booked = max(now + (_EAGER_SECONDS if eager else _SHORTEST_SECONDS), self._free_at)
        self._free_at = booked + self._usual_cost / _SHARE
        return booked - now

    @property
    def rest_left(self) -> float:
        """The pause still due after the last update. Without it, slow updates would leave no time to handle clicks."""
        return self._rested_at - time.monotonic()

    def rest_after(self, seconds: float) -> None:
        self._rested_at = time.monotonic() + min(seconds, _LONGEST_REST)

    def spent(self, seconds: float) -> None:
        self.rest_after(seconds)
        self._usual_cost = _MEMORY * self._usual_cost + (1 - _MEMORY) * min(seconds, 0.2)


update_schedule = UpdateSchedule()
