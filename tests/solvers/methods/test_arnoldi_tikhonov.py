"""Arnoldi-Tikhonov: the projected problem, the discrepancy rule, and what each variant gains."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.sparse.linalg import gmres

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Framelet, Identity, TotalVariation, Wavelet
from solvers.linalg.arnoldi import Arnoldi, ProjectedTikhonov
from solvers.operators import Blur
from tests import reference

METHOD = "arnoldi-tikhonov"
SHAPE = (24, 32)
VARIANTS = [{"variant": "plain"}, {"variant": "flexible"}, {"variant": "restarted"}, {"nonnegative": True}]


def stars(shape=SHAPE):
    random = np.random.default_rng(3)
    return random.uniform(0.3, 1, shape) * (random.random(shape) < 0.015)


def blurred(truth, dictionary):
    """A problem with a Gaussian blur and 1 % noise, and the norm of that noise."""
    bell = np.exp(-(np.arange(-4, 5) ** 2) / 4)
    A = Blur(truth.shape, np.outer(bell, bell) / bell.sum() ** 2)
    clean, noise = A @ truth.ravel(), np.random.default_rng(0).normal(size=truth.size)
    noise_norm = 0.01 * np.linalg.norm(clean)
    return Problem(A, clean + noise * noise_norm / np.linalg.norm(noise), dictionary(truth.shape)), noise_norm


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def misfit(problem, x):
    return np.linalg.norm(problem.A @ x.ravel() - problem.b)


def test_the_projected_problem_is_tikhonov_on_the_subspace():
    random = np.random.default_rng(0)
    A, L, r, start = random.normal(size=(20, 20)), random.normal(size=(30, 20)), *random.normal(size=(2, 20))
    Z = random.normal(size=(20, 5))
    arnoldi = Arnoldi(lambda z: A @ z, r)
    for z in Z.T:
        arnoldi.extend(z)
    projected = ProjectedTikhonov(arnoldi, (L @ Z).T @ L @ Z, (L @ Z).T @ L @ start)
    y = np.linalg.lstsq(np.vstack([A @ Z, 2 * L @ Z]), np.r_[r, -2 * L @ start], rcond=None)[0]
    np.testing.assert_allclose(projected.solution(4.0), y, atol=1e-8)
    assert projected.residual(4.0) == pytest.approx(np.linalg.norm(r - A @ Z @ y))
    assert projected.root(projected.residual(4.0), 1e-8, 1e8) == pytest.approx(4.0)


def test_lambda_follows_the_secant_update():
    problem, noise_norm = blurred(stars(), Identity)
    steps = list(iterate(problem, METHOD, noise_norm=noise_norm, variant="plain"))
    unregularised = iterate(problem, METHOD, fixed_lambda=0, variant="plain")
    assert len(steps) > 5
    for step, following, bare in zip(steps, steps[1:-1], unregularised, strict=False):
        least = misfit(problem, bare.x)
        factor = abs(1.01 * noise_norm - least) / (misfit(problem, step.x) - least)
        assert following.extras["lambda"] == pytest.approx(factor * step.extras["lambda"], rel=1e-6)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_it_stops_at_the_discrepancy_level(options):
    problem, noise_norm = blurred(stars(), Identity)
    run = iterate(problem, METHOD, noise_norm=noise_norm, **options)
    for step in run:
        assert step.extras["residual"] == pytest.approx(misfit(problem, step.x), rel=1e-6)
        assert step.x.min() >= 0 or "nonnegative" not in options
    assert run.result.status is Status.CONVERGED
    assert run.result.gap is None
    assert misfit(problem, run.result.x) == pytest.approx(1.01 * noise_norm, rel=2e-4)


def test_flexible_beats_plain_on_a_star_field_and_non_negative_restarts_beat_both():
    problem, noise_norm = blurred(truth := stars(), Identity)
    plain, automatic, nonnegative = (
        error(solve(problem, METHOD, noise_norm=noise_norm, **options).x, truth)
        for options in ({"variant": "plain"}, {}, {"nonnegative": True})
    )
    assert automatic < 0.9 * plain
    assert nonnegative < 0.5 * automatic


@pytest.mark.parametrize("nonnegative", [False, True])
def test_tv_restarts_beat_plain_on_a_piecewise_constant_image(nonnegative):
    problem, noise_norm = blurred(truth := reference.blocks(SHAPE), TotalVariation)
    plain = solve(problem, METHOD, noise_norm=noise_norm, variant="plain")
    restarted = solve(problem, METHOD, noise_norm=noise_norm, nonnegative=nonnegative)
    assert restarted.status is Status.CONVERGED
    assert error(restarted.x, truth) < 0.5 * error(plain.x, truth)


@pytest.mark.parametrize("dictionary", [TotalVariation, Wavelet, Framelet])
def test_restarts_at_a_fixed_lambda_come_near_the_optimum_for_that_c(dictionary):
    problem = blurred(reference.blocks((10, 12)), dictionary)[0].with_c(2e-3)
    result = solve(problem, METHOD, variant="restarted", fixed_lambda=problem.c, basis_size=10)
    assert result.status is Status.CONVERGED
    assert result.objective <= 1.02 * reference.optimum(problem)


def test_lambda_of_zero_is_gmres():
    problem, _ = blurred(stars(), Identity)
    ours = solve(problem, METHOD, variant="plain", fixed_lambda=0, max_iterations=12, basis_size=6)
    theirs, _ = gmres(problem.A, problem.b, restart=6, maxiter=2)
    assert ours.status is Status.ITERATION_LIMIT
    np.testing.assert_allclose(ours.x.ravel(), theirs, atol=1e-8)


def test_gmres_semi_converges_past_the_noise_level_and_the_secant_update_does_not():
    problem, noise_norm = blurred(truth := reference.blocks(SHAPE), Identity)

    def errors(**options):
        run = iterate(problem, METHOD, variant="plain", noise_norm=noise_norm, stop_at_noise=False, **options)
        return [error(step.x, truth) for step in itertools.islice(run, 50)]

    bare, steered = errors(fixed_lambda=0), errors()
    assert bare[0] > min(bare) < 0.1 * bare[-1]
    assert steered[-1] < 1.2 * min(bare)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_units_of_a_and_b_change_nothing(options):
    problem, noise_norm = blurred(stars((12, 16)), Identity)
    A, options = reference.dense(problem.A), {**options, "max_iterations": 60}
    usual = solve(Problem(A, problem.b, problem.W), METHOD, noise_norm=noise_norm, **options)
    scaled = solve(Problem(64 * A, problem.b / 1024, problem.W), METHOD, noise_norm=noise_norm / 1024, **options)
    np.testing.assert_allclose(scaled.x * 64 * 1024, usual.x, atol=1e-6)


def test_a_warm_start_is_used():
    problem, noise_norm = blurred(reference.blocks(SHAPE), TotalVariation)
    cold = solve(problem, METHOD, noise_norm=noise_norm)
    warm = solve(problem, METHOD, noise_norm=noise_norm, x0=cold.x)
    assert warm.status is Status.CONVERGED
    assert warm.iterations < cold.iterations / 3
    np.testing.assert_array_equal(solve(problem, METHOD, noise_norm=noise_norm, x0=cold.x, variant="plain").x, cold.x)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_an_exhausted_krylov_space_and_data_below_the_noise_are_handled(options):
    problem = Problem(2 * np.eye(5), np.arange(5.0))
    result = solve(problem, METHOD, noise_norm=0.1, **options)
    assert result.status is Status.CONVERGED
    assert misfit(problem, result.x) == pytest.approx(0.101, rel=1e-3)
    assert not solve(problem, METHOD, noise_norm=100, **options).x.any()


def test_a_level_out_of_reach_is_a_stall():
    problem, noise_norm = blurred(stars() - 0.1, Identity)
    result = solve(problem, METHOD, noise_norm=noise_norm, nonnegative=True)
    assert result.status is Status.STALLED
    assert "noise_norm" in result.message


def test_memory_is_bounded_by_the_basis():
    problem, _ = blurred(stars((128, 128)), Identity)
    options = {"variant": "plain", "fixed_lambda": 0, "basis_size": 10}
    solve(problem, METHOD, max_iterations=12, **options)  # compiles the kernels
    tracemalloc.start()
    result = solve(problem, METHOD, max_iterations=100, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.iterations == 100
    assert peak < 50 * problem.b.nbytes


def test_bad_input_is_refused_by_name():
    problem, _ = blurred(stars(), TotalVariation)
    with pytest.raises(ValueError, match="square"):
        solve(reference.small_problem(Identity(16)), METHOD, noise_norm=0.1)
    with pytest.raises(ValueError, match="noise_norm"):
        solve(problem, METHOD)
    with pytest.raises(ValueError, match="orthogonal"):
        solve(problem, METHOD, noise_norm=0.1, variant="flexible")
