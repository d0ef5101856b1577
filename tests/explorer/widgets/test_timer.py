"""The timer of a notebook, which has an event loop and no server."""

import asyncio

import pytest

from explorer.widgets.timer import call_later


@pytest.mark.parametrize("seconds", [0, 1e-4, 0.05])
def test_it_calls_once_and_only_after_the_delay(seconds):
    order = []

    async def cell():
        asyncio.get_running_loop().call_later(seconds / 2, order.append, "half-way")
        await asyncio.sleep(0)
        call_later(lambda: order.append("called"), seconds)
        await asyncio.sleep(seconds + 0.05)

    asyncio.run(cell())
    assert order == ["half-way", "called"]
