"""Warm starts in the wrong units, tiny c, tolerances out of reach, and answers that fit their data badly."""

from functools import cache

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.sparse.linalg import aslinearoperator

from solvers import Problem, Status, solve
from solvers.dictionaries import Identity, TotalVariation
from solvers.driver.progress import StallDetector
from solvers.methods import METHODS
from solvers.scenarios import FAMILIES, measured, scenario
from tests import reference

TRUTH = reference.blocks((8, 9)).ravel()
PATTERNS = np.random.default_rng(0).integers(0, 2, (36, 72)).astype(float)
STARTS = {
    "the back-projection": PATTERNS.T @ PATTERNS @ TRUTH,
    "8-bit levels": 255 * TRUTH,
    "the wrong sign": -1e3 * TRUTH,
    "an offset": TRUTH + 1e4,
    "vast where A is blind": TRUTH + 1e3 * null_space(PATTERNS)[:, 0],
    "noise": 1e3 * np.random.default_rng(1).normal(size=72),
    "too large to square": 1e200 * TRUTH,
}


@cache
def patterned(c):
    b = PATTERNS @ TRUTH + 0.01 * np.random.default_rng(2).normal(size=36)
    problem = Problem(PATTERNS, b, TotalVariation((8, 9)), c)
    return problem, reference.optimum(problem)


@pytest.mark.parametrize(
    ("method", "c"), [("auto", 1e-5), *((name, 1.0) for name in ("admm", "pdhg", "twist", "tval3"))]
)
@pytest.mark.parametrize("start", STARTS)
def test_a_far_start_reaches_the_optimum_and_is_remarked_on(start, method, c):
    problem, best = patterned(c)
    result = solve(problem, method, x0=STARTS[start], tol=1e-3, max_iterations=5000)
    assert result.status is Status.CONVERGED
    assert result.objective == pytest.approx(best, rel=1.1e-3)
    assert "x0" in result.message


def test_a_start_in_other_units_is_worth_as_much_as_one_in_the_right_units():
    problem, _ = patterned(1.0)
    result = solve(problem, x0=255 * reference.minimiser(problem) + 7)
    assert result.iterations == 0 and "multiplied by 0.00392 and shifted" in result.message


def test_the_answer_for_a_nearby_c_is_used_as_it_is():
    problem, _ = patterned(1.0)
    assert "x0" not in solve(problem, x0=solve(problem.with_c(0.4)).x).message


@pytest.mark.parametrize("c", [1e-7, 1e-10, 1e-13])
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("W", [TotalVariation((8, 9)), Identity(72)])
@pytest.mark.parametrize("method", ["auto", "admm", "pdhg"])
def test_noiseless_data_and_a_tiny_c_give_the_sparsest_fit(method, W, form, c):
    random = np.random.default_rng(3)
    A, truth = random.normal(size=(45, 72)), TRUTH if len(W.shape) == 2 else 1.0 * (random.random(72) < 0.1)
    result = solve(Problem(form(A), A @ truth, W, c), method, max_iterations=1400)
    assert result.status is Status.CONVERGED
    np.testing.assert_allclose(result.x.ravel(), truth, atol=2e-3)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.certifies(method.options())])
@pytest.mark.parametrize("seed", range(3))
def test_every_method_stalls_at_a_tolerance_below_rounding(method, seed):
    problem = reference.small_problem(Identity(24), c=0.1, ratio=0.8, seed=seed)
    assert solve(problem, method, tol=1e-300, **{"mu": 1e-3} if "cg" in method else {}).status is Status.STALLED


def test_chance_gains_at_the_level_of_rounding_do_not_put_off_a_stall():
    stall = StallDetector(0.0)
    first = next(k for k in range(1, 10**4) if stall.reached(k, max(0.1**k, 1e-14 * (1 - 1e-5 * k))))
    assert first < 140


@pytest.mark.parametrize("criterion", [lambda k: 1e-6, lambda k: 1e-10 / k**2])
def test_neither_a_plateau_above_rounding_nor_slow_progress_is_a_stall(criterion):
    stall = StallDetector(0.0)
    assert not any(stall.reached(k, criterion(k)) for k in range(1, 5000))


@pytest.mark.parametrize("method", ["auto", "pdncg"])
@pytest.mark.parametrize("noise_norm", [None, 0.1])
def test_a_poor_fit_says_so_with_its_likely_causes(method, noise_norm):
    A = np.random.default_rng(0).normal(size=(150, 72))
    b = A @ TRUTH
    right, wrong = (
        solve(measured(A, each, (8, 9), noise_norm=noise_norm).problem, method)
        for each in (b, b.reshape(10, 15).ravel("F"))
    )
    assert "Poor fit" not in right.message
    assert wrong.status is Status.CONVERGED
    assert "Poor fit: the misfit" in wrong.message and "another order" in wrong.message
    assert ("times the noise" in wrong.message) == (noise_norm is not None)


def test_a_baseline_does_not_hide_a_poor_fit():
    problem, _ = patterned(1e3)
    assert "c is too large" in solve(Problem(problem.A, problem.b + 1e6 * PATTERNS.sum(1), problem.W, 1e3)).message


@pytest.mark.parametrize("noise", [10, 40, None])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_built_in_problems_are_not_called_poor_fits(family, noise):
    size = {"sparse": {"length": 256}, "radar": {"size": 256}}.get(family, {"size": 24})
    assert "Poor fit" not in solve(scenario(family, noise=noise, **size).problem, tol=1e-2).message
