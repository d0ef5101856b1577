"""The interior point paper's rivals. `test_every_method` checks those that use c against CVXPY."""

import dataclasses
from statistics import geometric_mean

import cvxpy as cp
import numpy as np
import pytest
import spgl1
from scipy.sparse.linalg import aslinearoperator

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Framelet, Identity, TotalVariation, Wavelet
from solvers.linalg.lsqr import lsqr
from solvers.methods import METHODS
from solvers.operators import Blur
from solvers.scenarios import scenario
from tests.reference import analysis_matrices, blocks, dense, objective, optimum, small_problem

PENALISED, CONSTRAINED = ("l1-ls", "pdco", "fpc-as", "gpsr"), ("spgl1", "nesta")


def noise(name, value=0.1):
    return {"noise_norm": value} if name in CONSTRAINED else {}


def assert_solves_the_constrained_model(problem, name, epsilon, **options):
    real = problem.real_form
    A, parts, x = dense(real.A), analysis_matrices(real.W), cp.Variable(real.W.size)
    penalty = cp.sum(cp.norm(cp.vstack([part @ x for part in parts]), 2, axis=0))
    fits = cp.norm(A @ x - real.b) <= epsilon if epsilon else A @ x == real.b
    least = cp.Problem(cp.Minimize(penalty), [fits]).solve(solver=cp.CLARABEL)
    result = solve(problem.with_c(None), name, noise_norm=epsilon, tol=2e-4, **options)
    x.value = problem.to_real(result.x)
    assert (result.status, result.gap) == (Status.CONVERGED, None)
    assert least * (1 - 1e-3) <= penalty.value <= least * (1 + 2.1e-4)
    assert np.linalg.norm(A @ x.value - real.b) <= epsilon + 2e-4 * max(epsilon, np.linalg.norm(real.b) / 100)


@pytest.mark.parametrize("epsilon", [0.0, 0.15])
@pytest.mark.parametrize("operator", ["dct", "matrix"])
@pytest.mark.parametrize(
    ("name", "W"),
    [
        *((name, W) for name in CONSTRAINED for W in (Identity(40), Wavelet((4, 6)))),
        ("nesta", TotalVariation((6, 7))),
        ("nesta", Framelet((4, 5))),
    ],
    ids=str,
)
def test_the_constrained_model_agrees_with_cvxpy(name, W, operator, epsilon):
    assert_solves_the_constrained_model(small_problem(W, operator), name, epsilon)


@pytest.mark.parametrize("name", CONSTRAINED)
def test_the_constrained_model_with_a_blur_a_complex_signal_or_a_warm_start(name):
    A, random = Blur((6, 6), np.outer([1, 4, 1], [1, 4, 1]) / 36), np.random.default_rng(0)
    blurred = Problem(A, A @ blocks((6, 6)).ravel(), Wavelet((6, 6)))
    assert_solves_the_constrained_model(blurred, name, 0.2)
    assert_solves_the_constrained_model(blurred, name, 0.2, x0=blocks((6, 6)) * 1.3)
    fourier = np.fft.fft(np.eye(24), norm="ortho")[random.permutation(24)[:12]]
    assert_solves_the_constrained_model(Problem(fourier, fourier[:, :3] @ [1, 2j, 1 - 1j]), name, 0.1)


@pytest.mark.parametrize("name", CONSTRAINED)
def test_a_noise_norm_that_no_x_can_meet_is_never_convergence(name):
    result = solve(Problem([[1.0], [1.0]], [1.0, 2.0]), name, noise_norm=0.1, max_iterations=200)
    assert result.status in (Status.STALLED, Status.ITERATION_LIMIT)
    assert result.x == pytest.approx(1.5, abs=1e-3)


@pytest.mark.parametrize("name", CONSTRAINED)
def test_data_within_the_noise_give_zero(name):
    result = solve(small_problem(Identity(30)), name, noise_norm=100.0)
    assert result.status is Status.CONVERGED and not result.x.any()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("l1-ls", {"preconditioner": "never"}),
        ("fpc-as", {"subspace": False}),
        ("fpc-as", {"continuation": False}),
        ("gpsr", {"monotone": True, "continuation": False}),
    ],
    ids=str,
)
def test_each_option_reaches_the_optimum(name, options):
    problem = small_problem(Identity(60), "matrix")
    result = solve(problem, name, tol=1e-8, **options)
    assert result.status is Status.CONVERGED
    assert objective(problem, result.x) == pytest.approx(optimum(problem), rel=2e-8)
    assert result.matvecs != solve(problem, name, tol=1e-8).matvecs


@pytest.mark.parametrize("name", PENALISED + CONSTRAINED)
def test_it_refuses_by_name_and_reports_limits_as_limits(name):
    problem = small_problem(Identity(60), "matrix")
    unsuited = [problem.replace(bounds=(0, None))]
    unsuited += [
        problem.replace(A=aslinearoperator(problem.A.matrix)) if name == "nesta" else small_problem(TotalVariation(9))
    ]
    unsuited += [problem.replace(b=problem.b * 1j), problem.with_c(None)] if name in PENALISED else []
    for each in unsuited:
        with pytest.raises(ValueError, match=f"^{name} (needs|cannot)"):
            solve(each, name, **noise(name))
    if name in CONSTRAINED:
        with pytest.raises(ValueError, match=f"^{name} needs noise_norm"):
            solve(problem, name)
    assert solve(problem, name, max_iterations=2, **noise(name)).status is Status.ITERATION_LIMIT
    assert solve(problem, name, max_seconds=1e-9, **noise(name)).status is Status.TIME_LIMIT
    assert solve(problem, name, tol=1e-300, max_iterations=300, **noise(name)).status is not Status.CONVERGED


@pytest.mark.parametrize("name", PENALISED + CONSTRAINED)
def test_it_needs_nothing_that_a_users_method_lacks(name):
    problem, copy = small_problem(Identity(60)), dataclasses.replace(METHODS[name], name="mine")
    ours, theirs = (solve(problem, method, **noise(name)) for method in (name, copy))
    assert theirs.status is Status.CONVERGED
    np.testing.assert_allclose(theirs.x, ours.x, atol=1e-6)


def test_the_spectra_of_l1_ls_are_those_of_its_papers_hessian_and_preconditioner():
    problem = small_problem(Identity(20), "matrix")
    A = problem.A.matrix * np.linspace(0.3, 3, 20)
    run = iterate(problem.replace(A=A), "l1-ls", spectra=True)
    step = [next(run) for _ in range(6)][-1]
    u, v = np.sqrt(run.system.theta * step.mu).reshape(2, -1)
    x, w = u - v, u + v
    d1, d2 = (np.diag(step.mu * top / (w**2 - x**2) ** 2) for top in (2 * (w**2 + x**2), -4 * w * x))
    H, P = (np.block([[normal + d1, d2], [d2, d1]]) for normal in (A.T @ A, np.diag((A**2).sum(axis=0))))
    np.testing.assert_allclose(step.spectrum.raw, 2 * np.linalg.eigvalsh(H), rtol=1e-8)
    np.testing.assert_allclose(
        step.spectrum.preconditioned, np.sort(np.linalg.eigvals(np.linalg.solve(P, H)).real), rtol=1e-7
    )


def test_lsqr_stops_at_the_normal_residual_asked_for():
    random = np.random.default_rng(0)
    K, rhs = random.normal(size=(60, 25)), random.normal(size=60)
    rough, exact = (lsqr(K.dot, K.T.dot, rhs, atol=atol, max_iterations=99) for atol in (0.1, 1e-11))
    assert 0.01 < np.linalg.norm(K.T @ (K @ rough[0] - rhs)) <= 0.1
    np.testing.assert_allclose(exact[0], np.linalg.lstsq(K, rhs)[0], atol=1e-10)


def test_spgl1_needs_no_more_products_than_the_package_for_as_good_an_answer():
    ratios = []
    for seed, snr in enumerate([None, 60, 40, 30, 20]):
        case = scenario("sparse", signal="gaussian", length=256, noise=snr, seed=seed)
        problem, options = case.problem, {"noise_norm": case.noise_norm, "tol": 1e-8, "max_iterations": 1000}
        x, _, _, info = spgl1.spg_bpdn(problem.A.matrix, problem.b, case.noise_norm)
        steps = list(iterate(problem, "spgl1", **options))
        as_good = next(
            step for step in steps if np.linalg.norm(step.x - steps[-1].x) <= np.linalg.norm(x - steps[-1].x)
        )
        ratios.append(as_good.matvecs / (info["nprodA"] + info["nprodAt"]))
    assert geometric_mean(ratios) <= 1.3


def test_the_ipm_solves_blkheavi_in_about_the_papers_products():
    case = scenario("sparse", signal="blkheavi", noise=None)
    steps = iterate(case.problem.with_c(1e-10), "ipm", tol=1e-12)
    assert next(step for step in steps if np.linalg.norm(step.x - case.truth) < 1e-8).matvecs < 2 * 661
