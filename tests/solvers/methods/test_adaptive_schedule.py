import itertools
from statistics import geometric_mean

import numpy as np
import pytest

from solvers import Problem, Status, iterate, solve
from solvers.methods.newton.continuation.adaptive import _errors
from solvers.methods.newton.continuation.base import MOST_STAGES, Outcome, Stage
from solvers.scenarios import scenario


@pytest.fixture(scope="module")
def problem():
    return scenario(size=12, noise=40).problem.with_c(0.004)


def stages_of(problem, method="pdncg", **options):
    """The (c, μ, Newton steps) of each stage that was solved, and the result."""
    run = iterate(problem, method, schedule="adaptive", **options)
    groups = itertools.groupby((step.c, step.mu) for step in run)
    return [(*pair, len(list(steps))) for pair, steps in groups], run.result


@pytest.fixture(scope="module")
def untuned():
    """Problems that the schedule was not tuned on."""
    return [
        scenario("image", image="coffee", size=24, noise=30, seed=7).problem,
        scenario("image", image="brick", size=24, noise=60, seed=7).problem,
        scenario("mri", image="astronaut", size=24, seed=7).problem,
        scenario("ct", image="cat", size=24, seed=7).problem,
    ]


def gains(problems, preconditioner, *counts):
    pairs = [
        [solve(each, "pdncg", schedule=name, preconditioner=preconditioner) for name in ("paper", "adaptive")]
        for each in problems
    ]
    assert all(result.status is Status.CONVERGED for pair in pairs for result in pair)
    return [geometric_mean(getattr(paper, name) / getattr(ours, name) for paper, ours in pairs) for name in counts]


@pytest.mark.slow
def test_with_no_preconditioner_it_takes_a_third_of_the_papers_cg_iterations(untuned):
    assert gains(untuned, "never", "cg_iterations")[0] > 3


@pytest.mark.slow
@pytest.mark.parametrize("preconditioner", ["always", "late"])
def test_with_a_preconditioner_it_takes_fewer_steps_and_products(untuned, preconditioner):
    assert min(gains(untuned, preconditioner, "iterations", "matvecs")) > 1


@pytest.mark.slow
def test_the_primal_method_converges_on_it_and_not_on_the_papers(untuned):
    ours, papers = (
        solve(untuned[0], "newton-cg", schedule=name, max_iterations=200).status for name in ("adaptive", "paper")
    )
    assert (ours, papers) == (Status.CONVERGED, Status.ITERATION_LIMIT)


@pytest.mark.parametrize("mu", [1e-3, 3e-4])
def test_its_estimates_of_a_stages_errors_add_up_to_its_gap_and_have_the_right_size(problem, mu):
    best = solve(problem, "admm", tol=1e-8).objective
    result = solve(problem, "pdncg", mu=mu, tol=1e-10, preconditioner="always")
    y, residual = problem.W.analyse(result.x.ravel()), problem.A.apply(result.x.ravel()) - problem.b
    bound = -0.5 * residual @ residual - residual @ problem.b
    errors = _errors(Stage(problem.c, mu), Stage(problem.c, 0.0), Outcome(y, best, 0.0, 1.0, 1.0))
    assert sum(errors) == pytest.approx((result.objective - bound) / best, rel=0.02)
    assert 0.5 < errors.bound / (1 - bound / best) < 10  # too large an estimate only costs a little work


def test_a_tighter_tolerance_is_proved_at_a_smaller_mu(problem):
    def last_but_one(tol):
        stages, _ = stages_of(problem, tol=tol, mu=1e-12, preconditioner="never")
        assert stages[-1] == (problem.c, 1e-12, 1)
        return stages[-2][1]

    assert last_but_one(1e-2) > 10 * last_but_one(1e-4) > 100 * last_but_one(1e-6)


@pytest.mark.parametrize("most", [2, 3, 5, 8])
def test_it_keeps_to_the_most_stages(problem, most):
    stages, result = stages_of(problem, stages=most, mu=1e-7, tol=1e-7, preconditioner="always")
    assert result.status is Status.CONVERGED
    assert 2 <= len(stages) <= most and stages[-1][:2] == (problem.c, 1e-7)


def test_a_very_long_way_has_no_more_stages_than_a_user_may_ask_for(problem):
    stages, result = stages_of(problem, first_mu=1e60, mu=1e-13, preconditioner="always")
    assert result.status is Status.CONVERGED
    assert len(stages) <= MOST_STAGES and stages[-1][1] == 1e-13


def test_a_tighter_stage_tolerance_stays_longer_in_the_first_stages(problem):
    loose, tight = (stages_of(problem, stage_tol=stage_tol)[0] for stage_tol in (1e-1, 1e-6))
    assert all(tight[index][2] > loose[index][2] for index in (0, 3))


def test_a_warm_start_skips_the_easy_stages(problem):
    cold, _ = stages_of(problem)
    for options in ({"x0": solve(problem, "admm", tol=1e-2).x}, {"accelerated": True}):
        warm, result = stages_of(problem, **options)
        assert result.status is Status.CONVERGED
        assert warm[0][0] == problem.c and warm[0][1] < cold[0][1] / 10 and warm[-1][:2] == cold[-1][:2]


def test_the_whole_path_follows_the_units_of_the_data(problem):
    scaled = Problem(problem.A, 1024 * problem.b, problem.W, 1024 * problem.c)
    # CG is run to the end, so that rounding cannot change where it stops.
    first, second = (stages_of(each, eta=1e-6, preconditioner="always")[0] for each in (problem, scaled))
    np.testing.assert_allclose(second, np.multiply(first, (1024, 1024, 1)), rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"lower": 0, "upper": 0.8}, {"dictionary": "framelet"}, {"dictionary": "haar"}])
def test_it_solves_problems_with_bounds_frames_and_bases(settings):
    problem = scenario(size=8, **settings).problem
    _, result = stages_of(problem)
    assert result.status is Status.CONVERGED
    assert result.objective == pytest.approx(solve(problem, "admm", tol=1e-6).objective, rel=2e-4)
