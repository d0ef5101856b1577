"""The Runs page, with no browser: who wins a race, and what is removed."""

import numpy as np
import pytest

from explorer.model import workspace as workspace_module
from explorer.model.ranking import Ranking
from explorer.model.settings import RunSpec
from explorer.screen import Screen
from explorer.watch.line_labels import clear_places
from solvers import iterate
from solvers.methods import METHODS
from solvers.scenarios import scenario
from tests import reference

SOLVERS = ("fista", "pdncg", "pdhg", "admm")


@pytest.fixture
def page(workspace):
    workspace.configure(size=12, seed=3)
    return Screen(workspace, served=False).go("runs")


def settle(page):
    for _ in range(3):
        page.refresh()
        page.context.workspace.wait()


def race(page, solvers=SOLVERS):
    for name in METHODS:
        page._edit({"name": name, "text": str(name in solvers).lower()})
    page._press({"name": "race"})
    settle(page)


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-2, 1e-4])
def test_runs_are_placed_by_products_to_the_true_error_and_the_winner_is_in_front(page, workspace, error):
    page._edit({"name": "rank-by", "text": "matvecs"})
    race(page)
    page._edit({"name": "to-error", "text": str(error)})
    settle(page)
    problem = scenario(size=12, seed=3).problem
    optimum = reference.optimum(problem)
    true_costs = {
        name: next(step.matvecs for step in iterate(problem, name) if 1 - optimum / step.objective <= error)
        for name in SOLVERS
    }
    winner = min(true_costs, key=true_costs.get)
    solver_of = {run.number: run.spec["solver"] for run in workspace.runs}
    rows = page._table.panel.rows
    assert [solver_of[row["number"]] for row in rows] == sorted(SOLVERS, key=true_costs.get)
    for row in rows:  # past 200 steps, one in every 2 % is recorded
        assert int(row["texts"][2].replace(",", "")) == pytest.approx(true_costs[solver_of[row["number"]]], rel=0.03)
    assert workspace.selected.spec["solver"] == winner and [row["won"] for row in rows] == [True, False, False, False]
    assert METHODS[winner].label in page._verdict.text and "not known closely" not in page._verdict.text
    for labels in page._curves.labels.values():
        assert sorted(labels.source.data["text"]) == sorted(METHODS[name].label for name in SOLVERS)


def test_no_winner_is_named_early_and_a_loose_bound_is_owned_up_to(page, workspace):
    workspace.configure(seed=4)
    runs = workspace.race([workspace.spec.changed(solver=name) for name in ("admm", "pdhg")])
    workspace.wait()
    page.refresh()
    assert "Finding the optimum" in page._verdict.text and not any(row["won"] for row in page._table.panel.rows)
    workspace.stop()
    page.refresh()
    assert not runs[0].bound.searched and "not known closely enough" in page._verdict.text


def test_a_run_that_fell_short_or_is_of_another_problem_has_no_place(workspace):
    changes = ({}, {"max_iterations": 2}, {"c": 0.5}, {"noise": 20})
    whole, short, *_ = runs = workspace.race([RunSpec(size=8, solver="admm", **each) for each in changes])
    workspace.wait()
    ranking = Ranking(runs, whole, 1e-3)
    assert list(ranking.arrivals) == [whole, short] and ranking.places("matvecs") == {whole: 1}
    assert Ranking(runs, whole, 1e-30).verdict({}).startswith("No run is known to have reached")


def test_hidden_runs_go_only_after_a_question_and_named_ones_can_stay(page, workspace):
    race(page, ("admm", "fista"))
    named, unnamed = workspace.runs
    workspace.rename(named, "my best")
    race(page, ("admm",))

    def press(*answers):
        for answer in answers:
            page._remover._press({"name": answer})
            page.refresh()

    press("all", "ask")
    assert len(workspace.runs) == 3 and "2 hidden runs" in (question := page._remover._question.text)
    assert "“my best”" in question
    press("cancel", "all")
    assert len(workspace.runs) == 3
    press("ask", "unnamed")
    assert named in workspace.runs and unnamed not in workspace.runs
    press("ask", "all")
    assert [run.number for run in workspace.runs] == [3]


def test_a_full_workspace_drops_no_named_run_and_says_so_until_there_is_room(page, workspace, monkeypatch):
    monkeypatch.setattr(workspace_module, "MOST_RUNS", 2)
    race(page, ("admm", "fista"))
    runs = list(workspace.runs)
    for run in runs:
        workspace.rename(run, "mine")
    race(page, ("admm",))
    assert workspace.runs == runs and all(run.visible for run in runs) and "remove 1" in workspace.notice
    with pytest.raises(ValueError, match="those with names are kept"):
        workspace.run()
    workspace.remove(runs[:1])
    assert workspace.notice == ""


def test_labels_of_lines_that_end_together_cover_neither_each_other_nor_a_line():
    paths = [np.array([[0, start], [0.6, 0.4]]) for start in np.linspace(0.7, 1, 6)]
    half = np.array([0.08, 0.04])
    centres = np.array(clear_places(paths, [half] * 6))
    assert ((np.abs(centres[:, None] - centres) < 2 * half).all(axis=2) == np.eye(6)).all()
    points = np.concatenate([np.linspace(*path, 200) for path in paths])
    assert not (np.abs(centres[:, None] - points) < 0.85 * half).all(axis=2).any()
    assert np.abs(centres - paths[0][-1]).max() < 0.35
