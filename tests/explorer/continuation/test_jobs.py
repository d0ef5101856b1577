import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import minimize

from explorer.continuation.hardness_map import Side, places_to_map
from explorer.continuation.jobs import cold_start_job, hardness, smoothed_objective
from explorer.model.stages import stages_of
from explorer.workers.solve_jobs import SolveCall, record
from solvers import iterate
from solvers.scenarios import scenario

OPTIONS = {"rho": 0.5, "precondition_with": "paper", "inner_iterations": 10}


class Channel:
    def __init__(self):
        self.sent = []

    def wait(self, position=0):
        pass

    def send(self, message, position=None):
        self.sent.append(message)


def dense_hardness(problem, mu):
    """From the Hessian at the minimiser that SciPy finds, with dense matrices."""
    size, c = problem.W.size, problem.c
    A = problem.A @ np.eye(size)
    W = np.stack([problem.W.analyse(column) for column in np.eye(size)], axis=-1)

    def lengths(x):
        return np.sqrt(mu**2 + ((W @ x) ** 2).sum(axis=0))

    def gradient(x):
        return c * np.einsum("kij,ki->j", W, W @ x / lengths(x)) + A.T @ (A @ x - problem.b)

    def penalty_hessian(x):
        along = np.einsum("kij,ki->ij", W, W @ x)
        return c * (np.einsum("kij,i,kil->jl", W, 1 / lengths(x), W) - along.T @ (along / lengths(x)[:, None] ** 3))

    x = minimize(
        lambda x: c * lengths(x).sum() + np.sum((A @ x - problem.b) ** 2) / 2,
        np.zeros(size),
        jac=gradient,
        hess=lambda x: penalty_hessian(x) + A.T @ A,
        method="trust-exact",
        options={"gtol": 1e-10},
    ).x
    B, N = penalty_hessian(x) + A.T @ A, penalty_hessian(x) + 0.5 * np.eye(size)
    return [values[-1] / values[0] for values in (eigh(B, eigvals_only=True), eigh(B, N, eigvals_only=True))]


@pytest.mark.parametrize(("c", "mu"), [(0.01, 0.1), (0.01, 1e-3), (0.003, 1e-4), (30.0, 1e-2)])
def test_hardness_is_the_condition_number_at_the_answer(c, mu):
    problem = scenario(size=8, image="camera", ratio=0.5).problem.with_c(c)
    assert hardness(Channel(), problem, mu, OPTIONS) == pytest.approx(dense_hardness(problem, mu), rel=0.1)


def test_a_problem_that_is_not_solved_has_no_hardness(monkeypatch):
    monkeypatch.setattr("explorer.continuation.jobs._CELL_SECONDS", 1e-12)
    assert hardness(Channel(), scenario(size=16).problem, 1e-6, OPTIONS) is None


def test_the_map_fills_from_coarse_to_fine_and_is_bounded():
    c_side, mu_side = Side.covering([1e-3, 0.3]), Side.covering([1e-6, 0.3])
    places = places_to_map(c_side, mu_side, 64**2)
    assert len(set(places)) == len(places) == 6 * 12
    np.testing.assert_allclose(places[:3], [(1e-2, 1e-2), (1e-2, 1e-4), (1e-2, 1e-6)])
    assert places_to_map(c_side, mu_side, 256**2) == places[:18]
    assert places_to_map(c_side, mu_side, 512**2) == []
    assert len(Side.covering([1e-120, 1]).every(1)) <= 17


def run_with_stages(setup, **options):
    run = iterate(setup.problem, "pdncg", **options)
    steps, records = zip(*((step, record(step, run.cg_iterations, setup)) for step in run), strict=True)
    return steps, stages_of(records)


def test_a_cold_start_is_solved_exactly_as_far_as_the_warm_one():
    setup = scenario(size=16)
    problem, channel = setup.problem, Channel()
    steps, stages = run_with_stages(setup, preconditioner="never")
    cold_start_job(channel, 1, SolveCall(problem, "pdncg", {"preconditioner": "never"}), stages, 1e9)
    assert [index for index, _ in channel.sent] == [stage.index for stage in stages[1:]]

    stage, cold = stages[2], channel.sent[1][1]
    goal = smoothed_objective(problem, steps[stage.last - 1].x, stage.c, stage.mu)
    options = {"mu": stage.mu, "continuation": False, "preconditioner": "never", "max_iterations": cold.newton_steps}
    direct = list(iterate(problem.with_c(stage.c), "pdncg", **options))
    before, after = (smoothed_objective(problem, step.x, stage.c, stage.mu) for step in direct[-2:])
    assert cold.arrived and before > goal >= after
    assert cold.cg_iterations == sum(step.cg_iterations for step in direct) > stage.cg_iterations


def test_a_cold_start_that_is_cut_off_says_so():
    setup, channel = scenario(size=16), Channel()
    cold_start_job(channel, 0, SolveCall(setup.problem, "pdncg", {}), run_with_stages(setup)[1][-1:], 1e-12)
    assert not channel.sent[0][1].arrived


def test_the_smoothed_objective_holds_for_a_complex_signal():
    problem = scenario("mri", size=8).problem
    x = np.random.default_rng(0).standard_normal((8, 8)) * (1 + 2j)
    assert smoothed_objective(problem, x, problem.c, 1e-12) == pytest.approx(problem.objective(x), rel=1e-5)
