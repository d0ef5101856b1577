"""Choosing c, checked against CVXPY's answers and dense matrices."""

import numpy as np
import pytest

from solvers import Problem
from solvers.diagnostics.quality import psnr
from solvers.dictionaries import Identity, TotalVariation
from solvers.operators import Blur
from solvers.tuning import Choice, Trial, find_c, search_c
from solvers.tuning.cross_validation import split
from tests import reference

SHAPE = (12, 12)
TRUTH = reference.blocks(SHAPE)
PROBLEM = reference.small_problem(TotalVariation(SHAPE))
NOISE = 0.02 * np.sqrt(PROBLEM.b.size)


def blurred():
    A = Blur(SHAPE, np.outer([1, 2, 1], [1, 2, 1]) / 16, "reflective")
    return Problem(A, A @ TRUTH.ravel() + 0.02 * np.random.default_rng(0).normal(size=TRUTH.size), PROBLEM.W)


PROBLEMS = {"dct": PROBLEM, "matrix": reference.small_problem(Identity(120), "gaussian"), "blur": blurred()}


def exact(problem, c):
    return reference.minimiser(problem.with_c(c)).ravel()


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("start", [None, 1e-9, 1e6])
def test_the_discrepancy_principle_meets_the_noise_from_any_start(name, start):
    problem = PROBLEMS[name]
    noise = 0.02 * np.sqrt(problem.b.size)
    choice = find_c(problem.with_c(start), noise_norm=noise)
    assert choice.found and choice.rule == "discrepancy"
    assert np.linalg.norm(problem.A @ exact(problem, choice.c) - problem.b) == pytest.approx(noise, rel=0.015)


@pytest.mark.parametrize("scale", [2000, 1e-6])
def test_the_choice_scales_with_the_data(scale):
    scaled = find_c(Problem(PROBLEM.A, scale * PROBLEM.b, PROBLEM.W), noise_norm=scale * NOISE)
    assert scaled.c == pytest.approx(scale * find_c(PROBLEM.with_c(None), noise_norm=NOISE).c, rel=0.02)


def test_a_noise_norm_that_no_c_reaches_is_not_found():
    too_large = find_c(PROBLEM, noise_norm=1e3)
    assert not too_large.found and "too large" in too_large.message

    random = np.random.default_rng(0)
    tall = Problem(random.normal(size=(60, 10)), random.normal(size=60))
    least = np.sqrt(np.linalg.lstsq(tall.A.matrix, tall.b)[1][0])
    too_small = find_c(tall, noise_norm=least / 2)
    assert not too_small.found and f"{least:.3g}" in too_small.message


@pytest.mark.parametrize("rule", ["discrepancy", "held-out", "truth"])
def test_solves_that_stop_short_and_flat_data_are_never_a_finding(rule):
    known = {"noise_norm": NOISE, "score": lambda x: psnr(x, TRUTH)}
    rough = find_c(PROBLEM, rule, max_iterations=2, **known)
    assert not rough.found and "stopped short" in rough.message
    for level in (0.0, 0.5):
        assert not find_c(Problem(PROBLEM.A, PROBLEM.A @ np.full(TRUTH.size, level), PROBLEM.W), rule, **known).found


def test_the_best_score_beats_a_grid_of_exact_answers():
    problem = PROBLEMS["blur"]
    choice = find_c(problem, score=lambda x: psnr(x, TRUTH))
    grid = [psnr(exact(problem, c), TRUTH) for c in np.geomspace(1e-3, 1e-1, 11)]
    assert choice.found and "using the truth" in choice.message
    assert psnr(exact(problem, choice.c), TRUTH) > max(grid) - 0.05


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_fold_fits_the_rows_that_it_does_not_hold(name):
    problem = PROBLEMS[name]
    fold = split(problem)[0]
    subset = fold.fit.real_form.A
    np.testing.assert_allclose(reference.dense(subset), np.delete(reference.dense(problem.A), fold.held, 0), atol=1e-12)
    assert reference.adjoint_error(subset.apply, subset.apply_transpose, subset.shape[1]) < 1e-13
    assert subset.orthonormal_rows == (name == "dct")


def test_folds_are_disjoint_and_keep_the_constant_row():
    assert PROBLEM.A.rows[0] == 0
    for seed in range(20):
        held = np.concatenate([fold.held for fold in split(PROBLEM, seed)])
        assert 0 not in held and len(set(held)) == len(held)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_held_out_error_is_that_of_exact_fits_to_the_other_rows(name):
    problem = PROBLEMS[name]
    *trials, choice = search_c(problem, ["held-out"], curve=False, tol=1e-6)
    A, errors = reference.dense(problem.A), []
    for fold in split(problem):
        kept = np.delete(np.arange(len(A)), fold.held)
        x = exact(Problem(A[kept], problem.b[kept], problem.W), choice.c * len(kept) / len(A))
        errors += list(A[fold.held] @ x - problem.b[fold.held])
    assert choice.found
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(min(trial.held_out for trial in trials), rel=0.01)


@pytest.mark.slow
def test_the_search_streams_an_l_curve_with_every_choice_on_it():
    steps = []
    search = search_c(PROBLEM, noise_norm=NOISE, score=lambda x: psnr(x, TRUTH), on_step=lambda: steps.append(1))
    first, early = next(search), len(steps)
    found = [first, *search]
    assert isinstance(first, Trial) and early < len(steps) / 5
    curve = sorted((t for t in found if isinstance(t, Trial) and t.residual is not None), key=lambda t: t.c)
    choices = [choice for choice in found if isinstance(choice, Choice)]
    assert [choice.rule for choice in choices] == ["discrepancy", "held-out", "truth"]
    assert {choice.c for choice in choices} <= {trial.c for trial in curve}
    assert np.diff([trial.residual for trial in curve]).min() > -1e-3
    assert np.diff([trial.penalty for trial in curve]).max() < 1e-2


@pytest.mark.slow
def test_the_truth_has_no_part_in_the_other_rules():
    def choices(truth):
        search = search_c(PROBLEM, ["discrepancy", "held-out"], noise_norm=NOISE, score=lambda x: psnr(x, truth))
        return [choice for choice in search if isinstance(choice, Choice)]

    assert choices(TRUTH) == choices(1 - TRUTH)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"rules": ["discrepancy"]}, "needs a known noise_norm"),
        ({"rules": ["truth"]}, "needs a score"),
        ({"rules": ["heldout"]}, "Did you mean 'held-out'"),
        ({"noise_norm": float("nan")}, "noise_norm must be"),
        ({"score": TRUTH}, "function of x"),
        ({"method": "tfocs", "form": "constrained", "noise_norm": 0.1}, "noise_norm|no use for c"),
        ({"toll": 1e-3}, "Did you mean 'tol'"),
    ],
)
def test_bad_input_is_refused_before_the_first_solve(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        search_c(PROBLEM, **arguments)
