"""`Explorer` as a notebook uses it."""

import dataclasses

import numpy as np
import pytest

from explorer import Explorer
from explorer.files import open_data
from explorer.model.settings import RunSpec
from explorer.widgets.form_fields import field
from solvers.problem import PENALTY
from solvers.scenarios import scenario
from tests.explorer.files.samples import A_CSV, B_CSV, PHOTO


def written(folder, *files):
    for name, data in files:
        (folder / name).write_bytes(data)
    return [folder / name for name, _ in files]


def test_files_go_straight_in(tmp_path):
    photo, A, b = written(tmp_path, PHOTO, A_CSV, B_CSV)
    assert Explorer(image=str(photo)).run(solver="auto", wait=True).x.shape == (16, 16)
    run = Explorer(problem=open_data(A, b, shape=(8, 6))).run(wait=True)
    assert run.x.shape == (8, 6) and run.message.startswith("Converged")


@pytest.mark.parametrize("settings", [{"image": "camera", "size": 8}, {"problem": "single-pixel", "size": 8}])
def test_a_scenario_is_scored_as_it_scores_itself_even_once_saved(settings, tmp_path):
    given = scenario(**settings)
    app, again = Explorer(problem=given), Explorer()
    app.save(tmp_path / "work.cswork")
    again.open(tmp_path / "work.cswork")
    for each in (app, again):
        run = each.run(wait=True)
        assert run.records[-1].score == pytest.approx(given.score(run.x))


@pytest.mark.parametrize("scale", [None, 3.0])
def test_a_waveform_stays_a_waveform(scale):
    given = scenario("radar", size=256)
    workspace = Explorer(problem=given, truth=scale and scale * given.truth)._workspace
    shown = workspace.scenario(workspace.spec)
    assert (shown.display, shown.sample_rate) == ("waveform", given.sample_rate)
    assert shown.peak == pytest.approx(scale * np.ptp(given.truth) if scale else given.peak)


def test_a_waveform_with_no_truth_can_be_shown():
    app = Explorer(problem=dataclasses.replace(scenario("radar", size=256), truth=None))
    app.__panel__()
    assert "not known" in app._screen.live_plots.top.cards[1].heading.empty


def test_a_solver_that_does_not_apply_is_an_error_in_the_cell():
    app = Explorer(image=np.tri(8))
    with pytest.raises(ValueError, match="needs an orthogonal W"):
        app.run(solver="ipm")
    assert app.runs == []


def test_new_data_get_their_own_c_and_keep_the_solver():
    first = RunSpec(problem="own", data="your-1", solver="pdncg", c=900.0, mu=1.0, preconditioner="always")
    assert first.changed(data="your-1") == first
    assert first.changed(data="your-2") == first.changed(data="your-2", c=None, mu=None, preconditioner="always")


@pytest.mark.parametrize("suggested", [3e-3, 2.4, 4790.0, 1e-9])
def test_a_slider_has_room_on_both_sides_of_the_suggestion(suggested):
    low, high = field(PENALTY, None, suggested=suggested)["span"]
    assert 10 * low <= suggested <= high / 10
