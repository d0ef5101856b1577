"""A class on one laptop: python -m benchmarks.classroom. It starts its own server, on loopback.

Thirty tabs open and run the default problem at once, each with a seed of its own, while a real browser
times its clicks. Then 50 tabs open, make 200 runs between them, and close, twice over. Last come 30 in a lesson.
"""

import asyncio
import os
import re
import statistics
import tempfile
import time
from collections.abc import Awaitable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

import psutil
from playwright.sync_api import expect, sync_playwright

from benchmarks.lesson_crowd import in_a_lesson
from benchmarks.tabs import Tab
from solvers import solve
from solvers.scenarios import scenario
from tests.browser.driving import App, Server, launch, panel_serve

T = TypeVar("T")

_CLASS = 30
_SESSION_LIFETIME = 40  # seconds after which Bokeh has discarded a closed tab's session


async def _together(work: Iterable[Awaitable[T]]) -> list[T]:
    return await asyncio.wait_for(asyncio.gather(*work), 600)


def _while_clicking(lecturer: App, what: str, work: Future[T]) -> T:
    """Times the work, and how long a real tab takes to answer each click meanwhile."""
    start, delays = time.perf_counter(), []
    while not work.done():
        picture = lecturer.page.get_by_role("radio", name=re.compile("^(cat|phantom)$"), checked=False).first
        name, began = picture.get_attribute("aria-label"), time.perf_counter()
        picture.click()
        expect(lecturer.page.get_by_role("radio", name=name, exact=True)).to_be_checked()
        delays.append(time.perf_counter() - began)
        wait([work], 0.3)
    print(f"{what} at once, the last after {time.perf_counter() - start:.1f} s.")
    print(f"  {len(delays)} clicks meanwhile: median {statistics.median(delays):.2f} s, slowest {max(delays):.2f} s.")
    return work.result()


def class_at_once(server: Server) -> None:
    loop, family = asyncio.new_event_loop(), psutil.Process(server.process.pid)
    with sync_playwright() as playwright, ThreadPoolExecutor(1) as thread:

        def start(work: Iterable[Awaitable[T]]) -> Future[list[T]]:
            return thread.submit(loop.run_until_complete, _together(work))

        lecturer = App(launch(playwright), server.url).open()
        lecturer.run()
        opening = start(Tab().open(server.url, f"?seed={seed}") for seed in range(_CLASS))
        tabs = _while_clicking(lecturer, f"{_CLASS} tabs open", opening)
        endings = _while_clicking(lecturer, f"{_CLASS} tabs run", start(tab.run() for tab in tabs))
        workers = len(family.children(recursive=True))
        start([_close(tabs)]).result()
    for seed, (tab, line) in enumerate(zip(tabs, endings, strict=True)):
        own = solve(scenario(seed=seed).problem, "pdncg")
        assert line.startswith(f"Converged in {own.iterations} iterations · {own.cg_iterations:,} CG"), (seed, line)
        assert all(legend.count("number") == 2 for legend in tab.legends)  # its run and the twin
    places = [int(place) for tab in tabs for line in tab.lines for place in re.findall(r"place (\d+)", line)]
    print(f"Each got its own run's numbers. Places in the queue went up to {max(places, default=0)}.")
    print(f"{workers} workers on {os.cpu_count()} cores.")


async def _close(tabs: list[Tab]) -> None:
    for tab in tabs:
        tab.close()
    await asyncio.sleep(0.2)


async def _visit(url: str) -> None:
    tab = await Tab().open(url, "?size=40")
    for _ in range(4):
        assert (await tab.run()).startswith("Converged")
    await _close([tab])


async def come_and_go(server: Server) -> None:
    family = psutil.Process(server.process.pid)
    for round_ in (1, 2):
        for _ in range(5):
            await _together(_visit(server.url) for _ in range(10))
        await asyncio.sleep(_SESSION_LIFETIME)
        workers = [round(child.memory_info().rss / 1e6) for child in family.children(recursive=True)]
        held = family.memory_info().rss / 1e6
        print(f"After {200 * round_} runs in {50 * round_} tabs: server {held:.0f} MB, workers {workers} MB.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder) / "log.txt") as server:
        class_at_once(server)
        asyncio.run(come_and_go(server))
        asyncio.run(in_a_lesson(server))
        assert "Traceback" not in (log := server.log.read_text()), log


if __name__ == "__main__":
    main()
