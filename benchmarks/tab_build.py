"""What opening one tab costs an idle server: `python -m benchmarks.tab_build [another checkout]`."""

import asyncio
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urljoin

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

from benchmarks.tabs import Tab
from solvers.arrays import Array
from tests import ROOT
from tests.browser.driving import Server, panel_serve

_TABS = 7
_SETTLING, _PAUSE = 13.0, 5.0  # long enough that no version takes a tab for one of a crowd


async def _open_one(server: Server) -> tuple[float, float, float]:
    """The time to serve the page, the longest wait of another request until the plots came, and the processor time."""
    process, waits = psutil.Process(server.process.pid), []
    before, opening = sum(process.cpu_times()[:2]), asyncio.create_task(Tab().open(server.url))
    while not opening.done():
        began = time.perf_counter()
        await AsyncHTTPClient().fetch(urljoin(server.url, "/favicon.ico"), raise_error=False)
        waits.append(time.perf_counter() - began)
        await asyncio.sleep(0.01)
    used = sum(process.cpu_times()[:2]) - before
    (tab := opening.result()).close()
    return tab.page_seconds, max(waits), used


async def _medians(servers: list[Server]) -> Array:
    """The servers take turns, which cancels the drift of a shared machine."""
    figures = []
    for place in range(_TABS + 1):
        await asyncio.sleep(_SETTLING if place < 2 else _PAUSE)
        figures.append([await _open_one(server) for server in servers])
    return np.median(figures[1:], axis=0)


def main() -> None:
    checkouts = [ROOT, *map(Path, sys.argv[1:])]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        logs = (Path(folder) / f"{place}.txt" for place in range(len(checkouts)))
        servers = [stack.enter_context(server) for server in map(panel_serve, logs, checkouts)]
        for checkout, (page, blocked, used) in zip(checkouts, asyncio.run(_medians(servers)), strict=True):
            print(f"{checkout.name}: the page {page:.3f} s; the longest block {blocked:.3f} s; in all {used:.2f} s.")


if __name__ == "__main__":
    main()
