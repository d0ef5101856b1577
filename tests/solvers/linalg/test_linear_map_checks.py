"""A user's own A and W: solved with a true gap, or refused by name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Dictionary, Identity, TotalVariation, Wavelet
from solvers.methods import METHODS
from solvers.operators import Blur, Operator, PartialDCT
from tests import reference

CERTIFIED = [name for name, method in METHODS.items() if method.certifies(method.options())]


class FromMatrices(Dictionary):
    """W* as one matrix for each member of a group."""

    def __init__(self, shape, *parts):
        super().__init__(shape)
        self.parts = parts

    def analyse(self, x):
        return np.stack([part @ x for part in self.parts])

    def synthesise(self, g):
        return sum(part.T @ row for part, row in zip(self.parts, g, strict=True))


def own(shape, analyse, synthesise, **declared):
    methods = {"analyse": staticmethod(analyse), "synthesise": staticmethod(synthesise)}
    return type("Own", (Dictionary,), methods | declared)(shape)


def true_error(A, b, parts, c, x):
    best = reference.optimum_of(A, b, parts, c)
    return 1 - best / reference.objective_of(A, b, parts, c, x)


def data(n, m=None, seed=0):
    random = np.random.default_rng(seed)
    A = random.normal(size=(m or n // 2, n)) / np.sqrt(n)
    return A, A @ np.repeat(random.normal(size=3), -(-n // 3))[:n] + 0.05 * random.normal(size=len(A))


def differences(n, order=1):
    return np.diff(np.eye(n), order, axis=0)


ANALYSES = {
    "half of I": lambda n: [np.eye(n) / 2],
    "weights, two of them zero": lambda n: [np.diag(np.r_[0, 0, np.linspace(0.1, 4, n - 2)])],
    "differences on a fine grid": lambda n: [300 * differences(n)],
    "second differences": lambda n: [differences(n, 2)],
    "pairs from a basis": lambda n: [np.eye(n)[::2], np.eye(n)[1::2]],
    "a tight frame in pairs": lambda n: [np.eye(n) * 0.6, fft.dct(np.eye(n), norm="ortho") * 0.8],
    "fewer rows than unknowns": lambda n: [np.random.default_rng(1).normal(size=(n - 7, n))],
}


@pytest.mark.parametrize("method", ["auto", "pdncg", "pdhg", "fista"])
@pytest.mark.parametrize("name", ANALYSES)
def test_two_transforms_are_enough(name, method):
    (A, b), parts = data(24), ANALYSES[name](24)
    c = 0.02 / np.abs(parts[0]).max()
    result = solve(Problem(A, b, FromMatrices(24, *parts), c), method)
    assert result.status is Status.CONVERGED
    assert true_error(A, b, parts, c, result.x) <= result.gap < 1e-3


@pytest.mark.slow
@settings(max_examples=60)
@given(
    n=st.integers(2, 12),
    rows=st.floats(0.3, 1.5),
    groups=st.floats(0.3, 2.5),
    members=st.integers(1, 2),
    density=st.sampled_from([0.2, 1.0]),
    unit=st.sampled_from([1e-3, 1, 40]),
    c=st.sampled_from([1e-3, 0.1, 5]),
    method=st.sampled_from(CERTIFIED),
    seed=st.integers(0, 50),
)
@pytest.mark.filterwarnings("ignore:A cannot see")
def test_the_gap_is_never_below_the_true_error(n, rows, groups, members, density, unit, c, method, seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(m := max(round(rows * n), 1), n)), random.normal(size=m)
    size = (members, max(round(groups * n), 1), n)
    parts = unit * random.normal(size=size) * (random.random(size) < density)
    parts[0, 0, 0] = unit
    problem = Problem(LinearOperator(A.shape, A.dot, A.T.dot), b, FromMatrices(n, *parts), c / unit)
    best = reference.optimum_of(A, b, parts, problem.c)
    steps = iterate(problem, "auto" if METHODS[method].objection(problem) else method, tol=1e-8, max_iterations=120)
    for step in steps:
        objective = reference.objective_of(A, b, parts, problem.c, step.x)
        assert objective - best <= step.gap * objective + 1e-12 * (b @ b)
    assert steps.result.status is not Status.BREAKDOWN


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("condition", "precision"), [(1e10, np.float64), (1e5, np.float32)])
@pytest.mark.filterwarnings("ignore:A cannot see")
def test_nearly_null_vectors_that_fit_any_data_prove_nothing(condition, precision, seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(3, 16)), random.normal(size=3)
    left, right = (np.linalg.qr(random.normal(size=(16, 16)))[0] for _ in range(2))
    matrix = (left * np.geomspace(1, 1 / condition, 16) @ right).astype(precision)
    W = own(16, lambda x: matrix @ x.astype(precision), lambda g: matrix.T @ g.astype(precision))
    result = solve(Problem(A, b, W, 1.0), max_iterations=50)
    # The x that fits b with the least ‖W*x‖₂ bounds the optimum from above.
    inverse = np.linalg.inv(matrix.astype(float))
    better = reference.objective_of(A, b, [matrix.astype(float)], 1.0, inverse @ np.linalg.pinv(A @ inverse) @ b)
    assert 1 - better / reference.objective_of(A, b, [matrix.astype(float)], 1.0, result.x) <= result.gap


@pytest.mark.parametrize("kind", ["periodic", "second", "wavelet"])
def test_a_large_dictionary_has_its_null_space_found_from_products(kind):
    shape, n = (36, 35), 36 * 35
    if kind == "wavelet":
        basis, weights = Wavelet(shape), np.r_[0, 0, 0, np.ones(n - 203), np.full(200, 3)]
        W = own(shape, lambda x: weights * basis.analyse(x), lambda g: basis.synthesise(weights * g))
    else:
        along = (lambda k: np.roll(np.eye(k), 1, 1) - np.eye(k)) if kind == "periodic" else lambda k: differences(k, 2)
        parts = [sparse.kron(along(36), sparse.eye(35)), sparse.kron(sparse.eye(36), along(35))]
        W = FromMatrices(shape, sparse.vstack(parts).tocsr())
    b = np.random.default_rng(0).normal(size=n)
    problem = Problem(sparse.eye(n), b, W, 0.2)
    assert len(problem.W.null_space) == {"periodic": 1, "second": 4, "wavelet": 3}[kind]
    result = solve(problem, tol=1e-3)
    if kind == "wavelet":  # denoising in a basis is soft thresholding
        y = basis.analyse(b)[0]
        kept = np.maximum(abs(y) - 0.2 * weights, 0)
        best = 0.2 * weights @ kept + np.sum((abs(y) - kept) ** 2) / 2
    else:
        best = reference.optimum_of(sparse.eye(n), b, W.parts, 0.2)
    assert result.status is Status.CONVERGED
    assert 0 <= 1 - best / result.objective + 1e-8 <= result.gap + 1e-8


def test_a_subclass_of_ours_inherits_no_claim():
    class Weighted(TotalVariation):
        def analyse(self, x):
            return super().analyse(x) * [[3.0], [0.5]]

        def synthesise(self, g):
            return super().synthesise(g * [[3.0], [0.5]])

    (A, b), (down, across) = data(30), reference.difference_matrices((5, 6))
    for method in ("auto", "pdncg", "pdhg"):
        result = solve(Problem(A, b, Weighted((5, 6)), 0.02), method)
        assert true_error(A, b, [3 * down, across / 2], 0.02, result.x) <= result.gap < 1e-3


@pytest.mark.parametrize(
    "claims",
    [{"orthogonal": True}, {"norm": 1e-3}, {"null_vector": np.eye(20)[0]}, {"solve_gram": lambda _, r, shift=0: r}],
)
def test_false_claims_about_a_dictionary_change_nothing(claims):
    A, b = data(20)
    result = solve(Problem(A, b, own(20, lambda x: 2 * x, lambda g: 2 * g, **claims), 0.01))
    assert true_error(A, b, [2 * np.eye(20)], 0.01, result.x) <= result.gap <= 1e-4


def test_a_patched_dictionary_of_ours_is_probed_too():
    (A, b), W = data(20), Identity(20)
    W.analyse, W.synthesise = lambda x: x[None] / 2, lambda g: g[0] / 2
    result = solve(Problem(A, b, W, 0.1))
    assert true_error(A, b, [np.eye(20) / 2], 0.1, result.x) <= result.gap <= 1e-4


def test_a_true_basis_is_recognised_and_may_work_in_place():
    def transform(kind):
        return lambda values: fft.dct(values, kind, norm="ortho", overwrite_x=True)

    (A, b), W = data(20), own(20, transform(2), transform(3), colour="red")
    result = solve(problem := Problem(A, b, W, 0.02), "ipm")
    assert true_error(A, b, [fft.dct(np.eye(20), axis=0, norm="ortho")], 0.02, result.x) <= result.gap <= 1e-6
    assert problem.W.colour == "red"


@pytest.mark.parametrize(
    ("W", "words"),
    [
        (own(12, lambda x: x.reshape(3, 2, 2), np.ravel), r"shape \(k, l\) for l groups"),
        (own(12, lambda x: 2 * x, lambda g: g / 2), "W's adjoint is wrong.*not its inverse"),
        (own(12, np.abs, np.abs), "W is not linear"),
        (own(12, lambda x: x + 1, lambda g: g - 1), "W is not linear"),
        (own(12, np.fft.fft, np.fft.ifft), "conjugate transpose of analyse, not its inverse"),
        (own(12, np.diff, np.diff), r"synthesise gives shape \(10,\)"),
        (own(12, lambda x: x * np.nan, np.copy), "W gives NaN"),
        (own(12, np.zeros_like, np.zeros_like), "only zeros"),
        (Dictionary(12), "needs both analyse and synthesise"),
        (own(1300, lambda x: x[:9], lambda g: np.pad(g, (0, 1291))), "over 64 independent signals"),
    ],
)
def test_a_dictionary_that_cannot_be_certified_is_refused(W, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Problem(np.ones((2, W.size)), np.ones(2), W, 1.0)


def test_an_answer_that_is_not_unique_is_warned_of():
    with pytest.warns(UserWarning, match="cannot see 1 of the signals"):
        Problem(np.ones((1, 8)), [1.0], FromMatrices(8, differences(8, 2)), 1.0)


@pytest.mark.parametrize("method", ["auto", "pdncg", "pdhg"])
def test_a_subclass_of_an_operator_inherits_no_shortcut_that_has_become_false(method):
    mask = np.random.default_rng(0).random(48) < 0.7

    class Masked(Blur):
        def apply(self, x):
            return mask * super().apply(x)

        def apply_transpose(self, y):
            return super().apply_transpose(mask * y)

    psf = np.outer([1, 2, 1], [1, 2, 1]) / 16
    matrix = mask[:, None] * reference.dense(Blur((6, 8), psf))
    b = matrix @ reference.blocks((6, 8)).ravel()
    result = solve(Problem(Masked((6, 8), psf), b, TotalVariation((6, 8)), 0.01), method)
    assert result.status is Status.CONVERGED
    assert true_error(matrix, b, reference.difference_matrices((6, 8)), 0.01, result.x) <= result.gap < 1e-3


def test_a_subclass_of_an_operator_keeps_the_shortcuts_that_are_true():
    problem = Problem(type("Same", (Blur,), {})((6, 8), np.ones((3, 3))), np.ones(48), TotalVariation((6, 8)), 1.0)
    assert problem.A.solves_gram and problem.A.diagonal is not None


@pytest.mark.parametrize(
    ("A", "words"),
    [
        (LinearOperator((4, 4), lambda x: np.maximum(x, 0), np.copy), "A is not linear"),
        (LinearOperator((4, 4), lambda x: np.clip(x, -50, 50), np.copy), "A is not linear"),
        (type("Short", (Operator,), {"apply": lambda _, x: x[1:]})((4, 4)), "one of its products has 3 values"),
        (
            type("Doubled", (PartialDCT,), dict.fromkeys(["apply", "apply_transpose"], lambda _, v: 2 * v))(
                4, range(4)
            ),
            "declares orthonormal_rows",
        ),
    ],
)
def test_an_operator_that_cannot_be_certified_is_refused(A, words):
    with pytest.raises(ValueError, match=words):
        Problem(A, np.ones(4), c=1.0)


@pytest.mark.parametrize("factor", [1 + 3e-6, 1 - 3e-6])
def test_an_adjoint_that_is_slightly_off_cannot_prove_more_than_it_is_worth(factor):
    A, b = data(30)
    problem = Problem(LinearOperator(A.shape, A.dot, lambda y: factor * A.T @ y), b, c=0.02)
    assert solve(problem).status is Status.CONVERGED
    tight = solve(problem, "fista", tol=1e-9)
    assert tight.status is Status.STALLED and tight.gap > 1e-6


def test_an_operator_that_has_changed_is_probed_again():
    matrix = np.eye(20)[::2].copy()
    problem = Problem(
        LinearOperator(matrix.shape, matrix.dot, matrix.T.dot), b := data(20)[1], TotalVariation(20), 0.02
    )
    assert problem.A.orthonormal_rows
    matrix[:] = data(20)[0]
    result = solve(problem)
    assert true_error(matrix, b, [differences(20)], 0.02, result.x) <= result.gap <= 1e-4
