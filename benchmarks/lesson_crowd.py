"""Thirty scripted tabs in one lesson: ten drag its slider, while twenty turn its pages. `classroom` runs it."""

import asyncio
import time

import numpy as np

from benchmarks.tabs import Tab
from tests.browser.driving import Server

_SECONDS = 40
_READING_SECONDS = (2, 14)  # between one reader's clicks


async def _drag(tab: Tab, seed: int, deadline: float) -> float:
    """Gives its longest wait for a new result. No two tabs pass through the same μ, so none shares a solve."""
    began, random = time.perf_counter(), np.random.default_rng(seed)
    while time.perf_counter() < deadline:
        exponent = -3.5 + 2 * np.sin(time.perf_counter() + seed) + random.random() / 9
        await tab.watch(await tab.drag("mu", 10**exponent))
    return float(np.diff([began, *(at for at in tab.readings if at > began), time.perf_counter()]).max())


async def _read(tab: Tab, seed: int, deadline: float) -> list[float]:
    random, delays = np.random.default_rng(seed), []
    await tab.watch(random.uniform(0, _READING_SECONDS[1]))
    while (began := time.perf_counter()) < deadline:
        await tab.turn("back" if len(delays) % 2 else "next")
        delays.append(time.perf_counter() - began)
        await tab.watch(random.uniform(*_READING_SECONDS))
    return delays


async def in_a_lesson(server: Server) -> None:
    tabs = await asyncio.gather(*(Tab().open(server.url, "?lesson=4") for _ in range(30)))
    await asyncio.gather(*(tab.watch(5) for tab in tabs))
    deadline = time.perf_counter() + _SECONDS
    waits, clicks = await asyncio.gather(
        asyncio.gather(*(_drag(tab, seed, deadline) for seed, tab in enumerate(tabs[:10]))),
        asyncio.gather(*(_read(tab, seed, deadline) for seed, tab in enumerate(tabs[10:]))),
    )
    delays = np.concatenate(clicks)
    median, most, slowest = np.percentile(delays, [50, 95, 100])
    print(f"{delays.size} clicks in a lesson: median {median:.2f} s, 95 % in {most:.2f} s, slowest {slowest:.2f} s.")
    print(f"  No dragging tab waited more than {max(waits):.1f} s for a new result.")
    for tab in tabs:
        tab.close()
