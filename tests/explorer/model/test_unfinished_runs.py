"""A run that is paused, stopped or killed has the last step that it showed, in full precision."""

import dataclasses
import io
import os
import signal

import numpy as np
import pytest

from explorer.exports.exported_run import exported_runs, precision_note
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.saving import open_workspace, save_workspace
from explorer.workers import jobs
from explorer.workers.jobs import FrameQueue
from explorer.workers.messages import Ending, Frame, Record
from explorer.workers.pool import Pool
from solvers import solve
from solvers.scenarios import scenario

ENDLESS = {"tau": 1e-6, "tol": 1e-12, "max_iterations": 10**9}


def check_exact(workspace, run, method="admm", problem="image", **options):
    options["max_iterations"] = run.iterations
    expected = solve(scenario(problem, size=16).problem, method, **options).x
    (exported,) = exported_runs(workspace, [run])
    assert abs(np.load(io.BytesIO(exported.npy())) - expected).max() < 1e-9 * abs(expected).max()
    assert f"iteration {run.iterations}; .npy has it in full precision" in precision_note(run)


@pytest.mark.parametrize("problem", ["image", pytest.param("mri", marks=pytest.mark.slow)])
def test_paused_then_saved_then_stopped(workspace, tmp_path, problem):
    workspace.configure(RunSpec(problem=problem, size=16, solver="admm"))
    for _ in range(3):
        workspace.step()
    workspace.wait()
    (run,) = workspace.runs
    check_exact(workspace, run, problem=problem)
    save_workspace(workspace, tmp_path / "paused.cswork")
    workspace.step()
    workspace.wait()
    workspace.stop()
    check_exact(workspace, run, problem=problem)
    save_workspace(workspace, tmp_path / "stopped.cswork")
    for name, iterations in (("paused", 3), ("stopped", 4)):
        open_workspace(other := Workspace(), tmp_path / f"{name}.cswork")
        assert other.runs[0].iterations == iterations
        check_exact(other, other.runs[0], problem=problem)
    run.ending = dataclasses.replace(run.ending, x=None)
    assert precision_note(run).startswith("Only 16 bits")


def test_stopped_while_the_worker_is_ahead(workspace):
    workspace.configure(RunSpec(size=16, solver="pdhg", **ENDLESS))
    run = workspace.run()
    workspace.wait(lambda: run.iterations > 5)
    workspace.stop()
    check_exact(workspace, run, "pdhg", **ENDLESS)


@pytest.mark.slow
def test_its_worker_is_killed():
    pool = Pool(1)
    try:
        workspace = Workspace(RunSpec(size=16, solver="pdhg", **ENDLESS), pool)
        run = workspace.run()
        workspace.wait(lambda: run.iterations > 5)
        os.kill(pool.pids[0], signal.SIGTERM)
        workspace.wait()
    finally:
        pool.close()
    assert run.status == "failed"
    check_exact(workspace, run, "pdhg", **ENDLESS)


def test_waiting_frames_keep_to_a_budget_and_the_last_one_taken_has_its_iterate(monkeypatch):
    monkeypatch.setattr(jobs, "MOST_BYTES", 3 * 8)
    blank = dict.fromkeys(field.name for field in dataclasses.fields(Record))
    queue = FrameQueue(print)
    for k in range(1, 7):
        queue.receive(Frame(Record(**blank | {"iteration": k}), None, x=np.array([k / 7])))
    queue.receive(ending := Ending("converged", ""))
    assert [frame.x for frame in queue.take(0)] == [None, None, None, 4 / 7]
    assert queue.take(0) == []
    assert [frame.x for frame in queue.take(1)] == [5 / 7]
    assert queue.take(1)[1] is ending
