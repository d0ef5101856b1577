"""Applying settings to everything on the page, without a browser."""

import io
from types import SimpleNamespace

import numpy as np
import pytest

from explorer.files import open_data
from explorer.files_page.loader import FileLoader
from explorer.model.workspace import Workspace
from explorer.tuning.apply.view import ApplyView
from solvers import solve
from tests.explorer.stacks import write_scan


def drop(workspace, *files):
    workspace.begin(loader := FileLoader(workspace, workspace.store.opened_files, files))
    workspace.wait(lambda: loader.done)
    return workspace.notice


def view_of(workspace):
    return ApplyView(SimpleNamespace(workspace=workspace, viewer=None))


def press(view, name):
    view._press({"name": name})
    view.refresh()


def scan(tmp_path, name="s.h5", densities=(1, 2, 3)):
    return name, write_scan(tmp_path / name, densities).read_bytes()


def test_saved_settings_carry_to_a_scan_in_other_units(workspace, tmp_path):
    drop(workspace, scan(tmp_path))
    workspace.configure(c=0.07, views=10, centre=11.0)
    tuned = workspace.spec
    workspace.wait(lambda: workspace.scenario(tuned) is not None)
    name, make = view_of(workspace)._settings_file("save")
    settings = name, make()
    workspace.configure(c=1.0, views=None, solver="fista")
    assert drop(workspace, settings) == "Took the settings in tuned.toml."
    assert workspace.spec == tuned
    assert "same multiple" in drop(workspace, scan(tmp_path, "dense.h5", (100, 200, 300)), settings)
    assert workspace.store.name_of(workspace.spec["data"]) == "dense.h5"
    assert (workspace.spec["c"], workspace.spec["views"]) == (pytest.approx(7), 10)
    drop(workspace, ("t.toml", b"format = 1\nreading.slice = 0"))
    assert workspace.store.slices_of(workspace.spec).place == 0


@pytest.mark.parametrize(
    ("text", "words"), [('format = 1\nproblem = "own"', "is for measurements"), ("format = 1\nsize = -1", "size must")]
)
def test_settings_that_do_not_fit_change_nothing(workspace, text, words):
    before = workspace.spec
    assert words in drop(workspace, ("t.toml", text.encode()))
    assert workspace.spec == before


def test_one_slice_is_explained(workspace, tmp_path):
    drop(workspace, scan(tmp_path, densities=(1,)))
    press(view := view_of(workspace), "start")
    assert "s.h5 has only one slice" in view._status.text and not workspace.activities


@pytest.mark.slow
def test_all_slices_outlast_a_reload_and_a_move_of_the_controls(workspace, tmp_path):
    drop(workspace, scan(tmp_path))
    workspace.configure(c=0.07)
    press(view := view_of(workspace), "start")
    run = view._state.run
    workspace.wait(lambda: run.slices and run.slices.outcomes)

    view = view_of(reloaded := Workspace())
    reloaded.take_over(workspace)
    reloaded.configure(c=1.0)
    press(view, "start")
    assert "This replaces" in view._status.text and "of c = 0.07" in view._warning.text
    press(view, "keep")
    press(view, "resume")
    reloaded.wait()
    view.refresh()
    assert view._grid.marks == "ccc"
    volume = np.load(io.BytesIO(view._volume_file(".npy")[1]()))
    centre = run.slices.stack.dataset.content.centre
    expected = solve(open_data(tmp_path / "s.h5", slice=2, centre=centre).problem.with_c(0.07)).x
    np.testing.assert_allclose(volume[2], expected, atol=1e-6)
