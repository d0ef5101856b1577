"""Spacing out the opening of tabs, so that the server can answer clicks in between."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PAUSE_SECONDS, _CROWD_SECONDS = 0.15, 1.0
# On a slow machine both grow with the time that a tab takes. Sending one takes longer again than building it,
# and requests that arrive meanwhile are only handled afterwards.
_PAUSE_COSTS, _CROWD_COSTS = 0.3, 4.0
_LONGEST_COST = 3.0


class TabAdmission:
    """Building a tab blocks the server, so after each one there is a pause for everything else."""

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


tab_admission = TabAdmission()
