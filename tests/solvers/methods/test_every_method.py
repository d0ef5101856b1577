"""What every method promises, on a grid of methods by dictionaries by operators."""

from functools import cache

import numpy as np
import pytest

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from solvers.methods import METHODS
from solvers.operators import Blur
from tests.reference import blocks, minimiser, objective, small_problem

DICTIONARIES = {
    "tv": lambda: TotalVariation((9, 12)),
    "l1": lambda: Identity(90),
    "haar": lambda: Wavelet((7, 10)),
    "framelet": lambda: Framelet((6, 7)),
    "tv+haar": lambda: TotalVariation((6, 7)) + 0.5 * Wavelet((6, 7)),
    "gabor": lambda: GaborFrame(32, windows=(8, 16)),
}
OPERATORS = ["dct", pytest.param("matrix", marks=pytest.mark.slow)]
CERTIFIED = [name for name, method in METHODS.items() if method.certifies(method.options())]
# Smoothing must be below the accuracy asked for, and the primal method is slow by design.
OPTIONS = {"pdncg": {"mu": 1e-7}, "newton-cg": {"mu": 1e-6, "max_iterations": 5000, "inner_iterations": 1}}


@cache
def case(dictionary, operator):
    problem = small_problem(DICTIONARIES[dictionary](), operator)
    return problem, minimiser(problem)


def applicable(names, dictionaries):
    probes = {name: small_problem(DICTIONARIES[name]()) for name in dictionaries}
    return [(name, d) for d in dictionaries for name in names if METHODS[name].objection(probes[d]) is None]


def square_problem(scale=1.0):
    """One that every method accepts."""
    truth = blocks((8, 8))
    A = Blur(truth.shape, np.array([[1, 2, 1], [2, 8, 2], [1, 2, 1]]) / 20)
    b = A @ truth.ravel() + 0.01 * np.random.default_rng(0).normal(size=64)
    return Problem(A, scale * b, Wavelet(truth.shape), 0.01 * scale)


def noise_option(name, scale=1.0):
    return {"noise_norm": 0.08 * scale} if hasattr(METHODS[name].options, "noise_norm") else {}


def grid():
    """Weights and stacks are tried with two dictionaries, and only weights with plain ℓ₁ are among the quick tests."""
    for name, dictionary in applicable(CERTIFIED, DICTIONARIES):
        operators = ["dct", "matrix", "weighted", "stack"] if dictionary in ("tv", "l1") else ["dct", "matrix"]
        for operator in operators:
            quick = operator == "dct" or (operator, dictionary) == ("weighted", "l1")
            yield pytest.param(name, dictionary, operator, marks=[] if quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "dictionary", "operator"), list(grid()))
def test_reaches_the_optimum_with_a_true_gap(name, dictionary, operator):
    problem, best = case(dictionary, operator)
    result = solve(problem, name, tol=5e-5, **OPTIONS.get(name, {}))
    true_gap = 1 - objective(problem, best) / objective(problem, result.x)
    assert result.status is Status.CONVERGED
    assert result.x.shape == problem.shape
    assert result.objective == pytest.approx(objective(problem, result.x), rel=1e-12)
    assert true_gap <= 1e-4
    assert true_gap <= result.gap <= 2e-4


@pytest.mark.slow
@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize(("name", "dictionary"), applicable(CERTIFIED, ["tv", "haar", "framelet"]))
def test_it_returns_at_once_from_the_optimum_and_gets_back_to_it_from_near_by(name, dictionary, operator):
    problem, best = case(dictionary, operator)
    result = solve(problem, name, x0=best, tol=1e-4)
    assert (result.status, result.iterations) == (Status.CONVERGED, 0)
    np.testing.assert_array_equal(result.x, best)
    if not METHODS[name].warm_start:
        result = solve(problem, name, tol=1e-3)
    else:
        near = best + 0.03 * np.random.default_rng(0).normal(size=best.shape)
        assert 1 - objective(problem, best) / objective(problem, near) > 0.01
        result = solve(problem, name, x0=near, tol=1e-3)
    assert result.status is Status.CONVERGED and result.iterations > 0
    assert 1 - objective(problem, best) / objective(problem, result.x) <= result.gap <= 2e-3


@pytest.mark.parametrize("name", METHODS)
def test_zero_data_give_zero_at_once_and_one_measurement_more_is_fitted(name):
    problem, b = square_problem(), np.zeros(64)
    result = solve(Problem(problem.A, b, problem.W, problem.c), name, **noise_option(name))
    assert (result.status, result.iterations) == (Status.CONVERGED, 0)
    assert not result.x.any()
    assert result.gap in (0, None)

    b = np.eye(64)[27]
    result = solve(Problem(problem.A, b, problem.W, problem.c), name, max_iterations=100, **noise_option(name))
    assert result.iterations > 0 and np.linalg.norm(problem.A @ result.x.ravel() - b) < 0.5


@pytest.mark.parametrize("name", METHODS)
def test_a_warm_start_is_used_or_refused_by_name(name):
    problem, options = square_problem(), noise_option(name)
    start = minimiser(problem.with_c(0.013))
    if not METHODS[name].warm_start:
        with pytest.raises(ValueError, match=f"{name} cannot use a warm start"):
            iterate(problem, name, x0=start, **options)
        return
    warm, cold = (next(iterate(problem, name, x0=x0, **options)).x for x0 in (start, None))
    assert np.linalg.norm(warm - start) < np.linalg.norm(cold - start)


@pytest.mark.parametrize("scale", [2000, 1e-6])
@pytest.mark.parametrize("name", METHODS)
def test_scaling_the_data_scales_the_answer_and_nothing_else(name, scale):
    plain = solve(square_problem(), name, **noise_option(name))
    scaled = solve(square_problem(scale), name, **noise_option(name, scale))
    assert scaled.status is plain.status
    assert scaled.iterations == pytest.approx(plain.iterations, rel=0.1)
    np.testing.assert_allclose(scaled.x / scale, plain.x, atol=1e-4)


@pytest.mark.parametrize("name", METHODS)
def test_iterate_is_the_same_run_as_solve_and_its_steps_never_change(name):
    problem, options = square_problem(), {"max_iterations": 30, **noise_option(name)}
    steps, copies = [], []
    for step in iterate(problem, name, spectra=True, **options):
        steps.append(step)
        copies.append(step.x.copy())
    result = solve(problem, name, **options)
    assert [step.iteration for step in steps] == list(range(1, result.iterations + 1))
    assert sum(step.cg_iterations for step in steps) == result.cg_iterations
    assert steps[-1].matvecs == result.matvecs
    np.testing.assert_array_equal(steps[-1].x, result.x)
    np.testing.assert_array_equal([step.x for step in steps], copies)
    assert not steps[0].x.flags.writeable
    assert (steps[0].spectrum is not None) == (METHODS[name].spectra is not None)
