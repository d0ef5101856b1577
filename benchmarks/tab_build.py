"""What opening one tab costs an idle server: `python -m benchmarks.tab_build [another checkout]`."""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urljoin

import psutil
from tornado.httpclient import AsyncHTTPClient

from benchmarks.tabs import Tab
from tests import ROOT
from tests.browser.driving import Server, panel_serve

_TABS = 5
_SETTLING, _PAUSE = 13.0, 5.0  # long enough that no version takes a tab for one of a crowd


async def _open_one(server: Server) -> tuple[float, float]:
    """The longest that another request had to wait meanwhile, and the processor time that the server used."""
    process, waits = psutil.Process(server.process.pid), []
    before, opening = sum(process.cpu_times()[:2]), asyncio.create_task(Tab().open(server.url))
    while not opening.done():
        began = time.perf_counter()
        await AsyncHTTPClient().fetch(urljoin(server.url, "/favicon.ico"), raise_error=False)
        waits.append(time.perf_counter() - began)
        await asyncio.sleep(0.01)
    used = sum(process.cpu_times()[:2]) - before
    opening.result().close()
    return max(waits), used


async def _medians(server: Server) -> list[float]:
    figures = []
    for place in range(_TABS + 1):
        await asyncio.sleep(_SETTLING if place < 2 else _PAUSE)
        figures.append(await _open_one(server))
    return [statistics.median(each) for each in zip(*figures[1:], strict=True)]


def main() -> None:
    for checkout in (ROOT, *map(Path, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder) / "log.txt", checkout) as server:
            blocked, used = asyncio.run(_medians(server))
        print(f"{checkout.name}: a tab blocks the server for {blocked:.3f} s at a time, and takes {used:.2f} s in all.")


if __name__ == "__main__":
    main()
