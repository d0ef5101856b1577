import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def stage(app, number):
    return app.page.get_by_role("button", name=f"Stage {number}", exact=True)


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def opened(app):
    app.open("?page=continuation&size=16&mu=1e-5").sees("Your run, with Ñ late")
    return app.page.locator(".room .stage")


def test_stages_and_the_line_follow_the_mouse_and_the_keys(app):
    stages, page = opened(app), app.page
    count, (x, y) = stages.count(), middle(stage(app, 2))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 20, y + 60, steps=5)
    page.mouse.up()
    expect(page).to_have_url(re.compile("schedule=0.1"))
    expect(stage(app, 2)).to_have_attribute("title", re.compile(" CG$"))
    assert middle(stage(app, 2)) == pytest.approx((x + 20, y + 60), abs=8)

    page.keyboard.press("+")
    expect(stages).to_have_count(count + 1)
    for _ in range(2):
        page.keyboard.press("Delete")
    page.get_by_role("slider", name="Where the preconditioner comes on").press("End")
    expect(page).to_have_url(re.compile("preconditioner=never"))
    page.reload()
    expect(stages).to_have_count(count - 1)
    app.sees("Ñ never on")


def test_a_finger_moves_a_stage_and_scrolls_from_the_map(phone):
    opened(phone)
    x, y = middle(stage(phone, 2))
    phone.swipe((x, y), down=60)
    expect(phone.page).to_have_url(re.compile("schedule=0.1"))
    assert middle(stage(phone, 2))[1] == pytest.approx(y + 60, abs=8)
    phone.swipe((x - 30, y + 130), down=-100)
    assert middle(stage(phone, 2))[1] < y + 20
