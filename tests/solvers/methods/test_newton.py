import numpy as np
import pytest
from scipy.linalg import eigh

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import TotalVariation
from solvers.kernels.groups import pseudo_huber
from solvers.linalg import cholesky, grid_cholesky
from solvers.methods.newton.options import NewtonOptions
from solvers.methods.newton.pseudo_huber import edge_weights, newton_weights
from solvers.scenarios import scenario
from solvers.systems.newton import NewtonSystem
from tests.reference import dense, difference_matrices, optimum, small_problem

FIGURE_5_1 = {"mu": 1e-5, "rho": 0.5, "continuation": False}


def figure_problem(size=32, **options):
    return scenario(size=size, noise=20, **options).problem.with_c(0.0229)


def dense_smoothing(shape, weights):
    down, right = (part.toarray() for part in difference_matrices(shape))
    cross = down.T @ (weights[1][:, None] * right)
    return down.T @ (weights[0][:, None] * down) + right.T @ (weights[2][:, None] * right) + cross + cross.T


def system_at(problem, iteration, **options):
    steps = iterate(problem, "pdncg", spectra=False, **options)
    for _ in range(iteration):
        next(steps)
    return steps.system


@pytest.mark.parametrize("operator", ["dct", "matrix"])
@pytest.mark.parametrize("shape", [(12, 12), (9, 14), (1, 30), (30, 1)])
def test_tight_solve_matches_cvxpy_and_the_gap_is_always_a_bound(shape, operator):
    problem = small_problem(TotalVariation(shape), operator)
    best = optimum(problem)
    steps = iterate(problem, "pdncg", mu=1e-8, tol=1e-7)
    for step in steps:
        assert step.gap >= 1 - best / step.objective
    assert steps.result.status is Status.CONVERGED
    assert steps.result.objective == pytest.approx(best, rel=1e-5)


def test_with_g_tied_to_x_the_newton_matrix_is_the_hessian():
    W, mu, c = TotalVariation((4, 5)), 0.3, 0.7
    x = np.random.default_rng(0).normal(size=W.size)
    y = W.analyse(x)
    D = edge_weights(y, mu)
    h, basis = 1e-4, np.eye(W.size)

    def f(step):
        return c * pseudo_huber(W.analyse(x + h * step), mu)

    hessian = [[(f(u + v) - f(u - v) - f(v - u) + f(-u - v)) / (4 * h * h) for u in basis] for v in basis]
    np.testing.assert_allclose(dense_smoothing(W.shape, newton_weights(c, D, D * y, D * y)), hessian, atol=1e-5)


@pytest.mark.parametrize("pattern", ["permuted", "uniform"])
def test_figure_5_1_preconditioner_saves_twenty_times_the_cg(pattern):
    problem = figure_problem(pattern=pattern)
    cg, pcg = (solve(problem, "pdncg", preconditioner=use, **FIGURE_5_1) for use in ("never", "always"))
    assert cg.status is pcg.status is Status.CONVERGED
    assert cg.cg_iterations >= 20 * pcg.cg_iterations


@pytest.mark.slow
@pytest.mark.parametrize("use", ["never", "always"])
def test_figure_5_1_spectra_match_a_dense_computation(use):
    problem = figure_problem()
    system = system_at(problem, 12, preconditioner=use, **FIGURE_5_1)
    smoothing, A = dense_smoothing(problem.shape, system.weights), dense(problem.A)
    B, N = smoothing + A.T @ A, smoothing + 0.5 * np.eye(1024)
    spectrum = system.spectrum()
    assert spectrum.exact
    np.testing.assert_allclose(spectrum.raw, np.linalg.eigvalsh(B), rtol=1e-7)
    np.testing.assert_allclose(spectrum.preconditioned, eigh(B, N, eigvals_only=True), rtol=1e-7)
    assert spectrum.preconditioned[-1] <= 2 + 1e-9


def test_the_lanczos_estimate_is_labelled_and_close():
    problem = figure_problem(size=34)
    system = system_at(problem, 15, preconditioner="always", **FIGURE_5_1)
    estimate, exact = system.spectrum(), system._exact_spectrum()
    assert not estimate.exact
    assert 0.5 < estimate.raw_condition / exact.raw_condition <= 1 + 1e-6
    assert 0.5 < estimate.preconditioned_condition / exact.preconditioned_condition <= 1 + 1e-6
    for values, weights, truth, level in (
        (estimate.raw, estimate.raw_weights, exact.raw, 300),
        (estimate.preconditioned, estimate.preconditioned_weights, exact.preconditioned, 0.8),
    ):
        assert weights[values < level].sum() == pytest.approx(np.mean(truth < level), abs=0.06)


def test_spectra_and_pauses_are_not_solver_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("solvers.stopwatch._timer", lambda: now[0])
    spectrum = NewtonSystem.spectrum

    def slow_spectrum(system):
        now[0] += 100
        return spectrum(system)

    monkeypatch.setattr(NewtonSystem, "spectrum", slow_spectrum)
    for step in iterate(figure_problem(size=8), "pdncg", spectra=True, max_iterations=3):
        now[0] += 100
        assert step.seconds == 0
    assert now[0] == 600


@pytest.mark.parametrize("continuation", [True, False])
def test_every_mu_converges_in_a_similar_number_of_steps(continuation):
    problem = scenario(size=48, noise=20).problem
    runs = {
        exponent: iterate(problem, "pdncg", mu=10.0**-exponent, continuation=continuation) for exponent in range(2, 14)
    }
    for exponent, steps in runs.items():
        assert [step.mu for step in steps][-1] == 10.0**-exponent
        assert steps.result.status is Status.CONVERGED
    if continuation:
        assert runs[13].result.iterations <= 3 * runs[4].result.iterations
        assert runs[13].result.matvecs <= 3 * runs[4].result.matvecs


def test_the_ladder_is_the_papers_and_late_starts_at_1e_minus_4():
    problem = figure_problem()
    options = NewtonOptions(mu=1e-5)
    ladder = options.plan(options.route(problem.with_c(1e-2))).stages
    np.testing.assert_allclose([stage.mu for stage in ladder], np.logspace(-1, -5, 6))
    np.testing.assert_allclose([stage.c for stage in ladder], np.logspace(-1, -2, 6))
    steps = list(iterate(problem, "pdncg", mu=1e-5))
    assert [step.preconditioned for step in steps] == [step.mu <= 1e-4 for step in steps]
    assert next(iterate(problem, "pdncg", mu=1e-4, continuation=False)).preconditioned


@pytest.mark.parametrize("scale", [2000, 1e-6])
@pytest.mark.parametrize("name", ["pdncg", "auto"])
def test_tv_defaults_follow_the_scale_of_the_data(name, scale):
    problem = scenario(image="camera", size=40).problem
    plain = solve(problem, name, tol=1e-9)
    scaled = solve(Problem(problem.A, scale * problem.b, problem.W, scale * problem.c), name, tol=1e-9)
    assert scaled.iterations == pytest.approx(plain.iterations, rel=0.1)
    np.testing.assert_allclose(scaled.x / scale, plain.x, atol=1e-4)


def test_dual_variables_save_most_of_the_newton_steps():
    problem = figure_problem(size=16)
    options = {"mu": 1e-4, "continuation": False, "preconditioner": "always", "max_iterations": 3000}
    primal, primal_dual = (solve(problem, name, **options) for name in ("newton-cg", "pdncg"))
    assert primal.status is primal_dual.status is Status.CONVERGED
    assert primal.iterations > 3 * primal_dual.iterations


def test_accelerated_gives_the_same_answer_in_far_fewer_newton_steps():
    problem = scenario(size=48).problem
    paper, quick = (solve(problem, "pdncg", mu=1e-7, accelerated=flag) for flag in (False, True))
    assert quick.status is Status.CONVERGED
    assert quick.objective == pytest.approx(paper.objective, rel=1e-4)
    assert quick.iterations < paper.iterations / 2


def test_auto_finishes_tight_tolerances_with_newton_and_says_so():
    problem = small_problem(TotalVariation((16, 14)))
    loose, tight = solve(problem), solve(problem, tol=1e-10)
    assert "ADMM" in loose.message and "pdNCG" not in loose.message
    assert "went on with pdNCG" in tight.message
    assert tight.gap <= 1e-10
    assert tight.objective == pytest.approx(optimum(problem), rel=1e-8)


@pytest.mark.parametrize("factorisation", [cholesky.Cholmod, cholesky.SuperLU])
@pytest.mark.parametrize("shape", [(7, 9), (1, 5), (5, 1), (6, 2), (1, 1)])
def test_both_factorisations_invert_the_preconditioner(monkeypatch, factorisation, shape):
    if factorisation is cholesky.Cholmod and cholesky.cvxopt is None:
        pytest.skip("cvxopt is not installed")
    monkeypatch.setattr(grid_cholesky, "analyse", factorisation)
    monkeypatch.setattr(grid_cholesky, "_take_idle", lambda grid: None)
    monkeypatch.setattr(grid_cholesky, "_LARGEST_KEPT", 0)
    random = np.random.default_rng(0)
    n = shape[0] * shape[1]
    weights, r = random.random((3, n)) + np.array([[2], [-0.5], [2]]), random.normal(size=n)
    x = grid_cholesky.GridCholesky(shape).invert(weights, 0.3)(r)
    np.testing.assert_allclose(dense_smoothing(shape, weights) @ x + 0.3 * x, r, atol=1e-12)


def test_each_shape_is_analysed_once(monkeypatch):
    analysed = []
    monkeypatch.setattr(grid_cholesky, "analyse", lambda *pattern: analysed.append(1) or cholesky.analyse(*pattern))
    problem = small_problem(TotalVariation((11, 17)))
    for _ in range(3):
        assert solve(problem, "pdncg", preconditioner="always").iterations > 5
    assert len(analysed) == 1
