import numpy as np
import pytest

from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.spectra_queue import coarse_to_fine
from explorer.model.stages import stages_of
from explorer.model.workspace import Workspace
from explorer.workers import system_pickling
from explorer.workers.pool import Pool
from solvers import iterate
from solvers.scenarios import scenario


def test_each_system_is_the_farthest_from_those_before():
    assert coarse_to_fine(list(range(1, 10)), [], 9) == [9, 1, 5, 7, 3, 8, 6, 4, 2]
    assert coarse_to_fine([1, 2, 3, 4, 6], [5], 2) == [1, 3]


@pytest.mark.slow
def test_the_selected_system_comes_first_and_every_estimate_before_any_exact_values(monkeypatch):
    arrivals, add = [], Run.add_spectrum
    monkeypatch.setattr(Run, "add_spectrum", lambda run, k, each: arrivals.append((k, each.exact)) or add(run, k, each))
    workspace = Workspace(pool=(pool := Pool(1)))
    (run,) = workspace.race([RunSpec(size=18, max_iterations=9, continuation=False)])
    workspace.wait(lambda: workspace.current.started)
    workspace.select(run, 2)
    workspace.wait()
    pool.close()
    assert arrivals[:3] == [(3, False), (9, False), (6, False)] and arrivals[9] == (3, True)
    assert [exact for _, exact in arrivals] == [False] * 9 + [True] * 9
    steps = iterate(scenario(size=18).problem, "pdncg", spectra=True, max_iterations=9, continuation=False)
    np.testing.assert_allclose([each.raw for each in run.spectra.values()], [s.spectrum.raw for s in steps], rtol=1e-8)


@pytest.mark.slow
def test_the_last_system_of_each_stage_comes_before_the_others(monkeypatch):
    arrivals, add = [], Run.add_spectrum
    monkeypatch.setattr(Run, "add_spectrum", lambda run, k, each: arrivals.append(k) or add(run, k, each))
    workspace = Workspace(pool=(pool := Pool(1)))
    (run,) = workspace.race([RunSpec(size=12)])
    workspace.wait()
    pool.close()
    ends = {stage.last for stage in stages_of(run.records)}
    assert len(arrivals) > len(ends) > 2 and set(arrivals[: len(ends)]) == ends


@pytest.mark.parametrize(("settings", "method"), [({"size": 8}, "pdncg"), ({"problem": "sparse", "length": 64}, "ipm")])
def test_systems_that_were_not_stored_are_reached_by_repeating_the_run(workspace, settings, method):
    run = workspace.enqueue(RunSpec(**settings), spectra=False)
    workspace.active_run(run).advance(paced=False)
    workspace.wait(lambda: workspace.active_run(run).started)
    workspace.active_run(run).wants_spectra = True
    workspace.wait()
    options = {name: value for name, value in settings.items() if name != "problem"}
    steps = list(iterate(scenario(settings.get("problem", "image"), **options).problem, method, spectra=True))
    assert list(run.spectra) == [step.iteration for step in steps]
    np.testing.assert_allclose(run.spectra[3].preconditioned, steps[2].spectrum.preconditioned, rtol=1e-8)


def test_past_the_budget_only_the_last_system_is_stored_and_none_holds_the_problem(monkeypatch):
    problem = scenario("sparse", signal="gaussian", length=256).problem
    run, stored = iterate(problem, "ipm"), []
    packer = system_pickling.SystemPacker(problem, True, None)
    monkeypatch.setattr(system_pickling, "MOST_BYTES", 1)
    while run.advance():
        stored.append(packer.pack(run.system, run.ended).data)
    assert stored[0] and not any(stored[1:-1]) and len(stored[-1]) < problem.A.to_dense().nbytes / 4
    system = system_pickling.unpack_system(stored[-1], problem)
    assert system.A is problem.A
    np.testing.assert_allclose(system.spectrum().raw[-1], run.system.spectrum().raw[-1])
