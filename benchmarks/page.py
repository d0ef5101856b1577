"""How quickly the page answers, in Chromium: python -m benchmarks.page. Times are taken inside the browser."""

import contextlib
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driving import App, launch, panel_serve

# Notes the time of the last click, and of the screen refresh after each new iterate or status line.
_LISTEN = """() => {
  const models = [...Bokeh.documents[0].all_models]
  const after = (note) => requestAnimationFrame(() => note(performance.now()))
  window.seen = { frames: [] }
  document.addEventListener("click", () => { window.seen = { click: performance.now(), frames: [] } }, true)
  const pictures = models.filter((m) => m.type == "ColumnDataSource" && m.data.image?.[0]?.dtype == "uint8")
  pictures.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }))
  pictures[2].properties.data.change.connect(() => after((now) => seen.frames.push(now)))
  const status = models.find((m) => m.class_name == "StatusBar").data
  status.properties.line.change.connect(() => {
    if (status.line.startsWith("Stopped")) after((now) => { seen.stopped ??= now })
  })
}"""


def _opened(app: App, query: str) -> App:
    app.open(query).sees("Press Run to recover")
    app.page.evaluate(_LISTEN)
    time.sleep(1)
    return app


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        panel_serve(Path(folder) / "log.txt") as server,
        sync_playwright() as playwright,
    ):
        app = App(launch(playwright), server.url)
        app.open().run()
        for query in ("", "?size=256"):
            _opened(app, query).run()
            seen = app.page.evaluate("seen")
            print(f"First iterate{query and ' at 256²'}: {(seen['frames'][0] - seen['click']) / 1e3:.2f} s after Run.")

        _opened(app, "?size=256&solver=pdhg&tol=1e-12").press("Run")
        time.sleep(3.5)
        frames = sorted(set(app.page.evaluate("seen.frames")))
        print(f"At 256²: {1e3 * (len(frames) - 1) / (frames[-1] - frames[0]):.1f} frames a second.")
        app.press("Stop")

        _opened(app, "?size=1024&preconditioner=always").press("Run")
        app.until("iteration 2")
        working = psutil.Process(server.process.pid).children()
        busy = max(working, key=lambda worker: worker.memory_info().rss)
        app.press("Stop")
        pressed = time.perf_counter()
        with contextlib.suppress(psutil.NoSuchProcess):
            while busy.cpu_percent(0.05) > 0:
                pass
        rested = time.perf_counter() - pressed
        app.until("Stopped")
        seen = app.page.evaluate("seen")
        print(f"Stop at 1024²: shown in {(seen['stopped'] - seen['click']) / 1e3:.2f} s, idle in {rested:.2f} s.")
        assert app.problems == []


if __name__ == "__main__":
    main()
