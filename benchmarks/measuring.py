"""A stopwatch that every contestant runs under: set-up is counted, and scoring is not."""

import contextlib
import copy
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from solvers import Problem, Step, iterate
from solvers.arrays import Array

Error = Callable[[Array], float]
_LARGEST_KEPT = 256**2  # up to this size, iterates are scored after the run, so as not to disturb the cache


class _Enough(Exception):
    pass


class Trial:
    """Notes when the error first reaches each of `targets`, which descend. It scores every `stride` iterations.

    The trial ends at the last target, or after `limit` seconds.
    """

    def __init__(self, error: Error, targets: Sequence[float], limit: float, stride: int = 5) -> None:
        self._error, self._targets, self._limit, self._stride = error, targets, limit, stride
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
        if not math.isfinite(error) or elapsed > self._limit or self._reached == len(self._targets):
            raise _Enough
        self._began += time.perf_counter() - paused


class Trajectory(NamedTuple):
    """One run of `auto`: the seconds to the first iterate that meets each target, and until `solve` returns."""

    seconds: list[float]
    proved: float
    iterations: int


def ours(problem: Problem, error: Error, targets: Sequence[float], tol: float = 1e-4) -> Trajectory:
    """The run of median length among three, or one where that is slow. Each has an A that has worked nothing out."""
    runs: list[Trajectory] = []
    while len(runs) < (1 if runs and runs[0].proved > 2 else 3):
        fresh = problem.replace(A=copy.copy(problem.A))
        for cached in ("majorant", "norm", "gain", "_smaller_gram"):
            vars(fresh.A).pop(cached, None)
        answers = list(_steps(fresh, tol)) if problem.W.size <= _LARGEST_KEPT else _steps(fresh, tol)
        seconds = [math.inf] * len(targets)
        for step in answers:
            if math.isinf(seconds[-1]):
                reached = error(step.x)
                seconds = [
                    min(old, step.seconds) if reached <= t else old for old, t in zip(seconds, targets, strict=True)
                ]
        assert step.gap is not None and step.gap <= tol, "auto did not converge"
        runs.append(Trajectory(seconds, step.seconds, step.iteration))
    return sorted(runs, key=lambda run: run.proved)[len(runs) // 2]


def _steps(problem: Problem, tol: float) -> Iterator[Step]:
    """Every third, and the last."""
    run = iterate(problem, tol=tol)
    while run.advance():
        if run.iterations % 3 == 0 or run.ended:
            yield run.step()


def best_trial(trial_at: Callable[[int, float], Trial], limit: float, start: int = 0) -> tuple[int, Trial]:
    """Walks from `start` through a peer's settings, each way while that reaches the last target sooner."""
    best = start, trial_at(start, limit)
    for direction in (1, -1):
        while abs(best[0] - start) < 8:
            trial = trial_at(step := best[0] + direction, min(best[1].seconds[-1], limit))
            if (trial.seconds[-1], trial.least_error) >= (best[1].seconds[-1], best[1].least_error):
                break
            best = step, trial
        if best[0] != start:
            break
    return best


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
