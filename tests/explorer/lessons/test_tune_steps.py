"""Steps that show the Tune page's strip and curves, and what the lesson on choosing c says about them."""

import json

import numpy as np
import pytest

from explorer.lessons.lesson import TUNE_PARTS
from explorer.lessons.loading import built_in
from explorer.lessons.parser import parse_lesson
from explorer.lessons.readings import Readings
from explorer.model.data_store import build, problem_for
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.model import Tuner
from explorer.tuning.vary.fixed_strip import strip_values
from solvers import solve
from solvers.tuning.rules import RULES
from tests.explorer.lessons.test_live_steps import Reader

TEXT = """# Weights
format: 2
set: size=16 ratio=0.5 noise=20 solver=admm
## Predict
start: c=0.002
control: c 0.002 to 0.5
view: strip, gcv, truth
pictures: result, truth
ask: Which?
run one: c=0.032
## Challenge
start: c=0.5
control: c 0.002 to 0.5
view: strip, truth
goal: residual of yours < 1
solution: c=0.005
"""
STEPS = built_in()[13].steps


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr(ChartCard, "show", lambda *arguments: None)


def strip_of(reader):
    return reader.page._embedded.pages["tune"].strip


def tiles(reader):
    return json.loads(strip_of(reader).sheet.strip.tiles_json)


def given_away(reader):
    """Which of the things that would give an answer away are on show."""
    strip = strip_of(reader)
    cards = reader.page._embedded.pages["tune"].pictures._cards
    headings = [card.heading for card in cards if card.panel.visible]
    shown = {
        "scores": any("dB" in tile["note"] for tile in tiles(reader)["tiles"]),
        "marks": any(tile["marks"] for tile in tiles(reader)["tiles"]),
        "buttons": strip.curves.panel.visible and strip.curves._rule_card.visible,
        "curve": strip.curves.panel.visible and "PSNR (dB)" in strip.curves.chart.heading.titles,
        "own score": any(heading.figure for heading in headings),
        "truth": any(heading.title == "Truth" and not heading.empty for heading in headings),
    }
    return {name for name, is_shown in shown.items() if is_shown}


def test_the_parts_are_the_rules_and_look_alone_shows_them_all():
    assert set(TUNE_PARTS) == {"strip", "l-curve", *RULES}
    assert parse_lesson(TEXT.replace("view: strip, truth", "look: tune")).steps[1].views == TUNE_PARTS


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("control: c 0.002 to 0.5", "control: c", "line 7: The strip needs"),
        ("view: strip, gcv", "view: strip, plane", "line 7: Give one of"),
        ("ask: Which?", "chart: pictures", "line 7: The strip and its curves fill"),
        ("ask: Which?", "look: inspector", "line 7: The strip and its curves fill"),
    ],
)
def test_a_step_that_cannot_show_the_strip_is_refused(old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_lesson(TEXT.replace(old, new, 1))


@pytest.mark.parametrize("span", [(0.002, 0.5), (0.0123, 0.0129), (1e-9, 100.0)])
def test_the_strip_reaches_from_end_to_end_of_the_range(span):
    values = strip_values(*span)
    assert (len(values), values[0], values[-1]) == (7, *span)


@pytest.mark.slow
def test_the_strip_stays_while_c_moves_and_every_press_keeps_the_step_on_course(workspace):
    reader = Reader(workspace, TEXT)
    strip = strip_of(reader)
    sweep = strip.tuner.sweep
    reader.move("c", "0.07")
    assert tiles(reader)["columns"][tiles(reader)["chosen"]] == "0.079"
    for _ in range(2):  # on the Tune page, the second press would try closer values
        strip._press(6)
        reader.settle()
        assert workspace.spec["c"] == 0.5 and reader.navigator.on_course
    reader.press("run")
    strip.curves._use_rule({"name": "truth"})
    reader.settle()
    assert workspace.spec["c"] == pytest.approx(strip.tuner.search.choices["truth"].c, rel=0.05)
    assert reader.navigator.on_course and strip.tuner.sweep is sweep
    workspace.configure(noise=40)
    reader.settle()
    strip._press(1)
    reader.settle()
    assert workspace.spec == reader.navigator.step.start.changed(c=0.005) and strip.tuner.sweep is sweep
    reader.press("list")
    assert Tuner(workspace).sweep is None and not workspace.extras


@pytest.mark.slow
def test_a_strip_that_was_stopped_goes_on_when_c_is_moved(workspace):
    reader = Reader(workspace, TEXT.replace("ask: Which?", "control: noise"))
    workspace.scenario(workspace.spec.changed(noise=30))
    workspace.wait()
    workspace.configure(noise=30)
    reader.page.refresh()
    reader.press("stop")
    sweep = strip_of(reader).tuner.sweep
    assert sweep.plan.base["noise"] == 30 and not sweep.complete
    reader.move("c", "0.1")
    assert sweep.complete


@pytest.mark.slow
def test_the_truth_and_the_choices_wait_for_the_answer_or_the_goal(workspace):
    reader = Reader(workspace, TEXT)
    assert given_away(reader) == set()
    reader.press("run")
    assert given_away(reader) == {"scores", "marks", "buttons", "curve", "own score", "truth"}
    assert set(strip_of(reader).tuner.search.choices) == {"gcv", "truth"}
    reader.press("next")
    assert given_away(reader) == set() and reader.reading.goals == [["residual under 1", False]]
    reader.press("solution")
    assert reader.reading.won
    reader.move("c", "0.5")
    assert given_away(reader) == {"scores", "marks", "buttons", "curve"} and "now" in reader.reading.goals[0][0]


@pytest.mark.slow
def test_the_residual_and_the_penalty_add_up_to_the_objective(workspace):
    step = parse_lesson(TEXT + "live: {residual of yours} {penalty_norm of yours} {objective of yours}").steps[1]
    (run,) = workspace.race([step.solution], spectra=[False])
    workspace.wait()
    residual, penalty, objective = map(Readings({"yours": run}, workspace.store).read, step.quantities[:3])
    assert 0.005 * penalty + residual**2 / 2 == pytest.approx(objective, rel=1e-4)


def answered(workspace, place):
    reader = Reader(workspace, TEXT)
    reader.navigator.open(14, place)
    reader.press("run" if reader.navigator.step.runs else "solution")
    return reader


def answer_at(spec, c):
    case = build(spec)
    return case, solve(problem_for(spec.changed(c=c), case), "admm").x


def score_at(spec, c):
    case, x = answer_at(spec, c)
    return case.score(x)


@pytest.mark.slow
def test_the_best_c_of_the_strip_grows_with_the_noise(workspace):
    reader = answered(workspace, 3)
    best = []
    for noise in ("34", "24", "14"):
        reader.move("noise", noise)
        best.append(strip_of(reader).tuner.search.choices["truth"].c)
    assert best[2] > 2 * best[1] > 4 * best[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "runs"),
    [
        (4, {"discrepancy": "discrepancy", "truth": "best"}),
        (5, {"gcv": "GCV and SURE", "sure": "GCV and SURE", "discrepancy": "discrepancy", "truth": "best"}),
        (6, {"held-out": "held out", "truth": "best"}),
    ],
)
def test_a_run_that_is_named_for_a_rule_is_near_the_rules_choice(workspace, place, runs):
    search, step = strip_of(answered(workspace, place)).tuner.search, STEPS[place - 1]
    for rule, name in runs.items():
        choice, spec = search.choices[rule], step.runs[name]
        assert choice.found and abs(np.log(choice.c / spec["c"])) < np.log(1.35), rule
        assert score_at(spec, choice.c) == pytest.approx(score_at(spec, spec["c"]), abs=0.2), rule
    best = step.runs["best"]
    assert max(score_at(best, c) for c in np.geomspace(0.01, 0.04, 9)) < score_at(best, best["c"]) + 0.05
    if "gcv" in runs:
        freedoms = [trial.degrees_of_freedom / search.measurements for trial in search.having("degrees_of_freedom")]
        assert freedoms[0] > 0.85 and freedoms[-1] < 0.15
    if "held-out" in runs:
        lowest, second, *_ = sorted(search.having("held_out"), key=lambda trial: trial.held_out)
        assert lowest.c > step.runs["smallest"]["c"] and second.held_out - lowest.held_out < lowest.held_out_spread


@pytest.mark.slow
def test_the_clean_picture_has_lost_the_spots_and_the_noise():
    contrasts, grain = {}, {}
    for name, spec in STEPS[6].runs.items():
        case, x = answer_at(spec, spec["c"])
        truth, x = (each.reshape(64, 64)[46:54, 25:38] for each in (case.truth, x))
        spots = truth > 0.25
        contrasts[name] = (x[spots].mean() - x[~spots].mean()) / 0.1
        grain[name] = x[:2].std()
    assert contrasts["clean"] < 0.25 and contrasts["grainy"] > 0.6
    assert grain["clean"] < grain["grainy"] / 3


@pytest.mark.slow
def test_gcvs_curve_wins_the_challenge_and_a_cleaner_picture_does_not(workspace):
    reader = answered(workspace, 8)
    search = strip_of(reader).tuner.search
    lowest, _ = min(search.curve(("c", "gcv")).values(), key=lambda point: point[1])
    for c, wins in ((lowest, True), (search.choices["discrepancy"].c, False)):
        reader.move("c", str(c))
        assert reader.reading.won == wins
