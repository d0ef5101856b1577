"""The exports that Matplotlib draws. A worker makes them, since Matplotlib's style and the warning filters
belong to the whole process, which a notebook or another app may be using at the same time.
"""

import time
from collections.abc import Callable

from explorer.model.exports.exhibit import Exhibit
from explorer.model.search import Search
from explorer.model.sweep import Sweep
from explorer.workers.pool import Job, Pool
from explorer.workers.process import Channel

_POLL_SECONDS = 0.05


def in_worker(pool: Pool, make: Callable[..., bytes], *arguments: object) -> bytes:
    """Blocks until a worker has returned `make(*arguments)`."""
    job = pool.submit(Job(_send_file, make, *arguments))
    while not job.done:
        time.sleep(_POLL_SECONDS)
    if not job.inbox:
        raise ValueError(job.error)
    return job.inbox[0]


def _send_file(channel: Channel, position: int, make: Callable[..., bytes], *arguments: object) -> None:
    channel.send(make(*arguments))


# These import late, so that only the worker loads Matplotlib.
def figure(shown: list[Exhibit], kind: str) -> bytes:
    from explorer.model.exports.figure import figure_bytes

    return figure_bytes(shown, kind)


def tuning_figure(search: Search | None, sweep: Sweep | None, kind: str) -> bytes:
    from explorer.model.exports.tuning_figure import tuning_bytes

    return tuning_bytes(search, sweep, kind)


def report(shown: list[Exhibit], search: Search | None, sweep: Sweep | None) -> bytes:
    from explorer.model.exports.report import report_html

    return report_html(shown, search, sweep)
