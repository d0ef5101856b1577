"""Weights on the measurements, against CVXPY, and the fields of a problem."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from solvers import Problem, Status, solve
from solvers.dictionaries import TotalVariation
from solvers.methods import METHODS
from solvers.operators import PartialDCT, stack
from solvers.problem import FIELDS
from solvers.scenarios import from_problem, measured
from solvers.tuning import find_c
from tests.reference import blocks, dense, objective, optimum, uneven_weights
from tests.solvers.methods.test_every_method import noise_option, square_problem
from tests.solvers.operators.test_algebra import OPERATORS, SHAPE, STACKS

CASES = {
    "dct": (OPERATORS["dct"], {}),
    "blur": (OPERATORS["periodic blur"], {}),
    "radon, bounded": (OPERATORS["radon"], {"bounds": (0, 0.7)}),
    "coils": (OPERATORS["coils"], {}),
    "fourier, real and bounded": (OPERATORS["fourier"], {"real": True, "bounds": (0, None)}),
    "colour": (OPERATORS["colour"], {}),
    "stack": (2 * stack(STACKS["blur and dct"][0]), {}),
}


def weighted(name):
    A, arguments = CASES[name]
    W = TotalVariation(SHAPE, channels=3) if name == "colour" else TotalVariation(SHAPE)
    b = dense(A) @ np.repeat(blocks(SHAPE), W.size // 64) + 0.02 * np.random.default_rng(0).normal(size=A.shape[0])
    return Problem(A, b, W, 0.03, weights=uneven_weights(b.size), **arguments)


def spoiled(problem, value):
    return problem.replace(b=np.where(problem.weights > 0, problem.b, value))


@pytest.mark.parametrize(
    "methods", [["auto"], pytest.param(["pdncg", "admm", "pdhg", "fista"], marks=pytest.mark.slow)], ids=" ".join
)
@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_reached_with_a_true_gap(name, methods):
    problem = weighted(name)
    best = optimum(problem)
    for method in methods:
        result = solve(problem, method, tol=5e-5, **({"mu": 1e-7} if method == "pdncg" else {}))
        assert result.status is Status.CONVERGED
        assert result.objective == pytest.approx(objective(problem, result.x), rel=1e-11)
        assert 1 - best / result.objective <= result.gap <= 2e-4


@pytest.mark.parametrize("value", [1e300, np.nan, -np.inf])
@pytest.mark.parametrize("name", CASES)
def test_what_is_left_out_has_no_effect(name, value):
    clean = weighted(name).with_c(None)
    wanted, found = from_problem(clean), from_problem(spoiled(clean, value))
    assert (found.problem.c, found.peak) == (wanted.problem.c, wanted.peak)
    assert_equal([found.first_guess, dict(found.pictures)], [wanted.first_guess, dict(wanted.pictures)])
    x = solve(wanted.problem, max_iterations=20).x
    assert_array_equal(solve(found.problem, max_iterations=20).x, x)
    assert found.problem.misfit(x) == pytest.approx(
        np.sqrt(clean.weights @ abs(dense(clean.A) @ x.ravel() - clean.b) ** 2)
    )


@pytest.mark.parametrize("name", METHODS)
def test_every_method_solves_the_problem_whose_rows_are_weighted(name):
    problem, weights = square_problem(), np.linspace(0.5, 2, 64)
    roots, options = np.sqrt(weights), {"max_iterations": 3, **noise_option(name)}
    M = dense(problem.A)
    found = solve(problem.replace(A=M, weights=weights), name, **options)
    assert_allclose(
        found.x, solve(problem.replace(A=roots[:, None] * M, b=roots * problem.b), name, **options).x, atol=1e-6
    )


@pytest.mark.parametrize("name", CASES)
def test_equal_weights_cost_nothing_and_scale_the_suggested_c(name):
    plain = weighted(name).replace(weights=None)
    even = plain.replace(weights=np.full(plain.b.size, 100), c=100 * plain.c)
    assert solve(even, tol=1e-3).matvecs <= 1.02 * solve(plain, tol=1e-3).matvecs
    suggested = from_problem(plain.with_c(None), noise_norm=0.2).problem.c
    assert from_problem(even.with_c(None), noise_norm=2.0).problem.c == pytest.approx(100 * suggested, rel=0.3)


@pytest.mark.parametrize("rule", ["discrepancy", "held-out"])
def test_find_c_sees_only_the_weighted_rows(rule):
    problem = spoiled(weighted("dct"), np.nan)
    kept = np.flatnonzero(problem.weights)
    subset = Problem(PartialDCT(SHAPE, problem.A.rows[kept]), problem.b[kept], problem.W, problem.c)
    subset = subset.replace(weights=problem.weights[kept])
    choice = find_c(problem, rule, noise_norm=0.1, tol=1e-3)
    assert choice.c == pytest.approx(find_c(subset, rule, noise_norm=0.1, tol=1e-3).c)
    if rule == "discrepancy":
        x = solve(problem.with_c(choice.c), tol=1e-7).x.ravel()
        assert np.sqrt(subset.weights @ (dense(subset.A) @ x - subset.b) ** 2) == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1, 1, 1, 1, -1], "weights holds negative values"),
        ([1, 1, 1, 1, 1, np.nan], "weights holds NaN or infinity"),
        ([1, 1, 1, 1, 1, np.inf], "weights holds NaN or infinity"),
        (np.full(6, 1j), "weights is complex"),
        (np.zeros(6), "weights is all zero"),
        (np.full(6, 1e200), "weights is 1.0e.200, too extreme"),
        (2.0, "weights has 1 values"),
        (np.ones(5), "weights has 5 values"),
        (np.ones((3, 2)), r"weights has shape \(3, 2\), but b has shape \(2, 3\)"),
        ("heavy", "weights must be an array of real numbers"),
    ],
)
def test_bad_weights_are_refused_by_name(weights, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Problem(np.eye(6), np.ones((2, 3)), weights=weights)


def test_nan_is_refused_in_a_measurement_that_counts():
    problem = measured(np.eye(2), [1, np.nan], 2, "l1", weights=[True, False]).problem
    with pytest.raises(ValueError, match="b holds NaN"):
        problem.replace(weights=[1, 1e-9])


def test_no_copy_of_a_problem_drops_a_field():
    problem = weighted("fourier, real and bounded").replace(noise_norm=0.5)
    bare = Problem([[1]], [1])
    for name in FIELDS:
        assert repr(getattr(problem, name)) != repr(getattr(bare, name)), f"Give the sample a {name}."
        for other in (problem.replace(), problem.with_c(problem.c), pickle.loads(pickle.dumps(problem))):
            assert repr(getattr(other, name)) == repr(getattr(problem, name))
