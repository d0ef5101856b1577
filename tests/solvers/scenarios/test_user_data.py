import numpy as np
import pytest
from scipy import ndimage, sparse

from solvers import Problem, solve
from solvers.dictionaries import TotalVariation
from solvers.operators import PartialDCT
from solvers.scenarios.built_in_images import picture
from solvers.scenarios.user_data import blurred, from_problem, measured

RANDOM = np.random.default_rng(0)
TRUTH = picture("camera", 16)
MATRICES = {"gaussian": RANDOM.standard_normal((128, 256)), "masks": 1.0 * (RANDOM.random((128, 256)) < 0.5)}
NOISE = 0.1 * RANDOM.standard_normal(128)
A = MATRICES["gaussian"]
B = A @ TRUTH.ravel() + NOISE


def score(scenario, factor=1.0):
    return scenario.score(solve(scenario.problem.with_c(factor * scenario.problem.c), "pdncg", tol=1e-3).x)


@pytest.mark.parametrize("noise_norm", [None, np.linalg.norm(NOISE)])
@pytest.mark.parametrize("kind", MATRICES)
def test_the_suggested_c_is_near_the_best(kind, noise_norm):
    matrix = MATRICES[kind]
    scenario = measured(matrix, matrix @ TRUTH.ravel() + NOISE, (16, 16), "tv", truth=TRUTH, noise_norm=noise_norm)
    assert score(scenario) > max(score(scenario, factor) for factor in (0.1, 0.3, 3, 10)) - 1
    assert scenario.score(scenario.first_guess) > scenario.score(np.full((16, 16), TRUTH.mean()))
    assert bool(scenario.notes) == (noise_norm is None)


@pytest.mark.parametrize("noise_norm", [None, 0.0, 2.0])
@pytest.mark.parametrize(("gain", "size"), [(1, 2000), (1e-6, 1), (300, 1e-6)])
def test_units_do_not_matter(gain, size, noise_norm):
    plain = measured(A, B, (16, 16), "tv", noise_norm=noise_norm)
    scaled = measured(gain * A, gain * size * B, (16, 16), "tv", noise_norm=noise_norm and gain * size * noise_norm)
    assert scaled.problem.c == pytest.approx(gain**2 * size * plain.problem.c, rel=0.01, abs=0)
    assert scaled.peak == pytest.approx(size * plain.peak)
    np.testing.assert_allclose(scaled.first_guess, size * plain.first_guess)


def test_the_truth_sets_the_peak_but_not_c():
    blind, sighted = measured(A, B, (16, 16), "tv"), measured(A, B, (16, 16), "tv", truth=255 * TRUTH.ravel())
    assert blind.problem.c == sighted.problem.c
    assert sighted.peak == pytest.approx(255 * TRUTH.max())
    assert blind.score(TRUTH) is None
    assert (sighted.display, sighted.truth.shape) == ("image", (16, 16))


def test_a_sparse_vector_is_recovered():
    spikes = np.zeros(256)
    spikes[[3, 50, 200]] = 40, -70, 25
    scenario = measured(sparse.csr_array(A), A @ spikes, 256, "l1", truth=spikes[:, None], noise_norm=0)
    assert (scenario.display, scenario.peak) == ("stems", 110)
    assert score(scenario) > 50


def test_a_problem_keeps_its_dictionary_and_c():
    dct = PartialDCT((16, 16), np.arange(100))
    problem = Problem(dct, dct @ TRUTH.ravel(), TotalVariation((16, 16)), c=0.123)
    scenario = from_problem(problem)
    assert scenario.problem is problem
    np.testing.assert_allclose(scenario.first_guess.ravel(), dct.T @ problem.b)
    bare = problem.with_c(None)
    assert from_problem(bare).problem.c > 0 and bare.c is None


def test_a_blurred_picture_is_sharpened():
    psf = np.array([[1, 2, 0], [2, 6, 3], [0, 1, 1]]) / 16
    seen = ndimage.convolve(TRUTH, psf, mode="reflect")
    scenario = blurred(seen, psf, truth=TRUTH, noise_norm=0)
    np.testing.assert_allclose(scenario.first_guess, seen)
    assert score(scenario) > scenario.score(seen) + 10


@pytest.mark.parametrize(("matrix", "b"), [(A, 0 * B), (A, A.sum(axis=1)), (A[:1], [2.0]), (0 * A, B), ([[2.0]], [3])])
def test_degenerate_data(matrix, b):
    scenario = measured(matrix, b, np.shape(matrix)[1], "l1")
    assert scenario.problem.c > 0 and scenario.peak > 0 and np.isfinite(scenario.first_guess).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shape": (8, 8)}, "256 columns"),
        ({"dictionary": "TVV"}, "Unknown dictionary"),
        ({"truth": np.ones((8, 32))}, "truth has shape"),
        ({"truth": TRUTH * np.nan}, "truth holds NaN"),
        ({"noise_norm": -1}, "noise_norm"),
        ({"noise_norm": "1"}, "noise_norm"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(ValueError, match=cause):
        measured(A, B, **{"shape": (16, 16), "dictionary": "tv", **change})
