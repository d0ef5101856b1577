"""What is particular to FISTA, TwIST, TVAL3 and TFOCS."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Framelet, Identity, TotalVariation, Wavelet
from solvers.operators import Blur, PartialWalsh
from solvers.scenarios import scenario
from tests import reference

RIVALS = ["fista", "twist", "tval3", "tfocs"]
SHAPE = (8, 16)


def awkward_problem(operator, W):
    random = np.random.default_rng(1)
    if operator == "gaussian":
        A, c = 30 * random.normal(size=(60, W.size)), 500.0
    elif operator == "blur":
        bell = np.exp(-(np.arange(-3, 4) ** 2) / 3)
        A, c = Blur(SHAPE, np.outer(bell, bell) / bell.sum() ** 2), 2e-3
    else:
        rows = np.r_[0, 1 + random.permutation(W.size - 1)[:59]]
        A, c = PartialWalsh(SHAPE, rows, random.permutation(W.size), signed=False), None
    clean = A @ reference.blocks(SHAPE).ravel()
    problem = Problem(A, clean + 0.01 * clean.std() * random.normal(size=clean.size), W)
    return problem.with_c(c or 0.03 * problem.A.gain)


def iterates(problem, method, count, **options):
    return [step.x.ravel() for step in itertools.islice(iterate(problem, method, **options), count)]


def soft(v, threshold):
    return np.sign(v) * np.maximum(np.abs(v) - threshold, 0)


@pytest.mark.parametrize("operator", ["gaussian", "blur", "walsh"])
@pytest.mark.parametrize("dictionary", [TotalVariation, Wavelet])
def test_defaults_reach_the_optimum_with_an_awkward_operator(operator, dictionary):
    problem = awkward_problem(operator, dictionary(SHAPE))
    optimum = reference.optimum(problem)
    for method in RIVALS:
        result = solve(problem, method)
        error = 1 - optimum / reference.objective(problem, result.x)
        assert result.status is Status.CONVERGED, method
        assert error - 1e-9 <= result.gap <= 1e-4, method


@pytest.mark.parametrize(("method", "most"), [("fista", 300), ("twist", 500), ("tval3", 1200), ("tfocs", 1800)])
def test_the_default_image_converges_in_a_bounded_number_of_steps(method, most):
    assert solve(scenario(size=64).problem, method, max_iterations=most).status is Status.CONVERGED


@pytest.mark.parametrize("method", RIVALS)
def test_the_units_of_a_and_b_change_nothing(method):
    problem = reference.small_problem(TotalVariation(SHAPE), "gaussian")
    scaled = Problem(64 * reference.dense(problem.A), problem.b / 1024, problem.W, problem.c / 16)
    expected = iterates(problem, method, 40)[-1]
    np.testing.assert_allclose(iterates(scaled, method, 40)[-1] * 64 * 1024, expected, atol=1e-8)


@pytest.mark.parametrize("method", RIVALS)
def test_a_warm_start_saves_steps(method):
    problem = reference.small_problem(TotalVariation(SHAPE), "gaussian")
    nearby = solve(problem.with_c(1.01 * problem.c), "fista").x
    assert solve(problem, method, x0=nearby, tol=1e-3).iterations < solve(problem, method, tol=1e-3).iterations


@pytest.mark.parametrize("method", RIVALS)
def test_every_step_is_yielded_but_few_are_measured(method):
    steps = list(iterate(reference.small_problem(Identity(128), "gaussian"), method))
    assert [step.iteration for step in steps] == list(range(1, len(steps) + 1))
    assert 0 < sum(step.criterion is not None for step in steps) <= len(steps) / 10 + 1


def test_an_unreachable_tolerance_stalls():
    result = solve(reference.small_problem(Identity(64)), "fista", tol=1e-300)
    assert result.status is Status.STALLED
    assert result.iterations < 2000


def test_fista_without_restarts_is_the_published_recurrence():
    problem = reference.small_problem(Identity(64))
    A, x, y, t = reference.dense(problem.A), np.zeros(64), np.zeros(64), 1.0
    for ours in iterates(problem, "fista", 15, restart=False, tol=1e-12):
        previous, x = x, soft(y - A.T @ (A @ y - problem.b), problem.c)
        last_t, t = t, (1 + np.sqrt(1 + 4 * t * t)) / 2
        y = x + (last_t - 1) / t * (x - previous)
        np.testing.assert_allclose(ours, x, atol=1e-12)


def test_restarts_speed_fista_up():
    problem = reference.small_problem(Identity(128), "gaussian")
    assert solve(problem, "fista", tol=1e-8).iterations < solve(problem, "fista", tol=1e-8, restart=False).iterations


def test_twist_with_xi_of_one_is_ist():
    problem = reference.small_problem(Identity(64))
    A, x = reference.dense(problem.A), np.zeros(64)
    for ours in iterates(problem, "twist", 15, xi=1.0, tol=1e-12):
        x = soft(x - A.T @ (A @ x - problem.b), problem.c)
        np.testing.assert_allclose(ours, x, atol=1e-12)


def test_twist_never_raises_the_objective_and_beats_ist():
    problem = awkward_problem("blur", Wavelet(SHAPE))
    values = [step.objective for step in iterate(problem, "twist")]
    assert np.diff(values).max() <= 1e-14
    assert solve(problem, "twist", xi=1.0, max_iterations=3 * len(values)).status is Status.ITERATION_LIMIT


@pytest.mark.parametrize("method", ["fista", "twist"])
def test_shrinkage_in_a_redundant_frame_denoises_as_cvxpy_does(method):
    noisy = reference.blocks(SHAPE) + 0.1 * np.random.default_rng(0).normal(size=SHAPE)
    problem = Problem(np.eye(noisy.size), noisy, Framelet(SHAPE), 0.05)
    np.testing.assert_allclose(solve(problem, method, tol=1e-7).x, reference.minimiser(problem), atol=1e-3)


def test_fista_mends_a_limit_on_inner_steps_that_is_too_low():
    problem = scenario(size=16, dictionary="framelet").problem
    result = solve(problem, "fista", denoising_steps=2, max_iterations=1000)
    assert result.status is Status.CONVERGED
    assert result.history.denoising_steps.max() > 2


def test_tval3_doubles_beta_up_to_the_one_asked_for():
    problem = reference.small_problem(TotalVariation(SHAPE))

    def betas(**options):
        return list(dict.fromkeys(step.extras["beta"] for step in iterate(problem, "tval3", beta=256, **options)))

    assert betas() == [16, 32, 64, 128, 256]
    assert betas(continuation=False) == [256]


def test_recentring_removes_the_bias_of_heavy_smoothing():
    problem = reference.small_problem(TotalVariation(SHAPE))
    result = solve(problem, "tfocs", smoothing=100)
    assert reference.objective(problem, result.x) <= reference.optimum(problem) * (1 + 1e-4)


@pytest.mark.parametrize("W", [TotalVariation(SHAPE), Identity(128)], ids=repr)
@pytest.mark.parametrize("epsilon", [0.0, 0.2])
def test_constrained_tfocs_matches_cvxpy_without_c(W, epsilon):
    problem = reference.small_problem(W, "gaussian").with_c(None)
    x = cp.Variable(W.size)
    penalty = cp.sum(cp.norm(cp.vstack([part @ x for part in reference.analysis_matrices(W)]), 2, axis=0))
    misfit = reference.dense(problem.A) @ x - problem.b
    least = cp.Problem(cp.Minimize(penalty), [cp.norm(misfit) <= epsilon if epsilon else misfit == 0]).solve(
        cp.CLARABEL
    )

    result = solve(problem, "tfocs", form="constrained", noise_norm=epsilon)
    x.value = result.x.ravel()
    assert result.status is Status.CONVERGED
    assert result.gap is None
    assert penalty.value == pytest.approx(least, rel=2e-4)
    assert np.linalg.norm(misfit.value) <= epsilon + 1e-4 * max(epsilon, 0.01 * np.linalg.norm(problem.b))


def test_constrained_tfocs_returns_a_flat_image_that_fits():
    A = reference.small_problem(TotalVariation(SHAPE)).A
    problem = Problem(A, A @ np.full(A.shape[1], 0.5) + 1e-3, TotalVariation(SHAPE))
    result = solve(problem, "tfocs", form="constrained", noise_norm=0.1)
    assert result.status is Status.CONVERGED
    assert np.ptp(result.x) == 0
    assert result.x[0, 0] == pytest.approx(0.5, abs=1e-3)


def test_each_form_of_tfocs_names_what_it_lacks():
    problem = reference.small_problem(Identity(16)).with_c(None)
    with pytest.raises(ValueError, match="needs c"):
        solve(problem, "tfocs")
    with pytest.raises(ValueError, match="needs noise_norm"):
        solve(problem, "tfocs", form="constrained")
