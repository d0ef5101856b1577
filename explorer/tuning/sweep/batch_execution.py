"""Where the command runs a sweep's cells: on local processes, or on a Dask cluster."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import cache, partial
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from explorer.tuning.sweep.cells import Cell, CellQueue, Outcome, failure
from explorer.workers.pool import Pool
from explorer.workers.process_handle import usable_cores
from explorer.workers.warm_up import warm_up

_CONNECT_SECONDS = _REJOIN_SECONDS = 10
_DIED = "The solver's process ended unexpectedly, twice, perhaps for lack of memory."


class BatchExecutor(NamedTuple):
    """How to start a cell, and how many to run at a time. `check` is called while none of them ends."""

    start: Callable[[Cell], Future[Any]]
    width: int
    check: Callable[[], None] = lambda: None


def outcomes(schedule: CellQueue, executor: BatchExecutor) -> Iterator[tuple[int, Outcome]]:
    """Each cell's number and outcome as it ends, with `width` at a time. A cell whose process dies is tried again."""
    start, width, check = executor
    running: dict[Future[Any], int] = {}
    retried: set[int] = set()

    def submit(number: int) -> None:
        future: Future[Any] = Future()
        try:
            cell = schedule.cell(number)
        except (ValueError, TypeError) as error:
            future.set_exception(error)
        else:
            future = start(cell)
        running[future] = number

    while not schedule.finished:
        while len(running) < width and (number := schedule.take()) is not None:
            submit(number)
        # With a timeout, so that Ctrl-C works on Windows too.
        if not (done := wait(running, 0.5, FIRST_COMPLETED).done):
            check()
        for future in done:
            number = running.pop(future)
            if future.cancelled():
                raise ConnectionError("The cluster has gone. The rows so far are kept: run this again to resume.")
            error = future.exception()
            if isinstance(error, BrokenExecutor) and number not in retried:
                retried.add(number)
                submit(number)
                continue
            cause = _DIED if isinstance(error, BrokenExecutor) else error
            outcome, answer = (failure(cause), None) if error else future.result()
            schedule.finish(number, answer)
            yield number, outcome


def _measure_on_dask(cell: Cell) -> Any:
    _prepare_dask_worker()
    return cell.measure()


@cache
def _prepare_dask_worker() -> None:
    threadpool_limits(1)
    warm_up()


@contextlib.contextmanager
def executor_for(scheduler: str | None, workers: int | None) -> Iterator[BatchExecutor]:
    if not scheduler:
        with contextlib.closing(Pool(workers or usable_cores())) as pool:
            yield BatchExecutor(partial(pool.call, Cell.measure), pool.size)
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
        start = partial(client.get_executor(pure=False).submit, _measure_on_dask)
        yield BatchExecutor(start, workers or threads, _WorkerCheck(client, waits=bool(workers)))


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
