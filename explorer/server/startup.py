"""Getting a process ready to serve the app, and the server behind `cs-explorer`."""

import gc
import logging
import math
import threading
import traceback
import warnings
from collections.abc import Callable
from typing import Any

from bokeh.settings import settings
from bokeh.util.browser import view
from tornado.websocket import WebSocketClosedError

from explorer.lessons import step_cache
from explorer.model.workspace import Workspace
from explorer.server import bokeh_speedups
from explorer.server.allowed_hosts import AllowedHosts, ForbiddenHandler, RefusedRequests
from explorer.workers.pool import Pool, shared_pool


def get_ready() -> None:
    """Starts the workers. Import the app after this, while they warm up."""
    threading.Thread(target=_solve_first_screen, args=(shared_pool(),), daemon=True, name="first-screen").start()
    step_cache.start_filling(shared_pool())


_first_screen: list[Workspace] = []


def _solve_first_screen(pool: Pool) -> None:
    """Every tab shares this workspace's scratch runs, which are never dropped while it holds them."""
    _first_screen.append(workspace := Workspace(pool=pool))
    workspace.follow_controls()
    workspace.wait(timeout=math.inf)
    workspace.bound_search.follow(workspace.scratch.runs)
    workspace.wait(timeout=math.inf)


def tune_process() -> None:
    """Only for a process of our own: other apps in a `panel serve` would share all of these."""
    settings.perform_document_validation.set_value(False)  # it only logs, and takes a tenth of each tab's opening
    bokeh_speedups.apply()
    for name in ("asyncio", "tornado.application"):
        logging.getLogger(name).addFilter(_is_not_a_closed_tab)
    # The browser sends back, whole, any component that reached it after the page had loaded.
    warnings.filterwarnings("ignore", "reference already known")
    gc.freeze()  # Bokeh collects garbage as each tab closes, which need not walk every imported module
    gc.set_threshold(5_000, 10, 20)  # a full collection stops a class of 30 for half a second, and finds little


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel leaves a traceback in the log for each frame that was on its way to a tab as it closed.

    Bokeh leaves one too, if its ping finds the tab gone just before `on_close` does.
    """
    _, error, trace = record.exc_info or (None, None, None)
    last_calls = [frame.name for frame in traceback.extract_tb(trace)[-2:]]
    closed_twice = isinstance(error, AssertionError) and last_calls == ["on_close", "session"]
    return not (isinstance(error, WebSocketClosedError) or closed_twice)


def serve(load_page: Callable[[], Callable[[], Any]], address: str, port: int, show: bool, hosts: list[str]) -> None:
    """Serves until Ctrl-C. `load_page` imports the app, and returns what builds one tab of it."""
    allowed = AllowedHosts(address, port, [*hosts, *settings.allowed_ws_origin()])
    get_ready()
    page = load_page()
    tune_process()
    import panel as pn

    server: Any = pn.serve(
        page, address=address, port=port, title="CS Explorer", show=False, start=False, verbose=False
    )
    server._tornado.add_handlers(".*", [(RefusedRequests(allowed), ForbiddenHandler)])  # ahead of every other route
    server._tornado.websocket_origins.add("*")  # Bokeh's own check would refuse some origins that ours has passed
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    print(f"Launching server at {url}", flush=True)
    if show:
        server.io_loop.add_callback(view, url)
    server.start()
    server.io_loop.start()
