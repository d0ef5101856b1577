"""A class on one laptop: python -m benchmarks.classroom. It starts its own server, on loopback.

Thirty tabs run the default problem at once, each with a seed of its own, while a real browser
times its clicks. Then 50 tabs open, make 200 runs between them, and close, twice over.
"""

import asyncio
import os
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

from benchmarks.tabs import Tab
from solvers import solve
from solvers.scenarios import scenario
from tests.browser.driving import App, Server, launch, panel_serve

_CLASS = 30
_SESSION_LIFETIME = 40  # seconds after which Bokeh has discarded a closed tab's session


async def _lesson(tabs: list[Tab]) -> tuple[list[str], float]:
    began = time.perf_counter()
    endings = await asyncio.wait_for(asyncio.gather(*(tab.run() for tab in tabs)), 600)
    return endings, time.perf_counter() - began


def class_at_once(server: Server) -> None:
    loop, family = asyncio.new_event_loop(), psutil.Process(server.process.pid)
    with sync_playwright() as playwright, ThreadPoolExecutor(1) as thread:
        lecturer = App(launch(playwright), server.url).open()
        lecturer.run()
        began = time.perf_counter()
        tabs = [
            thread.submit(loop.run_until_complete, Tab().open(server.url, f"?seed={i}")).result() for i in range(_CLASS)
        ]
        print(f"Opening a tab takes the server {(time.perf_counter() - began) / _CLASS:.2f} s.")
        running = thread.submit(loop.run_until_complete, _lesson(tabs))
        delays, workers = [], 0
        while not running.done():
            picture = lecturer.page.get_by_role("radio", name=("cat", "phantom")[len(delays) % 2])
            began = time.perf_counter()
            picture.click()
            expect(picture).to_be_checked()
            delays.append(time.perf_counter() - began)
            workers = max(workers, len(family.children(recursive=True)))
            time.sleep(0.3)
        endings, seconds = running.result()
        thread.submit(loop.run_until_complete, _close(tabs)).result()

    for seed, (tab, line) in enumerate(zip(tabs, endings, strict=True)):
        own = solve(scenario(seed=seed).problem, "pdncg")
        assert line.startswith(f"Converged in {own.iterations} iterations · {own.cg_iterations:,} CG"), (seed, line)
        assert all(legend.count("number") == 1 for legend in tab.legends)
    places = [int(place) for tab in tabs for line in tab.lines for place in re.findall(r"place (\d+)", line)]
    print(f"{_CLASS} tabs each got their own run's numbers, the last after {seconds:.1f} s.")
    print(f"Places in the queue went up to {max(places, default=0)}; {workers} workers on {os.cpu_count()} cores.")
    print(f"{len(delays)} clicks: median {sorted(delays)[len(delays) // 2]:.2f} s, slowest {max(delays):.2f} s.")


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
            await asyncio.wait_for(asyncio.gather(*(_visit(server.url) for _ in range(10))), 600)
        await asyncio.sleep(_SESSION_LIFETIME)
        workers = [round(child.memory_info().rss / 1e6) for child in family.children(recursive=True)]
        held = family.memory_info().rss / 1e6
        print(f"After {200 * round_} runs in {50 * round_} tabs: server {held:.0f} MB, workers {workers} MB.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder) / "log.txt") as server:
        class_at_once(server)
        asyncio.run(come_and_go(server))
        assert "Traceback" not in (log := server.log.read_text()), log


if __name__ == "__main__":
    main()
