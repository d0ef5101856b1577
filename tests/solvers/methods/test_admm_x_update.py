"""ADMM's step in x: exact where a transform diagonalises A, and linearised where a filter bounds AᵀA."""

import numpy as np
import pytest
from scipy import fft, sparse
from scipy.sparse.linalg import aslinearoperator

from solvers import Problem, Status, solve
from solvers.dictionaries import Framelet, TotalVariation, Wavelet
from solvers.operators import Blur, PartialDCT, Radon
from solvers.operators.majorant import probed_majorant
from solvers.scenarios import scenario
from tests import reference

LOPSIDED = np.array([[0.1, 0.3], [0.05, 0.4], [0.0, 0.15]])
BELL = np.outer([1, 2, 1], [1, 4, 1]) / 24
OPERATORS = {
    "dct": lambda shape: PartialDCT(shape, np.arange(0, shape[0] * shape[1], 3)[::-1]),
    "periodic": lambda shape: Blur(shape, LOPSIDED),
    "reflective": lambda shape: Blur(shape, BELL, "reflective"),
}
SHAPES = [(9, 12), (8, 7), (1, 14), (11, 1)]


def noisy(A, W, c=0.02):
    b = A @ reference.blocks(W.shape).ravel() + 0.02 * np.random.default_rng(0).normal(size=A.shape[0])
    return Problem(A, b, W, c)


def assert_solved(problem, method="admm"):
    result, optimum = solve(problem, method, tol=1e-6), reference.optimum(problem)
    assert result.status is Status.CONVERGED
    assert 1 - optimum / reference.objective(problem, result.x) <= result.gap + 1e-12 and result.gap <= 1e-6


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", OPERATORS)
def test_the_declared_form_is_the_operator(name, shape):
    A, x = OPERATORS[name](shape), np.random.default_rng(1).normal(size=shape).ravel()
    form = A.diagonal
    assert form.data(form.response * form.modes(x)) == pytest.approx(A @ x)
    assert form.signal(form.response.conj() * form.data_modes(A @ x)) == pytest.approx(A.T @ (A @ x))


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dictionary", [TotalVariation, Wavelet, Framelet])
@pytest.mark.parametrize("name", OPERATORS)
def test_it_reaches_the_optimum(name, dictionary, shape):
    assert_solved(noisy(OPERATORS[name](shape), dictionary(shape)))


def test_a_transform_of_another_grid_is_not_mistaken_for_the_images():
    assert_solved(noisy(OPERATORS["dct"]((12, 9)), TotalVariation((9, 12))))


@pytest.mark.parametrize("A", [PartialDCT((8, 7), np.arange(1, 56, 2)), Blur((8, 7), [[0.1, 0.2, -0.3]])])
def test_a_mean_that_nothing_sees_stays_put(A):
    with pytest.warns(UserWarning, match="mean is lost"):
        problem = noisy(A, TotalVariation((8, 7)))
    assert_solved(problem)
    assert abs(solve(problem).x.mean()) < 1e-3


@pytest.mark.parametrize("gain", [1e-25, 1e25])
def test_a_blur_in_extreme_units_gives_the_same_picture(gain):
    usual = noisy(Blur((8, 7), LOPSIDED), TotalVariation((8, 7)))
    scaled = Problem(Blur((8, 7), gain * LOPSIDED), gain * usual.b, usual.W, gain**2 * usual.c)
    assert solve(scaled, tol=1e-6).x == pytest.approx(solve(usual, tol=1e-6).x, abs=1e-3)


@pytest.mark.slow
def test_unmeasured_low_frequencies_do_not_slow_it():
    problem = scenario(pattern="uniform").problem
    disguised = Problem(aslinearoperator(problem.A.to_dense()), problem.b, problem.W, problem.c)
    result = solve(problem)
    assert "diagonalises" in result.message and 3 * result.iterations < solve(disguised).iterations


def bare_ct(shape):
    """CT as a matrix that says nothing of what it is."""
    return sparse.csr_array(Radon(shape, np.arange(0, 180, 20)).to_dense())


@pytest.mark.parametrize("shape", [(16, 16), (12, 19)])
def test_a_probed_filter_bounds_the_normal_matrix_and_is_no_larger_than_it_must_be(shape):
    matrix = bare_ct(shape)
    filter_ = probed_majorant(noisy(matrix, TotalVariation(shape)).A, shape).ravel()
    in_modes = fft.dctn(matrix.toarray().reshape(-1, *shape), axes=(1, 2), norm="ortho").reshape(-1, filter_.size)
    assert 0.85 < np.linalg.norm(in_modes / np.sqrt(filter_), 2) ** 2 <= 1
    assert filter_[0] > 5 * filter_[-1]


def test_no_filter_is_offered_for_a_matrix_unlike_a_convolution():
    weights = sparse.diags_array(np.where(np.arange(256) % 64, 1.0, 0.0) + 30 * np.eye(256)[5]).tocsr()
    weights += sparse.csr_array(3 * np.outer(*2 * [np.random.default_rng(0).choice([-1.0, 1.0], 256)]))
    assert probed_majorant(noisy(weights, TotalVariation((16, 16))).A, (16, 16)) is None


def test_ct_known_only_by_its_products_gets_the_linearised_step():
    problem = noisy(aslinearoperator(bare_ct((12, 12))), TotalVariation((12, 12)), c=0.2)
    assert "linearised" in solve(problem).message
    assert_solved(problem)
