"""Shares a worker for each core among everyone who uses the server.

Runs are deterministic, so a job can give up its worker and be replayed later from where it had got to.
A paused run, a spectra job or a very long solve is pre-empted in this way when another job is waiting.
"""

import atexit
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

from explorer.workers.process_handle import Worker, usable_cores

# How long a job has to end by itself before its process is killed. Stop must be prompt; pre-emption less so.
_STOP_GRACE_SECONDS, _PREEMPT_GRACE_SECONDS = 0.15, 0.6
_ROUTINE_GRACE_SECONDS = 2.5  # about what a new process would take to start
_FIRST_SLICE_SECONDS = 15.0  # each later time slice is three times longer, so that replay never outweighs progress
_READY_AHEAD = 2
_MOST_FAILED_STARTS = 3
_DIED = "The solver's process ended unexpectedly, perhaps for lack of memory."
_CANNOT_START = "No solver process could be started. The server's terminal says why."


class Priority(IntEnum):
    WATCHED = 0  # someone is looking at it
    SECONDARY = 1  # what is drawn beside it: the selected system's spectrum, or a run to compare
    BATCH = 2  # sweeps and searches
    BACKGROUND = 3  # other spectra, and lower bounds


class Job:
    """`function(channel, position, *arguments)` in a worker, where `position` is the last one it sent, or 0.

    Its messages gather in `inbox`. It may go as far as `allowance`. Once `done`, `error` says what went wrong.
    A `routine` job is one that is often cancelled or pre-empted, and so is given longer to end by itself.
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
        self.inbox: deque[Any] = deque()
        self.position = 0
        self.done = False
        self.error: str | None = None
        self.time_slice = _FIRST_SLICE_SECONDS
        self.least_grace = _ROUTINE_GRACE_SECONDS if routine else 0.0
        self.started_at: float | None = None

    @property
    def runnable(self) -> bool:
        return self.allowance > self.position

    def receive(self, message: Any) -> None:
        self.inbox.append(message)

    def finish(self, error: str | None = None) -> None:
        self.error, self.arguments, self.done = error, (), True


class _FunctionCall(Job):
    """A plain function, whose value or error goes to `future`."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], priority: Priority) -> None:
        super().__init__(_send_value, function, *arguments, priority=priority)
        self.future: Future[Any] = Future()

    def finish(self, error: str | None = None) -> None:
        super().finish(error)
        if self.inbox:
            self.future.set_result(self.inbox[0])
        else:
            self.future.set_exception((BrokenExecutor if error == _DIED else ValueError)(error))


def _send_value(channel: Any, position: int, function: Callable[..., Any], *arguments: Any) -> None:
    channel.send(function(*arguments))


@dataclass
class _Slot:
    """A worker's state. It is `busy` with no job while it starts up, or unwinds a job that was taken from it."""

    ready: bool = False
    busy: bool = True
    job: Job | None = None
    kill_at: float = math.inf


class Pool:
    def __init__(self, size: int) -> None:
        self.size = size
        self._slots: dict[Worker, _Slot] = {}
        self._waiting: list[Job] = []
        self._lock = threading.Condition()
        self._closed = False
        self._failed_starts = 0
        threading.Thread(target=self._supervise, daemon=True, name="pool").start()

    @property
    def pids(self) -> list[int]:
        with self._lock:
            return [worker.pid for worker in self._slots]

    @property
    def starting(self) -> bool:
        with self._lock:
            return not any(slot.ready for slot in self._slots.values())

    def submit(self, job: Job) -> Job:
        with self._lock:
            self._waiting.append(job)
            self._failed_starts = 0
            self._start_waiting()  # now, since the caller may keep the supervisor from the GIL for a while
            self._lock.notify()
        return job

    def call(self, function: Callable[..., Any], *arguments: Any, priority: Priority = Priority.WATCHED) -> Future[Any]:
        """`function(*arguments)` in a worker. The future raises `BrokenExecutor` if the process dies."""
        self.submit(job := _FunctionCall(function, arguments, priority))
        return job.future

    def allow(self, job: Job, allowance: float) -> None:
        with self._lock:
            if allowance != job.allowance:
                job.allowance = allowance
                if worker := self._worker_of(job):
                    worker.set_allowance(allowance)
                self._lock.notify()

    def cancel(self, job: Job) -> None:
        with self._lock:
            if worker := self._worker_of(job):
                self._release(worker, _STOP_GRACE_SECONDS)
            elif job in self._waiting:
                self._waiting.remove(job)
            if not job.done:
                job.finish()
            self._lock.notify()

    def place(self, job: Job) -> int | None:
        """The job's place in the queue, from 1; None if it is not waiting for a worker."""
        with self._lock:
            queue = self._queue()
            return queue.index(job) + 1 if job in queue else None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._slots:
                worker.kill()
            self._lock.notify()

    def _queue(self) -> list[Job]:
        return sorted((job for job in self._waiting if job.runnable), key=lambda job: job.priority)

    def _worker_of(self, job: Job) -> Worker | None:
        return next((worker for worker, slot in self._slots.items() if slot.job is job), None)

    def _release(self, worker: Worker, grace: float) -> None:
        slot = self._slots[worker]
        assert slot.job is not None
        slot.kill_at, slot.job = time.monotonic() + max(grace, slot.job.least_grace), None
        worker.set_allowance(None)

    def _handle(self, worker: Worker, kind: str, content: Any) -> None:
        with self._lock:
            slot = self._slots[worker]
            if kind == "message":
                if slot.job:
                    message, position = content
                    slot.job.receive(message)
                    slot.job.position = position or slot.job.position
                return
            if slot.job:
                slot.job.finish(_DIED if kind == "exit" else content)
            if kind == "exit":
                self._failed_starts += not slot.ready
                del self._slots[worker]
            else:
                self._slots[worker] = _Slot(ready=True, busy=False)
            self._lock.notify()

    def _supervise(self) -> None:
        with self._lock:
            while not self._closed:
                self._schedule()
                unsettled = self._waiting or any(slot.busy for slot in self._slots.values())
                self._lock.wait(0.05 if unsettled else None)

    def _start_waiting(self) -> None:
        idle = [(worker, slot) for worker, slot in self._slots.items() if not slot.busy]
        for (worker, slot), job in zip(idle, self._queue(), strict=False):
            slot.job, slot.busy, job.started_at = job, True, time.monotonic()
            self._waiting.remove(job)
            worker.start(job.function, (job.position, *job.arguments), job.allowance)

    def _schedule(self) -> None:
        self._start_waiting()
        now, queue = time.monotonic(), self._queue()
        for worker, slot in self._slots.items():
            if now > slot.kill_at:
                worker.kill()
                slot.kill_at = math.inf
        self._grow(queue)
        soon_free = sum(slot.job is None for slot in self._slots.values())
        for job in queue[soon_free : self.size]:
            self._preempt_for(job, now)

    def _grow(self, queue: list[Job]) -> None:
        if self._failed_starts >= _MOST_FAILED_STARTS:
            while self._waiting and not self._slots:
                self._waiting.pop().finish(_CANNOT_START)
            return
        working = sum(slot.job is not None for slot in self._slots.values())
        for _ in range(min(max(working + len(queue), _READY_AHEAD), self.size) - len(self._slots)):
            self._slots[Worker(self._handle)] = _Slot()

    def _preempt_for(self, waiting: Job, now: float) -> None:
        """Takes a worker from the newest job that is paused, of lower priority, or past its time slice."""
        held = [(job, w, now - (job.started_at or now)) for w, slot in self._slots.items() if (job := slot.job)]
        all_batch = len(held) == self.size and all(job.priority == Priority.BATCH for job, _, _ in held)
        for job, worker, seconds in sorted(held, key=lambda entry: (entry[0].runnable, -entry[0].priority, entry[2])):
            # Sweeps may not hold every worker while a watched run waits.
            yields = waiting.priority < job.priority and (job.priority != Priority.BATCH or all_batch)
            overdue = (
                seconds > job.time_slice and waiting.priority <= job.priority and waiting.time_slice <= job.time_slice
            )
            if not job.runnable or yields or overdue:
                job.time_slice *= 3 if overdue else 1
                self._release(worker, _PREEMPT_GRACE_SECONDS)
                self._waiting.append(job)
                return


@cache
def shared_pool() -> Pool:
    """The process's one pool. Its first workers start at once, to be ready before the first click."""
    pool = Pool(max(usable_cores(), 2))
    atexit.register(pool.close)
    return pool
