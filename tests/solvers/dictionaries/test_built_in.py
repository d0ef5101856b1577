"""Every dictionary against its declarations, and against its definition."""

import pickle
from functools import partial

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from solvers.dictionaries import Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from tests.definitions import analysis_matrices, matrix_of
from tests.reference import adjoint_error, objective, small_problem

VECTORS = [(1, 9), (6, 1), (13,), (16,), (37,), (1, 1)]
SHAPES = [(7, 5), (4, 8), (3, 10), *VECTORS]
DICTIONARIES = {
    "identity": Identity,
    "tv": TotalVariation,
    "haar": Wavelet,
    "db4": partial(Wavelet, wavelet="db4"),
    "coif2-deep": partial(Wavelet, wavelet="coif2", levels=9),
    "framelet": Framelet,
    "framelet-deep": partial(Framelet, levels=3),
    "gabor": GaborFrame,
}


def analysis_matrix(W):
    return matrix_of(W.analyse, W.size)


def assert_matches_the_definition(W):
    assert_allclose(analysis_matrix(W), np.vstack([part.toarray() for part in analysis_matrices(W)]), atol=1e-13)


@pytest.fixture(params=DICTIONARIES)
def dictionaries(request):
    return [DICTIONARIES[request.param](shape) for shape in (VECTORS if request.param == "gabor" else SHAPES)]


def test_adjoint(dictionaries):
    for W in dictionaries:
        assert adjoint_error(W.analyse, W.synthesise, W.size) < 1e-14


def test_declarations_are_true(dictionaries):
    for W in dictionaries:
        matrix, identity = analysis_matrix(W), np.eye(W.size)
        gram = matrix.T @ matrix
        assert np.linalg.norm(matrix, 2) <= W.norm * (1 + 1e-12)
        assert W.tight == np.allclose(gram, identity, rtol=0, atol=1e-13)
        assert W.orthogonal == (W.tight and len(matrix) == W.size)
        if W.null_vector is not None:
            assert_allclose(matrix @ W.null_vector, 0, atol=1e-14)
        r = gram @ np.random.default_rng(0).normal(size=W.size)
        for shift in (0.0, 0.3):
            assert_allclose(W.solve_gram(r, shift), np.linalg.pinv(gram + shift * identity, 1e-10) @ r, atol=1e-11)


def test_preconditioning_solves_with_the_weighted_gram_matrix(dictionaries):
    random = np.random.default_rng(0)
    for W in dictionaries:
        matrix, r = analysis_matrix(W), random.normal(size=W.size)
        members, groups = W.analyse(r).shape
        invert = W.preconditioning(1 if W.inverts_exactly else 100)
        for rho in (0.5, 0.02):
            weights = random.uniform(1, 9, (2 * members - 1, groups))
            blocks = np.diag(weights[0])
            if members == 2:
                weights[1] = random.uniform(-1, 1, groups)
                first, mixed, second = map(np.diag, weights)
                blocks = np.block([[first, mixed], [mixed, second]])
            weighted = matrix.T @ blocks @ matrix
            assert_allclose(W.apply_weighted(r, weights), weighted @ r, atol=1e-11)
            assert_allclose(invert(weights, rho)(r), np.linalg.solve(weighted + rho * np.eye(W.size), r), atol=1e-9)


def test_transforms_leave_their_input_alone_and_keep_single_precision(dictionaries):
    for W in dictionaries:
        given = np.random.default_rng(0).normal(size=W.size).astype(np.float32)
        for transform in (W.analyse, W.synthesise):
            before = given.copy()
            result = transform(given)
            assert (given == before).all()
            assert not np.shares_memory(result, given)
            assert result.dtype == np.float32 or not W.keeps_single
            assert_allclose(result, transform(given.astype(np.float64)), atol=1e-5)
            given = result


def test_dictionaries_pickle(dictionaries):
    for W in dictionaries:
        assert (analysis_matrix(pickle.loads(pickle.dumps(W))) == analysis_matrix(W)).all()


def test_analysis_matches_the_definition(dictionaries):
    for W in dictionaries:
        assert_matches_the_definition(W)


@pytest.mark.parametrize(
    "W", [GaborFrame(24, (4, 12)), GaborFrame(10, (6, 20)), Wavelet((13, 22), "sym4", 3)], ids=repr
)
def test_other_parameters_match_the_definition(W):
    assert_matches_the_definition(W)


def test_the_reference_objective_exposes_a_fault_in_the_transforms(dictionaries, monkeypatch):
    W = dictionaries[0]
    problem, x = small_problem(W), np.random.default_rng(1).normal(size=W.size)
    right = problem.objective(x)
    for owner, name in ((W, "analyse"), (problem.A, "apply")):
        correct = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda x, correct=correct: 1.1 * correct(x))
        assert objective(problem, x) == pytest.approx(right, rel=1e-12)
        assert problem.objective(x) != pytest.approx(right, rel=1e-4)


@pytest.mark.parametrize("name", ["haar", "db4", "sym4"])
@pytest.mark.parametrize("shape", [(32, 48), (64,)])
def test_wavelets_match_pywavelets_on_even_sides(name, shape):
    x = np.random.default_rng(0).normal(size=shape)
    expected, _ = pywt.coeffs_to_array(pywt.wavedecn(x, name, "periodization", level=2))
    assert_allclose(Wavelet(shape, name, 2).analyse(x.ravel()).reshape(shape), expected, atol=1e-12)


def test_wavelets_stay_sparse_on_odd_sides():
    assert np.count_nonzero(np.abs(Wavelet((45, 27)).analyse(np.ones(45 * 27))) > 1e-12) < 45


def test_the_gabor_frame_has_six_windows_by_default():
    assert GaborFrame(2**13).windows == (256, 512, 1024, 2048, 4096, 8192)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wavelet(8, "bior2.2"), "not orthogonal"),
        (lambda: Wavelet(8, "dmey"), "not orthogonal"),
        (lambda: Wavelet(8, "harr"), "Did you mean 'haar'"),
        (lambda: Wavelet(8, 4), "wavelet must be a name"),
        (lambda: Wavelet(8, levels=0), "levels must be"),
        (lambda: Framelet(8, levels=1.5), "levels must be"),
        (lambda: Framelet((2, 2, 2)), "shape must be"),
        (lambda: GaborFrame((4, 4)), "for vectors"),
        (lambda: GaborFrame(16, [5]), "even lengths"),
        (lambda: GaborFrame(16, []), "even lengths"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
