import tracemalloc

import numpy as np
import pytest
from scipy.linalg import eigh

from solvers import Problem, Status, iterate, solve
from solvers.diagnostics.quality import relative_error
from solvers.dictionaries import Identity, TotalVariation, Wavelet
from solvers.scenarios import scenario
from solvers.systems.spectrum import SolvedByCG
from tests.reference import analysis_matrices, dense, minimiser, optimum, small_problem

VARIANTS = [{}, {"preconditioner": "never"}, {"linear_solver": "direct"}, {"continuation": False}]


@pytest.fixture(scope="module")
def sgnspike():
    case = scenario("sparse", signal="sgnspike", noise=None)
    return Problem(case.problem.A.to_dense(), case.problem.b), case.truth


def system_at(problem, iterations):
    run = iterate(problem, "ipm")
    for _ in range(iterations):
        next(run)
    return run.system


@pytest.mark.parametrize("W", [Identity(60), Wavelet((7, 10))], ids=repr)
@pytest.mark.parametrize("operator", ["dct", "gaussian"])
def test_every_variant_reaches_the_optimum_with_a_true_gap(W, operator):
    problem = small_problem(W, operator)
    best = optimum(problem)
    for options in VARIANTS:
        result = solve(problem, "ipm", **options)
        assert result.status is Status.CONVERGED
        assert result.x.shape == W.shape
        assert (result.objective - best) / result.objective <= result.gap + 1e-12 <= 1.001e-6


@pytest.mark.parametrize("c", [1e-8, 1e-7, 1e-6])
@pytest.mark.parametrize("options", [{}, {"tol": 1e-4}, {"tol": 1e-10}], ids=str)
def test_sgnspike_within_its_budget(sgnspike, c, options):
    problem, truth = sgnspike
    result = solve(problem.with_c(c), "ipm", **options)
    assert result.status is Status.CONVERGED
    assert relative_error(result.x, truth) <= 1e-5
    assert result.iterations <= 25
    assert result.matvecs <= 400


def test_the_preconditioner_saves_most_cg_iterations():
    problem = scenario("sparse", noise=None).problem
    assert 5 * solve(problem, "ipm").cg_iterations < solve(problem, "ipm", preconditioner="never").cg_iterations


@pytest.mark.parametrize(("gain", "scale"), [(1, 2000), (1, 1e-6), (500, 1), (1e-3, 1e3)])
def test_units_change_nothing_else(gain, scale):
    problem = small_problem(Identity(60), "gaussian")
    scaled = Problem(gain * dense(problem.A), gain * scale * problem.b, c=gain**2 * scale * problem.c)
    first, second = solve(problem, "ipm"), solve(scaled, "ipm")
    assert second.iterations == first.iterations
    assert relative_error(second.x / scale, first.x) < 1e-6


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (30, 12), (12, 30)])
def test_any_shape_with_repeated_and_empty_columns(shape):
    random = np.random.default_rng(1)
    A = random.normal(size=shape)
    problem = Problem(np.c_[A, A[:, 0], np.zeros(shape[0])], random.normal(size=shape[0]), c=1e-3)
    best = optimum(problem)
    for options in VARIANTS:
        result = solve(problem, "ipm", **options)
        assert result.status is Status.CONVERGED
        assert result.objective == pytest.approx(best, rel=1e-5)


def test_zero_data_and_an_optimal_start_need_no_iteration():
    problem = small_problem(Identity(60))
    zero = solve(Problem(problem.A, np.zeros(30), c=0.1), "ipm")
    assert (zero.status, zero.iterations, zero.x.any()) == (Status.CONVERGED, 0, False)
    assert solve(problem, "ipm", x0=minimiser(problem), tol=1e-4).iterations == 0


def test_a_warm_start_saves_iterations():
    problem = scenario("sparse", noise=30).problem
    start = solve(problem.with_c(1.05 * problem.c), "ipm").x
    warm, cold = solve(problem, "ipm", x0=start), solve(problem, "ipm")
    assert warm.status is Status.CONVERGED
    assert warm.iterations < 0.7 * cold.iterations


def test_an_unreachable_tolerance_is_a_stall():
    result = solve(small_problem(Identity(60)), "ipm", tol=1e-30)
    assert result.status is Status.STALLED
    assert result.gap < 1e-10


def test_system_and_spectra_match_the_dense_matrices():
    problem = small_problem(Wavelet((5, 8)))
    system = system_at(problem, 5)
    AW = dense(problem.A) @ analysis_matrices(problem.W)[0].T
    signs, diagonal = np.array([[1, -1], [-1, 1]]), np.diag(1 / system.theta)
    H, P = diagonal + np.kron(signs, AW.T @ AW), diagonal + np.kron(signs, 0.5 * np.eye(40))
    assert isinstance(system, SolvedByCG)
    assert system.apply(system.rhs) == pytest.approx(H @ system.rhs)
    assert system.preconditioner()(system.rhs) == pytest.approx(np.linalg.solve(P, system.rhs))
    spectrum, preconditioned = system.spectrum(), eigh(H, P, eigvals_only=True)
    assert spectrum.exact
    assert spectrum.raw == pytest.approx(np.linalg.eigvalsh(H))
    assert spectrum.preconditioned == pytest.approx(preconditioned)
    assert np.isclose(preconditioned, 1, rtol=0, atol=1e-8).sum() >= 40  # Theorem 4


def test_large_spectra_are_labelled_estimates_of_the_exact_ones(monkeypatch):
    system = system_at(scenario("sparse", length=256).problem, 12)
    exact = system.spectrum()
    monkeypatch.setattr("solvers.systems.interior_point.LARGEST_EXACT", 100)
    estimate = system.spectrum()
    assert not estimate.exact
    assert estimate.raw[-1] == pytest.approx(exact.raw[-1], rel=1e-3)
    assert estimate.preconditioned[[0, -1]] == pytest.approx(exact.preconditioned[[0, -1]], rel=0.05)


def test_memory_is_a_few_dozen_vectors():
    problem = scenario("sparse", length=2**14, noise=None).problem
    solve(problem, "ipm", max_iterations=1)  # loads the kernels
    tracemalloc.start()
    result = solve(problem, "ipm")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status is Status.CONVERGED
    assert peak < 100 * 8 * 2**14


def test_what_it_cannot_do_is_refused_by_name():
    with pytest.raises(ValueError, match="orthogonal W"):
        solve(small_problem(TotalVariation((6, 6))), "ipm")
    with pytest.raises(ValueError, match="linear_solver='cg'"):
        solve(scenario("sparse", length=2**13).problem, "ipm", linear_solver="direct")
