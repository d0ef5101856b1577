import base64
import copy
import dataclasses
import io
import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from explorer.exports.exported_run import by_subject, exported_runs, history_csv, on_show
from explorer.exports.html_report import report_html
from explorer.exports.python_script import script
from explorer.exports.runs_figure import figure_bytes, runs_sheet
from explorer.files.reading.grey_image import picture_from_array
from explorer.files.reading.open_data import read_data
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem, UnsavedProblem
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.plots.printing import Sheet
from explorer.workers.messages import Ending
from solvers import Problem
from tests import ROOT
from tests.explorer.files.samples import A_CSV, B_CSV, BLURRED, PHOTO, PSF_PNG, A, B, saved

HOSTILE = "=<script>alert(1)</script> $\\bad{$ & \x00"


def finished(workspace, spec):
    run = workspace.enqueue(spec, spectra=False)
    workspace.wait()
    return run


def script_of(workspace, run):
    (each,) = exported_runs(workspace, [run])
    return script(run.spec, each.scenario, each.dataset and each.dataset.content, run)


def check_repeats(workspace, run, **variables):
    exec(script_of(workspace, run), variables)
    result = variables["result"]
    assert (result.iterations, result.cg_iterations) == (run.iterations, run.last.cg_total)
    assert result.objective == pytest.approx(run.last.objective, rel=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        {"size": 16, "mu": 1e-3, "c": 0.0123456789, "preconditioner": "always", "seed": 3, "noise": None},
        {"problem": "single-pixel", "size": 16, "solver": "tval3", "max_iterations": 30},
        {"problem": "deblur", "size": 16, "blur": "motion", "angle": 70, "solver": "arnoldi-tikhonov"},
        {"problem": "sparse", "solver": "bregman"},
        {"problem": "radar", "max_iterations": 2},
    ],
    ids=lambda settings: settings.get("problem", "image"),
)
def test_the_script_repeats_the_run(workspace, settings):
    check_repeats(workspace, finished(workspace, RunSpec(**settings)))


@pytest.mark.parametrize(
    ("files", "choices"),
    [([PHOTO], {}), ([PHOTO, PSF_PNG], {}), ([A_CSV, B_CSV], {"shape": "6x8", "order": "column-major"})],
)
def test_the_script_reads_the_users_files(workspace, tmp_path, monkeypatch, files, choices):
    saved(tmp_path, *files)
    add_and_select(workspace, "mine", read_data(files, choices))
    run = finished(workspace, workspace.spec.changed(dictionary="haar", max_iterations=10))
    monkeypatch.chdir(tmp_path)
    check_repeats(workspace, run)


def test_the_script_takes_data_from_python_by_name(workspace):
    add_and_select(workspace, "your image", picture_from_array(BLURRED))
    check_repeats(workspace, finished(workspace, workspace.spec), image=BLURRED)
    add_and_select(workspace, "your problem", PythonProblem(problem := Problem(A, B), noise_norm=0.3))
    for dictionary in ("auto", "haar"):
        check_repeats(workspace, finished(workspace, workspace.spec.changed(dictionary=dictionary)), problem=problem)


def test_the_script_stops_where_the_run_was_stopped(workspace):
    workspace.configure(size=16)
    for _ in range(3):
        workspace.step()
    workspace.wait()
    workspace.stop()
    check_repeats(workspace, workspace.runs[0])


@pytest.mark.slow
def test_a_file_name_stays_a_name(workspace, tmp_path):
    name = "it's é {0} #.png" if sys.platform == "win32" else '\'""");\nraise SystemExit(7)#\\ é.png'
    saved(tmp_path, (name, PHOTO[1]))
    add_and_select(workspace, name, read_data([(name, PHOTO[1])]))
    run = finished(workspace, workspace.spec)
    (tmp_path / "again.py").write_text(script_of(workspace, run), "utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "again.py"], cwd=tmp_path, env=environment, text=True)
    printed = dict(line.split(": ") for line in output.splitlines())
    assert printed["status"] == "converged" and float(printed["psnr"]) == pytest.approx(run.last.score)


@pytest.fixture(scope="module")
def shown():
    """Two runs on an image, then stems, a waveform, an image and stems with no truth, and a lost problem."""
    workspace = Workspace()
    specs = [RunSpec(size=12), RunSpec(size=12, solver="admm"), RunSpec(problem="sparse", solver="bregman")]
    specs.append(RunSpec(problem="radar"))
    for shape in ("8x6", "48", "6x8"):
        add_and_select(workspace, HOSTILE + shape, read_data([A_CSV, B_CSV], {"shape": shape}))
        specs.append(workspace.spec)
    for index, spec in enumerate([*specs, specs[0]]):
        workspace.enqueue(spec.changed(max_iterations=4), spectra=index < 3)
    workspace.wait()
    workspace.runs[0].name, workspace.runs[-1].visible = HOSTILE, False
    datasets = workspace.store.datasets
    datasets["your-3"] = dataclasses.replace(datasets["your-3"], content=UnsavedProblem())
    return exported_runs(workspace, on_show(workspace))


def test_the_reconstruction_is_clipped_as_png_and_exact_as_npy(shown):
    each = dataclasses.replace(shown[0], run=copy.copy(shown[0].run))
    x = np.resize([-0.5, 0.5, 1.5], (12, 12)) * each.scenario.peak
    each.run.ending = Ending("converged", "", x)
    assert np.asarray(Image.open(io.BytesIO(each.png())))[0, :3].tolist() == [0, 128, 255]
    assert_array_equal(np.load(io.BytesIO(each.npy())), x)


def test_the_history_has_every_step_of_the_visible_runs(shown):
    table = pd.read_csv(io.BytesIO(history_csv(shown)))
    assert table.run.tolist() == [each.run.number for each in shown for _ in each.run.records]
    assert table.psnr[:4].tolist() == pytest.approx([record.score for record in shown[0].run.records], rel=1e-14)
    assert table.label[0].startswith("'=") and table.residual.iloc[-1] == pytest.approx(shown[-1].run.last.residual)


@pytest.mark.slow
def test_the_figure_draws_the_runs_own_numbers(shown):
    group = by_subject(shown)[0]
    axes = runs_sheet(group).figure().axes
    errors = next(ax for ax in axes if ax.get_ylabel() == "objective error, at most")
    assert_array_equal(errors.lines[0].get_ydata(), group[0].run.values("error"))
    assert_array_equal([ax.images[0].get_array() for ax in axes if ax.images][-2:], [each.x for each in group])
    settings = dict(matplotlib.rcParams.copy().find_all("font|pdf"))
    pdf = figure_bytes(group, "pdf")
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    assert dict(matplotlib.rcParams.find_all("font|pdf")) == settings


def test_the_figure_shows_the_density_of_the_spectra(shown):
    run = shown[0].run
    title = "Run 1: λ(Ñ⁻¹B̂), not in use"  # its few steps end before the preconditioner comes on
    (axes,) = [ax for ax in runs_sheet(by_subject(shown)[0]).figure().axes if ax.get_title() == title]
    mesh, eigenvalues = axes.collections[0], run.spectra[4].preconditioned
    counts, _ = np.histogram(eigenvalues, mesh.get_coordinates()[:, 0, 1])
    assert mesh.get_array().filled(0)[:, -1] == pytest.approx(counts / eigenvalues.size)


@pytest.mark.slow
def test_the_legend_names_each_of_many_runs(shown):
    many = [dataclasses.replace(shown[1], label=f"copy {i}") for i in range(26)]
    (legend,) = Sheet(runs_sheet(many).strips[-1:]).figure().subfigs[0].legends
    assert [text.get_text() for text in legend.get_texts()] == [f"Run 2: {each.label}" for each in many]


@pytest.mark.slow
def test_the_report_stands_alone_and_keeps_text_as_text(shown):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, given: tags.append((tag, dict(given))), texts.append
    parser.feed(page := report_html(shown).decode())
    assert not {tag for tag, _ in tags} & {"script", "link", "a", "iframe"} and not re.search(r"https?:|url\(", page)
    assert f"Run 1: {HOSTILE}" in texts and f"{shown[0].run.last.score:.2f}" in texts
    figures = [given["src"].removeprefix("data:image/svg+xml;base64,") for tag, given in tags if tag == "img"]
    assert [ElementTree.fromstring(base64.b64decode(each)).tag[-3:] for each in figures] == ["svg"] * 6
