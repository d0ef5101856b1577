"""The error curve, against CVXPY's optimum."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from solvers import Problem, solve
from solvers.scenarios import scenario
from tests import reference


def finished(workspace, **settings):
    workspace.configure(**settings)
    run = workspace.enqueue(workspace.spec, spectra=False)
    workspace.wait()
    return run


def searched(workspace, run):
    workspace.bound_search.follow([run])
    workspace.wait()
    return run


def test_the_curve_is_the_true_error_where_the_methods_own_gap_is_far_above_it(workspace):
    run = searched(workspace, finished(workspace, size=16, seed=5, max_iterations=16))
    problem = scenario(size=16, seed=5).problem
    true = 1 - reference.optimum(problem) / run.values("objective")
    assert (true - 1e-8 <= run.values("error")).all() and (run.values("error") <= true + 1e-6).all()
    assert (run.values("gap") / true).max() > 3

    # A later run is drawn against the same bound, and its solver knows nothing of it.
    later, alone = finished(workspace, solver="admm", max_iterations=None), solve(problem, "admm")
    assert later.bound is run.bound and (later.iterations, later.last.matvecs) == (alone.iterations, alone.matvecs)
    assert np.isclose(later.last.gap, alone.gap) and later.values("error")[-1] < later.last.gap
    assert finished(workspace, c=0.1).bound is not run.bound


def test_a_users_operator_that_has_changed_lends_no_bound_to_an_earlier_run(workspace):
    matrix, b = np.random.default_rng(0).normal(size=(8, 20)), np.arange(8.0)
    operator = LinearOperator(matrix.shape, lambda x: matrix @ x, lambda y: matrix.T @ y)
    add_and_select(workspace, "mine", PythonProblem(Problem(operator, b, c=0.5)))
    best = reference.optimum_of(matrix, b, [np.eye(20)], 0.5)
    first, second = (finished(workspace, solver="fista", max_iterations=5) for _ in range(2))
    assert best * (1 - 1e-5) < searched(workspace, first).bound.value <= best * (1 + 1e-8)
    matrix /= 2  # which raises the optimum
    third = finished(workspace, max_iterations=None)
    assert searched(workspace, second).bound.value <= best < third.bound.value
