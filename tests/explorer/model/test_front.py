"""Which run is in front after each thing that a person can do."""

import pytest

from explorer.lessons.navigation import LessonNavigator
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace

SMALL = RunSpec(size=8, max_iterations=4)


def front(workspace):
    return workspace.selected, workspace.cursor, workspace.previewing


def settle(workspace):
    workspace.follow_controls()
    workspace.wait()


@pytest.fixture
def runs(workspace):
    workspace.configure(SMALL)
    runs = workspace.race([SMALL, SMALL.changed(solver="admm")], spectra=[False, False])
    assert front(workspace) == (runs[0], None, False)
    workspace.wait()
    assert front(workspace) == (runs[1], None, False)
    return runs


def test_the_cursor_follows_the_run_again_at_its_last_step(workspace, runs):
    workspace.select(runs[0])
    for index, cursor in ((1, 1), (-5, 0), (3, None)):
        workspace.seek(index)
        assert front(workspace) == (runs[0], cursor, False)


def test_another_problem_is_previewed_until_a_run_is_chosen(workspace, runs):
    workspace.configure(c=0.3)
    assert front(workspace) == (runs[1], None, False)
    workspace.configure(size=12)
    assert workspace.previewing and workspace.shown == workspace.spec
    workspace.select(runs[0], 1)
    assert front(workspace) == (runs[0], 1, False) and workspace.shown == SMALL


def test_removing_the_front_run_brings_the_latest_and_then_the_controls_own(workspace, runs):
    workspace.select(runs[1], 1)
    workspace.remove([runs[1]])
    assert front(workspace) == (runs[0], None, False)
    workspace.remove([runs[0]])
    assert front(workspace) == (None, None, True)
    settle(workspace)
    assert front(workspace) == (workspace.scratch.main.run, None, False)


def test_the_controls_bring_back_a_kept_run_of_their_settings(workspace, runs):
    workspace.configure(SMALL)
    settle(workspace)
    assert front(workspace) == (runs[0], None, False) and not workspace.stale


def test_a_choice_during_a_comparison_is_not_undone_at_its_end(workspace, runs):
    workspace.select(runs[0])
    twin = workspace.compare()
    workspace.select(twin)
    workspace.wait()
    assert runs[0].spec.preconditioned and workspace.selected is twin


@pytest.mark.parametrize("press", [Workspace.pause, Workspace.stop])
def test_pause_and_stop_show_the_run_that_they_act_on(workspace, press):
    workspace.configure(SMALL)
    settle(workspace)
    run = workspace.enqueue(SMALL.changed(solver="admm"))
    workspace.select(workspace.scratch.main.run, 1)
    press(workspace)
    assert front(workspace) == (run, None, False)


def test_a_reload_keeps_a_kept_run_in_front_but_no_scratch_run(workspace, runs):
    workspace.select(runs[0], 1)
    again = Workspace()
    again.take_over(workspace)
    assert front(again) == (runs[0], 1, False) and workspace.selected is None
    again.configure(c=0.3)
    settle(again)
    assert again.selected is again.scratch.main.run
    last = Workspace()
    last.take_over(again)
    assert front(last) == (None, None, True)


def test_a_lesson_step_opens_with_no_run_in_front(workspace, runs):
    workspace.select(runs[0], 1)
    LessonNavigator(workspace).open(1)
    assert front(workspace) == (None, None, True)
