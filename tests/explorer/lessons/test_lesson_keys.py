"""The keys and the controls' buttons while a step is open, on the whole screen but with no browser."""

import pytest

from explorer.screen import Screen


@pytest.fixture
def screen(workspace):
    screen = Screen(workspace, served=False)
    screen.open_link({"lesson": "2", "step": "1", "present": "true"})
    screen.refresh()
    screen.refresh()
    return screen


def send(screen, action, name=None):
    screen._handle({"action": action, "name": name})
    screen.refresh()


def names(workspace):
    return [run.name for run in workspace.runs]


@pytest.mark.slow
def test_r_runs_the_step_before_the_page_has_been_drawn_again(screen, workspace):
    send(screen, "tab", "watch")
    screen.go("lessons")
    send(screen, "key", "run")
    assert names(workspace) == ["μ = 0.001", "μ = 0.01", "μ = 0.1"]


def test_p_holds_the_step_r_resumes_it_x_stops_it_and_s_then_starts_nothing(screen, workspace):
    send(screen, "key", "run")
    runs = list(workspace.runs)
    send(screen, "key", "pause")
    assert workspace.current.paused
    send(screen, "key", "run")
    assert not workspace.current.paused and workspace.runs == runs
    send(screen, "key", "stop")
    send(screen, "key", "step")
    assert workspace.current is None and set(workspace.runs) <= set(runs)


def test_a_run_of_the_controls_is_not_hidden_behind_the_steps_chart(screen, workspace):
    send(screen, "controls")
    screen._run_buttons.press("run")
    screen.refresh()
    assert names(workspace) == [""] and screen.live_plots.panel.visible


def test_no_key_closes_a_lesson(screen):
    navigator = screen.go("lessons").navigator
    send(screen, "key", "back")
    assert (navigator.number, navigator.place) == (2, 0)
    navigator.open(2, last := len(navigator.lesson.steps))
    for _ in range(3):
        send(screen, "key", "next")
    assert (navigator.number, navigator.place) == (2, last - 1)


def test_a_steps_controls_are_shown_on_no_other_page(screen):
    strip = screen.go("lessons")._strip.card
    for page in ("watch", "lessons", "runs", "files", "lessons"):
        send(screen, "tab", page)
        assert strip.visible == (page == "lessons") and "display" not in strip.styles
