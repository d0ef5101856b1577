"""Runs every step of every lesson, and checks what it claims."""

import json
import re

import numpy as np
import pytest

from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import YOURS
from explorer.lessons.loading import built_in
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.paragraphs import filled
from explorer.lessons.readings import UNKNOWN
from explorer.model.data_store import build, problem_for
from solvers import iterate, solve
from solvers.scenarios.k_space_masks import ADDED, with_stroke

ALL_STEPS = {
    (number, place): step for number, each in enumerate(built_in(), 1) for place, step in enumerate(each.steps, 1)
}
STEPS = [where for where, step in ALL_STEPS.items() if not step.goals]
CHALLENGES = [where for where, step in ALL_STEPS.items() if step.goals]


def is_timed(claim):
    return any(quantity.measure == "seconds" for side in claim.sides for quantity in side.quantities)


def test_each_step_is_played_with_and_each_lesson_ends_with_a_challenge():
    assert len(built_in()) == 14
    for lesson in built_in():
        assert lesson.steps[-1].goals, lesson.title
        for step in lesson.steps:
            assert not any(map(is_timed, step.goals)), step.title
            assert (step.controls or step.views) and (step.looks or step.charts or step.pictures), step.title
        for step in (step for step in lesson.steps if not step.goals):
            assert step.question and step.result and step.claims and not any(map(is_timed, step.claims)), step.title
            assert (step.answer is not None) == bool(step.choices), step.title
            last = [*step.runs.values()][-1:]
            assert all(step.within_controls(spec).same_as(spec) for spec in last), step.title


def test_no_result_types_in_a_time_or_a_score():
    for step in (step for lesson in built_in() for step in lesson.steps):
        text = " ".join(piece for paragraph in step.result for piece in paragraph if isinstance(piece, str))
        assert not re.findall(r"\d (?:s|seconds|iterations|steps|times)\b|\d\.\d dB", text), step.title


@pytest.mark.slow
@pytest.mark.parametrize(("number", "place"), STEPS)
def test_what_a_step_says_is_true_of_its_runs(workspace, number, place):
    navigator = LessonNavigator(workspace)
    navigator.open(number, place)
    navigator.run()
    workspace.wait()
    step_runs, step = navigator.step_runs, navigator.step
    assert not step_runs.running and step_runs.interruption == ""
    assert step_runs.failed_claims() == []
    assert all(step_runs.spell(quantity) != UNKNOWN for quantity in step.quantities if quantity.run != YOURS)
    assert json.dumps(["data", {}, UNKNOWN]) not in json.dumps(filled(step.result, step_runs.fill))


def painted_star(spec):
    """Six strokes through the middle of k-space, as a student might paint."""
    painted = ""
    for angle in np.arange(1, 7) * np.pi / 7:
        ends = 0.5 + np.outer([-0.45, 0.45], [np.sin(angle), np.cos(angle)])
        painted = with_stroke(painted, (spec["size"],) * 2, ends, 0.02, ADDED)
    return spec.changed(painted=painted)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "place"), CHALLENGES)
def test_a_challenge_is_not_met_at_its_start_and_can_be(workspace, number, place):
    navigator = LessonNavigator(workspace)
    navigator.open(number, place)
    step = navigator.step
    for spec, wanted in ((step.start, False), (step.solution or painted_star(step.start), True)):
        workspace.race([spec], spectra=[False])
        workspace.configure(spec)
        workspace.wait()
        navigator.follow_quoted_runs()
        workspace.wait()
        yours = navigator.yours
        assert yours.runs[YOURS].converged or yours.runs[YOURS].met_its_own_limit
        assert all(goal.holds(yours.read) for goal in step.goals) == wanted, [*map(yours.sides, step.goals)]


@pytest.mark.slow
def test_the_race_for_the_fewest_products_is_won_by_the_fewest_alone(workspace):
    navigator = LessonNavigator(workspace)
    navigator.open(6, 4)
    step = navigator.step
    problem = problem_for(step.start, build(step.start))
    optimum = solve(problem, tol=1e-8).objective
    costs, met = {}, []
    for solver in step.controls[0].choices:
        costs[solver] = next(each.matvecs for each in iterate(problem, solver) if 1 - optimum / each.objective <= 1e-4)
        workspace.race([spec := step.start.changed(solver=solver)], spectra=[False])
        workspace.configure(spec)
        workspace.wait()
        navigator.follow_quoted_runs()
        workspace.wait()
        shown = navigator.yours.read(Quantity("matvecs_to_error", YOURS))
        # Past 200 steps not all are recorded, so a brief dip below the error can be missed.
        assert shown == costs[solver] or 400 < costs[solver] < shown < 1.1 * costs[solver]
        if step.goals[0].holds(navigator.yours.read):
            met.append(solver)
    assert met == [min(costs, key=costs.get)]
