"""The exported replay, opened from the disk with no server."""

import re

import pytest
from playwright.sync_api import expect

from explorer.exports.exported_run import exported_runs
from explorer.exports.html_replay import replay_html
from solvers import iterate
from solvers.scenarios import scenario
from tests.browser.driving import App

NAME = "</script><img src=x onerror=alert(1)> $$x$$ {0}"
COVERS = "() => Bokeh.documents.map((d) => d.get_model_by_name('future')).filter((m) => m?.visible).map((m) => m.left)"


@pytest.fixture
def opened(browser, tmp_path):
    tab = App(browser, "file:")

    def open_file(data):
        (path := tmp_path / "replay.html").write_bytes(data)
        tab.page.goto(path.as_uri())
        return tab.page

    yield open_file
    tab.page.close()
    assert tab.problems == []


@pytest.mark.slow
def test_the_default_comparison_replays_in_under_5_mb_and_names_stay_text(app, opened):
    app.open().until("Converged")
    app.press("Compare with no preconditioner")
    expect(app.legend).to_have_count(2)
    expect(app.page.get_by_role("button", name="Stop")).to_be_disabled()
    expect(app.legend.first).to_be_checked()
    steps, total = re.match(r"Converged in (\d+) iterations · ([\d,]+) CG", app.status.inner_text()).groups()
    app.turn_to("Runs")
    app.type("Name of run 1", NAME)
    app.turn_to("Files")
    with app.page.expect_download() as coming:
        app.press("Replay (HTML)")
    data = coming.value.path().read_bytes()
    assert len(data) < 5e6

    page = opened(data)
    expect(page.locator(".charts .bk-Figure")).to_have_count(6)
    caption, picture = page.locator("figcaption").nth(1), page.locator("img.iterate").first
    expect(caption).to_have_text(
        re.compile(f"^{re.escape(NAME)}iteration {steps} .* {total} in all\\sstage 6 .*\\s.*$")
    )
    last = picture.get_attribute("src")
    page.get_by_label("Timeline").fill("2")
    page.keyboard.press("ArrowRight")
    expect(caption).to_contain_text("iteration 4 ")
    step = list(iterate(scenario().problem, "pdncg", max_iterations=4))[-1]
    expect(caption).to_contain_text(f"stage {step.stage + 1} · μ = {step.mu:.3g} · c = {step.c:.3g}")
    expect(caption).to_contain_text("κ(B̂) ≈ ")
    assert (
        picture.get_attribute("src") != last
        and picture.evaluate("(image) => image.decode().then(() => image.naturalWidth)") == 64
    )
    page.wait_for_function(f"({COVERS})().length == 6")
    assert page.evaluate(COVERS) == [4.5] * 6
    page.locator(".charts .bk-Figure").first.hover()
    expect(page.get_by_text(re.compile(r"Run 1, iteration \d+\sstage \d\sμ = "))).to_be_visible()
    page.get_by_role("button", name="Play").click()
    expect(picture).to_have_attribute("src", last)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{"problem": "sparse", "length": 64, "solver": "bregman"}, {"problem": "radar", "size": 256}, {"size": 8, "c": 99}],
    ids=["stems", "waveform", "no steps"],
)
def test_other_runs_replay_too(workspace, opened, settings):
    workspace.configure(max_iterations=3, **settings)
    run = workspace.run()
    workspace.wait()
    page = opened(workspace.pool.call(replay_html, exported_runs(workspace, [run], every_picture=True)).result())
    expect(page.locator("output")).to_have_text(f"step {run.iterations} of {run.iterations}")
    expect(page.locator(".charts .bk-Figure").last).to_be_visible()
    assert page.locator("img.iterate").evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 0
