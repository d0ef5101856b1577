"""Records the README's two animations in a browser: `python -m benchmarks.readme_animations`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, sync_playwright

from tests.browser.driving import ROOT, App, launch, panel_serve

WINDOW = (1280, 800)
WIDTH = 1000
COLOURS = 128
MOST_FRAMES_A_RUN = 14


class Film:
    """Frames, each with the milliseconds that it is held for. Waits are shortened, so it is not in real time."""

    def __init__(self, app: App) -> None:
        self._page = app.page
        self._frames: list[tuple[Image.Image, int]] = []

    def _frame(self) -> Image.Image:
        picture = Image.open(io.BytesIO(self._page.screenshot())).convert("RGB")
        return picture.resize((WIDTH, WIDTH * WINDOW[1] // WINDOW[0]), Image.Resampling.LANCZOS)

    def hold(self, milliseconds: int) -> None:
        self._page.wait_for_timeout(1500)  # for the plots to be drawn
        self._frames.append((self._frame(), milliseconds))

    def follow(self, until: Locator) -> None:
        frames = []
        while not until.count():
            frames.append(self._frame())
        self._frames += [(frame, 220) for frame in frames[:: len(frames) // MOST_FRAMES_A_RUN + 1]]

    def save(self, path: Path) -> None:
        """One palette and no dithering, so that only what changes between frames is stored."""
        pictures, durations = zip(*self._frames, strict=True)
        strip = Image.new("RGB", (WIDTH, pictures[0].height * len(pictures)))
        for place, picture in enumerate(pictures):
            strip.paste(picture, (0, place * picture.height))
        palette = strip.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
        first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
        path.parent.mkdir(parents=True, exist_ok=True)
        first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def dragging(app: App) -> Film:
    film = Film(app)
    app.open().sees("The preconditioner saved")
    film.hold(1800)
    for share in (0.66, 0.72, 0.78, 0.84, 0.9, 0.96, 0.87, 0.78, 0.69, 0.6, 0.51, 0.42):
        app.drag("μ", share)
        film.hold(1500 if share in (0.96, 0.42) else 330)
    return film


def lesson(app: App) -> Film:
    film, result = Film(app), app.page.locator(".outcome p")
    app.open("?lesson=4&step=2").sees("Gathering the eigenvalues")
    app.page.wait_for_timeout(20_000)  # the server works the lesson out meanwhile
    film.hold(1500)
    app.page.get_by_role("radio", name="More than").check()
    film.follow(until=result)
    film.hold(4500)
    for last_thing_drawn in ("the solver took", "The valley is a V"):
        app.press("Next")
        app.press("Show the answer")
        app.sees(last_thing_drawn)
        film.hold(3500)
    return film


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder, "log")) as server, sync_playwright() as play:
        for name, record in (("dragging", dragging), ("lesson-4", lesson)):
            record(App(launch(play), server.url, WINDOW)).save(out := ROOT / f"assets/readme/{name}.gif")
            print(f"{out}: {out.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
