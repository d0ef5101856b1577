import itertools
import json

import pytest

from explorer.continuation.path import path_of
from explorer.model.settings import RunSpec
from explorer.screen import Screen
from solvers import iterate, solve
from solvers.scenarios import scenario

pytestmark = pytest.mark.slow

PROBLEM = scenario(size=12, seed=3).problem


@pytest.fixture
def screen(workspace):
    workspace.configure(size=12, seed=3)
    screen = Screen(workspace, served=False)
    screen._handle({"action": "drawn"})
    screen.go("continuation")
    return screen


def settle(screen, until=None):
    """By default until the run, its twins and its cold starts are there. The map takes longer."""
    model, scratch = screen._page.model, screen._workspace.scratch

    def has_arrived():
        screen.refresh()
        return until() if until else model.is_current and model.twins and not (scratch.busy or model.awaits_cold)

    screen._workspace.wait(has_arrived, timeout=60)
    return screen._page


def drawn_path(page):
    return json.loads(page._plane._canvas.path_json)


def columns(page):
    return json.loads(page._strip._columns.columns_json)["columns"]


def test_the_page_shows_the_librarys_numbers(screen):
    page = settle(screen)
    by_stage = [list(steps) for _, steps in itertools.groupby(iterate(PROBLEM, "pdncg"), lambda step: step.stage)]
    *stages, direct = (column for column in columns(page) if not column.get("skipped"))
    assert [each["steps"] for each in stages] == list(map(len, by_stage))
    assert [each["cg"] for each in stages] == [sum(step.cg_iterations for step in steps) for steps in by_stage]
    assert all(each["kappa"] and each["shades"] for each in (*stages, direct))
    assert all(each["cold"]["cg"] > 0 for each in stages[1:])
    assert direct["cg"] == solve(PROBLEM, "pdncg", continuation=False).cg_iterations
    totals = [sum(part[2] for part in row["parts"]) for row in json.loads(page._costs._bars.rows_json)]
    like_for_like = solve(PROBLEM, "pdncg", preconditioner="always").cg_iterations
    assert totals == [solve(PROBLEM, "pdncg").cg_iterations, like_for_like, direct["cg"]]


def test_editing_the_path_changes_the_settings_and_another_schedule_does_not_lose_it(screen, workspace):
    page = settle(screen)
    page._plane._handle({"stages": [[0.012345, 0.05], [PROBLEM.c, 1e-3]], "select": 1})
    page._plane._handle({"line": 2e-3})
    own = RunSpec(size=12, seed=3, schedule=[(0.0123, 0.05), (PROBLEM.c, 1e-3)], precondition_below=2e-3)
    assert workspace.spec == own
    assert [each["on"] for each in columns(settle(screen))] == [False, True, True, True]
    for name in ("adaptive", "none", "own"):
        page._choose({"name": "schedule", "text": name})
        screen.refresh()
    assert workspace.spec == own
    page._plane._handle({"stages": []})
    page._plane._handle({"line": "never"})
    assert not workspace.spec["continuation"] and workspace.spec["preconditioner"] == "never"


def test_a_lesson_can_hold_settings_still(screen, workspace):
    page = settle(screen)
    before = workspace.spec
    page.show_only(["plane"], movable=["schedule"])
    page._plane._handle({"final": [0.1, 0.1]})
    page._plane._handle({"line": "never"})
    assert workspace.spec == before


def test_skipped_stages_are_shown_as_skipped(screen, workspace):
    workspace.configure(schedule="smoothing", stages=12, mu=1e-12)
    page = settle(screen)
    taken = {step.stage for step in iterate(PROBLEM, "pdncg", schedule="smoothing", stages=12, mu=1e-12)}
    assert [stage["skipped"] for stage in drawn_path(page)["stages"]] == [place not in taken for place in range(12)]
    assert [column["title"] for column in columns(page) if column.get("skipped")] == [f"{len(taken)}–11"]


@pytest.mark.parametrize("settings", [{"schedule": "adaptive"}, {"accelerated": True, "tol": 1e-7}], ids=str)
def test_stages_that_a_run_chose_are_drawn_as_it_took_them(workspace, settings):
    run = workspace.enqueue(RunSpec(size=12, seed=3, **settings), spectra=False)
    workspace.wait()
    solved = [(stage.c, stage.mu) for stage in path_of(run.spec, PROBLEM, run) if stage.summary]
    assert solved == list(dict.fromkeys((record.c, record.mu) for record in run.records))


def test_stages_that_a_limit_cut_off_are_not_called_skipped(screen, workspace):
    workspace.configure(max_iterations=2)
    page = settle(screen)
    assert not any(stage["skipped"] for stage in drawn_path(page)["stages"])
    assert drawn_path(page)["stages"][-1]["cg"] is None
    assert page._sentence.text.startswith("Reached the iteration limit")


def test_the_costs_of_earlier_settings_are_not_put_on_the_new_path(screen, workspace):
    page = settle(screen)
    workspace.configure(size=1024)
    settle(screen, lambda: workspace.scratch.main.obstacle)
    assert [stage["cg"] for stage in drawn_path(page)["stages"]] == [None] * len(page.model.plane.path)
    assert "press Run" in page._sentence.text and page._strip.panel.styles["--cs-veil"] == "1"


def test_another_solver_gets_a_way_back(screen, workspace):
    workspace.configure(solver="admm")
    screen.refresh()
    page = screen._page
    assert "ADMM" in page._sentence.text and not page._top.visible
    page._use_pdncg._handle_msg({"name": "pdncg"})
    assert settle(screen)._top.visible


def test_the_map_stops_with_stop_or_on_leaving_and_goes_on_later(screen, workspace):
    workspace.configure(seed=4)
    model = settle(screen, lambda: screen._page.model.map and screen._page.model.map.cells).model
    screen.go("files")
    workspace.wait()
    assert not workspace.activities
    screen.go("continuation")
    screen.refresh()
    workspace.stop()
    screen.refresh()
    assert model.stopped and not workspace.activities
    workspace.configure(eta=0.2)
    settle(screen, lambda: model.done)
    assert model.places and all(model.map.cells[place] for place in model.places)
