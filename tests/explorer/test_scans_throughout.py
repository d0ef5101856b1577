"""Complex, colour and bounded problems in everything that follows a run: the command, tuning, exports and saving."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_equal
from PIL import Image
from scipy.io import loadmat

from explorer import Explorer, plots
from explorer.exports.exported_run import exported_runs
from explorer.exports.html_replay import replay_html
from explorer.exports.runs_figure import figure_bytes
from explorer.files import open_data
from explorer.files.formats.bart import read_cfl
from explorer.files.reading.open_data import read_data
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.saving import open_workspace, save_workspace
from solvers import solve
from solvers.scenarios import scenario
from solvers.scenarios.built_in_images import picture
from solvers.scenarios.k_space_masks import ADDED, with_stroke
from tests import ROOT
from tests.explorer.commands.test_solve import run
from tests.explorer.exports.test_exports import check_repeats, finished
from tests.explorer.files.scans import HEAD, PATIENT, cfl, data_exchange, dicom, k_space, npy, sinogram
from tests.explorer.saving.test_workspace_file import plain

ANGLES = np.arange(0, 180, 6.0)
PAINTING = with_stroke("", (12, 12), np.array([[0.1, 0.1], [0.9, 0.3]]), 0.05, ADDED)


def photograph():
    Image.fromarray((255 * picture("cat", 16, colour=True)).astype(np.uint8)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


# The files, the choices that they are read with, and the settings.
OWN = {
    "k-space": ([("k.npy", npy(k_space()[:, 16:32, 12:28]))], {}, {}),
    "sinogram": ([("s.h5", data_exchange(ANGLES, 21))], {"slice": "1"}, {"views": 10, "size": 11, "lower": 0}),
    "colour": ([("photo.png", photograph())], {}, {"colour": True, "upper": 1}),
    "dicom": ([("IM1", dicom((900 * HEAD).astype(np.uint16)))], {}, {"problem": "ct", "size": 12}),
}


def filled(workspace):
    """One short run on each kind of data."""
    for name, (files, choices, settings) in OWN.items():
        workspace.configure(RunSpec())
        add_and_select(workspace, name, read_data(files, choices))
        workspace.enqueue(workspace.spec.changed(**settings).changed(solver="pdncg", max_iterations=3))
    workspace.enqueue(RunSpec(problem="mri", size=12, coils=2, painted=PAINTING, max_iterations=3))
    workspace.wait()
    return workspace.runs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for files, _, _ in OWN.values():
        for name, data in files:
            (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_runs_are_saved_exported_and_repeated_with_no_word_of_the_patient(workspace, folder):
    runs = filled(workspace)
    assert [(run.x.shape, run.x.dtype.kind, len(run.spectra)) for run in runs] == [
        ((16, 16), "c", 3), ((11, 11), "f", 3), ((11, 16, 3), "f", 3), ((12, 10), "f", 3), ((12, 12), "c", 3),
    ]  # fmt: skip
    save_workspace(workspace, "all.cswork")
    open_workspace(other := Workspace(), "all.cswork")
    assert_equal([plain(run) for run in other.runs], [plain(run) for run in runs])
    for key, dataset in workspace.store.datasets.items():
        assert_equal(vars(other.store.datasets[key].content), vars(dataset.content))
    with zipfile.ZipFile("all.cswork") as saved:
        assert not any(PATIENT.encode() in saved.read(name) for name in saved.namelist())
    for each in runs:
        check_repeats(workspace, each)
        assert each.snapshots.at(3)[1].x.unpack() == pytest.approx(each.x, abs=1e-4 * np.abs(each.x).max())
    for each in (runs[2], runs[4]):
        (exported,) = shown = exported_runs(workspace, [each], every_picture=True)
        assert np.asarray(Image.open(io.BytesIO(exported.png()))).shape == each.x.shape
        assert b"<image" in figure_bytes(shown, "svg") and b"data:image/png" in replay_html(shown)
        assert len(plots.pictures(each, truth=exported.truth)) == 2
    with zipfile.ZipFile(io.BytesIO(exported.cfl())) as pair:
        assert read_cfl(pair.read("run-5.hdr"), pair.read("run-5.cfl"), "").squeeze() == pytest.approx(each.x, abs=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"problem": "mri", "coils": 2},
        {"problem": "mri", "real": True, "lower": 0, "dictionary": "haar"},
        {"problem": "ct", "beam": "fan", "upper": 0.5},
        {"image": "cat", "colour": True},
    ],
    ids=str,
)
def test_a_problem_from_python_is_saved_whole(settings, workspace, tmp_path):
    case = scenario(size=10, **settings)
    key = add_and_select(workspace, "mine", PythonProblem(case.problem, case.truth)).key
    save_workspace(workspace, tmp_path / "mine.cswork")
    open_workspace(other := Workspace(), tmp_path / "mine.cswork")
    assert_equal(solve(other.store.datasets[key].content.problem).x, solve(case.problem).x)
    if not case.problem.is_complex:
        spec = workspace.spec.changed(lower=0.1, dictionary="tv", max_iterations=30)
        check_repeats(workspace, finished(workspace, spec), problem=case.problem)


def test_a_file_of_format_3_opens_on_every_page():
    app = Explorer(size=8)
    app.open(ROOT / "tests/fixtures/format-3.cswork")
    for each in app.runs:
        app._workspace.select(each)
        for page in ("watch", "runs", "tune", "files"):
            app._screen.go(page)
            app._screen.refresh()
        problem = app._workspace.store.scenario(each.spec).result().problem.with_c(each.last.c)
        assert problem.shape == each.x.shape
    assert [each.x.dtype.kind for each in app.runs] == list("cfffc")


def test_k_space_comes_out_complex_in_each_format(capsys, folder):
    wanted = solve(open_data("k.npy").problem).x
    for name, data in cfl("ksp", np.load("k.npy").transpose(1, 2, 0)[None]):
        (folder / name).write_bytes(data)
    for source, out in (("k.npy", "x.npy"), ("k.npy", "x.mat"), ("ksp", "x.cfl")):
        assert run(capsys, "solve", source, "--problem", "mri", "--out", out)[0] == 0
    from_bart = read_cfl((folder / "x.hdr").read_bytes(), (folder / "x.cfl").read_bytes(), "")
    assert np.array_equal(np.load("x.npy"), wanted) and np.array_equal(loadmat("x.mat")["x"], wanted)
    assert from_bart.shape == (1, 16, 16, 1) and from_bart.squeeze() == pytest.approx(wanted, abs=0.02)
    assert "being read" in run(capsys, "solve", "ksp.hdr", "--out", "ksp.cfl")[2]


def test_the_commands_flags_for_scans_and_colour(capsys, folder):
    np.save("sinogram.npy", sinogram(ANGLES))
    for words, shape in (
        ("s.h5 --slice 1 --views 10 --size 22 --lower 0", [22, 22]),
        ("sinogram.npy --problem ct --angles -90:90 --lower 0", [44, 44]),
        ("photo.png --colour --lower 0", [11, 16, 3]),
    ):
        code, out, notes = run(capsys, "solve", *words.split(), "--json", "--tol", 1e-2, "--out", "x.npy")
        assert (code, json.loads(out)["shape"]) == (0, shape) and np.load("x.npy").min() >= 0, notes


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("k.npy --lower 0", "real=True"),
        ("k.npy --views 5", "it is for a sinogram"),
        ("k.npy --colour", "colour does not apply"),
        ("s.h5 --slice 2", "has 2 slices"),
        ("s.h5 --lower 0 --solver twist", "twist cannot keep x within bounds"),
        ("photo.png --slice 0", "slice does not apply"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused_and_writes_nothing(words, message, capsys, folder):
    code, _, error = run(capsys, "solve", *words.split(), "--out", "x.npy")
    assert code == 2 and message in error and not (folder / "x.npy").exists()


@pytest.mark.slow
def test_scans_can_be_swept(capsys, folder):
    words = "sweep --problem mri --size 12 --solver auto --vary coils=1,2 --seeds 1 --out t.csv"
    code, _, error = run(capsys, *words.split())
    assert code == 0, error
    assert pd.read_csv("t.csv")["status"].tolist() == ["converged"] * 2
    assert run(capsys, "sweep", "s.h5", "--size", 11, "--vary", "views=5,10", "--out", "u.csv")[0] == 0
    assert pd.read_csv("u.csv").sort_values("cell")["views"].tolist() == [5, 10]
    assert run(capsys, "sweep", "k.npy", "--vary", "c=0.1", "--out", "v.csv")[0] == 0
    np.save("k.npy", np.load("k.npy").conj())
    assert run(capsys, "sweep", "k.npy", "--vary", "c=0.1", "--out", "v.csv")[0] == 2  # it is of other data


@pytest.mark.parametrize("settings", [{"problem": "mri"}, {"image": "cat", "colour": True}], ids=str)
def test_a_result_shows_in_a_notebook(settings):
    assert "data:image/png" in solve(scenario(size=8, **settings).problem)._repr_html_()
