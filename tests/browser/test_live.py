"""The page as an instrument: dragging, pointing and reloading."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from solvers import solve
from solvers.scenarios import scenario
from tests.browser.driving import line_for, plot_under

# Notes any moment at which a card is covered by a message, or a curve or a picture has no data.
WATCH_FOR_BLANKS = """() => {
  window.blanks = []
  for (const m of Bokeh.documents[0].all_models) {
    const covered = () => m.data.empty && blanks.push(m.data.empty)
    if (m.class_name == "Heading") m.data.properties.empty.change.connect(covered)
    const size = () => (m.data.image ?? m.data.y ?? m.data.ys)?.length
    if (m.type == "ColumnDataSource" && size()) m.properties.data.change.connect(() => size() || blanks.push(m.id))
  }
}"""


@pytest.mark.slow
def test_it_opens_on_a_result_and_its_formula_leads_to_lesson_1(app):
    app.open("?size=16").until(line_for())
    expect(app.sentence).to_contain_text("The preconditioner saved")
    expect(app.page.locator(".formula")).to_contain_text("·TV(x) + ½‖Ax − b‖², for 64 measurements b of 256 pixels")
    app.turn_to("Runs")
    app.sees("Your runs will be listed here")
    app.turn_to("Watch")
    app.press("What is this?")
    expect(app.page).to_have_url(re.compile("lesson=1&step=1"))


def test_a_slider_is_answered_while_it_is_held_with_no_blank(app):
    app.open("?size=16").sees("The preconditioner saved")
    expect(app.page.get_by_text("exact", exact=True)).to_have_count(2)
    app.page.evaluate(WATCH_FOR_BLANKS)
    app.drag("ρ", *np.linspace(0.55, 0.9, 25))
    rho = app.control("ρ").input_value()
    assert float(rho) > 10
    app.until(line_for(rho=float(rho)))
    expect(app.page.locator(".formula")).to_contain_text(f"ρ = {rho}")
    app.page.mouse.up()
    expect(app.page).to_have_url(re.compile(f"rho={rho}"))
    assert app.page.evaluate("blanks") == []
    app.run()
    app.until(line_for(rho=float(rho)))


@pytest.mark.slow
def test_heavy_settings_wait_for_run_and_say_so(app):
    app.open("?size=1024").until("Ready: press Run")
    app.type("Size", "16")
    app.until(line_for())
    app.type("Size", "1024")
    app.until("out of date")
    expect(app.page.locator(".veil").last).to_have_css("opacity", "0.55")
    expect(app.sentence).to_contain_text("too long to solve unasked")


@pytest.mark.slow
def test_a_slow_solve_is_shown_unfinished_and_stop_keeps_its_picture(app):
    app.open("?size=512&solver=pdhg&tol=1e-12").until("so far")
    app.sees(re.compile(r"Iterate \d+, unfinished"))
    app.press("Stop")
    app.until(re.compile(r"Unfinished: iteration \d+ · press Run"))
    app.sees(re.compile(r"Iterate \d+, unfinished"))
    app.type("Size", "16")
    expect(app.page.locator(".formula")).to_contain_text("256 pixels")
    expect(app.status).not_to_contain_text("press Run")


@pytest.mark.slow
def test_a_drag_outlasts_the_notice_that_it_dismisses(app):
    app.open("?size=16&mistake=1").until(line_for())
    app.sees("Objective error")  # the arrival of a row of plots can end a drag too
    app.page.wait_for_function("Bokeh.documents[0].is_idle")
    expect(app.notice).to_be_visible()
    app.drag("c", 0.4)
    expect(app.notice).to_be_hidden()
    first = app.control("c").input_value()
    box = app.control("c slider").bounding_box()
    app.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2)
    expect(app.control("c")).not_to_have_value(first)
    app.page.mouse.up()


@pytest.mark.slow
def test_a_link_carries_a_comparison_which_run_keeps(app):
    app.open("?size=16&compare=rho:20;solver:admm").until(line_for())
    entries = app.page.locator(".legend button:visible")
    expect(entries).to_contain_text(["pdNCG, ρ = auto", "twin", "pdNCG, ρ = 20", "ADMM"])
    app.press("Run")
    expect(app.legend).to_have_count(3)
    expect(app.legend.last).to_be_checked()
    app.until(line_for())
    app.turn_to("Files")
    expect(app.control("Link")).to_have_value(re.compile(r"\?size=16&compare=rho:20%3Bsolver:admm$"))


@pytest.mark.slow
def test_plots_answer_the_pointer_and_the_timeline_answers_the_keys(app):
    app.open("?size=16").sees("The preconditioner saved")
    place, tooltip = app.page.locator("output"), app.page.locator(".readings")
    plot_under(app, "CG iterations").hover(position={"x": 130, "y": 60})
    expect(tooltip.locator("div")).to_have_count(2)
    step, count = map(int, re.match(r"Step (\d+)CG iterations (\d+)", tooltip.text_content()).groups())
    assert count == solve(scenario(size=16).problem, "pdncg").history["cg_iterations"][step - 1]
    cursors = """() => [...Bokeh.documents[0].all_models]
        .filter((m) => m.type == "GlyphRenderer" && m.glyph.type == "VSpan" && m.glyph.line_dash.value != "dashed")
        .map((m) => m.data_source.data.x.length)"""
    assert app.page.evaluate(cursors).count(1) == 6

    app.page.mouse.down()
    app.page.mouse.up()
    expect(place).to_contain_text(f"step {step} of")
    for key, reached in (("ArrowLeft", step - 1), ("ArrowRight", step), ("ArrowRight", step + 1)):
        app.page.keyboard.press(key)
        expect(app.page.get_by_role("heading", name=f"Iterate {reached}", exact=True)).to_be_visible()
    app.page.keyboard.press("Space")
    expect(place).to_have_text(re.compile(r"step (\d+) of \1$"))
    expect(app.page.get_by_role("button", name="Play")).to_have_attribute("aria-pressed", "false")


@pytest.mark.slow
def test_a_reload_brings_back_runs_and_data_to_this_tab_alone(app, browser):
    file = io.BytesIO()
    Image.fromarray(np.tri(16, dtype=np.uint8) * 200).save(file, "PNG")
    app.page.on("dialog", lambda dialog: dialog.accept())
    app.open().upload(("private.png", file.getvalue()))
    app.sees("16 × 16")
    app.run()
    line = app.status.inner_text()
    expect(app.page).to_have_url(re.compile("your-1"))

    with browser.expect_page() as opening:  # like a duplicated tab, this starts with a copy of the session storage
        app.page.evaluate("window.open(location.href)")
    expect(opening.value.locator(".notice")).to_contain_text("A link cannot carry your own data")
    expect(opening.value.locator(".legend button.kept")).to_have_count(0)
    opening.value.close()

    for _ in range(2):
        app.page.reload()
        expect(app.legend).to_have_count(1)
        expect(app.status).to_have_text(line)
        expect(app.page.get_by_role("radio", name="private.png")).to_be_checked()
        expect(app.notice).to_be_hidden()


@pytest.mark.slow
def test_a_dropped_connection_comes_back_by_itself(app):
    app.page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(...a) { super(...a); window.socket ??= this } }"
    )
    app.open("?size=16").run()
    with app.page.expect_event("load"):
        app.page.evaluate("socket.close()")
    expect(app.legend).to_have_count(1)
    app.type("ρ", "2")
    app.until(line_for(rho=2))


@pytest.mark.slow
def test_the_twin_that_is_chosen_survives_a_reload_and_compare_keeps_it(app):
    app.open("?size=16").control("Twin").select_option(label="no continuation")
    expect(app.page).to_have_url(re.compile("compare=continuation"))
    app.page.reload()
    expect(app.sentence).to_contain_text("With Ñ always on in both twins")
    expect(app.control("Twin")).to_have_value("continuation")
    app.press("Compare with no continuation")
    expect(app.legend).to_have_count(3)
    app.control("Solver").select_option("admm")
    expect(app.control("Twin")).to_have_count(0)
