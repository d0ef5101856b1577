"""`batch`, `solve --slice all`, and saved settings."""

import contextlib
import os
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pandas as pd
import pytest

from explorer.cli import main
from explorer.commands import applying
from explorer.files import open_data
from explorer.tuning.apply.results_folder import output_stems
from explorer.tuning.apply.solved_slices import SolvedSlices
from explorer.tuning.sweep.machines import Machines
from explorer.workers.jobs import Job
from solvers import solve
from solvers.operators import Radon
from solvers.scenarios import scenario
from tests.explorer.commands.test_sweep import cluster  # noqa: F401
from tests.explorer.stacks import ANGLES, write_scan


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def started(monkeypatch):
    """The cells, which are solved in this process, as starting others is slow."""
    cells = []

    def start(cell):
        cells.append(cell)
        job = Job(print)
        job.receive(cell.measure())
        job.finish()
        return job

    monkeypatch.setattr(applying, "machines_for", lambda *_: contextlib.nullcontext(Machines(start, 1)))
    return cells


def run(line):
    return main(line.split())


@pytest.mark.slow
def test_a_batch_repeats_the_tuning_scales_c_and_goes_on_past_a_bad_file(started, capsys):
    write_scan("one.h5")
    write_scan("two.h5", (1000, 2000, 3000))
    Path("bad.h5").write_bytes(Path("one.h5").read_bytes()[:900])
    assert run("solve one.h5 --c 0.07 --views 10 --slice 0 --save-settings t.toml --out x.npy") == 0
    assert run("batch t.toml one.h5 bad.h5 lost.h5 two.h5 --out results") == 2
    assert "Failed: bad.h5, lost.h5" in capsys.readouterr().err
    expected = solve(open_data("one.h5", views=10, slice=0).problem.with_c(0.07)).x
    np.testing.assert_allclose(np.load("results/one.npy"), expected, atol=1e-9)
    np.testing.assert_allclose(np.load("results/two.npy") / 1000, expected, atol=0.02)
    table = pd.read_csv("results/results.csv").set_index("file")
    assert list(table["status"]) == ["failed", "failed", "converged", "converged"]
    assert table["c"]["two.h5"] == pytest.approx(70)

    write_scan("two.h5", (5,))
    assert run("batch t.toml one.h5 two.h5 --out results") == 0
    assert len(started) == 3 and np.load("results/two.npy").max() < 10
    assert run("batch t.toml one.h5 --c 1 --out results") == 2
    assert "results of other settings" in capsys.readouterr().err


def test_a_file_without_the_tuned_slice_gives_its_middle_one(started):
    write_scan("one.h5")
    Path("t.toml").write_text("format = 1\nreading.slice = 7")
    assert run("batch t.toml one.h5 --out results") == 0
    assert list(pd.read_csv("results/results.csv")["slice"]) == [1]


def test_no_input_is_written_over(started, capsys):
    np.save("a.npy", picture := np.eye(8))
    Path("t.toml").write_text("format = 1")
    os.mkdir("linked")
    os.link("a.npy", "linked/a.npy")
    for line in (
        "batch t.toml a.npy --out .",
        "batch t.toml a.npy --out linked",
        "solve a.npy --slice all --out a.npy",
    ):
        assert run(line) == 2
        assert "one of the files being read" in capsys.readouterr().err
    np.testing.assert_array_equal(np.load("a.npy"), picture)


def test_inputs_of_one_stem_get_outputs_of_their_own():
    names = ["a/scan.h5", "b/scan.h5", "x.h5", "X.nii.gz", "y.1.nii.gz"]
    assert output_stems(names) == ["a_scan", "b_scan", "x_h5", "X_nii_gz", "y.1"]


def write_k_space(name):
    truth = scenario(size=16).truth
    k_space = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(truth * np.exp(0.5j)), norm="ortho"))
    with h5py.File(name, "w") as file:
        file["kspace"] = np.stack([k_space, 0 * k_space, 3 * k_space])[:, None]


def write_nifti(name):
    nibabel.save(nibabel.Nifti1Image(scenario(size=16).truth[..., None] * [100.0, 0, 300], np.eye(4)), name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "write"),
    [("ct.h5", lambda name: write_scan(name, (1, 0, 3))), ("mri.h5", write_k_space), ("v.nii.gz", write_nifti)],
)
def test_slices_are_comparable_and_each_is_what_solve_gives_though_the_middle_is_empty(started, name, write):
    write(name)
    assert run(f"solve {name} --slice all --c 0.003 --solver admm --save-settings t.toml --out v.npy") == 0
    volume = np.load("v.npy")
    first, middle, last = np.abs(volume).mean(axis=(1, 2))
    assert last / first == pytest.approx(3, rel=0.1) and middle < 0.1 * first
    assert np.iscomplexobj(volume) == (name == "mri.h5")
    for index in (0, 2):
        assert run(f"solve {name} --settings t.toml --slice {index} --out x.npy") == 0
        np.testing.assert_allclose(volume[index], np.load("x.npy"), atol=1e-9)
    assert not list(Path().glob("*.unfinished"))


def test_a_blank_slice_is_read_as_the_tuned_one_was(started):
    """On its own, it would be taken for dense matter, in a wider image."""
    views = Radon((16, 16), ANGLES, detectors=23, centre=11) @ np.ones(256)
    counts = 1000 * np.exp(-0.05 * views.reshape(len(ANGLES), -1))
    np.savez("s.npz", sinogram=np.stack([np.full_like(counts, 1000), counts], axis=1), angles=ANGLES)
    assert run("solve s.npz --slice all --centre 11 --c 1e-3 --solver admm --max-iterations 50 --out v.npy") < 2
    volume = np.load("v.npy")
    assert volume.shape == (2, 16, 16)
    assert volume.mean(axis=(1, 2)) == pytest.approx([0, 0.05], abs=0.005)


@pytest.mark.parametrize(("change", "again"), [("", 1), ("--c 0.5", 3), ("data", 3)])
def test_it_resumes_only_the_same_work(started, monkeypatch, capsys, change, again):
    write_scan("s.h5")
    record = SolvedSlices.record

    def record_two(self, *arguments):
        if len(self.outcomes) == 2:
            raise KeyboardInterrupt
        record(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(SolvedSlices, "record", record_two)
        assert run("solve s.h5 --slice all --out v.npy") == 130
    assert not Path("v.npy").exists()
    started.clear()
    if change == "data":
        write_scan("s.h5", (4, 2, 3))
    flags = change.removeprefix("data")
    assert run(f"solve s.h5 --slice all --out v.npy {flags}") == 0
    assert len(started) == again
    assert ("starts again" if change else "Resuming") in capsys.readouterr().err
    assert run(f"solve s.h5 --slice all --out whole.npy {flags}") == 0
    np.testing.assert_array_equal(np.load("v.npy"), np.load("whole.npy"))


def test_slices_that_fail_or_stop_short_are_reported(started, capsys):
    write_scan("s.h5", (1, 2, np.nan))
    assert run("solve s.h5 --slice all --max-iterations 2 --out v.h5") == 1
    said = capsys.readouterr().out
    assert "Slices 0, 1 stopped short" in said and "Slice 2 failed" in said and "converged" not in said
    with h5py.File("v.h5") as file:
        assert list(np.isnan(file["x"]).all(axis=(1, 2))) == [False, False, True]
        assert "Slices 0, 1 stopped short" in file.attrs["settings"]


@pytest.mark.slow
def test_local_workers_and_a_dask_cluster_give_one_volume(cluster):  # noqa: F811
    write_scan("s.h5")
    Path("t.toml").write_text("format = 1\nviews = 10")
    assert run("batch t.toml s.h5 --slice all --out local --workers 2") == 0
    assert run(f"batch t.toml s.h5 --slice all --out dask --scheduler {cluster.scheduler_address}") == 0
    assert np.load("local/s.npy").shape[0] == 3
    np.testing.assert_allclose(np.load("dask/s.npy"), np.load("local/s.npy"), atol=1e-9)
