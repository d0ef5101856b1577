"""A stopwatch for solver time."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event

WALL_CLOCK = "wall-clock seconds"
# What is counted after `count_processor_time`. On Windows the processor's clock is too coarse.
WORKER_CLOCK = WALL_CLOCK if sys.platform == "win32" else "processor seconds"

_timer = time.perf_counter


def count_processor_time() -> None:
    """For a process that only solves, on one thread: its clocks then leave out time spent waiting for a core."""
    global _timer
    if WORKER_CLOCK != WALL_CLOCK:
        _timer = time.process_time


class _CompileTimer(event.Listener):
    """Adds up, for each thread, the time that Numba spends compiling kernels or loading them from its cache."""

    def __init__(self) -> None:
        self._local = threading.local()

    @property
    def seconds(self) -> float:
        return getattr(self._local, "seconds", 0.0)

    def on_start(self, _: Any) -> None:
        self._local.depth = getattr(self._local, "depth", 0) + 1
        if self._local.depth == 1:
            self._local.began = _timer()

    def on_end(self, _: Any) -> None:
        self._local.depth -= 1
        if self._local.depth == 0:
            self._local.seconds = self.seconds + _timer() - self._local.began


_compiling = _CompileTimer()
event.register("numba:compiler_lock", _compiling)


def _now() -> float:
    return _timer() - _compiling.seconds


class Stopwatch:
    """Runs only inside `with clock:`, and never while kernels compile."""

    def __init__(self) -> None:
        self._elapsed = 0.0
        self._began: float | None = None

    @property
    def seconds(self) -> float:
        return self._elapsed + (0.0 if self._began is None else _now() - self._began)

    def __enter__(self) -> None:
        self._began = _now()

    def __exit__(self, *_: object) -> None:
        self._elapsed, self._began = self.seconds, None

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()


def clock_name() -> str:
    """What the stopwatches of this process count."""
    return WORKER_CLOCK if _timer is time.process_time else WALL_CLOCK
