import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from solvers import Problem, Status, iterate, solve
from solvers.diagnostics.quality import relative_error
from solvers.dictionaries import Framelet, TotalVariation
from solvers.methods.bregman.preconditioning import orthonormal_rows
from solvers.operators import Blur
from solvers.scenarios import scenario
from tests.reference import analysis_matrices, dense, small_problem


def low_rank(signal="rank-deficient", **options):
    return scenario("sparse", **{"signal": signal, "length": 80, "ratio": 0.5, "rank": 30, "noise": None, **options})


def augmented_minimiser(problem, alpha):
    """CVXPY's answer to the model, with the constraint written through the pseudo-inverse."""
    W = analysis_matrices(problem.W)[0].T.toarray()
    A = dense(problem.A)
    basis = np.linalg.svd(A)[2][: np.linalg.matrix_rank(A)]
    u = cp.Variable(W.shape[1])
    constraint = basis @ W @ u == basis @ np.linalg.lstsq(A, problem.b)[0]
    model = cp.Problem(cp.Minimize(cp.norm1(u) + cp.sum_squares(u) / (2 * alpha)), [constraint])
    model.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    return W @ u.value


@pytest.mark.parametrize("signal", ["rank-deficient", "inconsistent"])
@pytest.mark.parametrize("acceleration", ["none", "nesterov", "restart"])
@pytest.mark.parametrize("precondition", [False, True])
def test_every_variant_solves_the_augmented_model(signal, acceleration, precondition):
    problem = low_rank(signal, rank=20).problem.with_c(None)
    options = {"acceleration": acceleration, "precondition": precondition, "alpha": 0.3, "tol": 1e-8}
    result = solve(problem, "bregman", max_iterations=50_000, **options)
    assert result.status is Status.CONVERGED
    assert result.gap is None
    assert relative_error(result.x, augmented_minimiser(problem, 0.3)) < 1e-5


def test_a_frame_is_used_in_synthesis_form():
    problem = small_problem(Framelet((5, 6)))
    result = solve(problem, "bregman", alpha=0.5, tol=1e-8, acceleration="restart")
    assert relative_error(result.x, augmented_minimiser(problem, 0.5)) < 1e-5


def test_momentum_and_restarts_each_speed_up_the_raw_form():
    problem = low_rank().problem
    plain, nesterov, restart = (
        solve(problem, "bregman", acceleration=kind, precondition=False, tol=1e-10, max_iterations=50_000).iterations
        for kind in ("none", "nesterov", "restart")
    )
    assert restart < nesterov < plain


@pytest.mark.slow
def test_preconditioning_cuts_the_papers_example_to_a_third():
    case = low_rank(length=2400, ratio=1000 / 2400, rank=960, nonzeros=150)
    assert case.problem.A.shape == (1000, 2400)

    def accurate_steps(**options):
        steps = iterate(case.problem, "bregman", tol=1e-14, **options)
        return (step.iteration for step in steps if relative_error(step.x, case.truth) <= 1e-9)

    needed = next(accurate_steps())
    assert next(accurate_steps(precondition=False, max_iterations=3 * needed), None) is None


@pytest.mark.parametrize("place", [0, 1, 17, 40])
@pytest.mark.parametrize("disagreement", [0.0, 0.3])
def test_duplicate_and_empty_rows_anywhere(place, disagreement):
    case = scenario("sparse", signal="gaussian", length=80, ratio=0.5, noise=None)
    A = dense(case.problem.A)
    A = np.insert(A, place, [A[0], np.zeros(80), A[0], 3 * A[39] - A[5]], axis=0)
    b = A @ case.truth
    b[place : place + 3] += disagreement * np.array([1, 1, -1])
    assert len(orthonormal_rows(A)) == 40
    result = solve(Problem(A, b), "bregman", tol=1e-11)
    assert result.status is Status.CONVERGED
    assert relative_error(result.x, case.truth) < 1e-9


def test_rows_in_small_units_or_nearly_parallel_are_kept():
    A = np.random.default_rng(0).normal(size=(10, 30))
    A[1] = A[0] + 1e-5 * A[1]
    A[4] *= 1e-9
    A[7] = A[1] - A[0]
    V = orthonormal_rows(A)
    assert np.abs(V @ V.T - np.eye(9)).max() < 1e-2
    assert np.linalg.matrix_rank(np.r_[V, A], tol=1e-7) == 9


@pytest.mark.parametrize(("gain", "scale"), [(1, 2000), (1, 1e-6), (1e-8, 1), (1e5, 1)])
def test_units_change_nothing_else(gain, scale):
    problem = low_rank().problem
    first = solve(problem, "bregman")
    second = solve(Problem(aslinearoperator(gain * dense(problem.A)), gain * scale * problem.b), "bregman")
    assert second.iterations == first.iterations
    assert relative_error(second.x / scale, first.x) < 1e-8


@pytest.mark.parametrize("precondition", [False, True])
def test_spectra_are_the_singular_values_computed_once(precondition):
    problem = low_rank().problem
    first, second = iterate(problem, "bregman", spectra=True, precondition=precondition, max_iterations=2)
    assert first.spectrum is second.spectrum
    assert first.spectrum.exact
    assert first.spectrum.raw == pytest.approx(np.linalg.svd(dense(problem.A))[1][:30][::-1])
    assert first.spectrum.preconditioned == pytest.approx(np.ones(30), abs=1e-5)


def test_large_spectra_are_labelled_estimates(monkeypatch):
    monkeypatch.setattr("solvers.systems.singular_values.LARGEST_EXACT", 10)
    problem = low_rank().problem
    spectrum = next(iterate(problem, "bregman", spectra=True)).spectrum
    assert not spectrum.exact
    assert spectrum.raw[-1] == pytest.approx(np.linalg.norm(dense(problem.A), 2))
    assert spectrum.preconditioned == pytest.approx(1, abs=1e-5)


def test_deblurring_stops_at_the_noise_and_forms_no_matrix(monkeypatch):
    monkeypatch.setattr(Blur, "to_dense", None)
    case = scenario("deblur", size=64, dictionary="framelet")
    fast, raw = (solve(case.problem, "bregman", noise_norm=case.noise_norm, precondition=on) for on in (True, False))
    assert fast.status is Status.CONVERGED
    assert np.linalg.norm(case.problem.A @ fast.x.ravel() - case.problem.b) <= case.noise_norm
    assert (fast.history["residual"][:-1] > case.noise_norm).all()
    assert case.score(fast.x) > case.score(case.first_guess) + 3
    assert 3 * fast.iterations < raw.iterations


def test_a_cholesky_factor_and_a_gram_solve_give_the_same_iterates():
    case = low_rank(noise=40)
    wrapped = Problem(aslinearoperator(dense(case.problem.A)), case.problem.b)
    first, second = (solve(problem, "bregman", noise_norm=case.noise_norm) for problem in (case.problem, wrapped))
    assert first.iterations == second.iterations
    assert relative_error(first.x, second.x) < 1e-8


@pytest.mark.parametrize(("b", "noise_norm"), [([0, 0], None), ([1, -1], None), ([1, 1], 2.0)])
def test_data_with_no_signal_give_zero(b, noise_norm):
    result = solve(Problem(np.ones((2, 3)), b), "bregman", noise_norm=noise_norm)
    assert result.status is Status.CONVERGED
    assert not result.x.any()


def test_an_unreachable_tolerance_is_a_stall():
    assert solve(low_rank(nonzeros=8).problem, "bregman", tol=1e-30, alpha=0.3).status is Status.STALLED


def test_what_it_cannot_do_is_refused_by_name():
    with pytest.raises(ValueError, match="tight W"):
        solve(small_problem(TotalVariation((6, 6))), "bregman")
    with pytest.raises(ValueError, match="warm start"):
        solve(low_rank().problem, "bregman", x0=np.zeros(80))
    large = LinearOperator((6000, 6000), matvec=lambda x: 2 * x, rmatvec=lambda y: 2 * y)
    with pytest.raises(ValueError, match="precondition=False"):
        solve(Problem(large, np.ones(6000)), "bregman")
