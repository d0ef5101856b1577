"""Steps with controls, on the whole screen but with no browser."""

import json

import numpy as np
import pytest

from explorer.lessons import step_cache
from explorer.lessons.lesson import YOURS
from explorer.lessons.loading import is_lesson
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.parser import parse_lesson
from explorer.lessons.smoothing_charts import next_jump
from explorer.model.data_store import build, call_for
from explorer.screen import Screen
from solvers import solve
from tests import ROOT

TEXT = (ROOT / "tests/fixtures/lesson-format-2.txt").read_text("utf-8")


class Reader:
    def __init__(self, workspace, text=TEXT):
        self.workspace, self.screen = workspace, Screen(workspace, served=False)
        self.screen._handle({"action": "drawn"})
        self.screen._open_files([("mine.txt", text.encode())])
        self.page = self.screen.go("lessons")
        self.navigator, self.reading = self.page.navigator, self.page._strip.reading
        self.settle()

    def settle(self):
        for _ in range(3):
            self.screen.refresh()
            self.workspace.wait()

    def move(self, name, text):
        self.page._strip._edit({"name": name, "text": text})
        self.settle()

    def press(self, name, **details):
        self.page._handle({"name": name, **details})
        self.settle()


def test_the_live_text_follows_the_control_and_keeps_no_run(workspace):
    assert is_lesson(TEXT.encode(), "mine.txt")
    reader = Reader(workspace)
    for noise in ("25", "45"):
        reader.move("noise", noise)
        case = build(workspace.spec)
        call = call_for(workspace.spec, case)
        score = case.score(solve(call.problem, call.method, **call.options).x)
        assert [piece[2] for piece in reader.reading.paragraphs[0][1::2]] == [noise, f"{score:.1f}\u00a0dB"]
    assert workspace.runs == [] and workspace.scratch.twins == []


@pytest.mark.parametrize(("text", "complaint"), [("5", "from 10 to 60"), ("loud", "noise must be")])
def test_a_value_out_of_range_is_refused_beside_its_control(workspace, text, complaint):
    reader = Reader(workspace)
    reader.move("noise", text)
    assert (
        workspace.spec["noise"] == 60 and complaint in json.loads(reader.page._strip._forms[0].fields_json)[0]["error"]
    )


@pytest.mark.slow
def test_a_prediction_shows_the_result_and_back_keeps_it_and_the_colours(workspace):
    reader = Reader(workspace)
    reader.press("predict", place=0)
    first = dict(reader.navigator.step_runs.runs)
    assert reader.navigator.step_runs.failed_claims() == []
    reader.move("noise", "33")
    reader.press("next")
    reader.press("run")
    assert reader.navigator.step_runs.runs["noisy"].colour == first["noisy"].colour
    reader.page._handle({"name": "back"})
    again = reader.navigator.step_runs
    assert not again.running and again.runs["clean"].records is first["clean"].records
    assert (reader.navigator.prediction, workspace.spec["noise"]) == (0, 33)


def test_entering_a_step_shows_nothing_of_its_answer(workspace):
    reader, seen = Reader(workspace), set()
    reader.press("next")
    workspace.param.watch(lambda *_: seen.add(workspace.spec["noise"]), ["settings_changed", "runs_changed"])
    reader.press("back")
    assert seen == {60} and workspace.runs == []


@pytest.mark.slow
def test_a_challenge_is_met_only_with_its_own_controls(workspace):
    reader = Reader(workspace)
    reader.navigator.open(reader.navigator.number, 3)
    reader.settle()
    assert not reader.reading.won and [met for _, met in reader.reading.goals] == [False, True]
    reader.press("solution")
    assert reader.reading.won and reader.reading.goals[0][0].startswith("score over 24.0")
    workspace.configure(ratio=1.0)
    reader.settle()
    assert not reader.reading.won and "no longer this step's" in reader.reading.trouble
    reader.move("noise", "59")
    assert reader.reading.won and workspace.spec["ratio"] == 0.6


def test_a_step_survives_a_solver_whose_setting_has_other_choices(workspace):
    navigator = LessonNavigator(workspace)
    navigator.open(8)
    workspace.configure(solver="pdncg", preconditioner="late")
    assert not navigator.on_course and navigator.step.within_controls(workspace.spec) == navigator.step.start


def test_a_limit_that_the_lesson_sets_is_no_alarm(workspace):
    reader = Reader(workspace, "# A\nformat: 2\n## B\nstart: size=16 max_iterations=2\nlook: gap")
    status = reader.screen.live_plots.status.panel
    assert "limit" in status.line and not status.alarming
    assert not reader.screen.live_plots.top.panel.visible


def test_a_filled_step_starts_no_solve_until_it_is_run_again(workspace):
    lesson = parse_lesson(TEXT.replace("ratio=0.6", "ratio=0.61"))
    assert step_cache.finished_runs(lesson.steps[0], workspace.pool) is None
    step_cache.fill(lesson.steps[0], workspace.pool)
    navigator = LessonNavigator(workspace)
    navigator.add(lesson)
    navigator.run()
    cached = navigator.step_runs.runs["noisy"]
    assert workspace.current is None and cached.converged and navigator.yours.runs[YOURS] is cached
    navigator.run()
    assert navigator.step_runs.running
    workspace.wait()
    np.testing.assert_allclose(navigator.step_runs.runs["noisy"].x, cached.x, atol=1e-6)


def test_the_new_keywords_are_text_in_the_first_format():
    (step,) = parse_lesson("# A\n## B\nGoal: to see.\n\nControl: none.\nrun yours: size=16").steps
    assert step.introduction == [("Goal: to see.",), ("Control: none.",)] and list(step.runs) == ["yours"]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("format: 2", "format: 3", "line 3: This version reads lessons of formats 1 to 2"),
        ("start: noise=60\n", "", "needs a line such as “start:"),
        ("noise 10 to 60\ncontrol", "noise 60 to 10\ncontrol", "line 8: A range is of two numbers"),
        ("noise 10 to 60\ncontrol", "noise 10 to 50\ncontrol", "does not reach the step's start"),
        ("noise 10 to 60\ncontrol", "problem\ncontrol", "problem cannot be a control"),
        ("noise 10 to 60\ncontrol", "solver pdncg, admm\ncontrol", "preconditioner does not apply"),
        ("run clean", "run Yours", "give this step's run another name"),
        ("{score of yours}", "{score of clean}", "runs are: yours"),
        ("view: rho", "view: row", "view"),
        ("solution: noise=60", "solution: ratio=1", "cannot be reached"),
    ],
)
def test_a_mistake_names_its_cause(old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_lesson(TEXT.replace(old, new))


def test_the_tangent_is_newtons_step_by_finite_differences():
    y, mu, h = 0.05, 0.03, 1e-6
    below, at, above = (each / np.hypot(mu, each) for each in (y - h, y, y + h))
    assert next_jump(y, at, mu) == pytest.approx(y - at * 2 * h / (above - below), rel=1e-6)
