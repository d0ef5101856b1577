import re

import numpy as np
import pytest
from playwright.sync_api import expect

from solvers.scenarios import scenario
from tests.browser.driving import plot_under

SIZE = 16


def open_viewer(app, place):
    app.until("Converged")
    app.page.get_by_role("button", name="Open in the viewer").nth(place).press("Enter")
    expect(app.page.locator(".pixel-value")).to_have_count(2)


def numbers(cell):
    return [float(each) for each in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", cell.inner_text())]


def point_at(app, x, y):
    """Moves the mouse to these shares of the canvas, and returns the row and column that the viewer reports."""
    box = app.page.locator("canvas.stage").bounding_box()
    app.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
    app.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return tuple(map(int, numbers(app.page.locator(".readings th").first)))


def drag(app, start, end):
    point_at(app, *start)  # once the tool has made its room
    first = point_at(app, *start)
    app.page.mouse.down()
    last = point_at(app, *end)
    app.page.mouse.up()
    return first, last


@pytest.mark.slow
def test_two_pictures_are_measured_checked_and_saved_and_a_plot_is_enlarged(app):
    case = scenario(size=SIZE)
    open_viewer(app.open(f"?size={SIZE}"), 0)
    app.control("Picture B").select_option(label="Back-projection Aᵀb")
    app.press("Subtract")
    expect(app.page.locator(".pixel-value")).to_have_count(3)
    arrays = case.truth, case.first_guess, case.truth - case.first_guess
    app.press("Region")
    (top, left), (bottom, right) = drag(app, (0.35, 0.3), (0.6, 0.55))
    assert top < bottom and left < right
    for place, array in enumerate(arrays):
        region = array[top : bottom + 1, left : right + 1]
        found = [numbers(app.page.locator(kind).nth(place)) for kind in (".pixel-value", ".region-value")]
        assert np.concatenate(found) == pytest.approx([region[-1, -1], region.mean(), region.std()], rel=1e-3, abs=1e-6)

    app.type("From", "9")
    app.sees("the smaller one first")
    app.type("To", "11")
    app.press("Profile")
    drag(app, (0.4, 0.5), (0.6, 0.5))
    app.type("Label of A", "r <i>$1$")
    with app.page.expect_download() as download:
        app.press("SVG")
    svg = download.value.path().read_text("utf-8")
    assert all(f">{text}</text>" in svg for text in ("r &lt;i&gt;$1$", "10", "distance from the ring (pixels)"))
    expect(app.legend).to_have_count(0)

    app.control("Picture A").select_option(label="Live: pdNCG")
    app.press("Plant a spot")
    row, column = point_at(app, 0.5, 0.5)
    app.page.mouse.down()
    app.page.mouse.up()
    app.sees(f"at row {row}, column {column}, ")
    app.page.keyboard.press("r")  # which would start a run on the page behind
    app.page.keyboard.press("Escape")
    expect(app.page.get_by_role("dialog")).to_be_hidden()

    plot = plot_under(app, "λ(B̂)")
    app.page.get_by_role("button", name="Enlarge").first.click()
    app.page.wait_for_function(
        "(plot) => plot.clientWidth > 1300 && plot.clientHeight > 800", arg=plot.element_handle()
    )
    app.page.keyboard.press("Escape")
    app.page.wait_for_function("(plot) => plot.clientWidth < 500", arg=plot.element_handle())
    expect(app.legend).to_have_count(0)


@pytest.mark.slow
def test_on_a_phone_two_fingers_zoom_and_draw_nothing(phone):
    open_viewer(phone.open(f"?size={SIZE}"), 0)
    fit = phone.page.get_by_role("button", name="Fit")
    expect(fit).to_be_disabled()
    phone.press("Region")
    box = phone.page.locator("canvas.stage").bounding_box()
    assert box["width"] > 340 and box["height"] > 400
    screen = phone.page.context.new_cdp_session(phone.page)
    for kind, spreads in (("Start", [-20]), ("Move", [-40]), ("Start", [-40, 20]), ("Move", [-70, 70]), ("End", [])):
        fingers = [{"x": 195 + spread, "y": box["y"] + 120, "id": i} for i, spread in enumerate(spreads)]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    expect(fit).to_be_enabled()
    expect(phone.page.locator(".region-value")).to_have_count(0)
    phone.swipe((150, box["y"] + 80), across=80, down=60)
    expect(phone.page.locator(".region-value")).to_have_count(2)
