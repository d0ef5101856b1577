"""Bad input is refused by name; awkward input simply works; limits are never shown as convergence."""

import numpy as np
import pylops
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from solvers import Problem, Status, iterate, solve
from solvers.certificate import Certificate
from solvers.dictionaries import Identity, TotalVariation, Wavelet
from solvers.methods import METHODS
from solvers.operators import PartialDCT
from solvers.scenarios import scenario
from tests import reference
from tests.reference import optimum, small_problem

A = np.random.default_rng(1).integers(-3, 4, (6, 12))
B = np.arange(6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"b": [1, 2, np.nan, 4, 5, 6]}, "b holds NaN"),
        ({"A": np.where(A == 3, np.inf, A)}, "A holds NaN or infinity"),
        ({"A": sparse.csr_array(A * np.nan)}, "A holds NaN"),
        ({"b": B * 1j, "bounds": (0, None)}, "bounds are for real signals"),
        ({"A": aslinearoperator(A * 1j), "bounds": (0, None)}, "bounds are for real signals"),
        ({"b": B[:5]}, "b has 5 values .* A has 6 rows"),
        ({"b": "data.csv"}, "b must be an array of numbers"),
        ({"b": B * 1e200}, "rescale b and c"),
        ({"W": TotalVariation((3, 3))}, r"A has 12 columns, but W .* \(3, 3\)"),
        ({"W": np.eye(12)}, "W must be one of solvers.dictionaries"),
        ({"A": LinearOperator((6, 12), lambda x: A @ x, lambda y: 1.01 * A.T @ y)}, "adjoint is wrong"),
        ({"A": LinearOperator((6, 12), lambda x: A @ x)}, "no adjoint"),
        ({"A": lambda x: x}, "A is a function"),
        ({"c": 0}, "c must be a finite number, above 0"),
        ({"c": -1}, "c must be"),
        ({"c": np.nan}, "c must be"),
    ],
)
def test_a_bad_problem_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Problem(**{"A": A, "b": B, "c": 1} | arguments)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("pdcng", {}, "Did you mean 'pdncg'"),
        ("pdncg", {"precondtioner": "late"}, "Did you mean 'preconditioner'"),
        ("pdncg", {"preconditioner": "allways"}, "Did you mean 'always'"),
        ("pdncg", {"mu": 0}, "mu must be"),
        ("pdncg", {"rho": -1}, "rho must be"),
        ("pdncg", {"continuation": "no"}, "continuation must be True or False"),
        ("auto", {"tol": np.inf}, "tol must be"),
        ("auto", {"max_iterations": 2.5}, "max_iterations must be a whole number"),
        ("auto", {"x0": np.zeros(5)}, "x0 has shape"),
        ("ipm", {}, "ipm needs .*orthogonal"),
        ("arnoldi-tikhonov", {}, "arnoldi-tikhonov needs .*square"),
    ],
)
def test_a_bad_call_is_refused_before_the_first_step(method, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        iterate(Problem(A, B, TotalVariation((3, 4)), 1), method, **options)


def test_other_refusals():
    with pytest.raises(ValueError, match="needs c"):
        solve(Problem(A, B))
    with pytest.raises(ValueError, match="ratio must be"):
        scenario(ratio=1.5)
    with pytest.raises(ValueError, match="rows repeats"):
        PartialDCT((4, 4), [1, 1])
    with pytest.warns(UserWarning, match="cannot see a constant image"):
        Problem(PartialDCT((4, 4), [1, 2]), [1, 2], TotalVariation((4, 4)))


def read_only(values):
    values = np.array(values, dtype=float)
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    ("matrix", "b"),
    [
        (A, B),
        (A.tolist(), B.tolist()),
        (A.astype(np.float32), B.astype(np.float32)[:, None]),
        (read_only(A), read_only(B)),
        (sparse.coo_matrix(A), B),
        (aslinearoperator(A), B),
        (pylops.MatrixMult(A.astype(float)), B),
    ],
)
@pytest.mark.parametrize("method", ["auto", "pdncg", "pdhg"])
def test_every_usual_form_gives_the_same_answer(matrix, b, method):
    W, before = TotalVariation((3, 4)), np.array(b)
    result = solve(Problem(matrix, b, W, 1), method)
    assert result.status is Status.CONVERGED
    assert result.objective == pytest.approx(optimum(Problem(A, B, W, 1)), rel=2e-4)
    np.testing.assert_array_equal(b, before)


@pytest.mark.parametrize(
    ("picture", "options", "c"),
    [
        (np.zeros((8, 8)), {"noise": None}, None),
        (np.zeros((8, 8)), {}, None),
        (np.full((8, 8), 0.7), {"noise": None}, None),
        (np.linspace(0, 1, 40)[None], {}, None),
        (np.tri(33, 47), {}, None),
        (np.tri(8), {"ratio": 1}, None),
        (np.tri(8), {"ratio": 1e-6}, None),
        (np.tri(8), {"noise": None}, None),
        (np.tri(8), {}, 1e12),
        (np.tri(8), {"noise": None}, 1e-9),
    ],
)
@pytest.mark.parametrize("method", ["auto", "pdncg"])
def test_awkward_images_converge(picture, options, c, method):
    problem = scenario(picture=picture, **options).problem
    result = solve(problem.with_c(c or problem.c), method)
    assert result.status is Status.CONVERGED
    assert result.x.shape == picture.shape
    assert result.gap < 1e-2


def test_limits_are_reported_as_limits():
    problem = small_problem(TotalVariation((10, 10)))
    assert solve(problem, "pdncg", max_iterations=2).status is Status.ITERATION_LIMIT
    assert solve(problem, "admm", max_seconds=1e-9).status is Status.TIME_LIMIT
    assert solve(problem, "pdncg", tol=1e-300).status is Status.STALLED
    steps = iterate(problem, "pdncg")
    next(steps)
    assert (steps.result.status, steps.result.iterations) == (Status.CANCELLED, 1)


def test_an_operator_that_goes_wrong_is_a_breakdown_with_a_finite_answer():
    calls = []

    def product(x):
        calls.append(1)
        return A @ x * (np.nan if len(calls) > 60 else 1)

    problem = Problem(LinearOperator((6, 12), product, lambda y: A.T @ y), B, c=0.1)
    for method in ("pdhg", "pdncg"):
        calls.clear()
        result = solve(problem, method, tol=1e-12)
        assert result.status is Status.BREAKDOWN
        assert np.isfinite(result.x).all()
        assert result.gap in (1, None)


@pytest.mark.slow
def test_a_long_run_keeps_a_short_history_and_shows_in_a_notebook():
    result = solve(small_problem(TotalVariation((6, 6))), "pdhg", tau=1e-4, max_iterations=20_000)
    assert result.iterations == 20_000
    assert 20 < len(result.history) < 500
    assert result.history["gap"].is_monotonic_decreasing
    assert "limit of 20000 iterations" in result._repr_html_()


@pytest.mark.slow
@settings(max_examples=120)
@given(
    shape=st.tuples(st.integers(1, 7), st.integers(1, 7)),
    dictionary=st.sampled_from([TotalVariation, Identity, Wavelet]),
    operator=st.sampled_from(["dct", "matrix"]),
    ratio=st.floats(0.05, 1),
    c=st.sampled_from([1e-4, 1e-2, 0.3, 50]),
    data_scale=st.sampled_from([1e-30, 1e-6, 1, 2000, 1e30]),
    operator_scale=st.sampled_from([1e-3, 1, 300]),
    method=st.sampled_from([name for name, method in METHODS.items() if method.certifies(method.options())]),
    limit=st.sampled_from([1, 7, 300]),
    seed=st.integers(0, 5),
)
def test_every_run_ends_finite_and_honest(
    shape, dictionary, operator, ratio, c, data_scale, operator_scale, method, limit, seed
):
    unit = small_problem(dictionary(shape), operator, c, ratio, seed)
    scaled_A = unit.A if operator_scale == 1 else operator_scale * unit.A
    problem = Problem(scaled_A, data_scale * unit.b, unit.W, c * data_scale * operator_scale)
    if METHODS[method].objection(problem):
        method = "auto"
    result = solve(problem, method, max_iterations=limit)
    excess = result.objective / data_scale**2 - optimum(unit)
    assert np.isfinite(result.x).all()
    assert result.status is not Status.BREAKDOWN
    assert excess <= result.gap * result.objective / data_scale**2 + 1e-12
    if result.status is Status.CONVERGED and "smoothed" not in result.message:
        assert result.gap <= 1.001e-4


@pytest.mark.parametrize("method", ["auto", "pdncg", "tval3"])
@pytest.mark.parametrize("baseline", [1e3, -1e7])
def test_a_baseline_changes_neither_the_answer_nor_the_work(method, baseline):
    plain = reference.small_problem(TotalVariation((12, 10)))
    raised = Problem(plain.A, plain.b + plain.A @ np.full(120, baseline), plain.W, plain.c)
    before, after = solve(plain, method), solve(raised, method)
    assert after.status is Status.CONVERGED and after.gap < 3e-4 and after.iterations < 2 * before.iterations
    assert reference.objective(raised, after.x) == pytest.approx(reference.optimum(plain), rel=after.gap)
    assert solve(raised, method, x0=after.x).iterations < after.iterations / 2


@pytest.mark.parametrize("method", ["auto", "tfocs", "twist"])
def test_a_baseline_near_the_limit_of_precision_is_taken_out_too(method):
    plain = reference.small_problem(TotalVariation((12, 10)))
    result = solve(Problem(plain.A, plain.b + plain.A @ np.full(120, 1e10), plain.W, plain.c), method)
    assert result.status is Status.CONVERGED
    assert result.objective == pytest.approx(reference.optimum(plain), rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_vast_baseline_cannot_fake_a_proof(seed):
    A, W, x = np.random.default_rng(seed).normal(size=(60, 120)), TotalVariation((12, 10)), np.tri(12, 10) + 1e10
    problem = Problem(A, A @ x.ravel(), W, 0.02)
    certificate = Certificate(problem, problem.A)
    certificate.improve(-problem.b)
    assert certificate.lower <= reference.objective(problem, x)


def test_the_constrained_form_fits_the_data_over_a_baseline():
    plain = reference.small_problem(TotalVariation((12, 10)))
    raised = Problem(plain.A, plain.b + plain.A @ np.full(120, 1e6), plain.W)
    noise_norm = np.linalg.norm(plain.A @ solve(plain).x.ravel() - plain.b)
    result = solve(raised, "tfocs", form="constrained", noise_norm=noise_norm)
    assert np.linalg.norm(raised.A @ result.x.ravel() - raised.b) == pytest.approx(noise_norm, rel=1e-3)
    assert np.abs(result.x - 1e6 - solve(plain).x).max() < 0.02


def test_a_large_mu_is_not_passed_off_as_the_optimum():
    problem = reference.small_problem(TotalVariation((12, 10)))
    assert "lower mu" in solve(problem, "pdncg", mu=0.1).message
    assert "lower mu" not in solve(problem, "pdncg").message


def test_rows_that_sum_to_zero_but_for_rounding_lose_the_mean_rather_than_invent_one():
    random, W = np.random.default_rng(0), TotalVariation((12, 10))
    A = random.normal(size=(60, 120))
    A -= A.mean(axis=1, keepdims=True)
    b = A @ reference.blocks(W.shape).ravel() + 0.1 * random.normal(size=60)
    with pytest.warns(UserWarning, match="mean is lost"):
        exact, rounded = (solve(Problem(each, b, W, 1.0), tol=1e-6) for each in (A, A.astype(np.float32)))
    assert rounded.x == pytest.approx(exact.x, abs=1e-3)
    with pytest.warns(UserWarning, match="noise sets the mean"):
        Problem(A.round(4), b, W, 1.0)


@pytest.mark.parametrize("c", [np.float32(1e6), np.array(1e30), 1e300])
def test_a_vast_c_of_any_type_gives_the_flat_answer(c):
    result = solve(reference.small_problem(TotalVariation((12, 10))).with_c(c))
    assert result.status is Status.CONVERGED and np.ptp(result.x) == 0 and result.gap < 1e-12


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Problem(np.eye(3), np.ma.masked_greater([1.0, 2.0, 3.0], 2)), "b has masked entries"),
        (lambda: Problem(np.eye(3), np.ones(3), c=1e-300), "too small"),
        (lambda: solve(Problem(np.eye(3), np.ones(3)), c=1), "with_c"),
    ],
)
def test_near_misses_are_told_the_way(attempt, words):
    with pytest.raises((ValueError, TypeError), match=words):
        attempt()


@pytest.mark.slow
def test_auto_gives_up_on_newton_where_it_does_not_pay():
    problem = scenario(image="camera", size=48, pattern="uniform", dictionary="db4").problem.with_c(1e-3)
    result = solve(problem)
    assert "ADMM went on" in result.message and result.matvecs < 2 * solve(problem, "admm").matvecs
