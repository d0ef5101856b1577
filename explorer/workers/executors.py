"""Where the command runs a sweep's cells: on local processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import cache, partial
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from explorer.model.sweep_cells import Cell, Outcome, Schedule, failure
from explorer.workers.warm_up import warm_up
from explorer.workers.worker import ONE_THREAD, usable_cores
from solvers.clock import count_processor_time

_CONNECT_SECONDS = _REJOIN_SECONDS = 10
_DIED = "The solver's process ended unexpectedly, twice, perhaps for lack of memory."


class Machines(NamedTuple):
    """The executor, and how many cells to give it at a time. `check` is called while none of them ends."""

    executor: Executor
    width: int
    check: Callable[[], None] = lambda: None


def outcomes(schedule: Schedule, machines: Machines) -> Iterator[tuple[int, Outcome]]:
    """Each cell's number and outcome as it ends, with `width` at a time. A cell whose process dies is tried again."""
    executor, width, check = machines
    running: dict[Future[Any], int] = {}
    retried: set[int] = set()

    def submit(number: int) -> None:
        future: Future[Any] = Future()
        try:
            cell = schedule.cell(number)
        except (ValueError, TypeError) as error:
            future.set_exception(error)
        else:
            future = executor.submit(partial(_measure, cell))
        running[future] = number

    while not schedule.finished:
        while len(running) < width and (number := schedule.take()) is not None:
            submit(number)
        # With a timeout, so that Ctrl-C is heard on Windows too.
        if not (done := wait(running, 0.5, FIRST_COMPLETED).done):
            check()
        for future in done:
            number = running.pop(future)
            if future.cancelled():
                raise ConnectionError("The cluster has gone. The rows so far are kept: run this again to resume.")
            error = future.exception()
            if isinstance(error, BrokenProcessPool) and number not in retried:
                retried.add(number)
                submit(number)
                continue
            cause = _DIED if isinstance(error, BrokenProcessPool) else error
            outcome, answer = (failure(cause), None) if error else future.result()
            schedule.finish(number, answer)
            yield number, outcome


def _measure(cell: Cell) -> Any:
    _prepare()
    return cell.measure()


@cache
def _prepare() -> None:
    threadpool_limits(1)
    warm_up()


class LocalProcesses(Executor):
    """A pool of one for each process, so that one that dies takes no other's cell with it.

    It grows to the number of calls in flight. Its processes end when it shuts down, or when this one ends.
    """

    def __init__(self) -> None:
        self._context = multiprocessing.get_context("spawn")
        self._lifeline, self._our_end = self._context.Pipe(duplex=False)
        self._lanes: dict[ProcessPoolExecutor, Future[Any]] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        for lane in [lane for lane, latest in self._lanes.items() if latest.done()]:
            try:
                self._lanes[lane] = lane.submit(function, *args, **kwargs)
                return self._lanes[lane]
            except BrokenProcessPool:
                del self._lanes[lane]
                lane.shutdown()
        lane = ProcessPoolExecutor(1, self._context, _begin, (self._lifeline,))
        with _environment(ONE_THREAD):  # the process starts here, and its libraries read these as they load
            self._lanes[lane] = lane.submit(function, *args, **kwargs)
        return self._lanes[lane]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._our_end.close()
        for lane in self._lanes:
            lane.shutdown(wait, cancel_futures=cancel_futures)
        self._lifeline.close()


def _begin(lifeline: Any) -> None:
    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent decides
    threading.Thread(target=end_with_parent, daemon=True).start()
    count_processor_time()


@contextlib.contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


@contextlib.contextmanager
def machines_for(scheduler: str | None, workers: int | None) -> Iterator[Machines]:
    if not scheduler:
        cores = usable_cores()
        with LocalProcesses() as executor:
            yield Machines(executor, workers or cores)
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install distributed.") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        if not (threads := sum(client.nthreads().values())) and not workers:
            raise ValueError(
                f"The cluster at {scheduler} has no workers: start some, or give --workers to wait for them."
            )
        yield Machines(client.get_executor(pure=False), workers or threads, _WorkerCheck(client, waits=bool(workers)))


class _WorkerCheck:
    """Says when a cluster has no workers. Unless it `waits`, it ends the sweep if none has come back soon after."""

    def __init__(self, client: Any, waits: bool) -> None:
        self._client, self._waits = client, waits
        self._empty_since: float | None = None

    def __call__(self) -> None:
        if self._client.status != "running" or self._client.nthreads():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            print("The cluster has no workers left. Waiting for one to join.", file=sys.stderr)
        elif not self._waits and time.monotonic() - self._empty_since > _REJOIN_SECONDS:
            raise ConnectionError(
                "The cluster's workers have all left. The rows so far are kept: start some, and run this again to "
                "resume, or give --workers to wait for them."
            )
