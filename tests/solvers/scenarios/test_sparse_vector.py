import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm as normal

from solvers import Status, solve
from solvers.diagnostics.phase_transition import donoho_tanner
from solvers.options import options_of
from solvers.scenarios import scenario
from solvers.scenarios.sparco import SPARCO
from solvers.scenarios.sparse_vector import SparseOptions
from tests.reference import adjoint_error, dense

# The coefficients of these are too many to recover exactly.
_NOT_SPARSE = {"p3poly", *(name for name, problem in SPARCO.items() if problem.stand_in)}
SIGNALS = [name for name in options_of(SparseOptions)["signal"].choices if name not in _NOT_SPARSE]


@pytest.mark.slow
@pytest.mark.parametrize("signal", SIGNALS)
def test_the_suggested_c_recovers_each_signal(signal):
    case = scenario("sparse", signal=signal)
    A = case.problem.A
    assert adjoint_error(A.apply, A.apply_transpose, A.shape[1]) < 1e-12
    assert np.linalg.norm(case.problem.b - A @ case.truth) == pytest.approx(case.noise_norm)
    result = solve(case.problem, "ipm", tol=1e-4)
    assert result.status is Status.CONVERGED
    assert case.score(result.x) > 45


@pytest.mark.parametrize(
    ("signal", "shape", "nonzeros", "published_l1_norm"),
    [
        ("blocksig", (1024, 1024), 71, 450),
        ("cosspike", (1024, 2048), 122, 220),
        ("gcosspike", (300, 2048), 63, 180),
        ("sgnspike", (600, 2560), 20, 20),
        ("gausspike", (256, 1024), 32, 24),
        ("blkheavi", (128, 128), 12, 41),
    ],
)
def test_sparco_problems_match_their_descriptions(signal, shape, nonzeros, published_l1_norm):
    case = scenario("sparse", signal=signal, noise=None)
    assert case.problem.A.shape == shape
    assert np.count_nonzero(case.truth) == nonzeros
    assert np.abs(case.truth).sum() == pytest.approx(published_l1_norm, rel=0.1)


def test_noise_has_the_snr_asked_for():
    case = scenario("sparse", noise=20)
    clean = case.problem.A @ case.truth
    assert np.linalg.norm(case.problem.b - clean) == pytest.approx(0.1 * np.linalg.norm(clean))


@pytest.mark.parametrize(("signal", "augmented_rank"), [("rank-deficient", 20), ("inconsistent", 21)])
def test_only_the_inconsistent_system_is_inconsistent(signal, augmented_rank):
    problem = scenario("sparse", signal=signal, length=100, ratio=0.3, rank=20).problem
    assert np.linalg.matrix_rank(dense(problem.A)) == 20
    assert np.linalg.matrix_rank(np.c_[dense(problem.A), problem.b]) == augmented_rank


def test_the_seed_fixes_the_problem():
    first, again, other = (scenario("sparse", seed=seed).problem.b for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"signal": "gaussian", "length": 2**20}, "25 million"),
        ({"nonzeros": 513}, "nonzeros"),
        ({"signal": "rank-deficient", "rank": 129}, "rank"),
        ({"signal": "inconsistent", "rank": 128}, "rank below"),
    ],
)
def test_impossible_sizes_are_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        scenario("sparse", **options)


@pytest.mark.parametrize("delta", [0.01, 0.25, 0.5, 0.9])
def test_phase_transition_agrees_with_the_statistical_dimension(delta):
    share = delta * donoho_tanner(delta)

    def dimension(t):
        return share * (1 + t**2) + 2 * (1 - share) * ((1 + t**2) * normal.sf(t) - t * normal.pdf(t))

    assert minimize_scalar(dimension, bounds=(0, 10)).fun == pytest.approx(delta, rel=1e-6)


@pytest.mark.parametrize(("factor", "recovered"), [(0.6, True), (1.5, False)])
def test_phase_transition_divides_success_from_failure(factor, recovered):
    nonzeros = round(factor * 60 * donoho_tanner(0.5))
    case = scenario("sparse", signal="gaussian", length=120, ratio=0.5, nonzeros=nonzeros, noise=None)
    x = cp.Variable(120)
    cp.Problem(cp.Minimize(cp.norm1(x)), [dense(case.problem.A) @ x == case.problem.b]).solve(solver=cp.CLARABEL)
    assert (case.score(x.value) > 80) == recovered


def test_phase_transition_takes_arrays_and_only_ratios():
    assert donoho_tanner([0, 1]) == pytest.approx([0, 1])
    with pytest.raises(ValueError, match="delta"):
        donoho_tanner(1.5)


@pytest.mark.parametrize(
    ("signal", "shape", "stand_in"),
    [
        ("p3poly", (600, 2048), False),
        ("blknheavi", (1024, 1024), False),
        ("srcsep1", (29_166, 57_344), True),
        ("srcsep2", (29_166, 86_016), True),
        ("srcsep3", (196_608, 196_608), True),
        ("soccer1", (3200, 4096), True),
        ("soccer2", (3200, 4096), True),
        ("yinyang", (1024, 4096), True),
        ("blurrycam", (65_536, 65_536), True),
        ("blurspike", (16_384, 16_384), False),
        ("jitter", (200, 1000), False),
        ("spiketrn", (1024, 1024), False),
    ],
)
def test_the_other_sparco_problems_have_the_papers_sizes_and_say_what_stands_in(signal, shape, stand_in):
    case = scenario("sparse", signal=signal, noise=None)
    A = case.problem.A
    assert A.shape == shape
    assert adjoint_error(A.apply, A.apply_transpose, shape[1]) < 1e-13
    assert any("stand-in" in note for note in case.notes) == stand_in
