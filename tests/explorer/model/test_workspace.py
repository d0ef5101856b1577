"""Runs in real worker processes, without a browser."""

import os
import pickle
import signal

import numpy as np
import psutil
import pytest
from scipy.sparse.linalg import LinearOperator

from explorer.files_page.loader import add_and_select
from explorer.model import run_text, snapshots
from explorer.model import workspace as workspace_module
from explorer.model.datasets import PythonProblem
from explorer.model.run_labels import labels
from explorer.model.run_summary import summary
from explorer.model.settings import PROBLEMS, RunSpec
from explorer.model.workspace import EVENTS, Workspace
from explorer.workers import jobs
from explorer.workers.pool import Pool
from solvers import Problem, iterate, solve
from solvers.methods import METHODS
from solvers.options import options_of
from solvers.scenarios import scenario

ENDLESS = {"solver": "pdhg", "size": 64, "tau": 1e-6, "tol": 1e-12, "max_iterations": 10**9}


@pytest.fixture(scope="module")
def single():
    """A pool of one worker, so that people must take turns."""
    pool = Pool(1)
    yield pool
    pool.close()


def finished(workspace, **settings):
    workspace.configure(**settings)
    run = workspace.run()
    workspace.wait()
    return run


def test_a_run_gives_the_librarys_numbers_and_a_spectrum_for_every_system(workspace):
    run = finished(workspace, size=16, mu=1e-4)
    steps = list(iterate(scenario(size=16).problem, "pdncg", mu=1e-4, spectra=True))
    assert run.converged
    assert [record.cg_iterations for record in run.records] == [step.cg_iterations for step in steps]
    assert list(run.spectra) == [step.iteration for step in steps]
    np.testing.assert_allclose(run.spectra[5].raw, steps[4].spectrum.raw)
    np.testing.assert_allclose(run.x, steps[-1].x, atol=1e-12)
    np.testing.assert_allclose(run.snapshots.at(3)[1].x.unpack(), steps[2].x, atol=2e-5)
    assert list(run.history["iteration"]) == list(run.spectra)


def test_the_twin_is_named_by_what_differs_and_the_sentence_counts_the_saving(workspace):
    run = finished(workspace, size=16, preconditioner="always")
    twin = workspace.compare()
    workspace.wait()
    assert twin.colour != run.colour
    assert list(labels([run, twin], workspace.store).values()) == [
        "pdNCG, preconditioner always",
        "pdNCG, no preconditioner",
    ]
    saved = twin.last.cg_total - run.last.cg_total
    assert summary(twin, [run], "PSNR", None).startswith(f"The preconditioner saved {saved:,} CG")


def test_a_limit_is_never_told_as_convergence(workspace):
    run = finished(workspace, size=16, max_iterations=3)
    assert run_text.ending_line(run) == "Reached the iteration limit after 3 iterations"


def test_thousands_of_steps_are_thinned_and_their_pictures_bounded(workspace, monkeypatch):
    monkeypatch.setattr(snapshots, "RUN_BYTES", 50 * 16 * 16 * 2)
    run = finished(workspace, **ENDLESS | {"size": 16, "max_iterations": 20_000})
    assert run.iterations == 20_000
    assert len(run.records) < 500
    assert len(run.snapshots.by_iteration) == 50
    assert run.snapshots.at(20_000)[0] == 20_000


def test_the_oldest_unnamed_run_makes_way(workspace, monkeypatch):
    monkeypatch.setattr(workspace_module, "MOST_RUNS", 3)
    finished(workspace, size=8, solver="admm").name = "keep me"
    for _ in range(3):
        finished(workspace)
    assert [run.number for run in workspace.runs] == [1, 3, 4]
    assert "run 2 was removed" in workspace.notice


def test_a_lambda_operator_reaches_the_worker(workspace):
    matrix = np.random.default_rng(3).normal(size=(10, 20))
    problem = Problem(LinearOperator((10, 20), lambda x: matrix @ x, lambda y: matrix.T @ y), matrix[:, 4], c=0.1)
    add_and_select(workspace, "mine", PythonProblem(problem))
    run = finished(workspace)
    assert run.last.objective == pytest.approx(solve(problem).objective)
    assert run.last.score is None and run.last.residual > 0


@pytest.mark.slow
def test_a_paused_run_gives_up_its_worker_and_resumes_where_it_was(single):
    first, second = (Workspace(RunSpec(size=16, solver="admm"), single) for _ in range(2))
    for _ in range(3):
        first.step()
    first.wait()
    assert first.selected.iterations == 3
    assert finished(second, image="camera").converged
    run = finished(first)
    assert [record.iteration for record in run.records] == list(range(1, run.iterations + 1))
    np.testing.assert_allclose(run.x, solve(scenario(size=16).problem, "admm").x, atol=1e-12)
    assert len(single.pids) == 1


@pytest.mark.slow
def test_those_waiting_see_their_place_and_an_endless_run_takes_turns(single, monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_SLICE_SECONDS", 2.0)
    hog = Workspace(RunSpec(**ENDLESS), single)
    endless = hog.run()
    hog.wait(lambda: endless.records)
    others = [Workspace(RunSpec(size=16, solver="admm"), single) for _ in range(2)]
    for other in others:
        other.run()
        other.wait(lambda other=other: other.current.started)
    assert [other.current.place for other in others] == [1, 2]
    for other in others:
        other.wait()
        assert other.selected.converged
    hog.poll(paced=False)
    reached = endless.iterations
    hog.wait(lambda: endless.iterations > reached)
    hog.stop()
    iterations = [record.iteration for record in endless.records]
    assert iterations == sorted(set(iterations))


@pytest.mark.slow
def test_a_killed_worker_leaves_its_steps_and_the_next_run_works(single):
    workspace = Workspace(RunSpec(**ENDLESS), single)
    run = workspace.run()
    workspace.wait(lambda: len(run.records) > 5)
    (pid,) = single.pids
    os.kill(pid, signal.SIGTERM)
    workspace.wait()
    assert run.status == "failed"
    assert "ended unexpectedly" in run.ending.message
    assert len(run.records) > 5 and run.x.shape == (64, 64)
    workspace.configure(RunSpec(size=16, solver="admm"))
    assert finished(workspace).converged
    assert not psutil.pid_exists(pid)


def test_stop_ends_a_worker_that_cannot_hear_it(single, tmp_path):
    def stuck(x):
        while os.getpid() != here:
            (tmp_path / "stuck").touch()
        return x

    here = os.getpid()
    workspace = Workspace(pool=single)
    assert finished(workspace, size=8, solver="admm").converged
    (pid,) = single.pids
    add_and_select(workspace, "stuck", PythonProblem(Problem(LinearOperator((4, 4), stuck, stuck), np.ones(4), c=0.1)))
    workspace.run()
    workspace.wait((tmp_path / "stuck").exists)
    workspace.stop()
    assert workspace.selected.status == "cancelled"
    workspace.wait(lambda: pid not in single.pids, timeout=60)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("solver", METHODS)
def test_settings_survive_text_and_pickling_and_no_names_collide(problem, solver):
    spec = RunSpec(problem=problem, solver=solver, c=1 / 3, tol=1e-7)
    assert RunSpec.parse(spec.texts()) == (spec, [])
    assert pickle.loads(pickle.dumps(spec)) == spec
    assert not options_of(spec.family.options).keys() & options_of(spec.method.options).keys()


def test_changing_solver_keeps_only_what_still_applies():
    spec = RunSpec(size=32, mu=1e-3, preconditioner="always", c=0.1).changed(solver="ipm")
    assert (spec["size"], spec["c"], spec["preconditioner"]) == (32, 0.1, "always")
    assert "mu" not in spec
    assert spec.changed(problem="deblur").chosen() == {"problem": "deblur", "size": 32}


def test_each_change_emits_the_event_that_names_it(workspace):
    heard = []
    workspace.param.watch(lambda event: heard.append(event.name), EVENTS)

    def emitted(action, *arguments, **keywords):
        heard.clear()
        action(*arguments, **keywords)
        return set(heard)

    assert emitted(workspace.configure, size=8, solver="admm") == {"settings_changed"}
    assert emitted(workspace.run) == {"runs_changed"}
    assert emitted(workspace.wait) == {"results_arrived"}
    assert emitted(workspace.poll) == set()
    assert emitted(workspace.seek, 0) == {"selection_changed"}
    assert emitted(workspace.rename, workspace.runs[0], "first") == {"runs_changed"}
    assert emitted(workspace.tell, "Hello") == {"notice_changed"}


def test_a_race_gives_a_constrained_solver_the_same_problem(workspace):
    spec = RunSpec(problem="sparse", length=64, noise=20, c=0.05, tol=1e-8)
    first, matched, own = workspace.race(
        [spec, spec.changed(solver="spgl1"), spec.changed(solver="spgl1", noise_norm=0.01)], match_noise=True
    )
    workspace.wait(lambda: workspace.current is None)
    assert abs(matched.x - first.x).max() < 1e-4 < abs(own.x - first.x).max()
    assert matched.values("least_error")[-1] < 1e-6 < own.values("least_error")[-1]
