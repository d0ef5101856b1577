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
def test_find_c_and_one_click_on_sweep_give_a_c_a_curve_and_a_table(app):
    app.open(SMALL)
    app.press("Find c")
    expect(app.page.locator(".search-status")).to_contain_text("Done")
    app.sees("Best PSNR (uses the truth)")
    use = app.page.get_by_role("button", name=re.compile("^Use ")).first
    use.click()
    expect(app.control("c")).to_have_value(use.inner_text().removeprefix("Use "))

    app.press("Sweep")
    expect(app.page.locator(".sweep-status")).to_contain_text("27 of 27 runs done")
    with app.page.expect_download() as download:
        app.press("Table (CSV)")
    table = pd.read_csv(download.value.path())
    assert (table.groupby("c")["psnr"].mean() - plotted(app, "means", "y")).abs().max() < 1e-9

    app.control("Measure").select_option("cg_iterations")
    expect(app.page.locator(".sweep-cell")).to_contain_text(f"CG iterations = {table['cg_iterations'][0]:,}")
    app.control("Measure").select_option("condition")
    app.sees("it was not measured")

    app.control("At seed").select_option(label="2")
    app.page.get_by_role("button", name="Open run").press("Enter")
    app.until(f"Converged in {table['iterations'][18]} iterations")
    assert "seed=2" in app.page.url


@pytest.mark.slow
def test_a_heat_map_marks_what_stopped_short_and_a_click_opens_that_run(app):
    app.open(SMALL)
    app.type("Values", "1e-3:1:500:log")
    app.control("And vary").select_option("max_iterations")
    app.sees("the limit is 2,000")
    expect(app.page.get_by_role("button", name="Sweep", exact=True)).to_be_disabled()
    for label, text in (("Values", "0.01, 0.1"), ("Its values", "2, 200"), ("Seeds", "1")):
        app.type(label, text)
    app.sees("4 runs to do")
    app.press("Sweep")
    app.sees("4 of 4 runs done, 2 stopped short")
    assert len(plotted(app, "tiles", "value")) == 4 and plotted(app, "short", "y") == [0, 0]

    click_on(app, 1, 0)
    app.until("Reached the iteration limit after 2 iterations")
    expect(app.control("c")).to_have_value("0.1")


@pytest.mark.slow
def test_a_stopped_sweep_outlives_an_opened_run_a_reload_and_a_double_click(app):
    status = app.page.locator(".sweep-status")
    app.open(SMALL)
    app.type("Seeds", "200")
    app.sees("1,800 runs to do")
    app.press("Sweep")
    expect(app.page.locator(".sweep-cell")).to_contain_text("Converged")
    app.press("Stop sweep")
    expect(status).to_contain_text("Stopped")
    expect(app.page.get_by_role("button", name="Resume")).to_be_enabled()
    assert plotted(app, "means", "y")
    stopped = status.get_by_text("Stopped").inner_text()
    app.press("Open run")
    app.until("Converged")
    app.turn_to("Tune")

    box = app.page.get_by_role("button", name="Sweep", exact=True).bounding_box()
    place = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    app.page.mouse.click(*place)
    app.sees("This replaces")
    app.page.mouse.click(*place)
    expect(app.page.get_by_role("button", name="Resume")).to_be_enabled()

    app.page.reload()
    expect(status).to_contain_text(stopped)
    app.press("Resume")
    expect(status).not_to_contain_text("Stopped")
    expect(status).to_contain_text("of 1,800 runs done")
    app.press("Stop sweep")
