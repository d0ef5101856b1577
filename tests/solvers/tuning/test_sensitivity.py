"""Degrees of freedom, noise maps and point responses, checked against CVXPY's answers and closed forms."""

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

from solvers import Problem, solve
from solvers.dictionaries import Dictionary, Framelet, Identity, TotalVariation, Wavelet
from solvers.scenarios import scenario
from solvers.tuning import degrees_of_freedom, noise_map, point_response, trace
from tests import reference

SHAPE = (8, 8)
TV = reference.small_problem(TotalVariation(SHAPE))


def complex_problem(**arguments):
    random = np.random.default_rng(0)
    A = (random.normal(size=(16, 36)) + 1j * random.normal(size=(16, 36))) / 8
    b = A @ reference.blocks((6, 6)).ravel() + 0.02 * random.normal(size=16)
    return Problem(A, b, TotalVariation((6, 6)), 0.03, **arguments)


def in_colour():
    random = np.random.default_rng(0)
    A = random.normal(size=(30, 48)) / 7
    return Problem(A, A @ random.random(48), TotalVariation((4, 4), channels=3), 0.03)


PROBLEMS = {
    "tv": lambda: TV,
    "basis": lambda: reference.small_problem(Wavelet(SHAPE, wavelet="haar")),
    "frame": lambda: reference.small_problem(Framelet(SHAPE), c=0.005),
    "sum": lambda: reference.small_problem(TotalVariation(SHAPE) + 0.5 * Wavelet(SHAPE, wavelet="haar")),
    "scaled": lambda: TV.replace(A=100 * TV.A, W=1000 * TV.W, b=TV.b / 10, c=TV.c / 100),
    "bounds": lambda: TV.replace(bounds=(0.1, 0.7)),
    "basis in bounds": lambda: reference.small_problem(Wavelet(SHAPE, wavelet="haar")).replace(bounds=(0.1, 0.7)),
    "weights": lambda: reference.small_problem(TotalVariation(SHAPE), "weighted"),
    "very uneven weights": lambda: TV.replace(weights=np.where(np.arange(32) < 4, 1e4, 1)),
    "complex": complex_problem,
    "complex data": lambda: complex_problem(real=True),
    "colour": in_colour,
}


def jacobian_trace(problem):
    """From a finite difference of CVXPY's answers for each real number in b."""
    A = reference.dense(problem.A)
    step = 1e-3 * problem.misfit(x := reference.minimiser(problem))
    total = 0.0
    for unit in (1, 1j) if np.iscomplexobj(problem.b) else (1,):
        for row in problem.kept:
            moved = reference.minimiser(problem.replace(b=problem.b + step * unit * (np.arange(len(A)) == row)))
            total += (A[row] @ (moved - x).ravel() / (step * unit)).real
    return total


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_degrees_of_freedom_are_the_trace_of_the_jacobian(name, monkeypatch):
    problem = PROBLEMS[name]()
    wanted = jacobian_trace(problem)
    # By default, jumps far below the noise are not counted. With a tight solve they can be.
    assert degrees_of_freedom(problem) == pytest.approx(wanted, abs=0.05 * problem.real_form.b.size)
    monkeypatch.setattr(trace, "_SMOOTHING", 1e-5)
    monkeypatch.setattr(trace, "_NUDGE", 1e-3)
    monkeypatch.setattr(trace, "TRACED_TOL", 1e-9)
    assert degrees_of_freedom(problem, tol=1e-9) == pytest.approx(wanted, rel=0.02)


def test_active_bounds_take_degrees_of_freedom_away():
    assert degrees_of_freedom(Problem(np.eye(4), [5, -3, 2, 9], c=1.0, bounds=(0, 6))) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("method", ["auto", "pdncg", "ipm", "fista"])
def test_the_lasso_has_one_for_each_nonzero_whatever_method_gave_x(method):
    problem = scenario("sparse", length=256).problem
    problem = Problem(reference.dense(problem.A), problem.b, Identity(256), problem.c)
    nonzeros = np.count_nonzero(np.abs(solve(problem, tol=1e-9).x) > 1e-7)
    rough = solve(problem, method).x.astype(np.float32)
    assert degrees_of_freedom(problem, x=rough) == pytest.approx(nonzeros, rel=0.06)


def test_your_own_operator_and_dictionary_give_what_their_matrices_do():
    class Differences(Dictionary):
        def analyse(self, x):
            return np.diff(x)

        def synthesise(self, g):
            return -np.diff(np.pad(g, 1))

    A = np.random.default_rng(0).normal(size=(24, 30))
    problem = Problem(aslinearoperator(A), A @ np.repeat([0.0, 2, 1], 10) + np.sin(np.arange(24)), Differences(30), 2.0)
    pieces = 1 + np.count_nonzero(
        np.abs(np.diff(reference.minimiser_of(A, problem.b, [np.diff(np.eye(30)).T], 2.0))) > 1e-6
    )
    assert degrees_of_freedom(problem) == pytest.approx(pieces, rel=0.05)


def test_finite_differences_take_over_where_pcg_fails(monkeypatch):
    problem = reference.small_problem(TotalVariation((12, 12)))
    wanted = degrees_of_freedom(problem)
    monkeypatch.setattr(trace, "_MOST_CG_ITERATIONS", 1)
    monkeypatch.setattr(trace, "_MOST_DIFFERENCES", trace._MOST_PROBES)  # so that the probes are the same
    found = degrees_of_freedom(problem)
    assert found != wanted and found == pytest.approx(wanted, rel=0.1)


@pytest.mark.slow
def test_the_noise_map_is_the_spread_of_answers_to_the_true_signal():
    random = np.random.default_rng(1)
    clean = TV.A @ reference.blocks(SHAPE).ravel()
    problem = TV.with_c(0.01)
    answers = [reference.minimiser(problem.replace(b=clean + 0.02 * random.normal(size=32))) for _ in range(60)]
    spread = np.std(answers, axis=0)
    found = noise_map(problem, 0.02 * np.sqrt(32), draws=60)
    assert np.linalg.norm(found) == pytest.approx(np.linalg.norm(spread), rel=0.25)
    assert np.corrcoef(found.ravel(), spread.ravel())[0, 1] > 0.6


def test_the_noise_map_of_weighted_complex_data_has_the_size_of_their_noise():
    problem = Problem(np.eye(41), np.full(41, 50j), c=1e-3, weights=[1] * 20 + [16] * 20 + [0])
    partial = []
    found = noise_map(problem, np.sqrt(40), 30, on_draw=lambda done, so_far: partial.append((done, so_far)))
    assert [found[:20].mean(), found[20:40].mean(), found[40]] == pytest.approx([1, 0.25, 0], rel=0.08, abs=1e-3)
    assert [done for done, _ in partial] == list(range(2, 31))
    np.testing.assert_array_equal(partial[-1][1], found)


@pytest.mark.parametrize("name", ["bounds", "weights", "complex", "colour"])
def test_the_point_response_is_the_difference_of_two_exact_answers(name):
    problem = PROBLEMS[name]()
    spot = np.zeros(problem.shape)
    spot[1, 1] = 0.5
    before = reference.minimiser(problem)
    wanted = reference.minimiser(problem.replace(b=problem.b + problem.A @ spot.ravel())) - before
    for known in (None, before):
        np.testing.assert_allclose(point_response(problem, spot, x=known, tol=1e-8), wanted, atol=1e-3)


ASKS = [
    degrees_of_freedom,
    lambda problem, **more: noise_map(problem, 0.1, 2, **more),
    lambda problem, **more: point_response(problem, np.eye(8), **more),
]


@pytest.mark.parametrize("ask", ASKS)
def test_each_refuses_bad_input_and_can_be_stopped_and_warns_of_a_limit(ask):
    def stop():
        raise InterruptedError

    with pytest.raises(InterruptedError):
        ask(TV, x=solve(TV).x, on_step=stop)
    with pytest.warns(UserWarning, match="stopped short"):
        ask(TV, max_iterations=2)
    with pytest.raises(ValueError, match="has no c"):
        ask(TV.with_c(None))
    with pytest.raises(ValueError, match=r"x has shape \(4, 16\)"):
        ask(TV, x=np.zeros((4, 16)))
    with pytest.raises(ValueError, match="x holds NaN"):
        ask(TV, x=np.full(SHAPE, np.nan))
    with pytest.raises(TypeError, match="Did you mean 'tol'"):
        ask(TV, toll=1e-3)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: noise_map(TV, 0.1, draws=1), "draws must be"),
        (lambda: noise_map(TV, 0.1, draws=2.5), "draws must be"),
        (lambda: noise_map(TV, None), "noise_norm must be"),
        (lambda: noise_map(TV, np.nan), "noise_norm must be"),
        (lambda: degrees_of_freedom(TV, seed=-1), "seed must be"),
        (lambda: point_response(TV, np.ones(3)), "spot has shape"),
        (lambda: point_response(TV, np.full(SHAPE, np.inf)), "spot holds NaN"),
        (lambda: point_response(TV, np.full(SHAPE, 1j)), "spot is complex"),
    ],
)
def test_bad_arguments_are_refused_by_name(ask, words):
    with pytest.raises((ValueError, TypeError), match=words):
        ask()
