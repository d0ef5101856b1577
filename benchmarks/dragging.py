"""Sliders dragged by scripted tabs: ten at once, and one a thousand times. `benchmarks.page` runs both."""

import asyncio
import statistics
import time

import numpy as np
import psutil

from benchmarks.tabs import Tab
from solvers import solve
from solvers.scenarios import scenario
from tests.browser.driving import Server

_SECONDS = 10


async def ten_tabs(server: Server) -> None:
    tabs = [await Tab().open(server.url, f"?seed={seed}") for seed in range(10)]
    ends = [solve(scenario(seed=seed).problem, "pdncg", rho=7.0) for seed in range(10)]
    deadline = time.perf_counter() + _SECONDS

    async def drag(tab: Tab, iterations: int, cg: int) -> tuple[list[float], int, float]:
        delays, rho = [], 0.1
        while (began := time.perf_counter()) < deadline:
            pause = await tab.drag("rho", rho := rho * 1.01)
            delays.append(time.perf_counter() - began)
            await asyncio.sleep(pause)
        shown = len(tab.lines)
        await tab.drag("rho", 7.0)
        await tab.until(f"Converged in {iterations} iterations · {cg:,} CG")
        return delays, shown, time.perf_counter() - began

    done = await asyncio.gather(
        *(drag(t, end.iterations, end.cg_iterations) for t, end in zip(tabs, ends, strict=True))
    )
    delays, shown = [delay for each in done for delay in each[0]], [each[1] for each in done]
    print(f"Ten tabs drag for {_SECONDS} s: {len(delays)} moves, each taken in {statistics.median(delays):.2f} s")
    print(f"  (slowest {max(delays):.2f} s). Each tab was shown {min(shown)} to {max(shown)} results meanwhile,")
    print(f"  and its final one at most {max(each[2] for each in done):.2f} s after letting go.")
    for tab in tabs:
        tab.close()


async def many_moves(server: Server) -> None:
    tab, family = await Tab().open(server.url, "?size=40"), psutil.Process(server.process.pid)
    for move, (name, value) in enumerate(zip(["rho", "c"] * 500, np.geomspace(0.002, 0.2, 1000), strict=True), 1):
        await asyncio.sleep(await tab.drag(name, value))
        if move % 250 == 0:
            workers = [round(child.memory_info().rss / 1e6) for child in family.children()]
            held = family.memory_info().rss / 1e6
            print(f"After {move} moves and {len(tab.lines)} results: server {held:.0f} MB, workers {workers} MB.")
    tab.close()
