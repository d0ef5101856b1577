"""Starting the real server, and using its page as a person would."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from playwright.sync_api import expect

from solvers import solve
from solvers.scenarios import scenario
from tests import ROOT

PATIENCE = int(os.environ.get("BROWSER_PATIENCE", 90_000))  # ms; a cold start compiles the kernels
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
_QUIET += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]  # tests stay on this machine

expect.set_options(timeout=PATIENCE)


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command, url, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(command, **{"cwd": ROOT, "stdout": output, "stderr": output} | options)
    try:
        parts, deadline = urlsplit(url), time.monotonic() + PATIENCE / 1000
        while True:
            with contextlib.suppress(OSError), socket.create_connection((parts.hostname, parts.port), 1):
                break
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield Server(url, process, log)
    finally:
        process.terminate()
        process.wait(30)


def panel_serve(log, checkout=ROOT):
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", "explorer", "--address", "127.0.0.1", "--port", str(port)]
    return serving(
        [*command, "--allow-websocket-origin", f"127.0.0.1:{port}"],
        f"http://127.0.0.1:{port}/explorer",
        log,
        cwd=checkout,
    )


def launch(playwright):
    """The browser named by $CHROMIUM, or one on the path, or Playwright's own."""
    names = (os.environ.get("CHROMIUM"), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next((found for name in names if name and (found := shutil.which(name))), None)
    return playwright.chromium.launch(executable_path=path, args=_QUIET)


class App:
    """One tab. `problems` gathers console errors, and requests to any host but the server."""

    def __init__(self, browser, url, size=(1440, 900)):
        self.url, self.problems = url, []
        self.page = page = browser.new_page()
        self.resize(size)
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", self._check_request)
        self.status = page.locator(".run-status")
        self.sentence = page.locator(".sentence")
        self.notice = page.locator(".notice")
        self.legend = page.locator(".legend button.kept")

    def _check_request(self, request):
        parts = urlsplit(request.url)
        if parts.scheme in ("http", "https") and parts.netloc != urlsplit(self.url).netloc:
            self.problems.append(f"asked another host for {request.url}")

    def resize(self, size):
        self.page.set_viewport_size({"width": size[0], "height": size[1]})

    def open(self, query=""):
        self.page.goto(self.url + query)
        self.page.get_by_role("tab", name="Watch").wait_for()
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def turn_to(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()

    def control(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def type(self, label, text):
        self.control(label).fill(text)
        self.control(label).press("Enter")

    def upload(self, *files):
        """Each file is a path, or a (name, bytes) pair."""
        named = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
        self.page.get_by_label("Open files").set_input_files(
            [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in named]
        )

    def drag(self, label, *shares, pause=0):
        """Takes a slider to each of these shares of its length, and leaves the mouse's button down."""
        box = self.control(f"{label} slider").bounding_box()
        for place, share in enumerate(shares):
            self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
            if place == 0:
                self.page.mouse.down()
            self.page.wait_for_timeout(pause)

    def until(self, text):
        expect(self.status).to_contain_text(text)

    def run(self):
        """Presses Run, and waits for that run to converge."""
        count = self.legend.count()
        self.press("Run")
        expect(self.legend).to_have_count(count + 1)
        self.until("Converged")

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def swipe(self, start, across=0, down=0):
        """A finger's own events, from the point `start`. It rests before it lifts, so that nothing is flung."""
        screen = self.page.context.new_cdp_session(self.page)
        shares = [*(step / 12 for step in range(13)), 1, 1] if across or down else [0]
        for place, share in enumerate(shares):
            point = {"x": start[0] + share * across, "y": start[1] + share * down}
            screen.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if place else "touchStart", "touchPoints": [point]}
            )
            self.page.wait_for_timeout(16 if share < 1 else 60)
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        screen.detach()


def line_for(size=16, **options):
    """The status line of pdNCG on the default problem."""
    result = solve(scenario(size=size).problem, "pdncg", **options)
    return f"Converged in {result.iterations} iterations · {result.cg_iterations:,} CG"


def plot_under(app, title):
    card = app.page.locator(
        ".bk-panel-models-layout-Column", has=app.page.get_by_role("heading", name=title, exact=True)
    )
    return card.last.locator(".bk-Figure")
