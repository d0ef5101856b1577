"""The page, lessons, the inspector, notebooks, plots and exports all draw the same picture of a signal."""

import base64
import dataclasses
import io
import json
import re
from types import SimpleNamespace

import holoviews as hv
import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from explorer import plots
from explorer.exports.exported_run import exported_runs
from explorer.exports.html_replay import replay_html
from explorer.exports.runs_figure import runs_sheet
from explorer.files_page.loader import add_and_select
from explorer.inspector.experiments import Subject
from explorer.lessons.lesson import LessonStep
from explorer.lessons.live_pictures import LivePictures
from explorer.model.datasets import PythonProblem, UnsavedProblem
from explorer.model.formula import formula
from explorer.model.workspace import Workspace
from explorer.saving import open_workspace, save_workspace
from explorer.watch.image_row import ImageRow
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.theme import Theme
from solvers import Problem, iterate, solve
from solvers.dictionaries import Identity
from solvers.result import summary_figure
from solvers.signals.axes import Axes
from tests.explorer.exports.test_exports import finished


def root_mean_square(x):
    return np.linalg.norm(x, axis=2) / np.sqrt(x.shape[2])


# The axes, whether the signal is complex, and its picture.
CASES = {
    "grey": (Axes((4, 6)), False, lambda x: x),
    "1 channel": (Axes((4, 6), channels=(1,)), False, lambda x: x[:, :, 0]),
    "2 channels": (Axes((4, 6), channels=(2,)), False, root_mean_square),
    "3 channels": (Axes((4, 6), channels=(3,)), False, lambda x: x),
    "4 channels": (Axes((4, 6), channels=(4,)), False, root_mean_square),
    "8 channels": (Axes((4, 6), channels=(8,)), False, root_mean_square),
    "complex": (Axes((4, 6)), True, np.abs),
    "complex colour": (Axes((4, 6), channels=(3,)), True, np.abs),
    "complex, 4 channels": (Axes((4, 6), channels=(4,)), True, root_mean_square),
    "volume": (Axes((5, 4, 3), spacing=(3.0, 1.0, 1.0)), False, lambda x: x[2]),
    "series": (Axes((4, 3), frames=5), True, lambda x: np.abs(x[2])),
}
QUICK = ("4 channels", "volume")
EVERY_CASE = [pytest.param(name, marks=[] if name in QUICK else [pytest.mark.slow]) for name in CASES]


def solved(name, workspace):
    """A run, its scenario, and the picture that is wanted of its answer."""
    axes, is_complex, rule = CASES[name]
    random = np.random.default_rng(0)
    truth = random.uniform(-0.4, 1, axes.shape)
    if is_complex:
        truth = truth * np.exp(1j * random.uniform(0, 6, axes.shape))
    problem = Problem(np.eye(truth.size), truth.ravel(), Identity(axes), c=0.05)
    add_and_select(workspace, "mine", PythonProblem(problem, truth))
    run = finished(workspace, workspace.spec.changed(solver="fista"))
    workspace.select(run)
    return run, workspace.store.scenario(run.spec).result(), rule(run.x)


def assert_levels(found, wanted, black, white):
    assert found.shape == wanted.shape
    assert_allclose(found, np.clip(255 * (wanted - black) / (white - black), 0, 255), atol=0.51)


def assert_image(found, wanted, black, white):
    """A chart holds a grey image in the signal's units, and colours as levels."""
    found = np.asarray(found)
    if wanted.ndim == 2:
        assert_allclose(found, wanted, atol=1e-4)
    else:
        assert_levels(found if found.dtype == np.uint8 else 255 * found[..., :3], wanted, black, white)


def on_card(card):
    (image,) = next(each for each in card.plot.renderers if each.visible).data_source.data["image"]
    return image if image.dtype == np.uint8 else image[..., None].view(np.uint8)[..., :3]


def on_page(workspace):
    row = ImageRow(workspace, Theme())
    row.refresh(PlottedRuns.of(workspace))
    return on_card(row.cards[2])


def decoded(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def own_range(picture):
    return min(picture.min(), 0), picture.max()


@pytest.mark.parametrize("name", EVERY_CASE)
def test_the_page_lessons_the_inspector_and_png_files(name, workspace):
    run, case, wanted = solved(name, workspace)
    assert_levels(on_page(workspace), wanted, *case.grey_range)
    assert ("RMS of the channels" in formula(run.spec, case)) == (CASES[name][2] is root_mean_square)
    lesson = LivePictures(Theme(), workspace)
    lesson.refresh(LessonStep("Pictures", pictures=["result", "jumps", "error"]), run)
    assert_levels(on_card(lesson._cards[0]), wanted, *case.grey_range)
    assert on_card(lesson._cards[1]).shape == on_card(lesson._cards[2]).shape == wanted.shape[:2]
    inspected = Subject(SimpleNamespace(as_signal=np.asarray), case.problem, None)
    assert_allclose(inspected.picture(case.problem.to_real(run.x)).values, wanted)
    assert_levels(decoded(exported_runs(workspace, [run])[0].png()), wanted, *case.grey_range)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_notebooks_plots_figures_and_replays(name, workspace):
    run, case, wanted = solved(name, workspace)
    result = dataclasses.replace(solve(case.problem, "fista"), x=run.x)
    steps = [dataclasses.replace(next(iterate(case.problem, "fista")), x=run.x)]
    assert_image(summary_figure(result).axes[0].images[0].get_array(), wanted, *own_range(wanted))
    for chart in (*map(plots.pictures, (result, run, steps)), plots.replay(steps).last, plots.replay(run).last):
        assert_image(chart.data, wanted, *own_range(wanted))
    beside_truth = plots.pictures(result, truth=run.x).traverse(lambda each: each, [hv.Image, hv.RGB])
    assert_image(beside_truth[0].data, wanted, *own_range(wanted))

    shown = exported_runs(workspace, [run], every_picture=True)
    images = [each.images[0] for each in runs_sheet(shown).figure().axes if each.images]
    assert_image(images[-1].get_array(), wanted, *case.grey_range)
    replay = json.loads(re.search(r'application/json">(.*?)</script>', replay_html(shown).decode())[1])
    _, address = replay["runs"][0]["pictures"][-1]
    assert_levels(decoded(base64.b64decode(address.split(",")[1])), wanted, *case.grey_range)


@pytest.mark.parametrize("name", EVERY_CASE)
def test_a_saved_run_keeps_its_axes_when_its_problem_is_gone(name, workspace, tmp_path):
    run, _, wanted = solved(name, workspace)
    datasets = workspace.store.datasets
    datasets[run.spec["data"]] = dataclasses.replace(datasets[run.spec["data"]], content=UnsavedProblem())
    save_workspace(workspace, tmp_path / "run.cswork")
    open_workspace(other := Workspace(), tmp_path / "run.cswork")
    (exported,) = exported_runs(other, other.runs)
    assert exported.scenario is None and other.runs[0].axes == CASES[name][0]
    assert_levels(decoded(exported.png()), wanted, *own_range(wanted))
    other.select(other.runs[0])
    assert_levels(on_page(other), wanted, *own_range(wanted))
