"""Calling back once, after a delay, in a served tab or a notebook.

Panel's periodic callbacks are unsuitable. With a class running they take a third of the server's time; in a notebook
they fire at once, and one whose period is shorter than its own overhead blocks the kernel for good.
"""

import asyncio
import contextlib
import math
from collections.abc import Callable

import panel as pn
from panel.io.state import set_curdoc


def call_later(callback: Callable[[], None], seconds: float) -> None:
    tab = document if (document := pn.state.curdoc) is not None and document.session_context else None

    def call() -> None:
        with set_curdoc(tab):
            callback()

    async def on_the_loop() -> None:  # Bokeh 3.10 would run a plain function on another thread
        call()

    if tab is not None:
        tab.add_timeout_callback(on_the_loop, math.ceil(1000 * seconds))
    else:
        with contextlib.suppress(RuntimeError):  # a plain script has no loop, and no page to update
            asyncio.get_running_loop().call_later(seconds, call)
