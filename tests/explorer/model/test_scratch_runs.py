"""The runs that follow the controls."""

import threading
import time

import numpy as np
import pytest

from explorer import Explorer
from explorer.files.reading.grey_image import picture_from_array
from explorer.files_page.loader import add_and_select
from explorer.model import data_store, scratch_run_cache
from explorer.model.run_summary import summary
from explorer.model.scratch_run import TOO_SLOW
from explorer.model.scratch_runs import Solo
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool, shared_pool
from explorer.workers.solve_jobs import solve_job
from solvers import Method, register, solve
from solvers.scenarios import scenario


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    """An empty cache, and budgets that no machine is too slow for."""
    monkeypatch.setattr(scratch_run_cache, "_solves", {})
    for priority in (Priority.WATCHED, Priority.SECONDARY):
        monkeypatch.setitem(scratch_run_cache.BUDGET_SECONDS, priority, 1000)


@pytest.fixture
def solves(monkeypatch):
    """The solves that are submitted."""
    jobs, submit = [], Pool.submit
    monkeypatch.setattr(
        Pool, "submit", lambda pool, job: (job.function is solve_job and jobs.append(job)) or submit(pool, job)
    )
    return jobs


def live(workspace=None, wait=True, **settings):
    workspace = workspace or Workspace(RunSpec(size=12))
    workspace.configure(**settings)
    workspace.follow_controls()
    if wait:
        workspace.wait(timeout=120)
    return workspace


def test_a_change_gives_the_librarys_numbers_beside_the_twins_and_keeps_nothing():
    workspace = live(rho=3.0)
    problem = scenario(size=12).problem
    ours, theirs = (solve(problem, "pdncg", rho=3.0, preconditioner=each) for each in ("late", "never"))
    assert [run.last.cg_total for run in workspace.scratch.runs] == [ours.cg_iterations, theirs.cg_iterations]
    np.testing.assert_allclose(workspace.selected.x, ours.x, atol=1e-12)
    assert len(workspace.selected.spectra) == ours.iterations
    assert workspace.runs == [] and not (workspace.stale or workspace.previewing)


def test_a_drag_ends_on_its_last_value_with_no_blank_and_no_queue(solves):
    workspace = live()
    for ratio in np.linspace(0.3, 0.9, 40):
        live(workspace, wait=False, ratio=ratio)
        workspace.poll()
        assert workspace.selected.converged and len(workspace.scratch.runs) == 2 and not workspace.previewing
        assert sum(not job.done for job in solves) <= 2
    workspace.wait()
    assert [run.spec["ratio"] for run in workspace.scratch.runs] == [0.9, 0.9]


def test_tabs_share_one_solve_even_while_it_is_under_way(solves):
    tabs = [live(wait=False) for _ in range(3)]
    tabs[0].stop()
    for tab in (*tabs[1:], live()):
        tab.wait()
        assert tab.selected.converged and len(tab.selected.spectra) == tab.selected.iterations
    assert len(solves) == 2  # the run and its twin


def test_tabs_never_share_a_solve_of_their_own_data():
    answers = []
    for pixels in (np.tri(12), np.eye(12)):
        workspace = Workspace(RunSpec(size=12))
        add_and_select(workspace, "mine", picture_from_array(pixels, "mine"))
        answers.append(live(workspace).selected)
    assert answers[0].spec == answers[1].spec and np.abs(answers[0].x - answers[1].x).max() > 0.5
    assert answers[0].bound is not answers[1].bound and scratch_run_cache._solves == {}


def test_finished_solves_are_kept_only_within_a_limit(monkeypatch):
    monkeypatch.setattr(scratch_run_cache, "_MOST_KEPT", 3)
    workspace = live(solver="admm")
    for seed in range(1, 8):
        live(workspace, seed=seed)
    assert [solve.run.spec["seed"] for solve in scratch_run_cache._solves.values()] == [4, 5, 6, 7]


def test_run_keeps_it_in_its_colour_and_plays_it_from_the_start():
    workspace = live()
    scratch, twin = workspace.scratch.runs
    run = workspace.run()
    assert workspace.selected is run and run.records == []
    workspace.wait()
    assert workspace.all_runs == [run, twin] and run.colour == scratch.colour != twin.colour
    assert [record.cg_total for record in run.records] == [record.cg_total for record in scratch.records]
    assert all(run.spectra[k] is spectrum for k, spectrum in scratch.spectra.items())
    assert len({each.colour for each in live(workspace, rho=2.0).all_runs}) == 3
    assert live(workspace, rho=None).selected is run


@pytest.mark.parametrize("preconditioner", ["always", "never"])
def test_compare_keeps_both_and_leaves_the_preconditioned_run_in_front(preconditioner):
    workspace = live(preconditioner=preconditioner)
    workspace.compare()
    workspace.wait()
    assert len(workspace.runs) == 2 and workspace.selected in workspace.runs and workspace.selected.spec.preconditioned


def test_a_solve_past_its_budget_leaves_its_last_iterate_unfinished_until_run(monkeypatch):
    workspace = live()
    monkeypatch.setitem(scratch_run_cache.BUDGET_SECONDS, Priority.WATCHED, 1e-9)
    live(workspace, rho=2.0)
    shown = workspace.selected
    assert workspace.scratch.main.obstacle == TOO_SLOW and workspace.unfinished and not workspace.streaming
    assert shown.spec["rho"] == 2 and shown.iterations == 1 and shown.ending is None
    run = workspace.run()
    workspace.wait()
    assert run.converged and not workspace.stale


def test_the_twin_gets_spectra_when_it_is_brought_forward_even_after_a_detour():
    workspace = live()
    assert workspace.scratch.twins[0].run.spectra == {}
    live(live(workspace, size=1024), size=12).select(twin := workspace.scratch.twins[0].run)
    workspace.poll()
    workspace.wait()
    assert workspace.selected is twin and len(twin.spectra) == twin.iterations


def test_a_large_problem_is_not_even_tried(solves):
    workspace = live(solver="admm")
    shown = workspace.selected
    live(workspace, size=1024)
    assert workspace.stale and workspace.scratch.main.obstacle == TOO_SLOW and len(solves) == 1
    assert workspace.selected is shown and not workspace.previewing
    assert live(workspace, image="camera").previewing


def test_a_lessons_run_is_only_shown_whole():
    workspace = Workspace(RunSpec(size=12))
    workspace.scratch.set_solo(Solo(1e-9, "blue", spectra=False))
    assert live(workspace).selected is None and workspace.scratch.main.obstacle == TOO_SLOW


@pytest.mark.slow
def test_outdated_problems_are_never_built_and_a_links_are_built_once(monkeypatch):
    built, gate, build = [], threading.Event(), data_store.build
    monkeypatch.setattr(data_store, "build", lambda spec, _: gate.wait() and (built.append(spec) or build(spec)))
    workspace = Workspace(RunSpec(size=12, solver="admm"))
    workspace.scratch.link([workspace.spec.changed(seed=seed) for seed in range(1, 7)])
    for ratio in np.linspace(0.3, 0.9, 20):
        live(workspace, wait=False, ratio=ratio).scenario(workspace.spec)
    gate.set()
    workspace.wait(timeout=120)
    assert len(workspace.scratch.runs) == 7 and len(built) <= 7 + 5


def test_a_links_runs_are_dropped_with_their_picture():
    workspace = Workspace(RunSpec(size=12, solver="admm"))
    workspace.scratch.link([workspace.spec.changed(c=0.1)])
    assert len(live(workspace, seed=1).all_runs) == 2 and len(live(workspace, image="camera").all_runs) == 1


def test_settings_that_lacked_their_file_are_solved_once_it_is_opened():
    workspace = live(image="your-1")
    assert "not open here" in workspace.scratch.main.obstacle
    add_and_select(workspace, "mine", picture_from_array(np.tri(12), "mine"))
    workspace.poll()
    workspace.wait()
    assert workspace.selected.converged


@pytest.mark.slow
def test_compare_does_not_wait_behind_a_paused_run():
    workspace = live()
    workspace.step()
    live(workspace, rho=2.0).compare()
    workspace.wait()
    assert [run.converged for run in workspace.runs] == [True] * 3


def test_a_tab_that_stops_leaves_the_shared_bound_to_others():
    first, second = live(seed=77), live(seed=77)
    first.bound_search.follow([first.selected])
    first.stop()
    for tab in (first, second):
        tab.bound_search.follow([tab.selected])
    assert first.bound_search.done and not second.bound_search.done


def test_a_limit_of_the_users_own_is_shown_as_that_limit():
    workspace = live(max_seconds=1e-9)
    assert workspace.selected.status == "time_limit" and not workspace.stale


def test_a_method_that_raises_or_hangs_is_left_behind_by_the_next_change(registry):
    def raises(task, options):
        yield 1 / task.missing

    def hangs(task, options):
        yield time.sleep(1000)

    for function in (raises, hangs):
        register(Method(name=function.__name__, run=function))
    workspace = live(solver="raises")
    assert workspace.stale and "missing" in workspace.scratch.main.obstacle
    live(workspace, wait=False, solver="hangs")
    workspace.wait(lambda: workspace.scratch.main._solving and workspace.scratch.main._solving.active.seconds_in_worker)
    assert live(workspace, solver="admm").selected.converged and workspace.runs == []


def test_a_chosen_run_stays_in_front_and_other_pages_solve_nothing(solves):
    workspace = live(solver="admm")
    run = workspace.run()
    workspace.wait()
    live(workspace, wait=False, c=0.1).select(run)
    workspace.wait()
    assert workspace.selected is run and len(workspace.all_runs) == 2 and not workspace.stale
    count = len(solves)
    workspace.configure(c=0.2)
    workspace.follow_controls(False)
    workspace.wait()
    assert workspace.all_runs == [run] and len(solves) == count


def test_an_explorer_solves_unasked_only_once_it_is_shown(solves):
    app = Explorer(size=12, solver="admm")
    app.__panel__()
    app._workspace.wait()
    assert solves == []
    app._screen._handle({"action": "drawn"})
    app._workspace.wait()
    assert app._workspace.selected.converged and app.runs == [] and app._workspace.pool is shared_pool()


def test_a_poor_fit_to_a_built_in_problem_is_put_down_to_c_alone():
    assert summary(live(c=1.0).selected, [], "PSNR", None).endswith("Likely cause: c is too large.")


def test_the_sentence_credits_the_preconditioner_only_where_it_was_on():
    run = live(mu=1e-7).selected
    assert "the preconditioner takes" in summary(run, [], "PSNR", None)
    assert not run.records[0].preconditioned
    run.spectra = {1: run.spectra[1]}
    assert summary(run, [], "PSNR", None).startswith("On system 1, the preconditioner was off. It would")
