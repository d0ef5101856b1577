"""Multiples and stacks of operators: what they are, what they keep, and what they cost."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from solvers import Problem, Status, solve
from solvers.dictionaries import TotalVariation, Wavelet
from solvers.operators import BlockDiagonal, Blur, Operator, PartialDCT, PartialFourier, PartialWalsh, Radon, stack
from solvers.operators.multichannel import PerChannel
from solvers.operators.user_defined import Matrix
from solvers.operators.weighting import with_rows_scaled
from tests.reference import blocks, dense, minimiser_of, objective_of
from tests.reference import difference_matrices as differences

SHAPE, N = (8, 8), 64
RANDOM = np.random.default_rng(0)
ROWS = np.arange(0, N, 2)
MASK = np.arange(N).reshape(SHAPE) % 3 == 0
PSF = np.outer([1, 2, 1], [1, 2, 1]) / 16
OPERATORS = {
    "dct": PartialDCT(SHAPE, ROWS),
    "permuted dct": PartialDCT(SHAPE, ROWS, RANDOM.permutation(N)),
    "walsh": PartialWalsh(SHAPE, ROWS, RANDOM.permutation(N)),
    "mirrors": PartialWalsh(SHAPE, ROWS, RANDOM.permutation(N), signed=False),
    "periodic blur": Blur(SHAPE, PSF),
    "reflective blur": Blur(SHAPE, PSF, "reflective"),
    "skew blur": Blur(SHAPE, RANDOM.random((3, 3)), "reflective"),
    "fourier": PartialFourier(MASK),
    "coils": PartialFourier(MASK, 1 + 0.3j * RANDOM.normal(size=(2, *SHAPE))),
    "radon": Radon(SHAPE, [0, 40, 90, 130]),
    "blocks": BlockDiagonal(RANDOM.normal(size=(4, 8, 16))),
    "matrix": Matrix(RANDOM.normal(size=(30, N)) / 8),
    "colour": PerChannel(PartialDCT(SHAPE, ROWS, RANDOM.permutation(N)), 3),
}
# The parts, and what ADMM fits the data by.
STACKS = {
    "two blurs": ([Blur(SHAPE, PSF), -2 * Blur(SHAPE, RANDOM.random((2, 3)))], "a transform that diagonalises A"),
    "blur and dct": ([OPERATORS["reflective blur"], 3 * OPERATORS["dct"]], "a transform that diagonalises A"),
    "a dct twice": ([OPERATORS["dct"], OPERATORS["dct"]], "a transform that diagonalises A"),
    "halves of a transform": ([PartialWalsh(N, [0, 3, 9]), PartialWalsh(N, [1, 20])], "AAᵀ = I"),
    "radon and walsh": ([OPERATORS["radon"], OPERATORS["walsh"]], "a linearised step"),
    "complex and real": ([OPERATORS["coils"], OPERATORS["walsh"], 1j * OPERATORS["dct"]], "a linearised step"),
    "matrices": ([RANDOM.normal(size=(9, N)), sparse.eye_array(20, N)], "a closed form in AAᵀ"),
    "anything": ([OPERATORS["dct"], np.ones((1, N)), aslinearoperator(RANDOM.normal(size=(9, N)))], ""),
}


def check_is(A, M):
    """A is the matrix M, and all that it declares is true."""
    random = np.random.default_rng(1)
    m, n = M.shape
    x, y = (random.normal(size=(size, 2)) @ ([1, 1j] if A.is_complex else [1, 0]) for size in (n, m))
    normal, gram = M.conj().T @ M, M @ M.conj().T
    assert isinstance(A, Operator) and A.shape == M.shape
    assert_allclose(A.apply(x), M @ x, atol=1e-9)
    assert_allclose(A.apply_transpose(y), M.conj().T @ y, atol=1e-9)
    assert_allclose(A.apply_normal(x), normal @ x, atol=1e-9)
    assert 1 - 1e-9 <= A.norm / np.linalg.norm(M, 2) <= 1.011
    assert 0.4 < A.gain / np.mean(np.diag(gram).real) < 2.5
    if A.orthonormal_rows:
        assert_allclose(gram, np.eye(m), atol=1e-12)
    if A.solves_gram:
        assert_allclose(A.solve_gram(y, 0.3), np.linalg.solve(gram + 0.3 * np.eye(m), y), atol=1e-9)
    if form := A.diagonal:
        assert_allclose(form.data(form.response * form.modes(x)), M @ x, atol=1e-9)
        assert_allclose(form.signal(np.abs(form.response) ** 2 * form.modes(x)), normal @ x, atol=1e-9)
    if np.ndim(A.majorant):
        cosines = np.kron(*(fft.dct(np.eye(side), axis=0, norm="ortho") for side in SHAPE))
        assert np.linalg.eigvalsh(cosines.T * A.majorant.ravel() @ cosines - normal)[0] > -1e-9
    elif A.majorant is not None:
        assert A.majorant >= np.linalg.norm(M, 2) ** 2 - 1e-9
    if A.keeps_single:
        single = x.astype(np.complex64 if A.is_complex else np.float32)
        assert A.apply_transpose(A.apply(single)).dtype == single.dtype


def matrix_of_stack(parts):
    return np.vstack([dense(part) for part in parts])


@pytest.mark.parametrize("factor", [3, np.float64(-0.5), np.complex64(1 - 2j)])
@pytest.mark.parametrize("name", OPERATORS)
def test_a_multiple_keeps_what_was_known(name, factor):
    A = OPERATORS[name]
    scaled = factor * A
    check_is(scaled, factor * dense(A))
    assert (scaled.solves_gram, scaled.keeps_single) == (A.solves_gram, A.keeps_single)
    assert (scaled.majorant is None) == (A.majorant is None)
    assert scaled.is_complex or (scaled.diagonal is None) == (A.diagonal is None)


def test_every_way_to_write_a_multiple_and_scipys_own_algebra():
    A, x = OPERATORS["periodic blur"], np.arange(64.0)
    M = dense(A)
    for scaled, factor in [(A * 2, 2), (A / 4, 0.25), (-A, -1), (2 * (A * np.int8(3)), 6), (Fraction(1, 2) * A, 0.5)]:
        check_is(scaled, factor * M)
    assert (-OPERATORS["dct"]).orthonormal_rows and (2 * A) / 2 is A
    for found, wanted in [(A, M), (A.T, M.T), ((1j * A).H, -1j * M.T), (A @ A, M @ M), (A + A, 2 * M), (A - A, 0 * M)]:
        assert_allclose(found * x, wanted @ x, atol=1e-12)
    assert_allclose(x @ A, x @ M)
    assert_allclose((2 * A) @ np.eye(N), 2 * M, atol=1e-12)


@pytest.mark.parametrize("name", STACKS)
def test_a_stack_is_its_parts_and_is_solved_to_cvxpys_optimum(name):
    parts, data_step = STACKS[name]
    A, M = stack(parts), matrix_of_stack(parts)
    check_is(A, M)
    b = M @ blocks(SHAPE).ravel() + 0.05 * np.random.default_rng(2).normal(size=len(M))
    model = M, b, differences(SHAPE), 0.05
    result = solve(Problem(A, b, TotalVariation(SHAPE), 0.05), "admm", tol=1e-5)
    best = objective_of(*model, minimiser_of(*model, complex_signal=A.is_complex))
    assert result.status is Status.CONVERGED
    assert 1 - best / objective_of(*model, result.x) <= result.gap <= 1e-5
    assert data_step in solve(Problem(A, b, TotalVariation(SHAPE), 0.05), max_iterations=1).message


def test_a_stack_of_stacks_keeps_majorants_and_single_precision():
    parts = [OPERATORS[name] for name in ("radon", "walsh", "dct")]
    A = stack([2 * stack(parts[:2]), parts[2]])
    check_is(A, matrix_of_stack([2 * parts[0], 2 * parts[1], parts[2]]))
    assert A.keeps_single
    assert_allclose(A.majorant, 4 * parts[0].majorant + 5)


@pytest.mark.parametrize("name", [*OPERATORS, *STACKS])
def test_scaled_rows_are_those_rows(name):
    A = OPERATORS.get(name) or stack(STACKS[name][0])
    keep = np.arange(A.shape[0]) % 3 != 1
    for factors in (1.0 * keep, keep * np.linspace(0.5, 3, keep.size)):
        rows = with_rows_scaled(A, factors)
        check_is(rows, (factors[:, None] * dense(A))[keep])
        assert rows.keeps_single == A.keeps_single
        assert rows.majorant is not None or A.majorant is None
        assert rows.solves_gram or not A.orthonormal_rows
    assert with_rows_scaled(A, 1.0 * keep).orthonormal_rows or not A.orthonormal_rows


@cache
def products(name, method, W, factor):
    A = OPERATORS[name]
    W = TotalVariation(SHAPE, channels=3) if name == "colour" else W(SHAPE)
    truth = np.repeat(blocks(SHAPE), W.size // N)
    b = A @ truth + 0.02 * np.random.default_rng(3).normal(size=A.shape[0])
    result = solve(Problem(factor * A, factor * b, W, 0.03 * factor**2), method, tol=1e-3)
    assert result.status is Status.CONVERGED
    return result.matvecs


@pytest.mark.parametrize("W", [TotalVariation, pytest.param(Wavelet, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "method", ["auto", "pdncg", *(pytest.param(m, marks=pytest.mark.slow) for m in ("admm", "pdhg"))]
)
@pytest.mark.parametrize("name", OPERATORS)
def test_a_multiple_costs_no_more_products(name, method, W):
    # Rounding moves CG's count either way, by as much as a tenth on problems this small.
    allowed = products(name, method, W, 1) * (1.25 if method == "pdncg" else 1.02)
    assert max(products(name, method, W, 3), products(name, method, W, -4)) <= allowed


class Halving(Operator):
    """Keeps every other entry, at sizes from 1 to 2."""

    def __init__(self, **declarations):
        super().__init__((N // 2, N))
        self.sizes = np.linspace(1, 2, N // 2)
        self.precisions = set()
        for name, value in declarations.items():
            setattr(self, name, value)

    def apply(self, x):
        self.precisions.add(x.dtype.name)
        return x[::2] * self.sizes.astype(x.dtype)

    def apply_transpose(self, y):
        x = np.zeros(N, y.dtype)
        x[::2] = y * self.sizes
        return x


def probed(A):
    return Problem(A, np.ones(A.shape[0]), TotalVariation(SHAPE), 0.1).A


@pytest.mark.parametrize("majorant", [4, np.full(SHAPE, 4.5)], ids=["number", "filter"])
def test_a_users_true_declarations_are_kept(majorant):
    mine = Halving(majorant=majorant, keeps_single=True, norm=2.0, gain=2.3)
    assert (probed(mine).norm, probed(mine).gain) == (2.0, 2.3)
    for A, power in [(mine, 1), (3 * mine, 9), (stack([mine, mine]), 2)]:
        assert probed(A).keeps_single
        assert_allclose(probed(A).majorant, power * majorant)
        check_is(probed(A), dense(A))
    problem = Problem(3 * mine, np.arange(32), TotalVariation(SHAPE), 1.0)
    mine.precisions.clear()
    assert solve(problem).status is Status.CONVERGED
    assert "float32" in mine.precisions


@pytest.mark.parametrize("majorant", [3.9, np.full(SHAPE, 3.0), np.full((5, 5), 9.0), np.nan, -1, "large"], ids=repr)
def test_a_users_false_declarations_are_not_trusted(majorant):
    class InDouble(Halving):
        def apply(self, x):
            return x[::2] * self.sizes

    mine = InDouble(majorant=majorant, keeps_single=True, norm=1.5, gain=100, solves_gram=True)
    for A in map(probed, (mine, 3 * mine, stack([mine, OPERATORS["dct"]]))):
        assert A.majorant is None and not A.keeps_single and not A.solves_gram
        check_is(A, dense(A))


def test_a_users_part_is_probed_and_probed_again_when_it_changes():
    mine = Halving(majorant=4.0)
    problem = Problem(2 * stack([mine, OPERATORS["dct"]]), np.ones(64), c=0.1)
    assert problem.up_to_date() is problem and problem.A.majorant == 20
    mine.sizes = 2 * mine.sizes
    assert problem.up_to_date().A.majorant is None
    mine.apply_transpose = lambda y: np.repeat(y, 2)
    with pytest.raises(ValueError, match="adjoint is wrong"):
        probed(2 * mine)


def test_a_parts_defect_is_kept():
    M = RANDOM.normal(size=(9, N)).astype(np.float32)
    rough = LinearOperator(M.shape, lambda x: M @ x.astype(np.float32), lambda y: M.T @ y.astype(np.float32))
    assert probed(3 * stack([rough, OPERATORS["dct"]])).defect == probed(rough).defect > 1e-9


@pytest.mark.parametrize(
    "join",
    [
        np.vstack,
        np.hstack,
        np.concatenate,
        np.block,
        lambda parts: Problem(parts, [1]),
        lambda parts: Problem(np.array(parts), [1]),
    ],
)
def test_numpys_ways_of_joining_name_stack(join):
    with pytest.raises(TypeError, match=r"operators\.stack"):
        join([OPERATORS["dct"]] * 2)


@pytest.mark.parametrize("ask", [np.isreal, np.iscomplexobj, np.ndim, np.shape, lambda A: np.asarray(A).shape])
def test_numpy_otherwise_treats_an_operator_as_scipys_own(ask):
    """Other solvers, such as spgl1, ask NumPy about the operator that they are given."""
    assert ask(OPERATORS["dct"]) == ask(aslinearoperator(dense(OPERATORS["dct"])))


def test_an_array_of_objects_can_hold_operators():
    assert np.array([OPERATORS["dct"]] * 2, dtype=object).shape == (2,)


@pytest.mark.parametrize("number", [0, 0j, np.nan, np.inf, 1e200])
def test_a_bad_factor_is_refused(number):
    with pytest.raises(ValueError, match="factor must be finite and not zero"):
        number * OPERATORS["dct"]
    with pytest.raises(ValueError, match="divisor must be finite and not zero"):
        OPERATORS["dct"] / number


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([], "no parts"),
        ([OPERATORS["dct"], np.eye(5)], "Part 2 of the stack has 5 columns, but part 1 has 64"),
        ([np.eye(2), [[np.nan, 1]]], "Part 2 of the stack: A holds NaN"),
        ([len], "Part 1 of the stack: A is a function"),
        (OPERATORS["dct"], "list of parts"),
        (np.eye(3), "list of parts"),
    ],
)
def test_a_bad_stack_is_refused(parts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stack(parts)
