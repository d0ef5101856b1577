"""How long building one tab blocks the server: `python -m benchmarks.tab_build [another checkout]`.

It times the request for the page, which builds the tab, and then the request for its document, on an idle server.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tabs import Tab
from tests import ROOT
from tests.browser.driving import panel_serve

_TABS = 5
_PAUSE = 3.0  # so that no tab is taken for one of a crowd


async def _seconds(url: str) -> tuple[float, float]:
    times = []
    await asyncio.sleep(4 * _PAUSE)  # while the workers start
    for _ in range(_TABS + 1):
        began, tab = time.perf_counter(), Tab()
        await tab.connect(url)
        built = time.perf_counter()
        await tab.pull()
        times.append((built - began, time.perf_counter() - built))
        tab.close()
        await asyncio.sleep(_PAUSE)
    build, send = map(statistics.median, zip(*times[1:], strict=True))
    return build, send


def main() -> None:
    for checkout in (ROOT, *map(Path, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder) / "log.txt", checkout) as server:
            build, send = asyncio.run(_seconds(server.url))
        print(f"{checkout.name}: {build:.3f} s to build a tab, and {send:.3f} s to send it.")


if __name__ == "__main__":
    main()
