"""The exports that Matplotlib draws. A worker makes them, since Matplotlib's style and the warning filters
belong to the whole process, which a notebook or another app may be using at the same time.
"""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor

from explorer.workers.pool import Pool


def in_worker(pool: Pool, make: Callable[..., bytes], *arguments: object) -> bytes:
    """Blocks until a worker has returned `make(*arguments)`."""
    try:
        return pool.call(make, *arguments).result()
    except BrokenExecutor as error:
        raise ValueError(str(error)) from None
