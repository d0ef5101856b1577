import base64
import io
import json
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from explorer.app_arguments import set_up
from explorer.plots.viewer_figure import Layer, View, view_bytes, view_figure
from explorer.screen import Screen
from explorer.widgets.viewer.at_hand import showing_pictures
from explorer.widgets.viewer.checks import NoiseCheck
from explorer.widgets.viewer.spot import Spot, picture_of_change
from explorer.widgets.viewer.viewed import GREYS, SIGNED, Viewed, viewed_phase
from explorer.widgets.viewer.viewer import Viewer
from solvers import Problem
from solvers.scenarios import blurred
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of, picture_of_phase

RANDOM = np.random.default_rng(0)


def finished(workspace, **settings):
    workspace.configure(**{"size": 16, "solver": "admm"} | settings)
    return ran(workspace)


def ran(workspace):
    run = workspace.enqueue(workspace.spec, spectra=False)
    workspace.wait(lambda: run.ending is not None)
    return run


def offered(viewer):
    offer = json.loads(viewer.dialog.offer_json)
    titles = {each["key"]: each["title"] for each in offer["pictures"]}
    return [titles[key] for key in offer["shown"]], list(titles.values())


def opened_on(workspace, run):
    viewer = Viewer(workspace)
    viewer.open(Viewed("answer", picture_of(run.x, run.axes), (0, 1), run.spec, run.x))
    return viewer


def begin(viewer, kind, **details):
    viewer.handle({"check": kind, "key": next(iter(viewer.pictures)), **details})


def status(viewer):
    viewer.refresh()
    return json.loads(viewer.dialog.check_json)


def checked(workspace, viewer, kind, **details):
    begin(viewer, kind, **details)
    workspace.wait(lambda: not workspace.activities)
    return status(viewer)["text"]


@pytest.mark.slow
def test_a_card_opens_with_the_runs_and_the_rest_of_its_page_in_real_values(workspace, monkeypatch):
    finished(workspace, size=8)
    finished(workspace)
    second = finished(workspace, c=0.05)
    screen = Screen(workspace, served=False)
    screen.refresh()
    viewer = screen.viewer
    assert viewer.dialog is None
    viewer.open_from(screen.panel, screen.live_plots.top.cards[2].heading.picture_key)
    shown, titles = offered(viewer)
    suggested = workspace.scenario(workspace.spec).problem.c
    assert shown == ["Run 3: ADMM, c = 0.05", f"Run 2: ADMM, c = {suggested:g}"]
    assert titles == [*shown, "Truth", "Back-projection Aᵀb", "Error"]

    sent = []
    monkeypatch.setattr(viewer.dialog, "_send_msg", sent.append)
    finished(workspace, c=0.5)
    screen.refresh()
    viewer.handle({"want": next(iter(viewer.pictures))})
    assert_allclose(np.frombuffer(base64.b64decode(sent[0]["values"]), "<f4"), second.x.ravel(), rtol=1e-7)

    screen.go("runs")
    screen.refresh()
    assert not any(each.pictures() for each in showing_pictures(screen.panel))


def test_a_phase_has_radians_and_the_colours_of_its_card():
    x = RANDOM.normal(size=(6, 9)) + 1j * RANDOM.normal(size=(6, 9))
    phase = viewed_phase("Phase", x, Axes(x.shape), 1.5)
    assert_allclose(phase.picture.values, np.angle(x))
    layer = Layer(phase.picture, phase.scale.colours, phase.brightness, window=phase.grey_range)
    (image,) = view_figure(View([layer], (0, 0, 9, 6))).axes[0].images
    assert_allclose(image.get_array() / 255, picture_of_phase(x, Axes(x.shape), 1.5).values, atol=0.03)


def view_of(a, b, comparison, window=(0, 1), **more):
    count = 1 if comparison == "subtract" else 2
    panels = [{"label": label, "window": window, "unit": ""} for label in ("_a $x_1$ <b>", "b")[:count]]
    asked = {"comparison": comparison, "panels": panels, "crop": (2, 1, 6, 4), "wipe": 0.25}
    asked |= {"line": None, "region": None, "profiles": [], "notes": []}
    return View.of(asked | more, [Layer(a, GREYS), Layer(b, GREYS)], SIGNED)


def test_a_figure_has_the_crop_the_window_and_the_shape_of_the_pixels():
    a, b = (SignalPicture(RANDOM.random((5, 8)), pixel_aspect=2.0) for _ in range(2))
    levels = [255 * np.clip((each.values[1:4, 2:6] - 0.2) / 0.5, 0, 1) for each in (a, b)]
    *panels, bar = view_figure(view_of(a, b, "flicker", (0.2, 0.7))).axes
    for panel, wanted in zip(panels, levels, strict=True):
        assert_allclose(panel.images[0].get_array()[..., 1], wanted, atol=0.51)
        assert panel.get_position().height / panel.get_position().width == pytest.approx(3 * 2 / 4)
    assert bar.get_ylim() == (0.2, 0.7)
    wiped = view_figure(view_of(a, b, "wipe", (0.2, 0.7))).axes[0].images[0].get_array()
    assert_allclose(wiped[..., 1], np.hstack([levels[0][:, :1], levels[1][:, 1:]]), atol=0.51)


def test_a_difference_of_colours_keeps_the_largest_with_its_sign():
    a = np.zeros((5, 8, 3))
    a[1, 2] = 0.3, -0.5, 0.2
    view = view_of(SignalPicture(a), SignalPicture(0 * a), "subtract", (-0.5, 0.5))
    pixels = view_figure(view).axes[0].images[0].get_array()
    assert f"#{pixels[0, 0].tobytes().hex()}" == SIGNED[0]
    assert pixels[1:].min() >= 253


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(5, 8), (8,)])
def test_labels_are_printed_as_typed_and_stay_text(shape):
    a, b = (SignalPicture(RANDOM.random(shape)) for _ in range(2))
    curve = {"label": "_curve", "colour": "#000000", "unit": "", "distances": [0, 1], "values": [1, None]}
    view = view_of(a, b, "beside", profiles=[[curve]], line=(2, 1, 3, 1), region=(2, 0, 4, 1), notes=["50% of $5"])
    svg = view_bytes(view, "svg").decode()
    assert all(f">{text}</text>" in svg for text in ("_a $x_1$ &lt;b&gt;", "_curve", "50% of $5"))
    assert b"/Type3" not in view_bytes(view, "pdf")
    assert Image.open(io.BytesIO(view_bytes(view, "png"))).width > 900


@pytest.mark.parametrize(
    "axes", [Axes((9,)), Axes((9,), channels=(4,)), Axes((7, 9)), Axes((7, 9), channels=(3,)), Axes((3, 7, 9))]
)
@pytest.mark.parametrize("phase", [1, 1j])
def test_a_spot_raises_the_picture_by_its_height_and_half_of_that_at_its_edge(axes, phase):
    x = phase * np.ones(axes.shape)
    spot = Spot((4,) if axes.is_vector else (4, 2), 2, 0.25)
    planted = spot.signal(x, axes)
    assert_allclose(picture_of(x + planted, axes).values[spot.pixel], 1.25)
    assert_allclose(picture_of(x + planted, axes).values[(5, *spot.pixel[1:])], 1.125)
    shown = picture_of_change(planted, x, axes)
    sentence = spot.sentence(shown, picture_of_change(-0.4 * planted, x, axes))
    assert "-40% of the height came back, and -40% of the sum" in sentence


def own_problem(workspace, problem, **known):
    set_up(workspace, None, problem, None, known.get("noise_norm"), {"solver": "fista"})
    return ran(workspace)


@pytest.mark.slow
def test_the_checks_agree_with_soft_thresholding(workspace):
    b = np.repeat([5.0, 0.0], 32)
    run = own_problem(workspace, Problem(np.eye(64), b, c=1.0), noise_norm=0.8)
    viewer = opened_on(workspace, run)
    assert "100% of the height" in checked(workspace, viewer, "probe", pixel=[10, 0], width=1, height=4)
    assert "75% of the height came back, and 67% of" in checked(
        workspace, viewer, "probe", pixel=[50, 0], width=1, height=4
    )
    assert offered(viewer)[0] == ["Planted spot", "Change in the answer (answer)"]
    assert offered(viewer)[1].count("Planted spot") == 1

    sentence = checked(workspace, viewer, "noise")
    assert "leaves out bias" in sentence and "no error bar" in sentence and "estimate" not in sentence
    deviations = [*viewer.pictures.values()][-1].picture.values
    assert deviations[:32].mean() == pytest.approx(0.8 / 8, rel=0.15)
    assert deviations[32:].max() < 1e-3

    viewer.handle({"closed": True})
    viewer.open(Viewed("again", picture_of(run.x, run.axes), (0, 1), run.spec, run.x))
    assert "Noise map (answer)" in offered(viewer)[1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["matrix", "blurred"])
def test_an_estimated_noise_level_is_called_one(workspace, kind):
    noisy = np.kron(np.eye(2), np.ones((6, 6))) + 0.05 * np.random.default_rng(1).normal(size=(12, 12))
    problem = blurred(noisy, np.ones((1, 2))) if kind == "blurred" else Problem(np.eye(144), noisy.ravel(), c=0.05)
    viewer = opened_on(workspace, own_problem(workspace, problem))
    assert "is an estimate from the data" in checked(workspace, viewer, "noise")


@pytest.mark.parametrize(
    ("settings", "kind", "details", "cause"),
    [
        ({}, "probe", {"pixel": [3, 3], "width": 0, "height": 1}, "width must be a number from 1 to 16"),
        ({}, "probe", {"pixel": [3, 3], "width": 3, "height": 0}, "height must be a number other than 0"),
        ({"noise": None}, "noise", {}, "have no noise"),
    ],
)
def test_a_check_that_cannot_be_made_says_why(workspace, settings, kind, details, cause):
    viewer = opened_on(workspace, finished(workspace, **settings))
    assert cause in checked(workspace, viewer, kind, **details)
    assert status(viewer)["failed"]


@pytest.mark.parametrize("ending", ["stop", "closed"])
def test_a_check_ends_when_it_is_stopped_or_the_viewer_closes(workspace, ending):
    viewer = opened_on(workspace, finished(workspace))
    begin(viewer, "noise")
    (check,) = workspace.activities
    check.poll()
    assert status(viewer)["working"]
    viewer.handle({ending: True})
    assert check.done and check.progress.text.startswith("Stopped.")
    workspace.wait(lambda: check._job.ended and not workspace.activities)


def test_a_noise_map_that_made_way_goes_on_and_keeps_its_draws(workspace):
    run = own_problem(workspace, Problem(np.eye(64), np.full(64, 5.0), c=1.0), noise_norm=0.8)
    check = NoiseCheck(workspace, Viewed("answer", picture_of(run.x, run.axes), (0, 1), run.spec, run.x), {})
    job = check._job = check._job_for(workspace.scenario(run.spec))

    def send(message, position=None):
        job.receive(message)
        job.position = position or job.position
        if position == 6:
            raise InterruptedError

    channel = SimpleNamespace(send=send, wait=lambda: None)
    with pytest.raises(InterruptedError):
        job.function(channel, 0, *job.arguments)
    job.function(channel, job.position, *job.arguments)
    job.finish()
    check.poll()
    assert job.position == 16 and "in 16 solves" in check.progress.text
    assert check.pictures[0].picture.values.mean() == pytest.approx(0.8 / 8, rel=0.15)
