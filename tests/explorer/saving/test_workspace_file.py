import io
import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from explorer.files.formats import size_limits
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.open_data import read_data
from explorer.files_page.loader import add_and_select
from explorer.model.data_store import MOST_DATASETS, build
from explorer.model.datasets import DisplaySettings, PythonProblem
from explorer.model.settings import RunSpec
from explorer.model.workspace import MOST_RUNS, Workspace
from explorer.saving import open_workspace, save_workspace
from solvers import Problem
from solvers.dictionaries import Curvelet, Framelet, GaborFrame, TotalVariation, Wavelet
from solvers.operators import Blur, PartialDCT, PartialWalsh
from tests import ROOT
from tests.explorer.files.samples import A_CSV, B_CSV, PHOTO, PSF, PSF_PNG, A, B, X
from tests.explorer.files.writers import npy, written

# Never save this file again: it stands for those that people already have.
FIXTURE = ROOT / "tests/fixtures" / "format-1.cswork"


@pytest.fixture
def reopen(workspace, tmp_path):
    def again():
        save_workspace(workspace, tmp_path / "saved.cswork")
        other = Workspace()
        open_workspace(other, tmp_path / "saved.cswork")
        return other

    return again


def plain(run):
    spectra = {k: vars(spectrum) for k, spectrum in run.spectra.items()}
    parts = {"ending": vars(run.ending), "snapshots": vars(run.snapshots), "spectra": spectra}
    return vars(run) | parts | {"bound": run.bound.value}


def test_everything_comes_back(workspace, reopen):
    for name, files, choices in [
        ("photo", [PHOTO], {}),
        ("blur", [PHOTO, PSF_PNG], {}),
        ("A and b", [A_CSV, B_CSV], {"shape": "8x6"}),
    ]:
        add_and_select(workspace, name, read_data(files, choices))
        workspace.enqueue(workspace.spec.changed(solver="pdncg", max_iterations=4))
    workspace.enqueue(RunSpec(problem="sparse", solver="bregman", max_iterations=5))
    workspace.enqueue(RunSpec(solver="ipm"))  # fails, with no steps
    workspace.wait()
    workspace.runs[0].name, workspace.runs[1].visible = "μ <b>", False
    workspace.extras["sweep"] = {"cells": [1.5, None], "settings": {"image": "your-1"}}
    workspace.select(workspace.runs[2])
    other = reopen()
    assert len(workspace.runs[0].spectra) == 4 and workspace.runs[3].fixed_spectrum
    assert_equal([plain(run) for run in other.runs], [plain(run) for run in workspace.runs])
    assert (other.spec, other.extras, other.selected.number) == (workspace.spec, workspace.extras, 3)
    for key, dataset in workspace.store.datasets.items():
        assert other.store.datasets[key].name == dataset.name
        assert_equal(vars(other.store.datasets[key].content), vars(dataset.content))


def test_a_run_under_way_is_saved_as_stopped(workspace, reopen):
    workspace.configure(size=16)
    workspace.step()
    workspace.wait()
    (run,) = reopen().runs
    assert (run.status, run.iterations, workspace.runs[0].status) == ("cancelled", 1, "running")


@pytest.mark.parametrize(
    ("operator", "W"),
    [
        (A, None),
        (sparse.csr_array(A), Wavelet((8, 6), "db2", 1)),
        (PartialDCT((8, 6), np.arange(30), np.arange(48)[::-1]), TotalVariation((8, 6))),
        (PartialWalsh(48, np.arange(30), signed=False), GaborFrame(48)),
        (Blur((8, 6), PSF, "reflective"), Framelet((8, 6), 2)),
        (Blur((8, 6), PSF), Curvelet((8, 6), 2)),
    ],
)
def test_a_problem_from_python_comes_back(workspace, reopen, operator, W):
    problem = Problem(operator, operator @ X.ravel(), W, c=0.25)
    add_and_select(workspace, "mine", PythonProblem(problem, X.ravel().tolist(), np.float32(0.5)))
    other = reopen()
    found, probe = build(other.spec, other.store.dataset_of(other.spec)), np.sin(np.arange(48))
    assert found.problem.objective(probe) == problem.objective(probe)
    assert found.noise_norm == 0.5 and (found.truth.ravel() == X.ravel()).all()


def test_a_function_is_left_out_and_its_runs_are_kept(workspace, reopen, tmp_path):
    add_and_select(workspace, "mine", PythonProblem(Problem(aslinearoperator(A), B, c=0.1)))
    run = workspace.run()
    workspace.wait()
    assert "runs are kept" in save_workspace(workspace, tmp_path / "one.cswork")[0]
    other = reopen()
    assert_array_equal(other.runs[0].x, run.x)
    with pytest.raises(ValueError, match="runs are kept"):
        other.store.scenario(other.spec).result()


def test_a_file_of_format_1_opens_and_its_run_repeats(workspace):
    assert open_workspace(workspace, FIXTURE) == ["Opened format-1.cswork: 2 runs and 2 data sets."]
    first, second = workspace.runs
    assert (first.name, first.status, len(first.spectra), second.x.shape) == ("first try", "iteration_limit", 3, (8, 6))
    again = workspace.enqueue(second.spec)
    workspace.wait()
    assert again.last.objective == pytest.approx(second.last.objective, rel=1e-3)


def test_opening_adds_and_keeps_data_sets_apart(workspace):
    mine = add_and_select(workspace, "mine", Picture(np.zeros((4, 4))))
    workspace.extras["kept"] = [1]
    run = workspace.run()
    workspace.wait()
    notes = open_workspace(workspace, FIXTURE)
    names = [workspace.store.dataset_of(each.spec).name for each in workspace.runs]
    assert names == ["mine", "photo.png", "A.csv + b.csv"] and workspace.store.dataset_of(run.spec) is mine
    assert len({each.colour for each in workspace.runs}) == len({each.number for each in workspace.runs}) == 3
    assert workspace.extras == {"kept": [1], "note": {"image": "your-2"}} and "keeps its own kept" in notes[1]


def test_a_full_workspace_refuses_rather_than_lose_anything(workspace):
    for _ in range(MOST_RUNS - 1):
        workspace.adopt(workspace.spec)
    with pytest.raises(ValueError, match=f"limit is {MOST_RUNS}"):
        open_workspace(workspace, FIXTURE)
    workspace.remove(workspace.runs)
    for _ in range(MOST_DATASETS - 1):
        workspace.store.add("mine", Picture(X))
    with pytest.raises(ValueError, match=f"limit is {MOST_DATASETS}"):
        open_workspace(workspace, FIXTURE)
    assert (len(workspace.runs), len(workspace.store.datasets)) == (0, MOST_DATASETS - 1)


def altered(place, value):
    """The fixture with one value changed; bytes replace the array that is named there."""
    with zipfile.ZipFile(FIXTURE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    holder = document = json.loads(members["workspace.json"])
    *steps, last = [int(step) if step.isdigit() else step for step in place.split(".")]
    for step in steps:
        holder = holder[step]
    if isinstance(value, bytes):
        members[holder[last]] = value
    else:
        holder[last] = value
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in (members | {"workspace.json": json.dumps(document)}).items():
            archive.writestr(name, data)
    return file.getvalue()


def refusal(workspace, path, data):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=path.name) as caught:
        open_workspace(workspace, path)
    assert (workspace.runs, workspace.store.datasets, workspace.extras, workspace.spec) == ([], {}, {}, RunSpec())
    return str(caught.value)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", 5, "newer CS Explorer"),
        ("version", "1", "damaged"),
        ("settings.solver", "os.system", "Unknown solver"),
        ("runs", [{}] * 51, "limit is 50"),
        ("runs.1.colour", "red; background: url(x)", "colour"),
        ("runs.1.status", "triumphant", "status"),
        ("runs.0.settings.size", 5, "do not fit its problem"),
        ("runs.1.settings.c", -1, "c must be"),
        ("runs.1.records.0.gap", "small", "gap"),
        ("runs.1.records.0.iteration", 99, "out of order"),
        ("runs.1.records", [], "do not fit its steps"),
        ("runs.0.spectra.raw_counts", [1, 1, 1], "wrong shape"),
        ("runs.1.x", "../elsewhere.npy", "missing"),
        ("runs.1.x", "arrays/0.npy", "shares"),
        ("runs.1.x", npy(np.full((8, 6), np.nan)), "wrong kind"),
        ("runs.1.x", written(np.save, np.array([{}], object), allow_pickle=True), "never loaded"),
        ("datasets.1.shape", [10**6, 10**6], "values"),
        ("datasets.1.origin.choices", {"x=print(1),y": "1"}, "unknown choice"),
        ("extras", {"deep": json.loads("[" * 99 + "]" * 99)}, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_and_changes_nothing(workspace, tmp_path, place, value, message):
    assert message in refusal(workspace, tmp_path / "bad.cswork", altered(place, value))


@pytest.mark.parametrize(
    "display_settings", [("image", 1, None), ("pie", 1, None), ("stems", 0, None), ("waveform", 1, -1)]
)
def test_a_problem_that_cannot_be_drawn_as_its_file_says_is_refused(workspace, tmp_path, display_settings):
    path, other = tmp_path / "bad.cswork", Workspace()
    other.store.add("mine", PythonProblem(Problem(A, B), display_settings=DisplaySettings(*display_settings)))
    save_workspace(other, path)
    assert "cannot be drawn" in refusal(workspace, path, path.read_bytes())


def test_damaged_and_oversized_files(workspace, tmp_path, monkeypatch):
    path, data = tmp_path / "bad.cswork", FIXTURE.read_bytes()
    assert "empty" in refusal(workspace, path, b"")
    assert "not a saved workspace" in refusal(workspace, path, PHOTO[1])
    assert "truncated" in refusal(workspace, path, data[: len(data) // 2])
    assert "damaged" in refusal(workspace, path, data[:200] + bytes(50) + data[250:])
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 10_000)
    assert "limit" in refusal(workspace, path, data)


def test_a_setting_cannot_name_a_file_or_someone_elses_data(workspace, tmp_path):
    add_and_select(workspace, "mine", Picture(X))
    (tmp_path / "photo.png").write_bytes(PHOTO[1])
    for image, message in [(str(tmp_path / "photo.png"), "Unknown image"), ("your-3", "not open here")]:
        (tmp_path / "odd.cswork").write_bytes(altered("settings", {"image": image}))
        open_workspace(workspace, tmp_path / "odd.cswork")
        with pytest.raises(ValueError, match=message):
            workspace.store.scenario(workspace.spec).result()


def test_a_failed_save_leaves_the_old_file(workspace, tmp_path, monkeypatch):
    path = tmp_path / "work.cswork"
    save_workspace(workspace, path)
    before = path.read_bytes()
    assert json.loads(zipfile.ZipFile(path).read("workspace.json"))["settings"] == dict(workspace.spec)

    def full_disk(_):
        raise OSError("No space left on device")

    workspace.configure(size=20)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        save_workspace(workspace, path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]
