"""Sums and multiples of penalties, against CVXPY with each penalty written out apart."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

from solvers import Problem, Status, iterate, solve
from solvers.dictionaries import Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.dictionaries.total_variation import with_channels
from solvers.operators import Blur, PartialDCT, PartialFourier, Radon
from solvers.operators.multichannel import PerChannel
from solvers.scenarios import scenario
from solvers.scenarios.mri import coil_maps
from tests.definitions import analysis_matrices, dense, matrix_of
from tests.reference import blocks, small_problem

SHAPE, N = (8, 10), 80
TV, HAAR, DB2 = TotalVariation(SHAPE), Wavelet(SHAPE), Wavelet(SHAPE, "db2")
PSF = np.array([[1, 2, 1], [2, 8, 2], [1, 2, 1]]) / 20


class Curvature(Dictionary):
    def analyse(self, x):
        return np.diff(x, 2)

    def synthesise(self, g):
        return np.diff(np.pad(g, 2), 2)


def matrices(W):
    return [np.diff(np.eye(N), 2, axis=0)] if isinstance(W, Curvature) else analysis_matrices(W)


def measuring(A, terms, truth=None, **arguments):
    clean = dense(A) @ (blocks(SHAPE) if truth is None else truth).ravel()
    b = clean + 0.02 * np.random.default_rng(0).normal(size=clean.size)
    return Problem(A, b, sum(weight * W for weight, W in terms), 0.02, **arguments)


def objective_and_optimum(problem, terms, x):
    def parts_of(expression):
        return [cp.real(expression), cp.imag(expression)] if expression.is_complex() else [expression]

    z = cp.Variable(problem.W.size, complex=problem.is_complex)
    penalty = sum(
        weight * cp.sum(cp.norm(cp.vstack([each for M in matrices(W) for each in parts_of(M @ z)]), 2, axis=0))
        for weight, W in terms
    )
    misfit = sum(map(cp.sum_squares, parts_of(dense(problem.A) @ z - problem.b)))
    objective = problem.c * penalty + 0.5 * misfit
    model = cp.Problem(cp.Minimize(objective), [z >= problem.bounds.lower] if problem.bounds else [])
    optimum = model.solve(solver=cp.CLARABEL)
    z.value = x.ravel()
    return objective.value, optimum


def assert_certified(problem, terms, result):
    objective, optimum = objective_and_optimum(problem, terms, result.x)
    assert result.status is Status.CONVERGED and result.iterations > 0
    assert result.objective == pytest.approx(objective, rel=1e-10)
    assert 1 - optimum / objective - 1e-7 <= result.gap <= 3e-4


SUMS = {
    "tv + wavelets": [(1, TV), (0.5, HAAR)],
    "little tv": [(0.02, TV), (1, DB2)],
    "little wavelets": [(40, TV), (0.1, HAAR)],
    "tv + values": [(1, TV), (2, Identity(SHAPE))],
    "two frames": [(1, HAAR), (0.3, Framelet(SHAPE))],
    "tv twice": [(1, TV), (2, TV)],
    "one multiple": [(0.25, HAAR)],
    "own + wavelets": [(0.7, Curvature(SHAPE)), (0.5, HAAR)],
    "own + tv": [(0.7, Curvature(SHAPE)), (1, TV)],
}


@pytest.mark.parametrize("method", ["auto", pytest.param("pdncg", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SUMS)
def test_any_sum_is_solved_with_a_true_gap(name, method):
    problem = pickle.loads(pickle.dumps(measuring(small_problem(TV).A, SUMS[name])))
    options = {"mu": 1e-8} if method == "pdncg" else {}
    assert_certified(problem, SUMS[name], solve(problem, method, **options))


MASK = np.random.default_rng(0).random(SHAPE) < 0.5
OPERATORS = {
    "dct": (lambda: PartialDCT(SHAPE, np.arange(0, N, 2)), "a transform that diagonalises A"),
    "periodic blur": (lambda: Blur(SHAPE, PSF, "periodic"), "a transform that diagonalises A"),
    "mirrored blur": (lambda: Blur(SHAPE, PSF, "reflective"), "a transform that diagonalises A"),
    "shuffled dct": (lambda: small_problem(TV).A, "AAᵀ = I"),
    "ct": (lambda: Radon(SHAPE, np.arange(0, 180, 30.0)), "a linearised step"),
    "coils": (lambda: PartialFourier(MASK, coil_maps(SHAPE, 2)), "a linearised step"),
}


@pytest.mark.parametrize("operator", OPERATORS)
def test_admm_keeps_its_closed_form_and_needs_no_cg(operator):
    make, step = OPERATORS[operator]
    terms = [(2, TV), (0.7, DB2)]
    result = solve(problem := measuring(make(), terms))
    assert step in result.message and result.cg_iterations == 0
    assert_certified(problem, terms, result)


def test_bounds_and_colour():
    terms = SUMS["tv + wavelets"]
    bounded = measuring(small_problem(TV).A, terms, bounds=(0.1, None))
    assert_certified(bounded, terms, solve(bounded))
    terms = [(weight, with_channels(W, 3)) for weight, W in terms]
    rgb = np.dstack([blocks(SHAPE), blocks(SHAPE)[::-1], 0.5 * blocks(SHAPE)])
    colour = measuring(PerChannel(small_problem(TV).A, 3), terms, rgb)
    assert_certified(colour, terms, solve(colour))


@pytest.mark.parametrize("name", SUMS)
@pytest.mark.parametrize("shift", [0.0, 0.3])
def test_the_gram_solve_and_the_null_space_are_those_of_the_matrices(name, shift):
    W = sum(weight * part for weight, part in SUMS[name])
    gram = sum(weight**2 * (M.T @ M) @ np.eye(N) for weight, part in SUMS[name] for M in matrices(part))
    r = gram @ np.random.default_rng(0).normal(size=N)
    np.testing.assert_allclose((gram + shift * np.eye(N)) @ W.solve_gram(r, shift), r, atol=1e-9 * np.abs(r).max())
    assert len(W.null_space) == N - np.linalg.matrix_rank(gram)
    assert W.norm**2 >= np.linalg.eigvalsh(gram)[-1] * (1 - 1e-12)


@pytest.mark.parametrize(("name", "exact"), [("tv + values", True), ("tv + wavelets", False)])
def test_pdncg_has_the_spectrum_of_its_own_matrix(name, exact):
    shape = (16, 18)  # wider than any stencil that is looked for
    W = TotalVariation(shape) + 0.5 * (Identity(shape) if exact else Wavelet(shape))
    run = iterate(small_problem(W), "pdncg", mu=1e-3, max_iterations=6)
    while run.advance():
        pass
    spectrum, values = run.system.spectrum(), np.linalg.eigvalsh(matrix_of(run.system.apply, W.size))
    assert spectrum.exact == exact
    assert spectrum.raw[-1] == pytest.approx(values[-1], rel=0.01) and spectrum.raw[0] >= values[0] * (1 - 1e-9)
    assert spectrum.preconditioned_condition < spectrum.raw_condition / 3


def test_the_arithmetic_reads_as_it_is_written():
    x = np.random.default_rng(0).normal(size=N)

    def penalty(W):
        return Problem(np.eye(N), x, W, 1.0).objective(x)

    tv, haar = penalty(TV), penalty(HAAR)
    assert penalty(np.float64(3) * (TV + HAAR / 4) * 2) == pytest.approx(6 * tv + 1.5 * haar)
    assert repr(TV + 0.5 * Identity(SHAPE)) == "TotalVariation((8, 10)) + 0.5 * Identity((8, 10))"
    assert 1 * TV is TV


def test_a_users_part_that_changes_is_measured_again():
    class Scaled(Dictionary):
        factor = 1.0

        def analyse(self, x):
            return self.factor * x

        synthesise = analyse

    own = Scaled(SHAPE)
    problem = measuring(small_problem(TV).A, [(1, TV), (0.5, own)])
    own.factor = 4.0
    assert_certified(problem, [(1, TV), (2, Identity(SHAPE))], solve(problem))


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: -0.5 * TV, "weight must be .* got -0.5"),
        (lambda: TV - HAAR, "weight must be .* got -1"),
        (lambda: 0 * TV + HAAR, "weight must be .* got 0"),
        (lambda: float("nan") * TV, "weight must be .* got nan"),
        (lambda: 1j * TV, "weight must be"),
        (lambda: np.ones(N) * TV, "weight must be a finite number"),
        (lambda: TV + Wavelet((10, 8)), r"one shape, but TotalVariation\(\(8, 10\)\) is for \(8, 10\) and Wavelet"),
        (lambda: TotalVariation(SHAPE, channels=3) + HAAR, r"is for \(8, 10, 3\) and"),
    ],
)
def test_a_bad_weight_or_shape_is_refused_by_name(make, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        make()


@pytest.mark.slow
def test_a_truncated_inner_solve_shows_no_negative_eigenvalue():
    problem = scenario("deblur", size=48, image="cat", colour=True, dictionary="tv-wavelets").problem
    spectra = [step.spectrum for step in iterate(problem, "pdncg", spectra=True)]
    assert min(each.preconditioned[0] for each in spectra) > 0
    assert [each.preconditioned_weights.sum() for each in spectra] == pytest.approx([1] * len(spectra))
