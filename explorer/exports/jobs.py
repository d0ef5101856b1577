"""The exports that Matplotlib draws. A worker makes them, since Matplotlib's style and the warning filters
belong to the whole process, which a notebook or another app may be using at the same time.
"""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor

from explorer.exports.exported_run import ExportedRun
from explorer.tuning.find_c.results import Search
from explorer.tuning.sweep.results import Sweep
from explorer.workers.pool import Pool


def in_worker(pool: Pool, make: Callable[..., bytes], *arguments: object) -> bytes:
    """Blocks until a worker has returned `make(*arguments)`."""
    try:
        return pool.call(make, *arguments).result()
    except BrokenExecutor as error:
        raise ValueError(str(error)) from None


# These import late, so that only the worker loads Matplotlib.
def figure(shown: list[ExportedRun], kind: str) -> bytes:
    from explorer.exports.runs_figure import figure_bytes

    return figure_bytes(shown, kind)


def tuning_figure(search: Search | None, sweep: Sweep | None, kind: str) -> bytes:
    from explorer.exports.tuning_figure import tuning_bytes

    return tuning_bytes(search, sweep, kind)


def report(shown: list[ExportedRun], search: Search | None, sweep: Sweep | None) -> bytes:
    from explorer.exports.html_report import report_html

    return report_html(shown, search, sweep)
