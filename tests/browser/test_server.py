"""`cs-explorer` as a server: where it listens, closed tabs, a killed worker, and Ctrl-C."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.request import urlopen

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driving import ROOT, App, free_port, serving

ENDLESS = "?solver=pdhg&tau=1e-6&tol=1e-12&max_iterations=1000000000"


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def busiest(process):
    loads = {worker: worker.cpu_percent(0.3) for worker in process.children()}
    return max(loads, key=loads.get), max(loads.values())


@pytest.mark.slow
def test_a_tab_that_arrives_in_a_crowd_gets_its_plots_and_works(app):
    with ThreadPoolExecutor(4) as others:
        crowd = [others.submit(lambda: urlopen(app.url).status) for _ in range(4)]
        app.open("?size=24")
    app.sees("24 × 24")
    app.run()
    assert [each.result() for each in crowd] == [200] * 4


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_life_of_a_server(browser, tmp_path):
    port = free_port()
    command = [sys.executable, "-m", "explorer.cli", "--no-browser", "--port", str(port)]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "start_new_session": True}
    # A job in a script's background inherits an ignored SIGINT, which a terminal's would not.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with serving(command, f"http://127.0.0.1:{port}/", tmp_path / "log.txt", **options) as server:
        process = psutil.Process(server.process.pid)
        assert {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}

        leaver = App(browser, server.url).open(ENDLESS)
        leaver.press("Run")
        leaver.until("Running: iteration")
        worker, load = busiest(process)
        assert load > 5 and worker.nice() >= min(process.nice() + 1, 19)
        leaver.page.close()
        eventually(lambda: busiest(process)[1] == 0)

        app = App(browser, server.url).open(ENDLESS)
        expect(app.legend).to_have_count(0)
        app.press("Run")
        app.until("Running: iteration")
        busiest(process)[0].kill()
        app.until("Failed after")
        expect(app.sentence).to_contain_text("ended unexpectedly")
        app.control("Solver").select_option("auto")
        app.type("Size", "16")
        app.run()
        assert app.problems == []

        workers = process.children()
        assert len(workers) <= max(os.cpu_count(), 2)
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.process.wait(30) == 0
        eventually(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
        app.sees("The connection to the server is lost")
        app.page.close()
    assert "Traceback" not in server.log.read_text()
