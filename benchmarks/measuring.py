"""A stopwatch that every contestant runs under: set-up is counted, and scoring is not."""

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from solvers import Problem, iterate
from solvers.arrays import Array

Error = Callable[[Array], float]


class _Enough(Exception):
    pass


class Trial:
    """Notes when the error first reaches each of `targets`, which descend. It scores every `stride` iterations.

    The trial ends at the last target, or once it is past `limits[i]` seconds for every target i still to reach.
    """

    def __init__(self, error: Error, targets: Sequence[float], limits: Sequence[float], stride: int = 5) -> None:
        self._error, self._targets, self._limits, self._stride = error, targets, limits, stride
        self.seconds = [math.inf] * len(targets)
        self.least_error = math.inf
        self._reached = self._iterations = 0
        self._began = 0.0

    def run(self, contestant: Callable[[Callable[[Any], None]], object]) -> "Trial":
        """`contestant(report)` calls `report(x)` after each iteration; x may be a function that gives it."""
        self._began = time.perf_counter()
        with contextlib.suppress(_Enough):
            contestant(self._report)
        return self

    def _report(self, x: Any) -> None:
        self._iterations += 1
        if self._iterations % self._stride:
            return
        paused = time.perf_counter()
        elapsed, error = paused - self._began, self._error(x() if callable(x) else x)
        self.least_error = min(self.least_error, error)
        while self._reached < len(self._targets) and error <= self._targets[self._reached]:
            self.seconds[self._reached] = elapsed
            self._reached += 1
        if not math.isfinite(error) or elapsed > max(self._limits[self._reached :], default=0):
            raise _Enough
        self._began += time.perf_counter() - paused


def ours(problem: Problem, method: str, **options: Any) -> Callable[[Callable[[Any], None]], None]:
    def contestant(report: Callable[[Any], None]) -> None:
        run = iterate(Problem(problem.A, problem.b, problem.W, problem.c), method, **options)
        while run.advance():
            report(lambda: run.step().x)

    return contestant


def search_steps(trial_at: Callable[[int, list[float]], Trial], targets: int, limit: float) -> None:
    """Tries a peer's step sizes, walking out from step 0 while either way reaches some target sooner."""
    best = trial_at(0, [limit] * targets).seconds
    for direction in (1, -1):
        step, improved = 0, True
        while improved and abs(step) < 8:
            step += direction
            times = trial_at(step, [min(seconds, limit) for seconds in best]).seconds
            improved = any(new < old for new, old in zip(times, best, strict=True))
            best = list(map(min, times, best))


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[repeats // 2]


def paired_seconds(first: Callable[[], object], second: Callable[[], object], repeats: int) -> tuple[float, float]:
    """The two times of the pair with the median ratio. Taking turns cancels the drift of a shared machine."""
    pairs = [(median_seconds(first, 1), median_seconds(second, 1)) for _ in range(repeats)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[repeats // 2]
