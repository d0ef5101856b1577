"""What a worker does to check an answer: a noise map, or the response to a planted spot."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from explorer.workers.main_loop import Channel
from solvers import Status
from solvers.arrays import Array
from solvers.problem import Problem
from solvers.tuning import Trial, noise_map, point_response, search_c
from solvers.tuning.rules import estimated_noise_norm, real_count
from solvers.tuning.solving import Solver

DRAWS = 16
_NOISE_TOLERANCE = 1e-4  # so few draws leave the map far less sure than this does
_REPORT_SECONDS = 0.4


class Progress(NamedTuple):
    text: str
    share: float


class NoiseFound(NamedTuple):
    """The map of `draws` solves that came `after` so many others. `sure` is false if a solve stopped short."""

    deviations: Array
    draws: int
    after: int
    sure: bool


class ChangeFound(NamedTuple):
    """`without` is the answer with no spot, which the next probe can use."""

    change: Array
    without: Array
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


def noise_level_job(channel: Channel, position: int, problem: Problem) -> None:
    """Sends an estimate of the noise norm."""
    reporter = _Reporter(channel)
    reporter.begin("Estimating the noise level", 0)
    trials = [
        each for each in search_c(problem, ["gcv"], curve=False, on_step=reporter.step) if isinstance(each, Trial)
    ]
    if not (estimate := estimated_noise_norm(trials, real_count(problem))):
        raise ValueError("The noise level is not known, and these measurements do not show it.")
    channel.send(estimate)


def noise_job(channel: Channel, position: int, problem: Problem, x: Array, noise_norm: float) -> None:
    """Sends the map after each draw. If it had to make way for another job, it maps only the draws that are left."""
    reporter = _Reporter(channel)

    def report(done: int) -> None:
        reporter.begin(f"Solving with fresh noise, {done} of {DRAWS} done", done / DRAWS)

    with _watching_solves() as all_converged:

        def drawn(draws: int, so_far: Array) -> None:
            channel.send(NoiseFound(so_far, draws, position, all_converged()), position + draws)
            report(position + draws)

        report(position)
        left = max(DRAWS - position, 2)
        noise_map(
            problem, noise_norm, left, x=x, seed=position, on_step=reporter.step, on_draw=drawn, tol=_NOISE_TOLERANCE
        )


def probe_job(channel: Channel, position: int, problem: Problem, spot: Array, without: Array | None) -> None:
    """It solves `without` the spot too, unless that is given: the run's own answer may be too rough to subtract."""
    reporter = _Reporter(channel)
    converged = True
    if without is None:
        reporter.begin("Solving without the spot", 0)
        result = Solver(problem, "auto", {}, reporter.step)(problem)
        without = result.x
        converged = result.status is Status.CONVERGED
    reporter.begin("Solving with the spot", 0.5)
    with _watching_solves() as all_converged:
        change = point_response(problem, spot, x=without, on_step=reporter.step)
    channel.send(ChangeFound(change, without, converged and all_converged()))


@contextmanager
def _watching_solves() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether every solve so far has converged."""
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always", UserWarning)
        yield lambda: not any("stopped short" in str(each.message) for each in given)
