"""The Tune page, on the real `panel serve explorer`."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

SMALL = "?page=tune&size=16&ratio=0.5&noise=25"


def plotted(app, source, column):
    script = "([name, column]) => [...Bokeh.documents[0].get_model_by_name(name).data[column]]"
    return app.page.evaluate(script, [source, column])


def click_on(app, x, y):
    """Clicks the sweep's plot at these coordinates of its axes."""
    script = """([x, y]) => {
        const source = Bokeh.documents[0].get_model_by_name("tiles")
        const view = [...Bokeh.index.all_views()].find((v) => v.model.renderers?.some?.((r) => r.data_source == source)
            && v.frame)
        const box = view.el.getBoundingClientRect()
        return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
    }"""
    app.page.mouse.click(*app.page.evaluate(script, [x, y]))


@pytest.mark.slow
def test_the_strip_chooses_refines_zooms_and_gives_a_table(app):
    page = app.open(SMALL).page
    tiles = page.locator("button.tile")
    app.sees("7 of 7 runs done")
    expect(tiles.locator("img").locator("visible=true")).to_have_count(7)
    c = tiles.nth(4).get_attribute("aria-label").removeprefix("c = ")
    tiles.nth(4).click()
    expect(app.control("c")).to_have_value(c)
    expect(tiles.nth(4)).to_have_attribute("aria-pressed", "true")
    tiles.nth(4).click()
    expect(tiles.nth(3)).to_have_attribute("aria-label", f"c = {c}")

    app.press("Zoom in")
    for picture in page.locator(".tile img").all():
        expect(picture).to_have_css("transform", "matrix(2, 0, 0, 2, 0, 0)")

    app.sees("7 of 7 runs done")
    with page.expect_download() as download:
        app.press("Table (CSV)")
    table = pd.read_csv(download.value.path())
    page.get_by_label("What this plot shows").locator("visible=true").select_option("CG iterations")
    expect(page.locator(".sweep-cell")).to_contain_text(f"CG iterations = {table['cg_iterations'][3]:,}")
    assert plotted(app, "means", "y") == pytest.approx(list(table["cg_iterations"]))

    page.get_by_role("button", name="Open run").press("Enter")
    app.until(f"Converged in {table['iterations'][3]} iterations")


@pytest.mark.slow
def test_a_heat_map_marks_what_stopped_short_and_a_click_chooses_that_run(app):
    app.open(SMALL)
    app.type("Values", "1e-3:1:500:log")
    app.control("And vary").select_option("max_iterations")
    app.type("Its values", "2:200:5")
    app.sees("the limit is 2,000")
    expect(app.page.get_by_role("button", name="Sweep", exact=True)).to_be_disabled()
    for label, text in (("Values", "0.01, 0.1"), ("Its values", "2, 200")):
        app.type(label, text)
    app.sees("4 of 4 runs done, 2 stopped short")
    expect(app.page.locator("button.tile")).to_contain_text(["stopped short", "stopped short", "dB", "dB"])
    expect(app.page.get_by_role("button", name="Stop sweep")).to_be_disabled()
    assert len(plotted(app, "tiles", "value")) == 4 and plotted(app, "short", "y") == [0, 0]

    click_on(app, 1, 0)
    expect(app.control("c")).to_have_value("0.1")
    app.press("Open run")
    app.until("Reached the iteration limit after 2 iterations")


@pytest.mark.slow
def test_a_stopped_sweep_outlives_an_opened_run_and_a_reload(app):
    status = app.page.locator(".sweep-status")
    app.open(SMALL)
    app.type("Seeds", "200")
    app.sees("Press Sweep to do 1,400 runs")
    app.press("Sweep")
    expect(status).to_contain_text(re.compile(r"\b[1-9]\d+ of 1,400 runs done"))
    app.press("Stop sweep")
    expect(status).to_contain_text("Stopped")
    stopped = status.get_by_text("Stopped").inner_text()
    app.press("Open run")
    app.until("Converged")
    app.turn_to("Tune")
    expect(app.page).to_have_url(re.compile("page=tune"))  # or the reload could come first, and open Watch

    app.page.reload()
    expect(status).to_contain_text(stopped)
    app.press("Resume")
    expect(status).not_to_contain_text("Stopped")
    expect(status).to_contain_text("of 1,400 runs done")
    app.press("Stop sweep")
