"""The experiments on a system that is held fixed, and a user's own preconditioner in the app."""

import numpy as np
import pytest

from explorer import Explorer
from explorer.inspector.experiment_runner import ExperimentRunner, HeldSystem
from explorer.inspector.experiments import at_rho, cg_errors, comparison, eigenvector, rho_curve
from explorer.inspector.model import Inspector
from explorer.model import own_functions
from explorer.model.settings import RunSpec
from explorer.workers.system_pickling import unpack_system
from solvers import iterate
from solvers.scenarios import scenario
from tests.definitions import matrix_of


def scaled(system):
    diagonal = system.penalty.diagonal() + system.rho
    return lambda r: r / diagonal


@pytest.fixture(autouse=True)
def no_functions_left():
    yield
    own_functions.FUNCTIONS.clear()


@pytest.fixture
def held(workspace):
    run, inspector = workspace.enqueue(RunSpec(size=12, mu=1e-3), spectra=False), Inspector(workspace)
    workspace.wait()
    inspector.follow()
    workspace.wait()
    return HeldSystem(inspector.inspection, workspace.scenario(run.spec).problem)


def findings(workspace, held, experiment, *arguments):
    runner = ExperimentRunner(workspace, experiment)
    runner.ask(held, *arguments, key=0)
    workspace.wait()
    assert runner.error == ""
    return runner.findings


def test_the_tail_is_what_a_cannot_see_and_the_quotient_gives_its_eigenvalue(workspace, held):
    (found,) = findings(workspace, held, eigenvector, True, 0.0)
    penalty, data = found.energies.values()
    assert found.exact and found.residual < 1e-8 and found.picture.values.shape == (12, 12)
    assert found.value == pytest.approx(held.inspection.spectrum.preconditioned[0])
    assert found.value == pytest.approx((penalty + data) / (penalty + 0.5)) and found.seen < 0.05


def test_a_drag_of_rho_ends_on_its_last_value_which_lies_on_the_curve(workspace, held):
    runner = ExperimentRunner(workspace, at_rho)
    for rho in (0.01, 0.1, 1.0, 5.0):
        runner.ask(held, rho)
    workspace.wait()
    ((rho, trial),), curve = runner.findings, dict(findings(workspace, held, rho_curve))
    assert rho == 5.0 and trial.spectrum.preconditioned[-1] <= 1 + 1e-9
    assert len(curve) == 17 and curve[5.0].iterations == trial.iterations > curve[0.5].iterations


def test_the_pictures_are_the_errors_of_cg(workspace, held):
    system = unpack_system(held.inspection.system, held.problem)
    B, b = matrix_of(system.apply, (144,)), system.rhs
    ((plain, preconditioned),) = findings(workspace, held, cg_errors, 1, held.inspection.preconditioned.x)
    wanted = np.linalg.solve(B, b) - b * (b @ b) / (b @ B @ b)
    assert plain.picture.values.ravel() == pytest.approx(wanted, abs=1e-5 * np.abs(wanted).max())
    assert preconditioned.share < plain.share


def test_the_comparison_lists_a_users_functions_and_survives_a_bad_one(workspace, held):
    trials = findings(workspace, held, comparison, {"own-scaled": scaled, "own-bad": lambda system: lambda r: -r})
    by_name = {trial.label: trial for trial in trials}
    assert len(trials) == 8 and "not positive definite" in by_name["own-bad"].trouble
    assert by_name["The paper's Ñ"].iterations < by_name["own-scaled"].iterations < by_name["None"].iterations
    assert all(trial.reached and trial.solve_seconds > 0 for trial in trials[:-1])


def test_a_users_function_runs_in_the_app_with_its_spectra_and_its_runs_outlive_it(tmp_path):
    app = Explorer(size=8, precondition_with=scaled, max_iterations=3)
    run = app.run(wait=True)
    *_, last = iterate(scenario(size=8).problem, "pdncg", spectra=True, precondition_with=scaled, max_iterations=3)
    assert run.spec["precondition_with"] == "own-scaled"
    assert run.spectra[3].preconditioned == pytest.approx(last.spectrum.preconditioned)
    assert "raised KeyError" in app.run(wait=True, precondition_with=lambda system: {}[0]).message
    app.save(tmp_path / "own.cswork")
    own_functions.FUNCTIONS.clear()
    (other := Explorer(size=8)).open(tmp_path / "own.cswork")
    other._screen.refresh()
    assert len(other.runs[0].spectra) == 3
    with pytest.raises(ValueError, match="a function of your own"):
        other.run(wait=True)
