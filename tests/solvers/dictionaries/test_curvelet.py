import numpy as np
import pytest

from solvers import Problem, solve
from solvers.dictionaries import Curvelet, Wavelet
from solvers.scenarios import scenario
from tests.reference import adjoint_error, objective, optimum, small_problem


@pytest.mark.parametrize("scales", [2, None, 5])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (5, 4), (30, 22), (33, 47)])
def test_it_is_a_tight_frame_for_any_shape(shape, scales):
    W = Curvelet(shape, scales)
    x = np.random.default_rng(0).normal(size=W.size)
    assert adjoint_error(W.analyse, W.synthesise, W.size) < 1e-13
    np.testing.assert_allclose(W.synthesise(W.analyse(x)), x, atol=1e-12)


def test_a_slanting_ridge_is_sparser_than_in_wavelets():
    y, x = np.mgrid[:64, :64] - 32
    ridge = (np.exp(-((x - 0.6 * y) ** 2) / 2 - (x**2 + y**2) / 200)).ravel()

    def kept_by_a_hundred(W):
        return np.sort((W.analyse(ridge) ** 2).sum(axis=0))[-100:].sum() / (ridge @ ridge)

    assert kept_by_a_hundred(Curvelet((64, 64))) > kept_by_a_hundred(Wavelet((64, 64), "haar"))


@pytest.mark.parametrize("method", ["auto", "pdncg"])
def test_a_problem_in_curvelets_reaches_cvxpys_optimum(method):
    problem = small_problem(Curvelet((7, 8), 2))
    result = solve(problem, method)
    assert result.status == "converged"
    assert 1 - optimum(problem) / objective(problem, result.x) <= result.gap <= 2e-4


@pytest.mark.parametrize("settings", [{"problem": "mri"}, {"image": "cat", "colour": True}])
def test_the_menus_curvelets_take_complex_and_colour_images(settings):
    case = scenario(**settings, size=24, dictionary="curvelet")
    assert case.score(solve(case.problem, max_iterations=20).x) > case.score(case.first_guess)


def test_a_vector_is_refused_by_name():
    with pytest.raises(ValueError, match="Curvelets are for an image"):
        Problem(np.eye(8), np.ones(8), Curvelet(8), c=1.0)
