"""The table of `cs-explorer sweep`: one writer at a time, nothing lost, and words that are true."""

import contextlib
import errno
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from explorer import plots
from explorer.cli import main
from explorer.model.settings import RunSpec
from explorer.tuning.sweep import csv_table
from explorer.tuning.sweep.cells import failure
from explorer.tuning.sweep.csv_table import SweepTable
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from tests import ROOT

CONVERGED = {"status": "converged", "message": "", "psnr": 20.0}
HOLDER = """
import sys
from pathlib import Path
from explorer.tuning.sweep.csv_table import open_locked
file = open_locked(Path(sys.argv[1]))
print(file is not None, flush=True)
sys.stdin.read()
"""


def new_sweep(base=None, names=(), **varied):
    return Sweep(Plan.parse(base or RunSpec(size=8), list((varied or {"c": "1,2,3"}).items())), dict(names))


def fill(path, outcomes, sweep=None):
    """Resumes the table, adds these cells, and returns the sweep."""
    sweep = sweep or new_sweep()
    with contextlib.closing(SweepTable(path, sweep)) as table:
        for cell, outcome in outcomes.items():
            sweep.outcomes[cell] = outcome
            table.append(cell)
    return sweep


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("second", [CONVERGED, failure("Died.")], ids=["appended to", "written anew"])
def test_a_second_sweep_is_refused_until_the_first_has_ended(path, capsys, second):
    fill(path, {0: CONVERGED, 1: second})
    with contextlib.closing(SweepTable(path, new_sweep())):
        before = path.read_bytes()
        assert main(["sweep", "--size", "8", "--vary", "c=1,2,3", "--workers", "1", "--out", str(path)]) == 2
        assert f"Another sweep is writing {path}" in capsys.readouterr().err
        assert path.read_bytes() == before
    assert 0 in fill(path, {}).outcomes
    assert list(path.parent.iterdir()) == [path]


def test_a_killed_process_leaves_no_lock(path):
    fill(path, {0: CONVERGED})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, path], cwd=ROOT, **pipes) as holder:
        assert holder.stdout.readline().strip() == b"True"
        with pytest.raises(ValueError, match="Another sweep"):
            fill(path, {})
        holder.kill()
    assert list(fill(path, {}).outcomes) == [0]


def test_a_drive_without_locks_still_takes_the_table(path, monkeypatch, capsys):
    def no_locks(file):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(csv_table, "_lock", no_locks)
    fill(path, {0: CONVERGED})
    assert "cannot be locked" in capsys.readouterr().err
    assert len(pd.read_csv(path)) == 1


def test_doubled_rows_resume_with_the_first_that_did_not_fail(path):
    sweep = new_sweep()
    with contextlib.closing(SweepTable(path, sweep)) as table:
        for cell, outcome in [(0, CONVERGED), (1, failure("Died.")), (0, CONVERGED | {"psnr": 5.0}), (1, CONVERGED)]:
            sweep.outcomes[cell] = outcome
            table.append(cell)
    fill(path, {2: CONVERGED})
    assert pd.read_csv(path)[["cell", "psnr"]].values.tolist() == [[0, 20], [1, 20], [2, 20]]


@pytest.mark.skipif(os.name == "nt", reason="needs modes and links")
def test_resuming_keeps_the_mode_and_links_and_the_lock_holds_under_each_name(path):
    fill(path, {0: CONVERGED})
    path.write_bytes(path.read_bytes() + b"1,2.0,0,conv")
    path.chmod(0o600)
    soft, hard = path.with_name("soft.csv"), path.with_name("hard.csv")
    soft.symlink_to(path)
    hard.hardlink_to(path)
    fill(soft, {1: CONVERGED})
    assert soft.is_symlink() and path.stat().st_mode & 0o777 == 0o600
    assert list(pd.read_csv(hard)["cell"]) == [0, 1]
    with contextlib.closing(SweepTable(soft, new_sweep())), pytest.raises(ValueError, match="Another sweep"):
        fill(hard, {})


def test_a_failed_write_names_the_file_and_keeps_the_finished_rows(path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    fill(path, {0: CONVERGED})
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"Cannot write .*table\.csv: No space left on device\. The rows so far are kept"):
        fill(path, {1: CONVERGED})
    assert path.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be removed")
def test_rows_never_go_to_a_file_that_has_been_removed(path):
    sweep = new_sweep()
    with contextlib.closing(SweepTable(path, sweep)) as table:
        path.unlink()
        sweep.record(0, CONVERGED)
        with pytest.raises(ValueError, match="moved, removed or replaced"):
            table.append(0)


def test_an_earlier_releases_rows_get_the_pictures_name_and_the_note_on_smoothing(path):
    settings = {"base": RunSpec(image="your-1"), "mu": "1e-5,0.1"}
    fill(path, {1: CONVERGED | {"gap": 0.13}}, new_sweep(**settings))
    pd.read_csv(path).drop(columns="clock").to_csv(path, index=False)
    sweep = fill(path, {0: CONVERGED | {"gap": 1e-5}}, new_sweep(names={"your-1": "cat.png"}, **settings))
    table = pd.read_csv(path, keep_default_na=False)
    assert list(table["base"]) == ["image=cat.png"] * 2
    assert list(table["status"]) == ["converged"] * 2
    assert list(table["message"]) == ["Unsmoothed, the gap may be as much as 1.3e-01: lower mu to close it.", ""]
    assert "clock" not in table
    assert sweep.progress() == "2 of 2 runs done, 1 converged only with smoothing (gap up to 0.13)"


@pytest.mark.slow
def test_the_command_names_the_picture_the_clock_and_the_smoothing(path, capsys):
    np.save(picture := path.with_name("mine.npy"), np.tri(12))
    flags = [str(picture), "--vary", "mu=1e-6,0.1", "--vary", "image=mine.npy,camera", "--workers", "1"]
    assert main(["sweep", *flags, "--out", str(path)]) == 0
    assert "2 converged only with smoothing" in capsys.readouterr().out
    table = pd.read_csv(path, keep_default_na=False)
    assert list(table["image"]) == ["mine.npy", "mine.npy", "camera", "camera"]
    assert list(table["message"].str.contains("Unsmoothed")) == list(table["gap"] > 1e-3) == [False, True] * 2
    unit = "wall-clock seconds" if os.name == "nt" else "processor seconds"
    assert set(table["clock"]) == {unit}
    plot = plots.sweep(path, "seconds")
    assert plot.opts.get("plot").kwargs["ylabel"] == f"Solver time ({unit})"
    (marks,) = (layer for layer in plot if layer.label == "converged only with smoothing")
    assert list(marks["x"]) == [0.1, 0.1]


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (["wall-clock seconds"] * 2, "wall-clock seconds"),
        (["wall-clock seconds", "processor seconds"], "processor and wall-clock seconds"),
        ([None, "processor seconds"], "processor or wall-clock seconds"),
    ],
)
def test_a_plot_of_times_says_which_clock(units, words):
    table = pd.DataFrame({"c": [1, 2], "status": "converged", "seconds": [1.0, 2.0], "clock": units})
    assert plots.sweep(table).opts.get("plot").kwargs["ylabel"] == f"Solver time ({words})"
