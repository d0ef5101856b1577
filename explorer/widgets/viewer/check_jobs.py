"""What a worker does to check an answer: a noise map, or the response to a planted spot."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from explorer.workers.main_loop import Channel
from solvers import Status, iterate
from solvers.arrays import Array
from solvers.problem import Problem
from solvers.tuning import degrees_of_freedom, noise_map, point_response

DRAWS = 16
_PROBE_TOLERANCE = 1e-6  # the change that a small spot makes must stand out from the errors of two solves
_REPORT_SECONDS = 0.4


class Progress(NamedTuple):
    text: str
    share: float


class Finding(NamedTuple):
    """`reusable` spares the next check of this kind its first part. `sure` is false if a solve stopped short."""

    values: Array
    reusable: Any
    sure: bool


class _Reporter:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._progress = Progress("", 0)
        self._steps = 0
        self._sent_at = 0.0

    def begin(self, text: str, share: float) -> None:
        self._progress = Progress(text, share)
        self._steps = 0

    def step(self) -> None:
        self._channel.wait()
        self._steps += 1
        if time.monotonic() - self._sent_at >= _REPORT_SECONDS:
            self._sent_at = time.monotonic()
            self._channel.send(self._progress._replace(text=f"{self._progress.text}: iteration {self._steps:,}"))


def noise_job(channel: Channel, position: int, problem: Problem, x: Array, noise_norm: float | None) -> None:
    """Its finding's `reusable` is the noise norm, which it estimates if none is given."""
    reporter = _Reporter(channel)

    def drawn(done: int, so_far: Array | None = None) -> None:
        reporter.begin(f"Solving with fresh noise, {done} of {DRAWS} done", done / DRAWS)

    def work() -> tuple[Array, float]:
        reporter.begin("Estimating the noise level", 0)
        norm = noise_norm or _estimated_noise_norm(problem, x, reporter.step)
        drawn(0)
        return noise_map(problem, norm, DRAWS, x=x, on_step=reporter.step, on_draw=drawn), norm

    channel.send(_finding(work))


def probe_job(channel: Channel, position: int, problem: Problem, spot: Array, without: Array | None) -> None:
    """Its finding's `reusable` is the answer `without` the spot. The run's own may be too rough to subtract."""
    reporter = _Reporter(channel)

    def work() -> tuple[Array, Array]:
        reporter.begin("Solving without the spot", 0)
        x = _exact_answer(problem, reporter.step) if without is None else without
        reporter.begin("Solving with the spot", 0.5)
        return point_response(problem, spot, x=x, on_step=reporter.step, tol=_PROBE_TOLERANCE), x

    channel.send(_finding(work))


def _finding(work: Callable[[], tuple[Array, Any]]) -> Finding:
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always", UserWarning)
        values, reusable = work()
    return Finding(values, reusable, not any("stopped short" in str(each.message) for each in given))


def _exact_answer(problem: Problem, on_step: Callable[[], None]) -> Array:
    run = iterate(problem, "auto", tol=_PROBE_TOLERANCE)
    while run.advance():
        on_step()
    if run.result.status is not Status.CONVERGED:
        warnings.warn("A solve stopped short.", stacklevel=1)
    return run.result.x


def _estimated_noise_norm(problem: Problem, x: Array, on_step: Callable[[], None]) -> float:
    count = problem.real_form.b.size
    return problem.misfit(x) * math.sqrt(count / (count - degrees_of_freedom(problem, x=x, on_step=on_step)))
