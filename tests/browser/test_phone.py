"""A phone, with a finger's own events."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import line_for, plot_under

VIEWS = """() => [...Bokeh.documents[0].all_models]
    .filter((m) => m.type == "DataRange1d").map((m) => [m.id, m.start, m.end].join()).sort()"""


def point_of(locator, share=0.5):
    box = locator.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def test_a_finger_scrolls_over_pictures_and_sliders_and_moves_a_slider_only_sideways(phone):
    page = phone.open("?size=16&compare=none").page
    phone.sees("On the last system")
    spectrum, sheet = plot_under(phone, "λ(B̂)").bounding_box(), phone.control("c slider").bounding_box()
    assert spectrum["y"] + spectrum["height"] < sheet["y"]

    before = page.evaluate(VIEWS)
    phone.swipe(point_of(plot_under(phone, "Truth")), across=15, down=-150)
    page.wait_for_function("scrollY > 100")
    assert page.evaluate(VIEWS) == before

    slider = phone.control("ρ slider")
    x, y = point_of(slider, 0.85)
    phone.swipe((x, y), across=-6, down=-40)
    assert point_of(slider)[1] < y - 15
    phone.swipe(point_of(slider, 0.2), across=6, down=70)
    for name in ("c", "μ", "ρ"):
        expect(phone.control(name)).to_have_value("")

    slider.scroll_into_view_if_needed()
    phone.swipe(point_of(slider, 0.5), across=90)
    expect(phone.control("ρ")).not_to_have_value("")
    rho = float(phone.control("ρ").input_value())
    assert rho > 3
    phone.until(line_for(rho=rho))


@pytest.mark.slow
def test_the_plots_stack_and_the_sliders_stay_beside_them(phone):
    phone.open("?size=16").until(line_for())
    for title in ("λ(Ñ⁻¹B̂)", "CG iterations", "Objective error"):
        plot_under(phone, title).evaluate("(plot) => plot.scrollIntoView()")
        box = plot_under(phone, title).bounding_box()
        assert box["width"] > 340 and box["height"] > 140
        for name in ("c", "μ", "ρ"):
            expect(phone.control(f"{name} slider")).to_be_in_viewport(ratio=1)
    phone.control("ρ slider").tap(position={"x": 230, "y": 10})
    expect(phone.control("ρ")).not_to_have_value("")
    phone.until(line_for(rho=float(phone.control("ρ").input_value())))
    for page in ("Inspect", "Runs", "Tune", "Lessons", "Files", "Watch"):
        phone.turn_to(page)
        expect(phone.page.get_by_role("tab", name=page)).to_have_attribute("aria-selected", "true")
        assert phone.page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.slow
def test_a_finger_paints_only_once_paint_is_pressed_and_reaches_every_picture(phone):
    page = phone.open("?problem=mri&size=16&pattern=blank").page
    phone.until("Converged")
    canvas = page.get_by_role("img", name="k-space")
    phone.swipe(point_of(canvas), down=-60)
    page.wait_for_function("scrollY > 30")
    expect(page.get_by_role("button", name="Undo all")).to_be_disabled()
    page.get_by_role("button", name="Paint").tap()
    scrolled = page.evaluate("scrollY")
    phone.swipe(point_of(canvas), down=-40)
    page.wait_for_url("**painted=16x16-**")
    assert page.evaluate("scrollY") == scrolled

    for _ in range(3):
        phone.swipe((360, point_of(canvas)[1]), across=-300)
    expect(page.get_by_role("heading", name="Zero-filled")).to_be_in_viewport(ratio=1)
