"""A live solve that is too slow to finish at once. Solvers are held at chosen steps, so that no clock decides."""

import math
import threading
import time

import numpy as np
import pytest

from explorer.model import data_store, first_picture, scratch_run, scratch_run_cache
from explorer.model.active_run import ActiveRun
from explorer.model.run import Run
from explorer.model.scratch_run import TOO_SLOW
from explorer.model.scratch_run_cache import ScratchSolve
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.screen import Screen
from explorer.watch.plotted_runs import PlottedRuns
from explorer.workers.jobs import Job, Priority
from explorer.workers.pool import shared_pool
from solvers import solve
from solvers.scenarios import scenario


class Gate:
    """No solver gets past `step`. Pictures are fit to show from `shapely` on."""

    step = 3
    shapely = 0


@pytest.fixture(autouse=True)
def gate(monkeypatch):
    gate, allowance = Gate(), ActiveRun._allowance
    monkeypatch.setattr(ActiveRun, "_allowance", lambda self: min(allowance(self), gate.step))
    monkeypatch.setattr(ScratchSolve, "has_taken_shape", property(lambda self: self.run.iterations >= gate.shapely))
    monkeypatch.setattr(scratch_run_cache, "_solves", {})
    for name in ("_WHOLE_SECONDS", "_GLIMPSE_SECONDS", "_AT_ONCE_SECONDS", "_MOST_FRAME_SECONDS"):
        monkeypatch.setattr(scratch_run, name, -1)
    for name in ("_LONGEST_WAIT_SECONDS", "_FIRST_TURN_SECONDS", "_OVERDUE_SECONDS"):
        monkeypatch.setattr(scratch_run, name, math.inf)
    return gate


@pytest.fixture
def tab():
    """Makes workspaces that follow their controls."""
    tabs = []

    def opened(**settings):
        tabs.append(Workspace(RunSpec(size=12, **settings)))
        tabs[-1].follow_controls()
        return tabs[-1]

    yield opened
    for each in tabs:
        each.stop()


def shown_at(workspace, step):
    main = workspace.scratch.main
    workspace.poll()
    workspace.wait(lambda: main.shows_spec and main.run.iterations == step, timeout=120)
    return workspace.selected


def solved_to(workspace, step):
    main = workspace.scratch.main
    workspace.poll()
    workspace.wait(lambda: main._solving and main._solving.run.iterations == step, timeout=120)
    return main._solving


def job_of(workspace):
    return workspace.scratch.main._solving.active._solve


def screen_on(workspace, page):
    screen = Screen(workspace, served=False)
    screen._handle({"action": "drawn"})
    screen.go(page)
    screen.refresh()
    return screen


def test_it_is_shown_as_it_goes_and_ends_on_the_librarys_answer(tab, gate):
    workspace = tab()
    run = shown_at(workspace, 3)
    assert workspace.streaming and workspace.stoppable and run.ending is None and not workspace.stale
    assert not workspace.scratch.twins[0].is_working and workspace.runs == []
    workspace.seek(1)
    gate.step = math.inf
    workspace.wait()
    assert workspace.selected is run and workspace.cursor == 1 and run.converged and not workspace.unfinished
    np.testing.assert_allclose(run.x, solve(scenario(size=12).problem, "pdncg").x, atol=1e-12)
    assert len(run.spectra) == run.iterations and workspace.scratch.twins[0].run.converged


@pytest.mark.parametrize("change", [{"c": 0.1}, {"size": 16}, {"dictionary": "haar"}])
def test_the_last_picture_stays_until_the_next_has_taken_shape(tab, gate, change):
    workspace = tab()
    before = shown_at(workspace, 3)
    gate.shapely = 5
    workspace.configure(**change)
    assert solved_to(workspace, 3).run.spec == workspace.spec
    assert workspace.stale and PlottedRuns.of(workspace).pictured.run is before
    gate.step = 5
    assert shown_at(workspace, 5).spec == workspace.spec and not workspace.stale


def test_a_drag_that_never_rests_shows_pictures_though_its_problems_are_slow_to_build(tab, monkeypatch):
    workspace = tab()
    before = shown_at(workspace, 3)
    built, build = threading.Event(), data_store.build
    monkeypatch.setattr(data_store, "build", lambda *arguments: built.wait() and build(*arguments))
    monkeypatch.setattr(scratch_run, "_LONGEST_WAIT_SECONDS", -1)
    for ratio in (0.3, 0.4):
        workspace.configure(ratio=ratio)
        workspace.poll()
    built.set()
    workspace.wait(lambda: workspace.selected is not before, timeout=120)
    assert workspace.selected.spec["ratio"] == 0.3 and workspace.unfinished
    assert shown_at(workspace, 3).spec["ratio"] == 0.4


def test_a_picture_has_taken_shape_once_it_changes_little_near_the_problems_c(monkeypatch, tab, gate):
    monkeypatch.setattr(first_picture, "_LONGEST_ROUGH_SECONDS", math.inf)
    gate.step = math.inf
    workspace = tab(solver="admm")
    workspace.wait()
    whole = workspace.selected

    def first(count):
        run = Run(1, whole.spec, "")
        run.records = whole.records[:count]
        run.snapshots = whole.snapshots
        return run

    c = whole.last.c
    count = next(k for k in range(1, whole.iterations) if first_picture.has_taken_shape(first(k), c))
    assert count > 3 and np.linalg.norm(first(count).x - whole.x) < 0.15 * np.linalg.norm(whole.x)
    assert not first_picture.has_taken_shape(first(count), c / 10)
    monkeypatch.setattr(first_picture, "_LONGEST_ROUGH_SECONDS", -1)
    assert first_picture.has_taken_shape(first(2), c) and not first_picture.has_taken_shape(first(1), c)


def test_stop_leaves_its_picture_which_a_new_start_must_catch_up_with(tab, gate):
    workspace = tab()
    run, job = shown_at(workspace, 3), job_of(workspace)
    workspace.stop()
    workspace.poll()
    assert job.ended and not workspace.busy and workspace.selected is run and workspace.unfinished
    gate.step = 2
    workspace.configure()
    solved_to(workspace, 2)
    assert workspace.selected is run
    gate.step = 4
    assert shown_at(workspace, 4) is not run


def test_run_takes_over_from_the_start(tab, gate):
    workspace = tab()
    live, job = shown_at(workspace, 3), job_of(workspace)
    run = workspace.run()
    assert workspace.selected is run and run.records == [] and run.colour == live.colour
    workspace.poll()
    gate.step = math.inf
    assert job.ended
    workspace.wait()
    assert run.converged and workspace.selected is run and workspace.scratch.main.run is None


def test_after_its_first_turn_it_gives_way_and_is_not_replayed_for_ever(tab, monkeypatch):
    workspace = tab()
    run, job = shown_at(workspace, 3), job_of(workspace)
    assert job.priority == Priority.WATCHED
    monkeypatch.setattr(scratch_run, "_FIRST_TURN_SECONDS", -1)
    workspace.poll()
    assert Priority.SECONDARY < job.priority < Priority.BATCH
    job.lost_seconds = workspace.scratch.main.budget + 1
    workspace.poll()
    assert job.ended and workspace.scratch.main.obstacle == TOO_SLOW and workspace.selected is run


@pytest.mark.slow
def test_a_quick_solve_takes_a_worker_from_slow_ones_that_hold_them_all(tab):
    def endless(channel, position):
        while True:
            channel.wait()
            time.sleep(0.01)

    pool = shared_pool()
    slow = [pool.submit(Job(endless, priority=Priority.PROLONGED)) for _ in range(pool.size)]
    try:
        Workspace().wait(lambda: all(job.started_at for job in slow), timeout=120)
        shown_at(tab(), 3)
        assert any(job.lost_seconds for job in slow) and not any(job.ended for job in slow)
    finally:
        for job in slow:
            job.cancel()


def test_a_hidden_tabs_solve_waits_unless_another_tab_shows_it(tab, gate):
    workspace = tab()
    run, job = shown_at(workspace, 3), job_of(workspace)
    workspace.set_hidden(True)
    gate.step = 5
    workspace.poll()
    assert not (job.runnable or job.ended or workspace.busy)
    other = tab()
    assert shown_at(other, 5) and job_of(other) is job
    gate.step = 7
    other.stop()
    assert not (job.runnable or job.ended) and run.iterations == 3
    workspace.set_hidden(False)
    assert shown_at(workspace, 7) is run and job_of(workspace) is job


def test_in_a_hidden_tab_only_what_was_asked_for_goes_on(tab, gate):
    gate.step = math.inf
    workspace = tab(seed=41)
    workspace.set_hidden(True)
    run = workspace.run()
    workspace.bound_search.follow([run])
    workspace.wait()
    assert run.converged and workspace.scratch.runs == [] and not run.bound.searched
    workspace.set_hidden(False)
    workspace.poll()
    workspace.wait()
    assert workspace.scratch.twins[0].run.converged and run.bound.searched


@pytest.mark.slow
def test_every_page_calls_it_unfinished(tab):
    workspace = tab()
    screen = screen_on(workspace, "watch")
    run = shown_at(workspace, 3)
    screen.refresh()
    plots = screen.live_plots
    status = plots.status.panel
    assert status.line.startswith("Unfinished: iteration 3") and "not final" in status.sentence
    assert status.legend[0]["note"] == "unfinished" and plots.top.cards[2].heading.title == "Iterate 3, unfinished"
    plots.spectra.refresh_counts(PlottedRuns.of(workspace))
    assert plots.spectra.counts.heading.figure.endswith("so far")
    page = screen.go("inspect")
    screen.refresh()
    assert page._line.text.startswith("Unfinished") and page.inspector.done
    page = screen.go("continuation")
    screen.refresh()
    assert page.model.run is run and page._sentence.text.startswith("Unfinished") and page.model.twins == []
    workspace.stop()
    screen.go("watch")
    screen.refresh()
    assert status.line == "Unfinished: iteration 3 · press Run" and status.legend[0]["note"] == "unfinished"


@pytest.mark.slow
def test_the_map_waits_while_its_tab_is_hidden(tab, gate):
    gate.step = math.inf
    workspace = tab(seed=42)
    screen = screen_on(workspace, "continuation")
    model = screen._page.model
    workspace.wait(lambda: screen.refresh() or (model.map and model.map._job), timeout=120)
    job = model.map._job
    screen._handle({"action": "visibility", "hidden": True})
    screen.refresh()
    workspace.poll()
    assert job.ended and not workspace.busy
    count = len(model.map.cells)
    screen._handle({"action": "visibility", "hidden": False})
    screen.refresh()
    workspace.wait(lambda: len(model.map.cells) > count, timeout=120)
