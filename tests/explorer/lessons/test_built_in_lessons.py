"""Runs every step of every lesson, and checks what it claims."""

import json
import re

import pytest

from explorer.lessons.loading import built_in
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.paragraphs import filled
from explorer.lessons.step_runs import UNKNOWN

STEPS = [(number, place) for number, each in enumerate(built_in(), 1) for place in range(1, len(each.steps) + 1)]


def is_timed(claim):
    return any(quantity.measure == "seconds" for side in claim.sides for quantity in side.quantities)


def test_there_are_ten_lessons_and_each_step_asks_points_and_claims():
    assert len(built_in()) == 10
    for step in (step for lesson in built_in() for step in lesson.steps):
        assert step.question and step.result and (step.looks or step.charts), step.title
        assert step.claims and not any(map(is_timed, step.claims)), step.title
        assert (step.answer is not None) == bool(step.choices), step.title


def test_no_result_types_in_a_time_or_a_score():
    for step in (step for lesson in built_in() for step in lesson.steps):
        text = " ".join(piece for paragraph in step.result for piece in paragraph if isinstance(piece, str))
        assert not re.findall(r"\d (?:s|seconds|iterations|steps|times)\b|\d\.\d dB", text), step.title


@pytest.mark.parametrize(("number", "place"), STEPS)
def test_what_a_step_says_is_true_of_its_runs(workspace, number, place):
    navigator = LessonNavigator(workspace)
    navigator.open(number, place)
    navigator.run()
    workspace.wait()
    step_runs, step = navigator.step_runs, navigator.step
    assert not step_runs.running and step_runs.interruption == ""
    assert step_runs.failed_claims() == []
    assert all(step_runs.spell(quantity) != UNKNOWN for quantity in step.quantities)
    assert json.dumps(["data", {}, UNKNOWN]) not in json.dumps(filled(step.result, step_runs.fill))
