from urllib.parse import parse_qsl

import numpy as np
import pytest

from explorer import Explorer
from explorer.files.reading.grey_image import picture_from_array
from explorer.files_page.loader import add_and_select
from explorer.server import tab_recovery
from solvers.scenarios.k_space_masks import ADDED, with_stroke
from tests import ROOT


def tab(token=None, reloaded=True, **link):
    app = Explorer(_link=link)
    if token:
        app._screen._handle({"action": "recover", "token": token, "reloaded": reloaded, "expected": True})
    return app


def tab_with_data(side=8):
    app = tab(size="8")
    add_and_select(app._workspace, "mine", picture_from_array(np.random.default_rng(0).random((side, side)), "mine"))
    return app, app._screen._token


@pytest.mark.parametrize("noticed", [True, False], ids=["after the server let it go", "while it seems connected"])
def test_only_the_token_brings_work_back(noticed):
    first, token = tab_with_data()
    run = first.run(wait=True, solver="admm")
    if noticed:
        first.close()
    stranger = tab(token[:-1], image="your-1")
    assert stranger.runs == [] and not stranger._workspace.store.datasets
    assert "could not be brought back" in stranger._workspace.notice and token not in first._screen.link()

    again = tab(token, image="your-1")
    assert again.runs == [run] and again._workspace.selected is run and again._workspace.notice == ""
    assert first.runs == [] and again._workspace.spec == run.spec
    first.close()
    assert tab(token).run(wait=True).number == 2


def test_a_new_address_in_the_same_tab_brings_its_settings_and_keeps_the_runs():
    first, token = tab_with_data()
    run = first.run(wait=True, solver="admm")
    again = tab(token, reloaded=False, image="camera")
    assert again.runs == [run] and again._workspace.spec.chosen() == {"image": "camera"}


def reloaded(app):
    """The same tab again, at its latest address."""
    token, link = app._screen._token, dict(parse_qsl(app._screen.link().removeprefix("?")))
    app.close()
    return tab(token, **link)


@pytest.mark.parametrize("page", ["lessons", "watch"])
def test_a_reload_in_a_lesson_keeps_all_that_the_reader_did(page):
    first, _ = tab_with_data()
    run = first.run(wait=True, solver="admm")
    first._screen._open_files([("mine.txt", (ROOT / "tests/fixtures/lesson-format-2.txt").read_bytes())])
    lessons = first._screen.go("lessons")
    lessons._handle({"name": "predict", "place": 0})
    first._workspace.wait()
    lessons._strip._edit({"name": "noise", "text": "33"})
    step_runs = lessons.navigator.step_runs
    if page == "watch":
        lessons._handle({"name": "controls"})
        first._workspace.configure(ratio=0.9)
    settings = first._workspace.spec

    again = reloaded(reloaded(first))
    assert again._screen._name == page and again._workspace.spec == settings and settings["noise"] == 33
    navigator = again._screen.go("lessons").navigator
    assert (navigator.number, navigator.prediction, navigator.step_runs) == (15, 0, step_runs)
    assert not (step_runs.running or step_runs.interruption or run.visible)
    navigator.close()
    assert again.runs == [run] and run.visible and again._workspace.spec == run.spec


def test_a_painted_mask_outlives_a_reload_and_is_in_the_steps_address():
    first = tab(lesson="11", step="3")
    painted = with_stroke("", (64, 64), np.array([[0.1, 0.5], [0.9, 0.5]]), 0.02, ADDED)
    first._workspace.configure(painted=painted)
    again = reloaded(first)
    stranger = tab(**dict(parse_qsl(again._screen.link().removeprefix("?"))))
    for app in (again, stranger):
        assert app._workspace.spec["painted"] == painted and app._screen.go("lessons").navigator.on_course
    assert tab(lesson="11", step="3")._workspace.spec["painted"] == ""


def test_a_reload_keeps_the_entrants_of_a_race():
    first = tab(page="runs", size="8")
    first._screen.go("runs")._edit({"name": "twist", "text": "true"})
    assert "twist" in reloaded(first)._screen.go("runs")._solvers_to_race()


def test_work_is_dropped_after_its_time(monkeypatch):
    monkeypatch.setattr(tab_recovery, "KEPT_SECONDS", -1)
    first, token = tab_with_data()
    first.close()
    assert not tab(token)._workspace.holds_work


def test_past_the_memory_cap_those_who_left_first_are_dropped(monkeypatch):
    monkeypatch.setattr(tab_recovery, "MOST_BYTES", 2.5 * 8 * 200**2)
    tabs = [tab_with_data(side) for side in (200, 200, 200, 400)]
    for app, _ in tabs:
        app.close()
    assert [tab(token)._workspace.holds_work for _, token in tabs] == [False, True, True, False]
