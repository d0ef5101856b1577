"""Shares a worker for each core among everyone who uses the server.

Runs are deterministic, so a job can give up its worker and be replayed later from where it had got to.
A paused run, a spectra job or a very long solve is pre-empted in this way when another job is waiting.
"""

import atexit
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from explorer.workers.jobs import DIED, SUSPENDED, Job, Priority
from explorer.workers.process_handle import Worker, usable_cores

# How long a job has to end by itself before its process is killed. Stop must be prompt; pre-emption less so.
_STOP_GRACE_SECONDS, _PREEMPT_GRACE_SECONDS = 0.15, 0.6
_READY_AHEAD = 2
_MOST_FAILED_STARTS = 3
_CANNOT_START = "No solver process could be started. The server's terminal says why."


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
            job.pool = self
            self._waiting.append(job)
            self._failed_starts = 0
            self._start_waiting()  # now, since the caller may keep the supervisor from the GIL for a while
            self._lock.notify()
        return job

    def call(self, function: Callable[..., Any], *arguments: Any) -> Job:
        """A job whose `result` is `function(*arguments)`."""
        return self.submit(Job(_send_value, function, *arguments))

    def allow(self, job: Job, allowance: float) -> None:
        with self._lock:
            if allowance != job.allowance:
                if job.allowance == SUSPENDED and job.started_at is not None:
                    job.started_at = time.monotonic()  # the wait was no part of its turn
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
            job.finish()
            self._lock.notify()

    def place(self, job: Job) -> int | None:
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
        slot.kill_at = time.monotonic() + max(grace, slot.job.least_grace)
        slot.job = None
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
                slot.job.finish(DIED if kind == "exit" else content)
            if kind == "exit":
                if not slot.ready:
                    self._failed_starts += 1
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
            slot.job = job
            slot.busy = True
            job.started_at = time.monotonic()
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
                if overdue:
                    job.time_slice *= 3
                if job.runnable:
                    job.lost_seconds += seconds
                self._release(worker, _PREEMPT_GRACE_SECONDS)
                self._waiting.append(job)
                return


@cache
def shared_pool() -> Pool:
    """The process's one pool. Its first workers start at once, to be ready before the first click."""
    pool = Pool(max(usable_cores(), 2))
    atexit.register(pool.close)
    return pool
