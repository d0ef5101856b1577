import re

import pytest
from playwright.sync_api import expect

MINE = """# <i>Mine</i>
## Only step
Some <b>tags</b>, and $\\text{<u>more</u>}$.
run first: size=16
chart: cg against size
result: It took {iterations of first} steps.
claim: iterations of first > 1000
"""


@pytest.mark.slow
def test_a_student_follows_a_link_predicts_runs_and_takes_the_controls(app):
    app.open("?lesson=10&step=2")
    app.sees("Stop at the noise")
    expect(app.page.locator("section math[display=block] msup").first).to_be_visible()
    app.page.get_by_role("radio", name="Within 1 dB").check()
    app.sees("As you predicted")
    expect(app.page.locator(".outcome")).to_contain_text(re.compile(r"after \d+ steps, at \d+\.\d\sdB"))
    expect(app.page.locator(".doubts")).to_have_count(0)
    expect(app.legend).to_have_text(["GMRES", "GMRES, stopped", "λ, not stopped", "automatic λ"])
    pictures = app.page.get_by_role("heading", name="Truth")
    expect(pictures).to_be_hidden()

    app.press("Try it yourself")
    expect(app.control("Solver")).to_have_value("arnoldi-tikhonov")
    expect(pictures).to_be_visible()
    app.turn_to("Lessons")
    app.sees("As you predicted")
    app.press("Next")
    expect(app.page).to_have_url(re.compile("lesson=10&step=3"))


@pytest.mark.slow
def test_a_lecturer_loads_a_lesson_whose_text_stays_text(app):
    app.open("?lesson=99")
    expect(app.notice).to_contain_text("There is no lesson 99")
    app.upload(("mine.txt", MINE.replace("size=16", "sise=16").encode()))
    expect(app.notice).to_contain_text("mine.txt, line 4: There is no setting 'sise'")
    app.upload(("mine.txt", MINE.encode("utf-16")))
    lesson = app.page.get_by_role("region", name="Lesson")
    expect(lesson).to_contain_text("15. <i>Mine</i>")
    expect(lesson).to_contain_text("Some <b>tags</b>, and <u>more</u>.")
    app.page.keyboard.press("r")
    expect(app.page.locator(".doubts")).to_contain_text("iterations of first > 1000")
    app.sees("CG iterations against size")


@pytest.mark.slow
def test_a_clicker_runs_a_presented_step_and_the_controls_come_and_go(app):
    app.resize((1280, 720))
    app.open("?lesson=3&step=1&present=true").sees("Two ways to write one equation")
    expect(app.page.get_by_role("radio", name="fewer unknowns")).to_be_in_viewport(ratio=1)
    app.page.keyboard.press("PageDown")
    app.sees("The answer")
    expect(app.page.get_by_role("heading", name="CG iterations")).to_be_hidden()
    for entry in app.legend.all():
        expect(entry).to_be_in_viewport(ratio=1)
    app.press("Try it yourself")
    expect(app.control("Size")).to_be_visible()
    expect(app.page.get_by_role("heading", name="CG iterations")).to_be_visible()
    app.turn_to("Lessons")
    app.sees("The answer")
    app.page.keyboard.press("PageDown")
    app.sees("A sharper corner")


@pytest.mark.slow
def test_the_keys_act_on_the_step_even_with_the_controls_out(app):
    app.open("?lesson=3&step=1&present=true").sees("Two ways to write one equation")
    app.press("Controls")
    app.type("Size", "16")
    app.control("Size").blur()
    app.page.keyboard.press("s")
    expect(app.legend).to_have_text(["pdNCG", "Newton-CG"])
    app.until(re.compile(r"iteration 1\b"))
    app.press("Controls")
    expect(app.control("Size")).to_have_value("64")
    app.page.keyboard.press("r")
    app.sees("The answer")
    expect(app.legend).to_have_text(["pdNCG", "Newton-CG"])
    app.press("Controls")
    expect(app.control("Size")).to_be_visible()
    app.page.keyboard.press("PageDown")
    app.sees("A sharper corner")


@pytest.mark.slow
def test_a_paused_run_of_the_readers_own_is_not_taken_for_the_step(app):
    app.open("?lesson=10&step=1")
    app.press("Try it yourself")
    app.press("Step")
    app.until(re.compile(r"iteration 1\b"))
    app.turn_to("Lessons")
    expect(app.page.get_by_role("button", name="Show the answer")).to_be_visible()
    app.page.keyboard.press("r")
    app.sees("The answer")


def test_a_student_meets_a_challenge_with_the_slider(app):
    app.open("?lesson=4&step=5").sees("✗ CG iterations under 100")
    app.page.get_by_role("slider", name="ρ slider").locator("visible=true").fill("110")
    app.sees("Challenge met")


@pytest.mark.slow
def test_a_reloaded_lesson_draws_its_pictures_again_without_an_error(app):
    app.open("?lesson=1")
    app.sees("Truth")
    app.page.reload()
    app.sees("Truth")
    app.page.get_by_role("radio").first.check()
    expect(app.page.locator(".outcome")).not_to_be_empty()


@pytest.mark.slow
def test_the_clicker_works_after_a_slider_a_box_or_a_prediction_and_a_reload_forgets_nothing(app):
    page = app.open("?lesson=4&step=1&present=true").page
    app.drag("μ", 0.3)
    page.mouse.up()
    expect(app.control("μ")).not_to_have_value("0.001")
    page.get_by_role("radio", name="Hardly at all").check()
    app.sees("Not as you predicted")
    app.type("μ", "0.002")
    expect(page).to_have_url(re.compile("mu=0.002"))
    page.reload()
    app.sees("Not as you predicted")
    expect(app.control("μ")).to_have_value("0.002")

    app.drag("μ", 0.5)
    page.mouse.up()
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("step=2"))
    page.keyboard.press("PageUp")
    app.sees("Why CG is slow")
    app.control("μ").fill("0.003")
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("step=2"))
    page.keyboard.press("ArrowLeft")
    expect(app.control("μ")).to_have_value("0.003")
    assert page.get_by_role("region", name="Lesson").evaluate("(e) => parseFloat(getComputedStyle(e).fontSize)") >= 19

    app.turn_to("Watch")
    expect(page.locator(".reading")).to_be_hidden()


@pytest.mark.slow
def test_a_student_beats_the_papers_schedule_by_dragging_and_a_reload_keeps_it(app):
    app.resize((1280, 720))
    app.open("?lesson=5&step=9").sees(re.compile(r"CG iterations under 1,200: now \d"))
    stages = app.page.locator(".plane .stage")
    expect(stages).to_have_count(6)

    def middle(place):
        box = stages.nth(place).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    (left, _), (right, level) = middle(0), middle(5)
    for place, share in enumerate([0, 0.25, 0.5, 0.68, 0.83]):
        app.page.mouse.move(*middle(place))
        app.page.mouse.down()
        app.page.mouse.move(left + share * (right - left), level, steps=4)
        app.page.mouse.up()
    expect(app.page).to_have_url(re.compile(r"schedule=(0\.01%40[^%&]+(%2F)?){5}"))
    app.sees("Challenge met")
    app.page.reload()
    app.sees("Challenge met")
    expect(app.control("Schedule").locator("option:checked")).to_have_text("Your own")


@pytest.mark.slow
def test_a_press_on_the_strip_wins_the_challenge_on_c_and_shows_the_scores(app):
    app.open("?lesson=14&step=8")
    tiles = app.page.locator("button.tile:not(.faded)")
    expect(tiles).to_have_count(7)
    expect(app.control("What this plot shows").locator("option:checked")).to_have_text("GCV's predicted error")
    expect(tiles.filter(has_text="dB")).to_have_count(0)
    app.press("c = 0.039")
    app.sees("Challenge met")
    expect(app.control("c")).to_have_value("0.039")
    expect(tiles.filter(has_text="dB")).to_have_count(7)
    app.page.get_by_role("button", name="Discrepancy 0.").click()
    expect(app.page.get_by_text("Challenge met")).to_be_hidden()
