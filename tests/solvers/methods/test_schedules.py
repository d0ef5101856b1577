import itertools
import math

import numpy as np
import pytest

from solvers import Problem, Status, iterate, solve
from solvers.methods.newton.continuation import SCHEDULES
from solvers.methods.newton.continuation.own_list import as_text, pairs_in
from solvers.scenarios import scenario

OWN = [(0.1, 1e-1), (0.03, 1e-3)]


@pytest.fixture(scope="module")
def problem():
    return scenario(size=12, noise=40).problem.with_c(0.004)


def path(problem, method="pdncg", **options):
    """The (c, μ) of each stage that was solved."""
    steps = iterate(problem, method, **{"mu": 1e-5, "tol": 1e-8, "preconditioner": "always"} | options)
    return [pair for pair, _ in itertools.groupby((step.c, step.mu) for step in steps)]


@pytest.mark.parametrize("method", ["pdncg", "newton-cg"])
@pytest.mark.parametrize("schedule", [*SCHEDULES, OWN])
def test_every_schedule_ends_at_the_problems_own_answer(problem, method, schedule):
    best = solve(problem, "admm", tol=1e-6).objective
    steps = iterate(problem, method, schedule=schedule, mu=1e-4, preconditioner="always", max_iterations=2000)
    *_, last = steps
    assert steps.result.status is Status.CONVERGED
    assert (last.c, last.mu) == (problem.c, 1e-4)
    smoothing = problem.c * 1e-4 * problem.W.size
    assert best * (1 - 1e-6) <= steps.result.objective <= best * (1 + 1e-4) + smoothing


def test_each_ladder_lowers_what_it_says(problem):
    mus, cs = np.geomspace(0.1, 1e-5, 5), np.geomspace(0.1, 0.004, 5)
    for schedule, expected in {
        "paper": (cs, mus),
        "smoothing": ([0.004] * 5, mus),
        "penalty": (cs, [1e-5] * 5),
    }.items():
        np.testing.assert_allclose(np.transpose(path(problem, schedule=schedule, stages=5)), expected)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_one_stage_is_no_continuation(problem, schedule):
    direct = solve(problem, "pdncg", continuation=False, schedule=schedule, stages=9)
    np.testing.assert_array_equal(solve(problem, "pdncg", schedule=schedule, stages=1).x, direct.x)


@pytest.mark.parametrize("schedule", ["paper", "smoothing", "adaptive"])
def test_the_first_mu_can_be_chosen(problem, schedule):
    assert path(problem, schedule=schedule, first_mu=3e-3)[0][1] == pytest.approx(3e-3)
    assert {mu for _, mu in path(problem, schedule=schedule, first_mu=1e-7)} == {1e-5}


def test_a_tighter_stage_tolerance_stays_longer_in_the_early_stages(problem):
    def early_steps(stage_tol):
        return sum(step.stage < 2 for step in iterate(problem, "pdncg", stage_tol=stage_tol))

    assert early_steps(1e-6) > early_steps(1e-2) > early_steps(1.0)


def test_a_list_is_followed_as_given_even_from_a_warm_start(problem):
    expected = [*OWN, (0.004, 1e-5)]
    x0 = solve(problem, "admm", tol=1e-2).x
    for schedule in (OWN, np.array(OWN), iter(OWN), "0.1@0.1/0.03@1e-3", str(OWN), expected):
        assert path(problem, schedule=schedule) == expected
    assert path(problem, schedule=OWN, x0=x0) == expected


def test_stages_are_skipped_once_the_tolerance_is_met(problem):
    stages = [step.stage for step in iterate(problem, "pdncg", schedule="smoothing", stages=20, mu=1e-12, tol=1e-2)]
    assert stages[-1] == 19 and stages[-2] < 10


def test_the_preconditioner_comes_on_where_it_is_told_to(problem):
    steps = list(iterate(problem, "pdncg", schedule="smoothing", precondition_below=2e-3))
    assert [step.preconditioned for step in steps] == [step.mu <= 2e-3 for step in steps]
    assert {step.preconditioned for step in steps} == {True, False}


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_schedules_follow_the_units_of_the_data(problem, schedule):
    scaled = Problem(problem.A, 1024 * problem.b, problem.W, 1024 * problem.c)
    first, scaled_first = (next(iterate(each, "pdncg", schedule=schedule)) for each in (problem, scaled))
    assert (scaled_first.c, scaled_first.mu) == pytest.approx((1024 * first.c, 1024 * first.mu))


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ([], "schedule is an empty list"),
        ("[]", "schedule is an empty list"),
        ([(1, 1)] * 65, "schedule is too long"),
        (itertools.repeat((1, 1)), "schedule is too long"),
        ("1@1/" * 10_000, "schedule is too long"),
        ([(1, 1), (0, 1)], "c of stage 2 must be positive"),
        ("1@-1", "μ of stage 1 must be positive"),
        ([(1, math.nan)], "μ of stage 1 must be finite"),
        ("inf@1", "c of stage 1 must be finite"),
        ([(1, 1e-200)], "μ of stage 1 must be from"),
        ([(10**400, 1)], "c of stage 1 must be from"),
        ([0.1, 0.01], "stage 1 must be a pair"),
        ("1@2@3", "stage 1 must be a pair"),
        ([("1", 1)], "c of stage 1 must be a number"),
        ("a@b", "schedule must be a list of"),
        ({1: 2}, "schedule must be a list of"),
        ("smothing", "Did you mean 'smoothing'"),
        (3, "schedule must be one of"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_schedule_is_refused_by_name(problem, schedule, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve(problem, "pdncg", schedule=schedule)


def test_a_list_survives_its_text_exactly():
    pairs = np.exp(20 * np.random.default_rng(0).standard_normal((64, 2))).tolist()
    assert pairs_in(as_text(pairs)) == list(map(tuple, pairs))
