"""Where a command runs the cells of a sweep or a batch: on local processes, or on a Dask cluster."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import cache, partial
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from explorer.tuning.sweep.cells import Cell, failure
from explorer.tuning.sweep.execution import start_in
from explorer.workers.jobs import Job
from explorer.workers.pool import Pool
from explorer.workers.process_handle import usable_cores
from explorer.workers.warm_up import warm_up

_CONNECT_SECONDS = _REJOIN_SECONDS = 10


class Machines(NamedTuple):
    """How to start a cell, and how many to run at a time. `check` is called while none of them ends."""

    start: Callable[[Cell], Job]
    width: int
    check: Callable[[], None] = lambda: None


def _measure_on_dask(cell: Cell) -> Any:
    _prepare_dask_worker()
    return cell.measure()


@cache
def _prepare_dask_worker() -> None:
    threadpool_limits(1)
    warm_up()


@contextlib.contextmanager
def machines_for(scheduler: str | None, workers: int | None) -> Iterator[Machines]:
    if not scheduler:
        with contextlib.closing(Pool(workers or usable_cores())) as pool:
            yield Machines(partial(start_in, pool), pool.size)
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
        cluster = _Cluster(client, waits=bool(workers))
        yield Machines(cluster.start, workers or threads, cluster.check)


class _Cluster:
    """Runs cells on Dask, and passes on what comes back as a pool would."""

    def __init__(self, client: Any, waits: bool) -> None:
        self._client, self._waits = client, waits
        self._executor = client.get_executor(pure=False)
        self._empty_since: float | None = None
        self._gone = False

    def start(self, cell: Cell) -> Job:
        job = Job(_measure_on_dask)
        self._executor.submit(job.function, cell).add_done_callback(partial(self._deliver, job))
        return job

    def _deliver(self, job: Job, future: Future[Any]) -> None:
        if future.cancelled():
            self._gone = True
        elif error := future.exception():
            job.finish(failure(error)["message"])
        else:
            job.receive(future.result())
            job.finish()

    def check(self) -> None:
        """Says when there are no workers. Unless it `waits`, it ends the work if none has come back soon after."""
        if self._gone:
            raise ConnectionError("The cluster has gone. The work so far is kept: run this again to resume.")
        if self._client.status != "running" or self._client.nthreads():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            print("The cluster has no workers left. Waiting for one to join.", file=sys.stderr)
        elif not self._waits and time.monotonic() - self._empty_since > _REJOIN_SECONDS:
            raise ConnectionError(
                "The cluster's workers have all left. The work so far is kept: start some, and run this again to "
                "resume, or give --workers to wait for them."
            )
