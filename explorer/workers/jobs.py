"""The server's end of a job: the handle that gives its messages, and a slot where the latest request wins."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Generic, Protocol, TypeVar

from explorer.workers.messages import Ending, Frame
from solvers.arrays import Array

DIED = "The solver's process ended unexpectedly, perhaps for lack of memory."
SUSPENDED = -1  # an allowance that holds a job wherever it next asks
MOST_BYTES = 64 * 2**20  # of iterates in full precision, in one `FrameQueue`
_ROUTINE_GRACE_SECONDS = 2.5  # about what a new process would take to start
_FIRST_SLICE_SECONDS = 15.0  # each later time slice is three times longer, so that replay never outweighs progress

Request = TypeVar("Request")


class Priority(IntEnum):
    WATCHED = 0  # someone is looking at it
    SECONDARY = 1  # what is drawn beside it: the selected system's spectrum, or a run to compare
    PROLONGED = 2  # a solve that nobody asked for, once it has had its first turn
    BATCH = 3  # sweeps, maps, and the spectra at the ends of stages
    BACKGROUND = 4  # other spectra, and lower bounds


class _Pool(Protocol):
    """What a job asks of the pool that it was submitted to."""

    def place(self, job: "Job") -> int | None: ...

    def allow(self, job: "Job", allowance: float) -> None: ...

    def cancel(self, job: "Job") -> None: ...


class Job:
    """`function(channel, position, *arguments)` in a worker, where `position` is the last one it sent, or 0.

    Its owner calls `take` until it is `done`; or, for a job that sends one message, `result` once it has `ended`.
    Then `error` says what went wrong. Only the pool calls `receive` and `finish`, from another thread.

    It may go as far as `allowance`. A `routine` job is often cancelled or pre-empted, and so is given longer to end
    by itself.
    """

    def __init__(
        self,
        function: Callable[..., None],
        *arguments: Any,
        priority: Priority = Priority.WATCHED,
        allowance: float = math.inf,
        routine: bool = False,
    ) -> None:
        self.function, self.arguments, self.priority, self.allowance = function, arguments, priority, allowance
        self.pool: _Pool | None = None  # until it is submitted
        self.position = 0
        self.error: str | None = None
        self.time_slice = _FIRST_SLICE_SECONDS
        self.least_grace = _ROUTINE_GRACE_SECONDS if routine else 0.0
        self.started_at: float | None = None
        self.lost_seconds = 0.0  # in workers that were taken from it while it was at work
        self._inbox: deque[Any] = deque()
        self._end: Future[None] = Future()

    @staticmethod
    def failed(error: str) -> "Job":
        """Stands for a job that could not be started, so that its owner handles every failure in one place."""
        job = Job(lambda: None)
        job.finish(error)
        return job

    @property
    def ended(self) -> bool:
        """Whether no more messages will come. Some may still be waiting."""
        return self._end.done()

    @property
    def done(self) -> bool:
        """Whether it has ended and every message has been taken."""
        return self.ended and not self._inbox  # in this order, since a message may arrive until it ends

    @property
    def waiting(self) -> int:
        """How many messages have not been taken."""
        return len(self._inbox)

    @property
    def place(self) -> int | None:
        """Its place in the queue, from 1; None if it is not waiting for a worker."""
        return self.pool.place(self) if self.pool else None

    @property
    def runnable(self) -> bool:
        return self.allowance > self.position

    def take(self) -> list[Any]:
        """The messages that have arrived since the last call."""
        return [self._inbox.popleft() for _ in range(self.waiting)]

    def result(self) -> Any:
        """Its one message. Blocks until it has ended, and raises ValueError if it sent none."""
        self._end.result()
        if not self._inbox:
            raise ValueError(self.error or "No result came.")
        return self._inbox[0]

    def allow(self, allowance: float) -> None:
        if self.pool:
            self.pool.allow(self, allowance)

    def cancel(self) -> None:
        """Ends it, and drops the messages that have not been taken."""
        if self.pool:
            self.pool.cancel(self)
        self._inbox.clear()

    def receive(self, message: Any) -> None:
        self._inbox.append(message)

    def finish(self, error: str | None = None) -> None:
        if not self.ended:
            self.error = error
            self.arguments = ()
            self._end.set_result(None)


def wait_for_any(jobs: Iterable[Job], seconds: float) -> bool:
    """Blocks until one of them has ended. False if none has within that time."""
    return bool(wait([job._end for job in jobs], seconds, FIRST_COMPLETED).done)


class FrameQueue(Job):
    """A solve's job. Of the frames that wait to be shown, only the newest keep their `x`, within a memory budget."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._iterates: dict[int, Array] = {}
        self._newest: deque[int] = deque()
        self._dropped_up_to = -1

    def receive(self, message: Any) -> None:
        if not isinstance(message, Frame) or message.x is None:
            super().receive(message)
            return
        self._iterates[message.record.iteration] = message.x
        self._newest.append(message.record.iteration)
        super().receive(message._replace(x=None))
        if len(self._newest) > max(MOST_BYTES // message.x.nbytes, 1):
            self._dropped_up_to = self._newest.popleft()
            self._iterates.pop(self._dropped_up_to, None)

    def take(self, count: int | None = None) -> list[Frame | Ending]:
        """Up to `count` frames, and the ending if it comes next.

        Frames that have lost their `x` come at once, with the next one, so a run always rests on a step that has it.
        """
        count = self.waiting if count is None else count
        taken: list[Frame | Ending] = []
        while self._inbox and (count > 0 or isinstance(self._inbox[0], Ending) or self._has_lost_x(self._inbox[0])):
            message = self._inbox.popleft()
            if isinstance(message, Frame):
                message = message._replace(x=self._iterates.pop(message.record.iteration, None))
                count = max(count, 1) if self._has_lost_x(message) else count - 1
            taken.append(message)
        return taken

    def cancel(self) -> None:
        super().cancel()
        self._iterates.clear()

    def _has_lost_x(self, frame: Frame) -> bool:
        return frame.x is None and frame.record.iteration <= self._dropped_up_to


@dataclass(frozen=True)
class News(Generic[Request]):
    """What the job for `request` has sent since the last poll, and whether that was all."""

    request: Request
    messages: list[Any]
    done: bool
    error: str | None


class LatestJob(Generic[Request]):
    """One job at a time, and never a queue: a request takes the place of any that has not started.

    `start` gives a request's job, or None to be asked again at the next poll. A job that is no longer `wanted` may go
    on until it is `grace` seconds old.
    """

    def __init__(self, start: Callable[[Request], Job | None], grace: float) -> None:
        self._start, self._grace = start, grace
        self.wanted: Request | None = None
        self._running: tuple[Request, Job] | None = None
        self._started_at = 0.0

    @property
    def done(self) -> bool:
        return self.wanted is None and self._running is None

    def ask(self, request: Request | None) -> None:
        """None asks for nothing."""
        self.wanted = request
        self._move_on()

    def poll(self) -> News[Request] | None:
        news = self._collect()
        self._move_on()
        return news

    def stop(self) -> None:
        self.wanted = None
        self._cancel()

    def _collect(self) -> News[Request] | None:
        if self._running is None:
            return None
        request, job = self._running
        messages = job.take()
        if not job.done:
            return News(request, messages, done=False, error=None) if messages else None
        self._running = None
        if request == self.wanted:
            self.wanted = None
        return News(request, messages, done=True, error=job.error)

    def _move_on(self) -> None:
        outdated = self._running is not None and self._running[0] != self.wanted
        if outdated and time.monotonic() - self._started_at >= self._grace:
            self._cancel()
        if self._running is None and self.wanted is not None and (job := self._start(self.wanted)):
            self._running = self.wanted, job
            self._started_at = time.monotonic()

    def _cancel(self) -> None:
        if self._running:
            self._running[1].cancel()
        self._running = None
