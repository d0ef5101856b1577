"""Sums of penalties in the menu, the formula line, a script and a workspace file."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from explorer import Explorer
from explorer.files import open_data
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from explorer.model.formula import formula
from explorer.model.settings import RunSpec
from explorer.saving.problems import is_saveable, write_problem
from solvers import Problem, solve
from solvers.dictionaries import Framelet, Identity, TotalVariation, Wavelet
from solvers.scenarios import scenario
from tests import ROOT
from tests.explorer.exports.test_exports import check_repeats, finished
from tests.explorer.saving.test_built_operators import read

SHAPE = (8, 8)
X = np.random.default_rng(0).standard_normal(64)


def penalty(W, x):
    return np.linalg.norm(W.analyse(x), axis=0).sum()


@pytest.mark.parametrize("family", ["image", "single-pixel", "deblur", "mri", "ct"])
def test_the_balance_weighs_the_wavelets_and_lowers_c(family):
    usual = scenario(family, size=16, dictionary="tv-wavelets").problem
    heavy = scenario(family, size=16, dictionary="tv-wavelets", balance=3, lower=None).problem
    x = np.resize(X, 256)
    for problem, balance in ((usual, 0.5), (heavy, 3)):
        wanted = penalty(TotalVariation((16, 16)), x) + balance * penalty(Wavelet((16, 16), "db4"), x)
        assert penalty(problem.W, x) == pytest.approx(wanted)
    assert heavy.c == pytest.approx(usual.c * (1 + 0.5 / 3) / 2, rel=0.01)
    assert_array_equal(heavy.b, usual.b)


def test_the_balance_reaches_a_file_of_measurements(tmp_path):
    np.savez(tmp_path / "mine.npz", A=np.eye(40, 64), b=X[:40])
    W = open_data(tmp_path / "mine.npz", shape=SHAPE, dictionary="tv-wavelets", balance=2).problem.W
    assert [term.weight for term in W.terms] == [1, 2]


def test_the_balance_leaves_a_problems_own_sum_alone(workspace):
    problem = Problem(np.eye(40, 64), X[:40], TotalVariation(SHAPE) + 0.1 * Identity(SHAPE), c=0.1)
    add_and_select(workspace, "mine", PythonProblem(problem))
    found = workspace.store.scenario(workspace.spec).result()
    assert found.problem.W is problem.W
    assert "·(TV(x) + 0.1·‖x‖₁)" in formula(workspace.spec, found)


@pytest.mark.parametrize("settings", [{}, {"colour": True, "image": "cat"}, {"problem": "mri"}], ids=str)
def test_the_script_repeats_a_run_at_another_balance(workspace, settings):
    run = finished(workspace, RunSpec(size=16, dictionary="tv-wavelets", balance=2, solver="admm", **settings))
    assert run.converged
    assert "·(TV(x) + 2·‖W*x‖₁)" in formula(run.spec, workspace.store.scenario(run.spec).result())
    check_repeats(workspace, run)


@pytest.mark.parametrize(
    "W",
    [
        3 * TotalVariation(SHAPE),
        TotalVariation(SHAPE) + 0.5 * Wavelet(SHAPE, "db4") + 2 * Framelet(SHAPE),
        scenario(size=8, image="cat", colour=True, dictionary="tv-wavelets").problem.W,
    ],
    ids=["multiple", "three", "colour"],
)
def test_a_sum_comes_back(W):
    problem = Problem(np.ones((2, W.size)), [1, 2], W, c=0.1)
    assert is_saveable(problem)
    found = read(write_problem(problem)).W
    x = np.resize(X, W.size)
    assert found.axes == W.axes
    assert_array_equal(found.analyse(x), W.analyse(x))


@pytest.mark.parametrize(("parts", "cause"), [([], "no parts"), ([{"weight": -1}], "weight")])
def test_a_damaged_sum_is_refused(parts, cause):
    document = write_problem(Problem(np.eye(64), X, 2 * TotalVariation(SHAPE), c=0.1))
    document["W"]["parts"] = [document["W"]["parts"][0] | change for change in parts]
    with pytest.raises(ValueError, match=cause):
        read(document)


def test_a_file_of_format_4_holds_the_problems_that_its_runs_solved():
    app = Explorer(size=8)
    app.open(ROOT / "tests/fixtures/format-4.cswork")
    from_menu, own = (app._workspace.store.scenario(run.spec).result().problem for run in app.runs)
    assert [term.weight for term in from_menu.W.terms] == [1, 2]
    assert np.count_nonzero(own.weights) < own.b.size
    for run, problem in zip(app.runs, (from_menu, own), strict=True):
        assert problem.objective(run.x) == pytest.approx(run.last.objective, rel=1e-5)
        assert solve(problem).objective == pytest.approx(run.last.objective, rel=1e-3)
