"""Calling back once, after a delay, in a served tab or a notebook."""

import math
from collections.abc import Callable

import panel as pn
from panel.io.state import set_curdoc


def later(callback: Callable[[], None], seconds: float) -> None:
    milliseconds, document = math.ceil(1000 * seconds), pn.state.curdoc
    if document is None or document.session_context is None:
        pn.state.add_periodic_callback(callback, milliseconds, count=1)
        return

    def in_its_tab() -> None:
        with set_curdoc(document):
            callback()

    # Bokeh's own timer: with a class running, Panel's would take a third of the server's time.
    document.add_timeout_callback(in_its_tab, milliseconds)
