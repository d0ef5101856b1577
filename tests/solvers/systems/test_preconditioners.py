"""The preconditioners, eigenvectors and CG's polynomial, against dense matrices."""

import dataclasses
from functools import cache

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.sparse.linalg import factorized

from solvers import Status, iterate, solve
from solvers.linalg.cg import conjugate_gradients
from solvers.scenarios import scenario
from solvers.systems.cg_history import histories
from solvers.systems.eigenvectors import eigenpair
from solvers.systems.preconditioners import PRECONDITIONERS
from tests import reference
from tests.definitions import dct_matrix, dense, matrix_of

CASES = {
    "dct": {},
    "bounded ct": {"problem": "ct", "views": 6, "lower": 0},
    "coils": {"problem": "mri", "coils": 2},
    "framelet": {"dictionary": "framelet"},
}


def last_system(problem, method="pdncg", **options):
    run = iterate(problem, method, **options)
    while run.advance():
        system = run.system
    return system


@cache
def late(name="dct", size=12):
    system = last_system(scenario(size=size, **CASES[name]).problem, mu=1e-3)
    return system, matrix_of(system.apply, system.rhs.shape)


def approximation(system, name):
    return np.linalg.inv(matrix_of(PRECONDITIONERS[name](system), system.rhs.shape))


@pytest.mark.slow
@pytest.mark.parametrize("name", PRECONDITIONERS)
@pytest.mark.parametrize("case", CASES)
def test_each_reaches_the_optimum_and_has_the_spectrum_of_its_map(case, name):
    problem = scenario(size=8, **CASES[case]).problem
    run = iterate(problem, "pdncg", precondition_with=name, preconditioner="always", mu=1e-6)
    while run.advance():
        system = run.system
    assert run.result.status is Status.CONVERGED
    assert run.result.objective == pytest.approx(solve(problem, tol=1e-6).objective, rel=1e-3)
    if not system.flexible:
        B, inverse = (matrix_of(each, system.rhs.shape) for each in (system.apply, system.preconditioner()))
        wanted = np.sort(np.linalg.eigvals(inverse @ B).real)
        assert system.spectrum().preconditioned == pytest.approx(wanted, rel=1e-4)
        assert system.estimated_spectrum().preconditioned[-1] == pytest.approx(wanted[-1], rel=0.02)


def test_each_is_the_matrix_that_it_says():
    system, B = late()
    normal, penalty = dense(system.A).T @ dense(system.A), system.penalty.toarray()
    paper, C = penalty + system.rho * np.eye(144), dct_matrix((12, 12))
    assert penalty + normal == pytest.approx(B, abs=1e-9)
    assert approximation(system, "jacobi") == pytest.approx(np.diag(penalty.diagonal() + normal.diagonal().mean()))
    pattern = paper != 0
    assert approximation(system, "incomplete")[pattern] == pytest.approx(paper[pattern], rel=1e-6, abs=1e-9)
    lowest = C.reshape(12, 12, -1)[:8, :8].reshape(64, -1)
    diagonal = np.diag(lowest @ normal @ lowest.T)
    excess = np.where(diagonal > 1.1 * system.rho, diagonal - system.rho, 0)
    assert excess.any() and approximation(system, "low-rank") == pytest.approx(
        paper + lowest.T * excess @ lowest, abs=1e-8
    )


def test_the_circulant_is_exact_for_a_mirrored_blur_with_even_weights():
    system = last_system(scenario("deblur", size=12, boundary="reflective", width=2).problem, max_iterations=1)
    even = dataclasses.replace(system, weights=np.array([[0.3], [0], [0.3]]) * np.ones(144))
    assert approximation(even, "circulant") == pytest.approx(matrix_of(even.apply, (144,)), abs=1e-4)


def test_a_low_rank_part_cuts_pcg_on_ct():
    problem = scenario("ct", size=32).problem
    paper, more = (
        solve(problem, "pdncg", preconditioner="always", precondition_with=name) for name in ("paper", "low-rank")
    )
    assert more.cg_iterations < 0.75 * paper.cg_iterations


def test_an_estimate_weighs_the_spectrum_of_any_preconditioner_about_rightly():
    system = dataclasses.replace(late(size=24)[0], other=PRECONDITIONERS["incomplete"])
    exact, estimate = system.spectrum(), system.estimated_spectrum()
    share = estimate.preconditioned_weights[estimate.preconditioned < np.median(exact.preconditioned)].sum()
    assert not estimate.exact and share == pytest.approx(0.5, abs=0.15)


def test_a_users_function_that_copies_the_paper_takes_its_steps():
    def mine(system):
        matrix = system.penalty.tolil()
        matrix.setdiag(matrix.diagonal() + system.rho)
        return factorized(matrix.tocsc())

    problem = scenario(size=12).problem
    ours, own = (solve(problem, "pdncg", precondition_with=each, mu=1e-4) for each in ("paper", mine))
    assert own.cg_iterations == pytest.approx(ours.cg_iterations, abs=3)
    assert own.objective == pytest.approx(reference.optimum(problem), rel=1e-2)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda system: 1 / 0, "raised ZeroDivisionError when it was given the system"),
        (lambda system: lambda r: {}["x"], "raised KeyError when it was given r"),
        (lambda system: system.penalty, "must return a function"),
        (lambda system: lambda r: r[1:], r"gave shape \(63,\)"),
        (lambda system: lambda r: None, "gave shape"),
        (lambda system: lambda r: r * 1j, "real numbers"),
        (lambda system: lambda r: r * np.nan, "NaN"),
        (lambda system: lambda r: -r, "not positive definite"),
        (lambda system: lambda r: 0 * r, "not positive definite"),
        (lambda system: lambda r: r * np.r_[-0.5, np.ones(63)], "not positive definite"),
        (lambda system: lambda r: r + 0.3 * np.roll(r, 1), "not symmetric"),
        ("jacoby", "Did you mean 'jacobi'"),
        ("own-gone", "a function of your own"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_preconditioner_is_named_by_the_first_step(function, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        solve(scenario(size=8).problem, "pdncg", precondition_with=function, max_iterations=1)


def test_one_that_needs_a_sparse_w_is_refused_for_wavelets():
    with pytest.raises(ValueError, match="'jacobi' needs a sparse W"):
        solve(scenario(size=32, dictionary="db4").problem, "pdncg", precondition_with="jacobi")


@pytest.mark.parametrize("preconditioned", [False, True])
@pytest.mark.parametrize("exact", [False, True])
def test_extreme_eigenvectors_are_the_dense_ones(preconditioned, exact):
    system, B = late(size=20)
    values, vectors = eigh(B, system.penalty.toarray() + system.rho * np.eye(400) if preconditioned else None)
    for near, index in ((0.0, 0), (np.inf, -1)):
        pair = eigenpair(system, preconditioned, near, exact)
        assert pair.exact == exact and pair.value == pytest.approx(values[index], rel=1e-8 if exact else 0.02)
        K = np.linalg.solve(system.penalty.toarray() + system.rho * np.eye(400), B) if preconditioned else B
        assert pair.residual == pytest.approx(np.linalg.norm(K @ pair.vector / pair.value - pair.vector), abs=1e-8)
        assert sum(system.energies(pair.vector).values()) == pytest.approx(pair.vector @ B @ pair.vector)
        if index == 0:
            assert abs(pair.vector @ vectors[:, 0]) / np.linalg.norm(vectors[:, 0]) > 0.99


def test_an_interior_point_system_has_eigenvectors_too():
    system = last_system(scenario("sparse", length=64).problem, "ipm", max_iterations=6)
    pair = eigenpair(system, True, 0.0, True)
    assert pair.value == pytest.approx(system.spectrum().preconditioned[0], rel=1e-6) and pair.residual < 1e-6
    assert sum(system.energies(pair.vector).values()) == pytest.approx(pair.vector @ system.apply(pair.vector))


@pytest.mark.parametrize("preconditioned", [False, True])
def test_the_polynomial_takes_the_first_error_to_the_kth(preconditioned):
    system, B = late()
    N = system.penalty.toarray() + system.rho * np.eye(144) if preconditioned else np.eye(144)
    values, vectors = eigh(B, N)
    solution, solve_with = np.linalg.solve(B, system.rhs), system.preconditioner() if preconditioned else None
    x = conjugate_gradients(system.apply, system.rhs, rtol=0, max_iterations=5, preconditioner=solve_with).x
    p = histories(system)[preconditioned].polynomial(5, values)
    assert vectors @ (p * (vectors.T @ N @ solution)) == pytest.approx(solution - x, abs=1e-7 * np.abs(solution).max())
