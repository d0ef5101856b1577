"""Spacing out every tab's opening and updates, so that the server always has time left to answer a click."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SHORTEST_SECONDS = 0.04
_SHARE = 0.4  # of the server's time that updates may take
_MEMORY = 0.8
_LONGEST_REST = 0.03  # under the shortest turn, so that a lone tab never waits for it
_PAUSE_SECONDS, _CROWD_SECONDS = 0.15, 1.0
# On a slow machine both grow with the time that a tab takes. Sending one takes longer again than building it,
# and whoever came meanwhile is only heard afterwards.
_PAUSE_COSTS, _CROWD_COSTS = 0.3, 4.0
_LONGEST_COST = 3.0


class Timetable:
    """Hands out turns in order. The busier the server, the further apart each tab's turns fall."""

    def __init__(self) -> None:
        self._usual_cost = 0.01
        self._free_at = self._rested_at = 0.0

    def book(self) -> float:
        """The seconds until the caller's turn."""
        now = time.monotonic()
        turn = max(now + _SHORTEST_SECONDS, self._free_at)
        self._free_at = turn + self._usual_cost / _SHARE
        return turn - now

    @property
    def rest_left(self) -> float:
        """Turns that take longer than was booked would run back to back, with no click heard between them."""
        return self._rested_at - time.monotonic()

    def spent(self, seconds: float) -> None:
        self._rested_at = time.monotonic() + min(seconds, _LONGEST_REST)
        self._usual_cost = _MEMORY * self._usual_cost + (1 - _MEMORY) * min(seconds, 0.2)


class Turnstile:
    """Building a tab holds up the whole server, so after each one there is a pause for everything else."""

    def __init__(self) -> None:
        self._passed_at = self._arrived_at = -math.inf
        self._cost = 0.0

    def arrives_alone(self) -> bool:
        """Counts an arrival. True if nobody else has come or been built lately, so that it need not queue."""
        last, self._arrived_at = max(self._arrived_at, self._passed_at), time.monotonic()
        return self._arrived_at - last > max(_CROWD_SECONDS, _CROWD_COSTS * self._cost)

    @property
    def is_open(self) -> bool:
        return time.monotonic() - self._passed_at > max(_PAUSE_SECONDS, _PAUSE_COSTS * self._cost)

    @contextmanager
    def passing(self) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield
        finally:
            self._passed_at = time.monotonic()
            self._cost = min(self._passed_at - began, _LONGEST_COST)


timetable, turnstile = Timetable(), Turnstile()
