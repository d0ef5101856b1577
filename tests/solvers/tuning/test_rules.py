"""The rules on a grid of trials, checked against curves whose answers are known."""

import math

import numpy as np
import pytest

from solvers import Problem
from solvers.tuning import Trial
from solvers.tuning.rules import RULES, choose, curve, estimated_noise_norm, real_count

M = 1000
GRID = [0.9, 0.02, 0.3, 0.05, 2.5, 0.11, 0.2, 7.0]


def ridge(c):
    """b = x + noise, with variances 4 and 1, shrunk by 1/(1 + c). The best c is 1/4."""
    residual = math.sqrt(5 * M) * c / (1 + c)
    error = math.sqrt((4 * c**2 + 1) / (1 + c) ** 2)
    return Trial(c, True, residual, score=-20 * math.log10(error), held_out=error, degrees_of_freedom=M / (1 + c))


def with_gcv(values, unused=M / 2):
    return [Trial(c, True, gcv * unused / math.sqrt(M), degrees_of_freedom=M - unused) for c, gcv in values.items()]


@pytest.mark.parametrize(
    ("rule", "wanted"), [("sure", 0.25), ("held-out", 0.25), ("truth", 0.25), ("discrepancy", 1 / (math.sqrt(5) - 1))]
)
def test_a_choice_lies_between_uneven_and_unordered_trials(rule, wanted):
    choice = choose(rule, [ridge(c) for c in GRID] + [Trial(0.26, True)], M, math.sqrt(M))
    assert choice.found and choice.c == pytest.approx(wanted, rel=0.06)


def test_sure_predicts_the_error_on_fresh_measurements():
    values = curve("sure", [ridge(c) for c in GRID], M, math.sqrt(M))
    assert list(values) == sorted(GRID)
    assert list(values.values()) == pytest.approx([math.hypot(ridge(c).held_out, 1) for c in values])


@pytest.mark.parametrize("rule", ["sure", "held-out", "truth", "discrepancy"])
@pytest.mark.parametrize(("grid", "advice"), [([0.01, 0.03, 0.1], "larger"), ([1, 3, 9], "smaller")])
def test_the_end_of_a_grid_is_no_finding(rule, grid, advice):
    choice = choose(rule, [ridge(c) for c in grid], M, math.sqrt(M))
    assert not choice.found and f"try a {advice} c" in choice.message


@pytest.mark.parametrize("rule", RULES)
def test_too_few_trials_give_nothing(rule):
    assert choose(rule, [ridge(1.0)], M, 1.0) is None
    bare = [Trial(c, True) for c in GRID]
    assert choose(rule, bare, M, None) is None and curve(rule, bare, M, None) == {}


def test_gcv_takes_the_last_clear_dip():
    values = {1: 0.5, 2: 0.3, 4: 0.8, 8: 1.1, 16: 1.0, 32: 1.1, 64: 2.0, 128: 1.99, 256: 2.0}
    assert choose("gcv", with_gcv(values), M, None).c == pytest.approx(16)


def test_a_curve_that_levels_off_is_a_finding():
    assert choose("gcv", with_gcv({1: 1.0, 2: 1.0005, 4: 1.001, 8: 1.2}), M, None).found
    assert choose("gcv", with_gcv({1: 1.0, 2: 1.1, 4: 1.3}, unused=2), M, None).found
    assert not choose("gcv", with_gcv({1: 1.0, 2: 1.1, 4: 1.3}), M, None).found


def test_an_estimate_of_the_noise_says_how_far_to_trust_it():
    dip = {1: 1.2, 2: 1.0, 4: 1.2}
    assert estimated_noise_norm(with_gcv(dip, unused=810), M) == pytest.approx(0.9 * math.sqrt(M))
    assert "several times" not in choose("sure", with_gcv(dip, unused=810), M, None).message
    assert "several times" in choose("sure", with_gcv(dip, unused=100), M, None).message
    unsure = choose("discrepancy", with_gcv({1: 1.0, 2: 1.1, 4: 2.0}), M, None)
    assert not unsure.found and "an estimate" in unsure.message and "unsure" in unsure.message


def test_a_deciding_solve_that_stopped_short_is_no_finding():
    trials = [Trial(c, c != 0.3, held_out=ridge(c).held_out) for c in GRID]
    choice = choose("held-out", trials, M, None)
    assert not choice.found and "stopped short" in choice.message


def test_complex_measurements_count_twice_and_those_left_out_do_not_count():
    assert real_count(Problem(np.eye(3), [1j, 2, 3], weights=[1, 0, 2])) == 4
