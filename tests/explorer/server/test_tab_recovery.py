import numpy as np
import pytest

from explorer import Explorer
from explorer.files.page.loader import add_and_select
from explorer.files.reading.grey_image import picture_from_array
from explorer.server import tab_recovery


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


def test_a_reload_in_a_lesson_keeps_the_readers_runs_for_when_it_is_closed():
    first, token = tab_with_data()
    run = first.run(wait=True, solver="admm")
    first._screen.go("lessons").navigator.open(3)
    first._screen.go("lessons").navigator.run()
    again = tab(token, lesson="3", step="1")
    assert again.runs == [run] and not run.visible
    again._screen.go("lessons").navigator.close()
    assert run.visible and again._workspace.spec == run.spec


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
