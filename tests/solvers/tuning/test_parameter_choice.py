"""Choosing c, checked against CVXPY's answers and dense matrices."""

import numpy as np
import pytest

from solvers import Problem, solve
from solvers.diagnostics.quality import psnr
from solvers.dictionaries import Identity, TotalVariation
from solvers.operators import Blur
from solvers.scenarios import scenario
from solvers.tuning import Choice, Trial, find_c, search_c
from solvers.tuning.cross_validation import held_out_error, held_out_spread, split
from solvers.tuning.rules import choose, real_count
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


@pytest.mark.parametrize("rule", ["discrepancy", "gcv", "sure", "held-out", "truth"])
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


def test_the_held_out_spread_is_how_much_the_error_varies_with_the_noise():
    random = np.random.default_rng(0)
    folds = split(PROBLEM)
    answers = [TRUTH] * len(folds)
    problems = [PROBLEM.replace(b=PROBLEM.A @ TRUTH.ravel() + random.normal(size=PROBLEM.b.size)) for _ in range(300)]
    errors = [held_out_error(problem, folds, answers) for problem in problems]
    spreads = [held_out_spread(problem, folds, answers) for problem in problems]
    assert np.mean(spreads) == pytest.approx(np.std(errors), rel=0.15)
    trial = next(search_c(PROBLEM, ["held-out"], curve=False))
    assert 0 < trial.held_out_spread < trial.held_out


def denoising():
    """Soft thresholding, for which the residual and the degrees of freedom have closed forms."""
    random = np.random.default_rng(0)
    return Problem(np.eye(400), 5 * (random.random(400) < 0.1) + random.normal(size=400))


@pytest.mark.parametrize("rule", ["gcv", "sure"])
@pytest.mark.parametrize("start", [None, 1e-9, 1e6])
def test_the_rules_threshold_near_the_size_of_the_noise_from_any_start(rule, start):
    problem = denoising()
    *trials, choice = search_c(problem.with_c(start), [rule], noise_norm=20.0, curve=False)
    for trial in trials:
        assert trial.residual == pytest.approx(np.linalg.norm(np.minimum(np.abs(problem.b), trial.c)), rel=0.05)
        assert trial.degrees_of_freedom == pytest.approx(np.sum(np.abs(problem.b) > trial.c), abs=0.02 * 400)
    assert choice.found and "estimate" not in choice.message and 1 / 3 < choice.c < 3


@pytest.mark.slow
def test_with_nothing_known_the_rule_is_gcv_and_it_comes_near_the_best_c():
    case = scenario(image="camera", size=32, ratio=0.6, noise=25)
    choice = find_c(case.problem.with_c(None))
    best = find_c(case.problem, score=case.score)
    assert (choice.rule, choice.found) == ("gcv", True)
    scores = [case.score(solve(case.problem.with_c(each.c)).x) for each in (choice, best)]
    assert scores[0] > scores[1] - 0.3


@pytest.mark.parametrize("rule", ["discrepancy", "sure"])
def test_unknown_noise_is_estimated_and_the_search_agrees_with_its_grid(rule):
    problem = PROBLEMS["blur"]
    *trials, choice = search_c(problem, [rule], curve=False)
    assert choice.found and choice == choose(rule, trials, real_count(problem), None)
    estimate = float(choice.message.partition("was not given: ")[2].partition(" is an estimate")[0])
    assert estimate == pytest.approx(np.linalg.norm(problem.A @ TRUTH.ravel() - problem.b), rel=0.15)


def test_too_few_measurements_to_estimate_from_are_refused():
    for rule in (None, "sure", "discrepancy"):
        with pytest.raises(ValueError, match="at least 10 measurements"):
            find_c(Problem(np.eye(3), [1, 2, 3]), rule)


@pytest.mark.slow
def test_the_search_streams_an_l_curve_with_every_choice_on_it():
    steps = []
    search = search_c(PROBLEM, noise_norm=NOISE, score=lambda x: psnr(x, TRUTH), on_step=lambda: steps.append(1))
    first, early = next(search), len(steps)
    found = [first, *search]
    assert isinstance(first, Trial) and early < len(steps) / 5
    points = sorted((t for t in found if isinstance(t, Trial) and t.residual is not None), key=lambda t: t.c)
    choices = [choice for choice in found if isinstance(choice, Choice)]
    assert [choice.rule for choice in choices] == ["discrepancy", "gcv", "sure", "held-out", "truth"]
    assert {choice.c for choice in choices} <= {trial.c for trial in points}
    assert np.diff([trial.residual for trial in points]).min() > -1e-3
    assert np.diff([trial.penalty for trial in points]).max() < 1e-2


@pytest.mark.slow
def test_the_truth_has_no_part_in_the_other_rules():
    def choices(truth):
        search = search_c(
            PROBLEM, ["discrepancy", "gcv", "sure", "held-out"], noise_norm=NOISE, score=lambda x: psnr(x, truth)
        )
        return [choice for choice in search if isinstance(choice, Choice)]

    assert choices(TRUTH) == choices(1 - TRUTH)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"rules": ["discrepancy"], "noise_norm": 0}, "needs a known noise_norm"),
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
