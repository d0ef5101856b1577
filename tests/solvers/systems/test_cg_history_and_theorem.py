import dataclasses

import numpy as np
import pytest
from scipy.sparse.linalg import cg as scipy_cg

from solvers import Problem, iterate
from solvers.diagnostics.phase_transition import donoho_tanner
from solvers.dictionaries import Identity
from solvers.scenarios import scenario
from solvers.scenarios.phase_diagram import recovered_share
from solvers.systems import clustering_theorem as clustering_module
from solvers.systems.cg_history import error_bound, histories, residual_bound
from solvers.systems.clustering_theorem import clustering
from tests.reference import dense, difference_matrices

C, MU = 0.02, 1e-5


def last_system(problem, method="pdncg", **options):
    run = iterate(problem, method, **options)
    steps = list(run)
    return run.system, steps


def phantom(size=12, **settings):
    return scenario("image", size=size, noise=20, **settings).problem.with_c(C)


def as_matrix(action, size):
    return np.stack([action(column) for column in np.eye(size)], axis=1)


@pytest.fixture(scope="module", params=["pdncg", "ipm"])
def system(request):
    if request.param == "ipm":
        return last_system(scenario("sparse", length=64).problem, "ipm", max_iterations=8)[0]
    return last_system(phantom(), mu=1e-3)[0]


def test_residuals_and_errors_are_those_of_scipys_iterates(system):
    size = system.rhs.size
    M, inverse = as_matrix(system.apply, size), as_matrix(system.preconditioner(), size)
    solution = np.linalg.solve(M, system.rhs)
    for history, preconditioner in zip(histories(system), (None, inverse), strict=True):
        iterates = [np.zeros(size)]
        scipy_cg(
            M, system.rhs, M=preconditioner, maxiter=5, rtol=0, callback=lambda x, to=iterates: to.append(x.copy())
        )
        errors = np.array([np.sqrt((x - solution) @ M @ (x - solution)) for x in iterates])
        residuals = np.array([np.linalg.norm(system.rhs - M @ x) for x in iterates])
        assert history.errors[:6] == pytest.approx(errors / errors[0], rel=1e-4)
        assert history.residuals[:6] == pytest.approx(residuals / residuals[0], rel=1e-4)


def test_each_bound_holds_in_its_own_norm(system):
    spectrum = system.spectrum()
    conditions = (spectrum.raw_condition, spectrum.preconditioned_condition)
    for history, kappa in zip(histories(system), conditions, strict=True):
        assert history.finished
        assert (history.errors <= error_bound(kappa, np.arange(history.errors.size))).all()
        steps = np.arange(history.residuals.size)
        assert (history.residuals <= residual_bound(kappa, spectrum.raw_condition, steps)).all()


def test_the_bounds_have_the_textbook_values():
    assert error_bound(9, [0, 1, 2]) == pytest.approx([2, 1, 0.5])
    assert residual_bound(9, 100, [0, 1]) == pytest.approx([20, 10])


@pytest.mark.parametrize("preconditioner", ["never", "always"])
def test_a_fresh_run_reaches_eta_where_the_solver_stopped(preconditioner):
    system, steps = last_system(phantom(), mu=1e-4, preconditioner=preconditioner)
    assert histories(system)[preconditioner == "always"].reaches(0.1) == steps[-1].cg_iterations


def test_a_run_that_is_cut_short_says_so(system):
    plain, _ = histories(system, seconds=-1)
    assert (plain.iterations, plain.finished, plain.reaches(1e-8)) == (1, False, None)


def test_a_zero_right_hand_side_needs_no_iterations(system):
    for history in histories(dataclasses.replace(system, rhs=0 * system.rhs)):
        assert (history.iterations, history.finished) == (0, True)


def test_the_theorems_figures_match_dense_algebra():
    problem = phantom()
    system, _ = last_system(problem, mu=MU)
    theorem, flat = clustering(system, C, MU), system.D >= 1 / (2 * MU)
    down, across = (np.asarray(part @ np.eye(144)) for part in difference_matrices((12, 12)))
    values = np.linalg.eigvalsh(down[flat].T @ down[flat] + across[flat].T @ across[flat])
    numerator = (1.5 + np.sqrt(1.25)) / 2
    assert theorem.sigma == (~flat).sum() > 0
    assert theorem.wide == pytest.approx(numerator / 0.5)
    assert theorem.narrow == pytest.approx(numerator / (C / (8 * MU) * values[values > 1e-9][0] + 0.5))
    assert theorem.check.kernel == (values <= 1e-9).sum()

    shifts = system.spectrum().preconditioned - 1
    assert np.abs(shifts).max() <= theorem.wide
    assert theorem.check[:2] == ((shifts < -theorem.narrow).sum(), (shifts > theorem.narrow).sum())
    assert max(theorem.check[:2]) <= theorem.check.kernel

    basis, lengths, _ = np.linalg.svd((down + 1j * across)[~flat].T, full_matrices=False)
    image = dense(problem.A) @ basis[:, lengths > 1e-8]
    assert theorem.rip_low == pytest.approx(np.abs(np.linalg.eigvalsh(image.conj().T @ image) - 1).max())
    assert theorem.rip_low > 0.5


def test_the_narrow_bound_fails_even_where_every_assumption_holds():
    system, _ = last_system(phantom(ratio=1.0), "newton-cg", mu=MU)
    theorem = clustering(system, C, MU)
    assert (theorem.delta, theorem.rip_high, theorem.rho) == (0, 0, 0.5)
    assert theorem.curvature >= 1
    assert theorem.check.counterexamples > 0
    assert max(theorem.check[:2]) <= theorem.check.kernel


def test_large_problems_get_estimates_that_agree_with_dense_algebra(monkeypatch):
    system, _ = last_system(phantom(16), mu=MU)
    exact = clustering(system, C, MU)
    monkeypatch.setattr(clustering_module, "LARGEST_EXACT", 10)
    estimate = clustering(system, C, MU)
    assert (exact.narrow_exact, estimate.narrow_exact, estimate.check) == (True, False, None)
    assert estimate.narrow == pytest.approx(exact.narrow, rel=1e-2)
    assert 0.5 < estimate.rip_low <= exact.rip_low + 1e-12


@pytest.mark.parametrize("rows", [10, 30])
def test_delta_is_the_distance_of_the_rows_from_orthonormal(rows):
    random = np.random.default_rng(0)
    A = random.standard_normal((rows, 20)) / 5
    system, _ = last_system(Problem(A, random.standard_normal(rows), Identity(20), C), mu=MU)
    assert clustering(system, C, MU).delta == pytest.approx(np.linalg.norm(A @ A.T - np.eye(rows), 2))


def test_recovery_succeeds_below_the_donoho_tanner_curve_and_fails_above():
    edge = float(donoho_tanner(0.5))
    assert [recovered_share(0.5, edge + shift, trials=3) for shift in (-0.2, 0.2)] == [1, 0]


@pytest.mark.parametrize("bad", [{"delta": 0}, {"rho": 1.5}, {"trials": 0}, {"length": 2.5}])
def test_a_bad_cell_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        recovered_share(**{"delta": 0.5, "rho": 0.2} | bad)
