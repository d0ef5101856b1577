"""Complex signals, colour, large groups and bounds, against CVXPY."""

import pickle
from functools import cache

import numpy as np
import pytest
from scipy.linalg import eigvalsh
from scipy.sparse.linalg import LinearOperator

from solvers import Method, Problem, State, Status, iterate, solve
from solvers.certificate import Certificate
from solvers.dictionaries import Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.operators import Blur, PartialFourier, Radon
from solvers.operators.multichannel import PerChannel
from solvers.scenarios.mri import coil_maps
from solvers.tuning import find_c
from solvers.tuning.cross_validation import split
from tests import reference
from tests.definitions import matrix_of
from tests.reference import blocks, dense, small_problem

SHAPE, N = (8, 9), 72
GENERAL = ("auto", "pdncg", "admm", "pdhg", "fista")


def noise(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def measuring(A, truth, W, c=0.02, **arguments):
    b = dense(A) @ truth.ravel()
    errors = noise(np.random.default_rng(1), b.size)
    return Problem(A, b + 0.02 * (errors if np.iscomplexobj(b) else errors.real), W, c, **arguments)


def build(name):
    random, tv = np.random.default_rng(0), TotalVariation(SHAPE)
    image, mask = blocks(SHAPE), random.random(SHAPE) < 0.4
    mask[4, 4] = True
    phased, rgb = image * np.exp(0.3j * np.arange(9)), np.dstack([image, image[::-1], 0.5 * image])
    dct, colour_tv = small_problem(tv).A, TotalVariation(SHAPE, channels=3)
    match name:
        case "one coil":
            return measuring(PartialFourier(mask), phased, tv)
        case "three coils":
            return measuring(PartialFourier(mask, 2 * coil_maps(SHAPE, 3)), phased, tv)
        case "coils, wavelets":
            return measuring(PartialFourier(mask, coil_maps(SHAPE, 3)), phased, Wavelet(SHAPE))
        case "complex matrix, l1":
            return measuring(noise(random, 36, N) / 12, phased * (random.random(SHAPE) < 0.2), Identity(SHAPE))
        case "complex b alone":
            return measuring(dct, phased, Framelet(SHAPE))
        case "real x, complex A":
            return measuring(PartialFourier(mask), image, tv, real=True, bounds=(0.1, None))
        case "real x, complex b":
            return measuring(dct, phased, tv, real=True)
        case "colour":
            return measuring(PerChannel(dct, 3), rgb, colour_tv)
        case "colour, bounded":
            return measuring(random.normal(size=(100, 3 * N)) / 15, rgb, colour_tv, bounds=(0, [0.7, 0.6, 0.3]))
        case "ct, bounded":
            return measuring(Radon(SHAPE, [0, 50, 100, 140]), image - 0.1, tv, 0.1, bounds=(0, None))
        case "blur, bounded":
            return measuring(Blur(SHAPE, np.ones((3, 3)) / 9), image, tv, 0.005, bounds=(0.1, 0.7))
        case "array bounds":
            lower = np.where(random.random(SHAPE) < 0.3, 0.5, -np.inf)
            return measuring(dct, image, tv, bounds=(lower, np.where(random.random(SHAPE) < 0.2, 0.5, 2)))
        case "wavelets, bounded":
            return measuring(dct, image, Wavelet(SHAPE), bounds=(0.1, 0.6))
        case "l1, bounded":
            return measuring(dct, random.normal(size=N) * (random.random(N) < 0.2), Identity(N), bounds=(0, 1))
        case "bounds that exclude the flat fit":
            return measuring(dct, image, tv, 50.0, bounds=(None, 0.1))
        case "no data, bounded":
            return Problem(dct, np.zeros(dct.shape[0]), tv, 0.02, bounds=(image, None))


CASES = [
    "one coil", "three coils", "coils, wavelets", "complex matrix, l1", "complex b alone", "real x, complex A",
    "real x, complex b", "colour", "colour, bounded", "ct, bounded", "blur, bounded", "array bounds",
    "wavelets, bounded", "l1, bounded", "bounds that exclude the flat fit", "no data, bounded",
]  # fmt: skip


@cache
def case(name):
    problem = build(name)
    return problem, reference.optimum(problem)


def assert_certified(result, value, optimum, within=2e-3):
    assert result.status is Status.CONVERGED, result.message
    assert result.objective == pytest.approx(value, rel=1e-9)
    assert (value - optimum) / value <= result.gap + 1e-8
    assert result.gap <= within


@pytest.mark.slow
@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("name", CASES)
def test_the_gap_is_true_and_the_bounds_hold_at_every_step(name, method):
    problem, optimum = case(name)
    lower, upper = problem.bounds or (-np.inf, np.inf)
    run = iterate(problem, method, **({"mu": 1e-7} if method == "pdncg" else {}))
    for step in run:
        assert problem.is_complex or ((lower <= step.x.ravel()) & (step.x.ravel() <= upper)).all()
    result = run.result
    assert (result.x.shape, np.iscomplexobj(result.x)) == (problem.shape, problem.is_complex)
    assert_certified(result, reference.objective(problem, result.x), optimum)


@pytest.mark.parametrize("name", ["three coils", "colour, bounded", "ct, bounded"])
def test_auto_reaches_a_tight_tolerance(name):
    problem, optimum = case(name)
    result = solve(problem, tol=1e-8)
    assert_certified(result, reference.objective(problem, result.x), optimum, 1e-8)


@pytest.mark.parametrize("method", ["twist", "tval3", "tfocs"])
def test_other_first_order_methods_take_complex_signals_and_refuse_bounds_by_name(method):
    problem, optimum = case("one coil")
    result = solve(problem, method, tol=1e-3)
    assert_certified(result, reference.objective(problem, result.x), optimum)
    with pytest.raises(ValueError, match=f"{method} cannot keep x within bounds"):
        solve(case("ct, bounded")[0], method)


def test_the_interior_point_method_refuses_groups_by_name():
    with pytest.raises(ValueError, match=r"ipm needs real coefficients.*complex"):
        solve(case("complex matrix, l1")[0], "ipm")


@pytest.mark.parametrize("name", [name for name in CASES if "bound" in name or "real x, complex A" in name])
def test_no_guess_however_poor_gives_a_bound_above_the_optimum(name):
    problem, optimum = case(name)
    real, random, best = problem.real_form, np.random.default_rng(0), reference.minimiser(problem).ravel()
    certificate = Certificate(real, real.A)
    for size in 10.0 ** np.arange(-6, 1):
        x = real.bounds.clip(best + size * random.normal(size=best.size))
        g = random.normal(size=real.W.coefficient_shape)
        certificate.improve(real.A @ x - real.b, g, x=x, rounds=200)
    assert 0 < certificate.lower <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_proves_nothing_where_a_flat_signal_would_fit_exactly_but_for_the_bounds(seed):
    random = np.random.default_rng(seed)
    problem = Problem(
        random.normal(size=(2, 18)), [3, 5], TotalVariation((3, 3), channels=2), 20.0, bounds=(None, 0.01)
    )
    certificate = Certificate(problem, problem.A)
    for _ in range(20):
        certificate.improve(random.normal(size=2), x=-np.ones(18), rounds=4)
    assert certificate.lower == 0  # no bound acts at this x, and without them the optimum is zero


def test_bounds_settle_a_mean_that_a_cannot_see():
    rows = np.random.default_rng(0).normal(size=(40, N)) / 8
    with pytest.warns(UserWarning, match="mean is lost"):
        problem = measuring(
            rows - rows.mean(axis=1, keepdims=True), blocks(SHAPE), TotalVariation(SHAPE), bounds=(0, 0.5)
        )
    result = solve(problem)
    assert_certified(result, reference.objective(problem, result.x), reference.optimum(problem))


def test_bounds_hold_exactly_over_a_large_baseline():
    problem = measuring(case("array bounds")[0].A, blocks(SHAPE) + 1000.1, TotalVariation(SHAPE), bounds=(1000.3, None))
    result = solve(problem)
    assert result.status is Status.CONVERGED
    assert result.x.min() == pytest.approx(1000.3) and result.x.min() >= 1000.3


def test_clipping_the_free_answer_is_not_the_bounded_one():
    problem, optimum = case("ct, bounded")
    assert problem.objective(np.maximum(solve(problem.replace(bounds=None)).x, 0)) > 1.05 * optimum


@pytest.mark.parametrize("name", ["three coils", "colour, bounded", "wavelets, bounded", "coils, wavelets"])
def test_the_spectra_are_those_of_the_system_and_its_preconditioner(name):
    run = iterate(case(name)[0], "pdncg", spectra=True, preconditioner="always", mu=1e-3)
    for _ in range(8):
        step = next(run)
    system, size = run.system, run.system.W.size
    B, inverse = matrix_of(system.apply, (size,)), matrix_of(system.preconditioner(), (size,))
    assert step.spectrum.raw == pytest.approx(eigvalsh(B), rel=1e-6, abs=1e-9)
    assert step.spectrum.preconditioned == pytest.approx(np.sort(np.linalg.eigvals(inverse @ B).real), abs=1e-6)
    assert system.estimated_spectrum().preconditioned[-1] == pytest.approx(step.spectrum.preconditioned[-1], rel=1e-2)


def test_the_primal_system_of_a_complex_signal_is_the_hessian():
    problem, mu = case("three coils")[0], 0.1
    run = iterate(problem, "newton-cg", mu=mu, continuation=False)
    x = problem.to_real(next(run).x)
    next(run)
    A, parts = dense(problem.A), reference.analysis_matrices(problem.W)

    def f(v):
        z = v.view(complex)
        sizes = np.sqrt(mu**2 + sum(np.abs(part @ z) ** 2 for part in parts))
        return problem.c * sizes.sum() + 0.5 * np.linalg.norm(A @ z - problem.b) ** 2

    v, h = np.random.default_rng(0).normal(size=x.size), 1e-4
    assert v @ run.system.apply(v) == pytest.approx((f(x + h * v) - 2 * f(x) + f(x - h * v)) / h**2, rel=1e-4)


class Matrices(Dictionary):
    def __init__(self, shape, parts):
        super().__init__(shape)
        self.parts = np.array(parts)

    def analyse(self, x):
        return self.parts @ x

    def synthesise(self, g):
        return np.einsum("kli,kl->i", self.parts.conj(), g)


@pytest.mark.parametrize("method", ["auto", "pdncg", "pdhg"])
@pytest.mark.parametrize("complex_signal", [False, True])
@pytest.mark.parametrize("kind", ["groups of four", "complex frame", "differences in threes"])
def test_a_users_dictionary_may_be_complex_or_have_large_groups(kind, complex_signal, method):
    n, random = 24, np.random.default_rng(0)
    parts = {
        "groups of four": np.eye(n).reshape(4, 6, n),
        "complex frame": [np.fft.fft(np.eye(2 * n), norm="ortho")[:, :n]],
        "differences in threes": np.diff(np.eye(n + 1)[:, :n], axis=0).reshape(8, 3, n).swapaxes(0, 1),
    }[kind]
    A = noise(random, 12, n) / 7 if complex_signal else random.normal(size=(12, n)) / 5
    b = A @ np.cos(np.arange(n))
    result = solve(Problem(A, b, Matrices(n, parts), 0.05), method)
    optimum = reference.objective_of(A, b, parts, 0.05, reference.minimiser_of(A, b, parts, 0.05, None, complex_signal))
    assert_certified(result, reference.objective_of(A, b, parts, 0.05, result.x), optimum)


def test_a_complex_linear_operator_is_checked_and_solved():
    problem, optimum = case("three coils")
    M = dense(problem.A)
    wrapped = problem.replace(A=LinearOperator(M.shape, M.dot, M.conj().T.dot, dtype=complex))
    result = solve(wrapped)
    assert_certified(result, reference.objective(problem, result.x), optimum)
    with pytest.raises(ValueError, match="conjugate transpose"):
        problem.replace(A=LinearOperator(M.shape, M.dot, M.T.dot, dtype=complex))


def test_for_a_real_signal_the_adjoint_may_drop_its_imaginary_part():
    problem, optimum = case("real x, complex A")
    M = dense(problem.A)
    result = solve(problem.replace(A=LinearOperator(M.shape, M.dot, lambda y: (M.conj().T @ y).real, dtype=complex)))
    assert_certified(result, reference.objective(problem, result.x), optimum)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("name", ["one coil", "ct, bounded"])
def test_a_warm_start_may_be_complex_or_outside_the_bounds(name, method):
    problem, optimum = case(name)
    result = solve(pickle.loads(pickle.dumps(problem)), method, x0=solve(problem).x - 0.01)
    assert_certified(result, reference.objective(problem, result.x), optimum)


@pytest.mark.parametrize("name", ["three coils", "colour", "ct, bounded"])
def test_the_discrepancy_rule_finds_the_c_that_gave_the_misfit(name):
    problem = case(name)[0]
    misfit = np.linalg.norm(problem.A @ solve(problem, tol=1e-7).x.ravel() - problem.b)
    choice = find_c(problem.with_c(3 * problem.c), "discrepancy", noise_norm=misfit, tol=1e-4)
    assert choice.found, choice.message
    assert choice.c == pytest.approx(problem.c, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["three coils", "colour", "ct, bounded"])
def test_the_held_out_rule_finds_a_c_whose_exact_fits_predict_best(name):
    problem = case(name)[0]
    A, parts = dense(problem.A), reference.analysis_matrices(problem.W)

    def held_out(c):
        errors = []
        for fold in split(problem):
            kept = np.delete(np.arange(len(A)), fold.held)
            arguments = parts, c * kept.size / len(A), problem.bounds, problem.is_complex
            errors.append((A @ reference.minimiser_of(A[kept], problem.b[kept], *arguments) - problem.b)[fold.held])
        return np.linalg.norm(np.concatenate(errors))

    choice = find_c(problem.with_c(30 * problem.c), "held-out", tol=1e-4)
    assert choice.found, choice.message
    assert held_out(choice.c) < min(held_out(choice.c / 3), held_out(3 * choice.c))


def test_a_users_method_gets_bounds_only_if_it_says_that_it_keeps_them():
    def projected(task, options):
        x, t = task.start(), 1 / task.A.norm**2
        while True:
            x = task.bounds.clip(x - t * (task.A.T @ (task.A @ x - task.b) + task.c))
            yield State(x)

    def careless(task, options):
        yield State(task.start() - 1)

    problem, optimum = case("l1, bounded")
    result = solve(problem, Method(name="mine", run=projected, takes_bounds=True))
    assert_certified(result, reference.objective(problem, result.x), optimum)
    with pytest.raises(ValueError, match="mine cannot keep x within bounds"):
        solve(problem, Method(name="mine", run=projected))
    with pytest.raises(ValueError, match="outside the bounds"):
        solve(problem, Method(name="mine", run=careless, takes_bounds=True))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"bounds": 0}, "pair"),
        ({"bounds": (0, 1, 2)}, "pair"),
        ({"bounds": (1, 0)}, "lower bound is above"),
        ({"bounds": (np.nan, None)}, "NaN"),
        ({"bounds": (np.inf, None)}, "lower bound holds"),
        ({"bounds": (None, 1j)}, "upper bound must be a real"),
        ({"bounds": (np.zeros(5), None)}, r"shape \(5,\)"),
        ({"bounds": (0, None), "b": [1j, 2]}, "real=True"),
        ({"real": "yes"}, "real must be True or False"),
    ],
)
def test_bad_bounds_are_named(arguments, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        Problem(**{"A": np.eye(2, 3), "b": [1, 2]} | arguments)
