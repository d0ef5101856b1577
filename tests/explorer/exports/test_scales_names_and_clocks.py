import base64
import io
import json
import re

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from explorer import plots
from explorer.exports.exported_run import data_names, exported_runs, history_csv
from explorer.exports.html_replay import replay_html
from explorer.exports.html_report import report_html
from explorer.exports.runs_figure import runs_sheet
from explorer.exports.tuning_figure import tuning_sheet
from explorer.files.reading.grey_image import picture_from_array
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from explorer.model.workspace import Workspace
from explorer.saving import open_workspace, save_workspace
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from solvers import Problem, iterate, solve
from solvers.dictionaries import TotalVariation
from solvers.stopwatch import WALL_CLOCK, WORKER_CLOCK

SPOT = Problem(np.eye(64), np.pad([[900.0]], (3, 4)), TotalVariation((8, 8)), c=1.0)


@pytest.fixture(scope="module")
def bright_and_dim():
    """With no truth, each run alone would get a grey scale of its own."""
    workspace = Workspace()
    add_and_select(workspace, "spot", PythonProblem(SPOT))
    for c in (1.0, 220.0):
        workspace.enqueue(workspace.spec.changed(c=c), spectra=False)
    workspace.wait()
    shown = exported_runs(workspace, workspace.runs, every_picture=True)
    assert shown[0].grey_range[1] > 3 * shown[1].grey_range[1]
    return shown


def grey_scales(figure):
    """The limits of each picture, and of each colour bar."""
    pictures = [axes.images[0].get_clim() for axes in figure.axes if axes.images]
    return pictures, [bar.get_ylim() for axes in figure.axes for bar in axes.child_axes]


def test_a_figure_has_one_grey_scale_and_its_colour_bar(bright_and_dim):
    pictures, bars = grey_scales(runs_sheet(bright_and_dim).figure())
    assert len(pictures) == 3 and len(bars) == 1 and set(pictures) == set(bars)
    assert bars[0][1] == pytest.approx(900, rel=0.01)


@pytest.mark.slow
def test_a_replay_has_one_grey_scale_and_its_colour_bar(bright_and_dim):
    page = replay_html(bright_and_dim).decode()
    white = float(re.search(r'to white at ([\d.]+)"', page)[1])
    runs = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["runs"]
    for each, run in zip(bright_and_dim, runs, strict=True):
        picture = Image.open(io.BytesIO(base64.b64decode(run["pictures"][-1][1].partition(",")[2])))
        assert np.asarray(picture).max() == pytest.approx(255 * each.x.max() / white, abs=1.5)
    assert f"Times are {WORKER_CLOCK}." in page


@pytest.mark.parametrize("shape", [(4, 4), (4, 4, 3)])
def test_pictures_have_a_colour_bar_in_both_backends(shape):
    plot = plots.pictures(np.full(shape, 7.0))
    assert grey_scales(hv.render(plot, backend="matplotlib"))[1] == [(0, 7)]
    (bar,) = hv.render(plot, backend="bokeh").right
    assert (bar.color_mapper.low, bar.color_mapper.high) == (0, 7)


def test_a_replayed_plot_has_one_colour_bar_at_every_frame():
    steps = list(iterate(SPOT, "pdhg", max_iterations=3))
    plot = hv.renderer("bokeh").get_plot(plots.replay(steps))
    for key in plot.keys:
        plot.update(key)
    assert len(plot.keys) == 3 and len(plot.state.right) == 1


def test_seconds_are_named_by_their_clock(bright_and_dim):
    def time_axis(*runs):
        return hv.render(plots.convergence(*runs), backend="bokeh").xaxis[0].axis_label

    result, run = solve(SPOT), bright_and_dim[0].run
    assert (time_axis(result), time_axis(run)) == ("wall-clock seconds", WORKER_CLOCK)
    assert set(pd.read_csv(io.BytesIO(history_csv(bright_and_dim))).clock) == {WORKER_CLOCK}
    if WORKER_CLOCK != WALL_CLOCK:
        first, second = (curve.label for curve in plots.convergence(result, run).Curve)
        assert first.endswith("(wall-clock seconds)") and second.endswith("(processor seconds)")


def with_two_pictures(workspace):
    for name in ("moon.png", "leaf.png"):
        add_and_select(workspace, name, picture_from_array(np.tri(8)))
        workspace.enqueue(workspace.spec.changed(solver="admm"), spectra=False)
    workspace.wait()


def test_plots_of_runs_name_the_users_pictures_also_after_saving(workspace, tmp_path):
    with_two_pictures(workspace)
    save_workspace(workspace, tmp_path / "work.cswork")
    open_workspace(other := Workspace(), tmp_path / "work.cswork")
    for runs in (workspace.runs, other.runs):
        labels = [curve.label for curve in plots.convergence(runs).Curve]
        assert labels == ["Run 1: ADMM, moon.png", "Run 2: ADMM, leaf.png"]


@pytest.mark.slow
def test_the_tuning_figure_and_the_report_name_the_users_pictures(workspace):
    with_two_pictures(workspace)

    def swept(name, values):
        sweep = Sweep(Plan.parse(workspace.spec, [(name, values)]), data_names(workspace))
        sweep.outcomes = {cell: {"status": "converged", "message": "", "psnr": 20.0 + cell} for cell in (0, 1)}
        return sweep

    names = data_names(workspace)
    (axes,) = tuning_sheet(None, swept("image", ",".join(names))).figure().axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["moon.png", "leaf.png"]
    page = report_html(exported_runs(workspace, workspace.runs[:1]), None, swept("c", "0.1,1"), names).decode()
    assert "image = leaf.png" in page and "your-" not in page
    assert f"<th>{WORKER_CLOCK.capitalize()}</th>" in page
