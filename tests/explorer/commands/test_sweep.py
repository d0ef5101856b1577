"""`cs-explorer sweep` and `cs-explorer find-c`."""

import contextlib
import json
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest

from explorer.cli import main
from explorer.model.data_store import build, call_for
from explorer.model.settings import RunSpec
from explorer.tuning.sweep import machines
from explorer.tuning.sweep.execution import CellQueue
from explorer.workers.pool import Pool
from solvers import solve
from tests import ROOT

SMALL = ["--size", "16", "--ratio", "0.5"]
GRID = [*SMALL, "--vary", "c=1e-2:1e-1:2:log", "--vary", "solver=pdncg,admm", "--seeds", "2"]


def sweep(out, *flags):
    return main(["sweep", *flags, "--out", str(out)])


def numbers(path):
    return pd.read_csv(path).sort_values("cell", ignore_index=True).drop(columns=["seconds", "clock"], errors="ignore")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "table.csv"
    assert sweep(path, *GRID, "--workers", "2") == 0
    return path


@pytest.mark.slow
def test_the_table_is_tidy_and_right(finished):
    table = numbers(finished)
    assert len(table.groupby(["c", "solver", "seed"])) == len(table) == 8 and set(table["format"]) == {1}
    for row in table.itertuples():
        spec = RunSpec(size=16, ratio=0.5, c=row.c, solver=row.solver, seed=row.seed)
        scenario = build(spec)
        call = call_for(spec, scenario)
        result = solve(call.problem, call.method, **call.options)
        assert (row.status, row.matvecs) == ("converged", result.matvecs)
        assert row.psnr == pytest.approx(scenario.score(result.x))


@pytest.mark.slow
def test_it_resumes_after_a_torn_line(finished, tmp_path, capsys):
    lines = finished.read_bytes().splitlines(keepends=True)
    (path := tmp_path / "torn.csv").write_bytes(b"".join(lines[:6]) + lines[6][:-9])
    assert sweep(path, *GRID, "--workers", "1") == 0
    assert "Resuming: 5 of 8" in capsys.readouterr().err
    assert path.read_bytes().startswith(b"".join(lines[:6]))
    pd.testing.assert_frame_equal(numbers(path), numbers(finished))


@pytest.mark.slow
def test_a_table_of_format_1_resumes(tmp_path, capsys):
    # Never write this file again: it stands for those that people already have.
    begun = (ROOT / "tests/fixtures" / "sweep-format-1.csv").read_bytes()
    (path := tmp_path / "table.csv").write_bytes(begun)
    assert sweep(path, *SMALL, "--vary", "c=0.01,0.1", "--vary", "solver=pdncg,admm", "--workers", "1") == 0
    assert "Resuming: 2 of 4" in capsys.readouterr().err
    assert path.read_bytes().startswith(begun) and len(numbers(path)) == 4


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda data: data, ["--noise", "30"], "other settings"),
        (lambda data: data.replace(b",1\r\n", b",2\r\n"), [], "another version"),
        (lambda data: data.replace(b"\n7,", b"\n8,"), [], "unknown cell"),
        (lambda data: data.replace(b"converged,", b"", 1), [], "damaged row"),
        (lambda data: b"my,own\n1,2\n", [], "not a sweep's table"),
        (lambda data: b"\xff\x00 no line ending", [], "not a sweep's table"),
    ],
)
def test_another_table_is_left_alone(finished, tmp_path, capsys, change, flags, words):
    (path := tmp_path / "table.csv").write_bytes(before := change(finished.read_bytes()))
    assert sweep(path, *GRID, *flags) == 2
    assert words in capsys.readouterr().err and path.read_bytes() == before


@pytest.mark.slow
def test_a_failed_cell_is_recorded_and_a_changed_picture_is_another_sweep(tmp_path, capsys):
    picture, path = tmp_path / "mine.npy", tmp_path / "table.csv"
    np.save(picture, np.eye(12))
    flags = [str(picture), "--vary", "solver=arnoldi-tikhonov,admm", "--workers", "1"]
    assert sweep(path, *flags) == 1
    assert list(numbers(path)["status"]) == ["failed", "converged"]
    np.save(picture, np.eye(12)[::-1])
    assert sweep(path, *flags) == 2
    assert "other settings or data" in capsys.readouterr().err


def until(condition):
    deadline = time.monotonic() + 200
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.mark.slow
def test_it_survives_a_killed_worker_and_its_workers_do_not_survive_it(tmp_path):
    path = tmp_path / "table.csv"
    flags = [*SMALL, "--vary", "c=0.01:0.1:100", "--seeds", "500", "--workers", "1", "--out", str(path)]
    command = subprocess.Popen([sys.executable, "-m", "explorer.cli", "sweep", *flags], cwd=ROOT)

    def rows():
        return path.read_bytes().count(b"\n") - 1 if path.exists() else 0

    def workers():
        return [child for child in psutil.Process(command.pid).children() if "workers" in " ".join(child.cmdline())]

    try:
        until(lambda: rows() > 1)
        workers()[0].kill()
        before = rows()
        until(lambda: rows() > before + 3)
        (worker,) = workers()
    finally:
        command.kill()
        command.wait()
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    table = pd.read_csv(path).head(before + 3)
    assert list(table["cell"]) == list(range(before + 3)) and set(table["status"]) == {"converged"}


@pytest.mark.slow
def test_local_workers_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "7")
    with contextlib.closing(Pool(1)) as pool:
        assert pool.call(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert os.environ["OPENBLAS_NUM_THREADS"] == "7"


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, local_directory=tmp_path, **local) as cluster:
        yield cluster


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table_and_is_missed_when_its_workers_leave(
    finished, cluster, tmp_path, capsys, monkeypatch
):
    scheduler = ("--scheduler", cluster.scheduler_address)
    assert sweep(tmp_path / "dask.csv", *GRID, *scheduler) == 0
    pd.testing.assert_frame_equal(numbers(tmp_path / "dask.csv"), numbers(finished))
    assert set(pd.read_csv(tmp_path / "dask.csv")["clock"]) == {"wall-clock seconds"}

    def finish_then_leave(*arguments):
        finish(*arguments)
        cluster.scale(0)
        until(lambda: not cluster.scheduler.workers)

    finish = CellQueue.finish
    monkeypatch.setattr(CellQueue, "finish", finish_then_leave)
    monkeypatch.setattr(machines, "_REJOIN_SECONDS", 0)
    assert sweep(tmp_path / "left.csv", *GRID, *scheduler) == 2
    assert "workers have all left" in capsys.readouterr().err
    assert len(pd.read_csv(tmp_path / "left.csv")) == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "c"], "NAME=VALUES"),
        (["--vary", "c=1,2", "--seeds", "0"], "seeds must be"),
        (["--vary", "c=1,2", "--workers", "0"], "--workers must be"),
        (["--vary", "c=1:2:400", "--seeds", "1000"], "limit is 100,000"),
        (["--vary", "c=1,2", "--scheduler", "unused"], "pip install distributed"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, monkeypatch, flags, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sweep(tmp_path / "table.csv", *flags) == 2
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_find_c_reports_each_rule(capsys):
    assert main(["find-c", *SMALL, "--noise", "25", "--json"]) == 0
    choices = json.loads(capsys.readouterr().out)
    assert list(choices) == ["sure", "discrepancy", "gcv", "held-out", "truth"]
    assert [rule for rule, choice in choices.items() if choice["recommended"]] == ["sure"]
    scenario = build(RunSpec(size=16, ratio=0.5, noise=25))
    problem = scenario.problem.with_c(choices["discrepancy"]["c"])
    residual = np.linalg.norm(problem.A @ solve(problem).x.ravel() - problem.b)
    assert residual == pytest.approx(scenario.noise_norm, rel=0.015)

    assert main(["find-c", *SMALL, "--rule", "discrepancy", "--noise-norm", "1000"]) == 1
    assert "not found" in capsys.readouterr().out
