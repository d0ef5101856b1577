"""Every operator against a dense matrix built from its definition."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

from solvers.operators import BlockDiagonal, Blur, PartialDCT, PartialWalsh
from solvers.operators.block_diagonal import random_signs
from solvers.operators.sampling import random_rows
from solvers.operators.user_defined import as_operator
from solvers.operators.wrapper import ProductCounter
from tests.definitions import blur_matrix, dct_matrix, dense, sampled, walsh_matrix
from tests.reference import adjoint_error

SHAPES = [(7, 5), (4, 8), (3, 10), (1, 9), (6, 1), (13,), (16,), (1, 1)]


def randomly_sampled(full, random, shuffle, constant=True):
    """Rows in no order, a permutation, and what they make of the full transform."""
    n = len(full)
    rows = random.permutation(random_rows(n, (n + 1) // 2, random, constant=constant))
    permutation = random.permutation(n) if shuffle else None
    return rows, permutation, sampled(full, rows, permutation)


def dct(shape, random, shuffle):
    rows, permutation, matrix = randomly_sampled(dct_matrix(shape), random, shuffle)
    return PartialDCT(shape, rows, permutation), matrix


def walsh(shape, random, signed, shuffle=True, constant=True):
    rows, permutation, matrix = randomly_sampled(walsh_matrix(np.prod(shape), signed), random, shuffle, constant)
    return PartialWalsh(shape, rows, permutation, signed=signed), matrix


def blur(shape, random, boundary, symmetric):
    psf = random.random((3, 5)[-len(shape) :] if symmetric else (4, 3)[-len(shape) :])
    for axis in range(psf.ndim * symmetric):
        psf = psf + np.flip(psf, axis)
    psf /= psf.sum()
    return Blur(shape, psf, boundary), blur_matrix(shape, psf, boundary)


def blocks(shape, random):
    parts = [random.normal(size=(2, shape[0])), random.normal(size=(3, shape[-1]))]
    return BlockDiagonal(parts), linalg.block_diag(*parts)


def foreign(shape, random, wrap, height=4):
    matrix = random.normal(size=(height, np.prod(shape)))
    return as_operator(wrap(matrix)), matrix


def orthonormal_matrix(shape, random):
    matrix = dct(shape, random, shuffle=True)[1]
    return as_operator(matrix), matrix


def counted(shape, random):
    A, matrix = walsh(shape, random, signed=False)
    return ProductCounter(A), matrix


OPERATORS = {
    "dct": partial(dct, shuffle=False),
    "dct-permuted": partial(dct, shuffle=True),
    "walsh-signed": partial(walsh, signed=True),
    "walsh-signed-in-order": partial(walsh, signed=True, shuffle=False),
    "walsh-binary": partial(walsh, signed=False),
    "walsh-binary-no-constant": partial(walsh, signed=False, constant=False),
    "blur-periodic": partial(blur, boundary="periodic", symmetric=False),
    "blur-reflective": partial(blur, boundary="reflective", symmetric=False),
    "blur-reflective-symmetric": partial(blur, boundary="reflective", symmetric=True),
    "block-diagonal": blocks,
    "array": partial(foreign, wrap=np.asarray),
    "array-tall": partial(foreign, wrap=np.asarray, height=40),
    "array-orthonormal": orthonormal_matrix,
    "sparse": partial(foreign, wrap=sparse.csr_array),
    "linear-operator": partial(foreign, wrap=aslinearoperator),
    "counted": counted,
}


@pytest.fixture(params=OPERATORS)
def cases(request):
    return [OPERATORS[request.param](shape, np.random.default_rng(1)) for shape in SHAPES]


def test_adjoint(cases):
    for A, _ in cases:
        assert adjoint_error(A.apply, A.apply_transpose, A.shape[1]) < 1e-14
        assert adjoint_error(A.dot, A.T.dot, A.shape[1]) < 1e-14


def test_products_match_the_definition(cases):
    for A, matrix in cases:
        assert_allclose(A @ np.eye(A.shape[1]), matrix, atol=1e-13)
        assert_allclose(A.to_dense(), matrix, atol=1e-13)
        assert_allclose(dense(A), matrix, atol=1e-13)
        assert_allclose(A.dense_normal, matrix.T @ matrix, atol=1e-12)


def test_declarations_are_true(cases):
    for A, matrix in cases:
        gram, identity, norm = matrix @ matrix.T, np.eye(len(matrix)), np.linalg.norm(matrix, 2)
        assert norm * (1 - 1e-12) <= A.norm <= norm * 1.0101
        if A.orthonormal_rows:
            assert_allclose(gram, identity, atol=1e-13)
        y = np.random.default_rng(2).normal(size=len(matrix))
        for shift in (1e-4, 0.7, 300.0) if A.solves_gram else ():
            assert_allclose(A.solve_gram(y, shift), np.linalg.solve(gram + shift * identity, y), rtol=1e-7)


def test_products_leave_their_input_alone_and_keep_single_precision(cases):
    for A, matrix in cases:
        for product, expected in ((A.apply, matrix), (A.apply_transpose, matrix.T)):
            for dtype in (np.float64, np.float32):
                given = np.arange(expected.shape[1], dtype=dtype)
                result = product(given)
                assert not np.shares_memory(result, given)
                assert_allclose(result, expected @ given, atol=1e-4)
                assert (given == np.arange(given.size)).all()
                assert result.dtype == dtype or not A.keeps_single


def test_operators_pickle(cases):
    for A, matrix in cases:
        assert_allclose(pickle.loads(pickle.dumps(A)).to_dense(), matrix, atol=1e-13)


@pytest.mark.parametrize(
    "name", ["walsh-signed", "walsh-binary", "walsh-binary-no-constant", "blur-periodic", "block-diagonal"]
)
def test_known_norms_and_gains_are_exact(name):
    A, matrix = OPERATORS[name]((4, 8), np.random.default_rng(0))
    assert A.solves_gram
    assert A.orthonormal_rows == (name == "walsh-signed")
    assert A.norm == pytest.approx(np.linalg.norm(matrix, 2), rel=1e-12)
    assert A.gain == pytest.approx(np.sum(matrix**2) / len(matrix), rel=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["blur-periodic", "blur-reflective-symmetric"])
def test_singular_values_of_a_blur(name, shape):
    A, matrix = OPERATORS[name](shape, np.random.default_rng(0))
    assert_allclose(A.singular_values, linalg.svdvals(matrix), atol=1e-13)


def test_a_lopsided_mirrored_blur_declares_nothing():
    A = Blur((6, 7), np.eye(3), "reflective")
    assert not A.solves_gram
    assert A.singular_values is None


@pytest.mark.parametrize("size", [3, 17, 31, 45])
def test_all_walsh_rows_determine_a_signal_of_any_size(size):
    assert np.linalg.matrix_rank(PartialWalsh(size, np.arange(size)).to_dense()) == size


def test_random_signs_have_the_papers_shape_and_see_every_sample():
    assert random_signs(2**13, 0.08, np.random.default_rng(0)).shape == (648, 2**13)
    matrix = random_signs(315, 0.08, np.random.default_rng(0)).to_dense()
    assert_allclose(np.abs(matrix), linalg.block_diag(*[np.full((8, 105), 105**-0.5)] * 3))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Blur((4, 4), np.ones(3)), "same number of sides"),
        (lambda: Blur((4, 4), np.zeros((3, 3))), "all zero"),
        (lambda: Blur((4, 4), [[np.nan]]), "psf holds NaN"),
        (lambda: Blur((4, 4), [[1]], "reflect"), "Did you mean 'reflective'"),
        (lambda: PartialWalsh((3, 3), [9]), "rows must lie in 0 to 8"),
        (lambda: PartialWalsh(4, [0], [1, 0]), "permutation has 2 entries"),
        (lambda: PartialWalsh(4, [0], signed="no"), "signed must be"),
        (lambda: PartialDCT(4, [1, 1]), "repeats"),
        (lambda: BlockDiagonal([]), "one or more matrices"),
        (lambda: BlockDiagonal(np.eye(3)), "one or more matrices"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
