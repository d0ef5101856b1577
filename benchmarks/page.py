"""How quickly the page answers, in Chromium: python -m benchmarks.page. Times are taken inside the browser."""

import argparse
import asyncio
import contextlib
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.dragging import many_moves, ten_tabs
from tests.browser.driving import App, Server, launch, panel_serve

# Notes when the user last acted, and for each change on the page, when it had been painted.
_LISTEN = """() => {
  const models = [...Bokeh.documents[0].all_models].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }))
  const reset = () => {
    window.seen = { acted: performance.now(), picture: [], spectra: [], kappa: [], counts: [], line: [] }
  }
  reset()
  for (const name of ["click", "input"]) document.addEventListener(name, reset, true)
  const note = (name, property, wanted = () => true) => property.change.connect(() => {
    const times = seen[name], began = seen.acted
    if (wanted()) requestAnimationFrame(() => setTimeout(() => times.push((performance.now() - began) / 1e3)))
  })
  const images = (type) => models.filter((m) => m.glyph?.type == type).map((m) => m.data_source)
  const heading = (title) => models.find((m) => m.class_name == "Heading" && m.data.title == title).data
  note("picture", images("Image")[2].properties.data)
  note("spectra", images("ImageRGBA")[1].properties.data)
  const status = models.find((m) => m.class_name == "StatusBar").data
  note("line", status.properties.line, () => /^(Converged|Stopped)/.test(status.line))
  if (!models.some((m) => m.data?.title == "CG iterations" && m.data.figure)) return
  const spectrum = heading("λ(Ñ⁻¹B̂)")
  const last = () => {
    const steps = status.line.match(/^Converged in (\\d+)/)?.[1]
    return steps && spectrum.figure && (spectrum.note.match(/system (\\d+)/)?.[1] ?? steps) == steps
  }
  for (const name of ["figure", "note"]) note("kappa", spectrum.properties[name], last)
  note("counts", heading("CG iterations").properties.figure)
}"""
# The time at which the status, both spectra and the CG counts of the first screen have been painted.
_FIRST_SCREEN = """const look = () => {
  const models = window.Bokeh?.documents?.[0]?.is_idle ? [...Bokeh.documents[0].all_models] : []
  const figures = models.filter((m) => m.class_name == "Heading" && /κ|in all/.test(m.data.figure))
  if (figures.length == 3) requestAnimationFrame(() => setTimeout(() => { window.full = performance.now() / 1e3 }))
  else setTimeout(look, 20)
}
look()"""
_SET_SLIDER = """(slider, value) => {
  slider.value = value
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name, { bubbles: true, composed: true }))
}"""
# The seconds from a key on a stage to the painting of that stage's new cost.
_MOVE_A_STAGE = """(handle) => new Promise((done) => {
  const began = performance.now()
  handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }))
  const painted = () => requestAnimationFrame(() => setTimeout(() => done((performance.now() - began) / 1e3)))
  const look = () => (handle.title.endsWith(" CG") ? painted() : setTimeout(look, 5))
  look()
})"""
# The seconds from a new c to the painting of a picture that is of that c, and that picture's title.
_CHANGE_C = """(box, factor) => new Promise((done) => {
  const models = [...Bokeh.documents[0].all_models]
  const status = models.find((m) => m.class_name == "StatusBar").data
  const heading = models.find((m) => m.class_name == "Heading" && /^Iterate/.test(m.data.title)).data
  const began = performance.now()
  box.value = (Number(box.value || box.placeholder) * factor).toPrecision(3)
  box.dispatchEvent(new Event("change", { bubbles: true, composed: true }))
  let noticed = false
  const look = () => {
    noticed ||= Boolean(status.staleness)
    if (!noticed || status.staleness || heading.title.endsWith("out of date")) return setTimeout(look, 5)
    const { title } = heading
    requestAnimationFrame(() => setTimeout(() => done([(performance.now() - began) / 1e3, title])))
  }
  look()
})"""
_REPEATS = 7
_FEW_VIEWS = {"Views": "30"}
_PARTS = ("first-screen", "slider", "stage", "large-run", "brain", "tooth", "stop", "scripted")


def _opened(app: App, query: str) -> App:
    app.page.evaluate("addEventListener('pagehide', () => sessionStorage.clear())")  # as in a new tab
    app.open(query).until("Converged")
    app.sees("Objective error")
    time.sleep(2)
    app.page.evaluate(_LISTEN)
    return app


def _seen(app: App, quiet: float) -> dict[str, Any]:
    """What has been noted, once nothing more has been for `quiet` seconds."""
    before, now = None, app.page.evaluate("seen")
    while before != now:
        time.sleep(quiet)
        before, now = now, app.page.evaluate("seen")
    return now


def _report(what: str, seconds: list[float], target: float) -> None:
    median = statistics.median(seconds)
    spread = f" ({min(seconds):.2f} to {max(seconds):.2f})" if len(seconds) > 1 else ""
    print(f"{what}: {median:.2f} s{spread}; target {target:g} s, {'met' if median <= target else 'MISSED'}.")


def first_screen(app: App) -> None:
    times = []
    for _ in range(_REPEATS):
        time.sleep(3)
        tab = App(app.page.context.browser, app.url)  # with an empty cache
        tab.page.add_init_script(_FIRST_SCREEN)
        tab.page.goto(tab.url)
        times.append(tab.page.wait_for_function("window.full", polling=250).json_value())
        tab.page.close()
    _report("From the address to a full first screen", times, 2.5)


def slider(app: App) -> None:
    _opened(app, "")
    moves = []
    for move in range(_REPEATS):  # each to a value that the server has not solved before
        app.control("ρ slider").evaluate(_SET_SLIDER, 85 + 7 * move)
        moves.append(_seen(app, 1.5))
    _report(
        "A slider moves at 64²: picture and CG counts", [max(m["picture"][:1] + m["counts"][:1]) for m in moves], 0.3
    )
    _report("  the last system's two spectra", [move["kappa"][0] for move in moves], 0.5)
    _report("  all of them", [move["spectra"][-1] for move in moves], 2)


def stage(app: App) -> None:
    """While the map is still being filled in."""
    for seed, (preconditioner, words) in enumerate({"late": "Ñ late", "never": "no Ñ"}.items()):
        app.open(f"?page=continuation&preconditioner={preconditioner}&seed={seed + 5}").sees("CG iterations:")
        handle = app.page.get_by_role("button", name="Stage 2", exact=True)
        times = []
        for _ in range(_REPEATS):
            time.sleep(1)
            times.append(handle.evaluate(_MOVE_A_STAGE))
        _report(f"A stage moves at 64², with {words}: its cost", times, 0.5)


def large_run(app: App) -> None:
    runs = []
    for seed in range(3):
        _opened(app, f"?seed={seed}&compare=none").type("Size", "256")
        app.run()
        runs.append(_seen(app, 4))
    _report("At 256², from Run to the first iterate", [run["picture"][0] for run in runs], 1)
    _report("  from convergence to the last system's spectra", [r["kappa"][0] - r["line"][-1] for r in runs], 2)
    _report("  to all of them", [run["spectra"][-1] - run["line"][-1] for run in runs], 12)

    _opened(app, "?solver=pdhg&size=16").type("Size", "256")
    app.page.get_by_text("More options").first.click()
    app.type("Tolerance", "1e-12")
    app.press("Run")
    time.sleep(3.5)
    frames = sorted(set(app.page.evaluate("seen.picture")))
    print(f"  {(len(frames) - 1) / (frames[-1] - frames[0]):.1f} frames a second; target 10.")
    app.press("Stop")


def real_scan(app: App, name: str, path: Path, settings: dict[str, str], target: float) -> None:
    tab = App(app.page.context.browser, app.url).open()
    tab.until("Converged")
    tab.upload(path)
    tab.sees(f"Opened {path.name}")
    for label, text in settings.items():
        tab.type(label, text)
    changes = []
    for factor in (1.5, 1.5, 1.5, 0.6, 0.6, 0.6, 0.6):
        time.sleep(1)
        tab.until("Converged")
        time.sleep(1)
        changes.append(tab.control("c").evaluate(_CHANGE_C, factor))
    _report(f"c changes on {name}: a new picture", [seconds for seconds, _ in changes], target)
    print(f"  those pictures: {'; '.join(title for _, title in changes)}")
    assert tab.problems == []
    tab.page.close()


def stop(app: App, server: Server) -> None:
    _opened(app, "?preconditioner=always").type("Size", "1024")
    app.press("Run")
    app.until("Running: iteration 2")
    workers = psutil.Process(server.process.pid).children()
    solver = max(workers, key=lambda worker: worker.memory_info().rss)
    app.press("Stop")
    pressed = time.perf_counter()
    with contextlib.suppress(psutil.NoSuchProcess):
        while solver.cpu_percent(0.05) > 0:
            pass
    _report("Stop at 1024²: until the worker is idle", [time.perf_counter() - pressed], 0.5)
    _report("  until the page says so", _seen(app, 0.5)["line"][:1], 0.5)


def in_a_browser(server: Server, measures: list[Callable[[App], None]]) -> None:
    with sync_playwright() as playwright:
        app = App(launch(playwright), server.url)
        app.open().until("Converged")
        print(f"The solve itself, for scale: {app.status.inner_text()}")
        for measure in measures:
            measure(app)
        assert app.problems == []


def scripted(server: Server) -> None:
    asyncio.run(many_moves(server))
    asyncio.run(ten_tabs(server))


@contextlib.contextmanager
def _own_server() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder) / "log.txt") as server:
        yield server
        assert "Traceback" not in (log := server.log.read_text()), log


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_PARTS, metavar="PART", help=f"of {', '.join(_PARTS)}")
    parser.add_argument("--brain", type=Path, help="cartesian_ksp.npy, as in docs/scans.md")
    parser.add_argument("--tooth", type=Path, help="tooth.h5, as in docs/scans.md")
    arguments = parser.parse_args()
    lacking = [name for name in ("brain", "tooth") if getattr(arguments, name) is None]
    parts = arguments.only or [name for name in _PARTS if name not in lacking]
    for name in set(parts) & set(lacking):
        parser.error(f"--only {name} needs the scan: give --{name} FILE")
    if in_browser := [name for name in parts if name != "scripted"]:
        with _own_server() as server:
            measures: dict[str, Callable[[App], None]] = {
                "first-screen": first_screen,
                "slider": slider,
                "stage": stage,
                "large-run": large_run,
                "brain": partial(real_scan, name="the brain", path=arguments.brain, settings={}, target=0.7),
                "tooth": partial(real_scan, name="the tooth", path=arguments.tooth, settings=_FEW_VIEWS, target=1.5),
                "stop": partial(stop, server=server),
            }
            in_a_browser(server, [measures[name] for name in in_browser])
    if "scripted" in parts:
        with _own_server() as server:  # another, since memory freed after large runs would hide a leak
            scripted(server)


if __name__ == "__main__":
    main()
