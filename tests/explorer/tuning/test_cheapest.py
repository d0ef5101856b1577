"""The search for the cheapest settings, and its view, without a browser."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from explorer.model.datasets import PythonProblem
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.cheapest import words
from explorer.tuning.cheapest.activity import SearchActivity
from explorer.tuning.cheapest.jobs import End
from explorer.tuning.cheapest.moves import each_solver, neighbours
from explorer.tuning.cheapest.search import Confirmation, Question, Search, Trial
from explorer.tuning.cheapest.view import CheapestView, bars_of
from explorer.tuning.sweep.cells import Cell
from explorer.widgets.theme import Theme
from solvers import Problem

SMALL = RunSpec(size=8, ratio=0.5)
AMPLE = 1e4  # seconds


class Here:
    """A pool that does each job at once, in this process."""

    starting = False

    def submit(self, job):
        try:
            job.function(SimpleNamespace(send=job.receive, wait=lambda: None), 0, *job.arguments)
        except ValueError as error:
            job.finish(str(error))
        job.finish()
        return job


def searched(spec=SMALL, held=(), width=1, dataset=None, error=1e-4):
    search = Search(Question(spec, dataset, error, held=frozenset(held)))
    return finished(search, width)


def finished(search, width=1, budget=AMPLE, clock=lambda: 0):
    activity = SearchActivity(search, budget, Here(), width, clock)
    while not activity.done:
        activity.poll()
    return search


def cost_in_a_sweep(spec, error=1e-4):
    return Cell(spec, None, to_error=error, keeps_tol=True).measure()[0].get("matvecs_to_error", math.inf)


@pytest.fixture(scope="module")
def of_pdncg():
    return searched(held=["solver"])


@pytest.mark.slow
def test_every_cost_shown_is_that_of_one_change_from_the_winner(of_pdncg):
    winner, changes = of_pdncg.winner, of_pdncg.changes(of_pdncg.winner)
    assert of_pdncg.complete and winner.cost < of_pdncg.start.cost
    assert cost_in_a_sweep(SMALL.changed(**of_pdncg.settings(winner))) == winner.cost
    assert {"mu", "rho", "eta", "preconditioner", "precondition_with", "continuation"} <= changes.keys()
    for name, trials in changes.items():
        for trial in trials:
            cost = cost_in_a_sweep(winner.spec.changed(**{name: trial.spec[name]}, tol=trial.tol))
            assert cost >= winner.cost
            if trial.end is End.CUT_OFF:
                assert cost > trial.cost > 4 * winner.cost
                assert words.cost_words(of_pdncg, trial).startswith("over ")
            else:
                assert cost == (trial.cost if trial.arrived else math.inf)
    assert sum(map(len, bars_of(of_pdncg, winner))) <= 25


@pytest.mark.slow
def test_the_winner_is_run_again_on_a_fresh_seed(of_pdncg):
    found = of_pdncg.confirmation
    assert found.winner.cost == cost_in_a_sweep(of_pdncg.winner.as_run.changed(seed=1))
    assert found.start.cost == cost_in_a_sweep(SMALL.changed(seed=1))


@pytest.mark.slow
def test_neither_more_workers_nor_running_out_of_time_and_going_on_changes_the_answer(of_pdncg):
    search = Search(of_pdncg.question)
    ticks = itertools.count(step=AMPLE / 20)
    finished(search, clock=lambda: next(ticks))
    assert search.hurried and 0 < search.runs < 10
    assert "larger budget" in " ".join(words.remarks(search))
    finished(search, width=3)
    assert search.complete and search.settings(search.winner) == of_pdncg.settings(of_pdncg.winner)


@pytest.mark.slow
def test_a_tight_error_lowers_mu_and_the_tolerance():
    search = searched(held=["solver", "accelerated", "rho", "eta", "precondition_with"], error=1e-8)
    settings = search.settings(search.winner)
    assert search.start.end is End.NEVER and settings["mu"] < 1e-6 and settings["tol"] <= 1e-8
    assert {(trial.spec["eta"], trial.spec["rho"]) for trial in search.tried} == {(0.1, None)}


@pytest.mark.slow
def test_a_start_that_never_arrives_is_mended():
    search = searched(SMALL.changed(solver="admm", penalty=1000, max_iterations=1000), held=["solver"])
    assert search.start.end is End.NEVER and search.winner.spec["penalty"] != 1000


def test_held_settings_limit_the_solvers_and_the_moves():
    assert [spec["solver"] for spec in each_solver(SMALL, ["preconditioner"])] == ["pdncg", "newton-cg"]
    assert "bregman" not in [spec["solver"] for spec in each_solver(SMALL, [])]
    assert neighbours(SMALL, "continuation", ["schedule"], {}) == []
    assert neighbours(SMALL.changed(preconditioner="never"), "rho", [], {"rho": 0.5}) == []
    assert [spec["eta"] for spec in neighbours(SMALL, "eta", [], {})] == [0.01, 0.03, 0.3]


@pytest.mark.slow
def test_nothing_is_called_cheapest_if_nothing_arrives():
    search = searched(SMALL.changed(mu=0.1), held=["solver", "mu"])
    assert search.winner is None and words.verdict(search).startswith("Nothing reached an error of 10⁻⁴")
    assert "solves another problem" in searched(SMALL.changed(solver="spgl1"), held=["solver"]).error


def test_it_says_when_there_is_no_fresh_seed(workspace):
    random = np.random.default_rng(0)
    problem = Problem(random.normal(size=(10, 20)), random.normal(size=10), c=1.0)
    dataset = workspace.store.add("mine", PythonProblem(problem))
    search = searched(RunSpec(problem="own", data=dataset.key), held=["solver"], dataset=dataset)
    assert search.confirmation is None and "have no seed" in " ".join(words.remarks(search))
    search = searched(RunSpec(problem="deblur", size=8, noise=None, solver="auto"), held=["solver"])
    assert "The seed changes nothing" in " ".join(words.remarks(search))


@pytest.mark.parametrize(
    ("winner", "start", "holds"),
    [
        ((End.ARRIVED, 5), (End.ARRIVED, 9), True),
        ((End.ARRIVED, 9), (End.ARRIVED, 5), False),
        ((End.NEVER, 1), (End.ARRIVED, 5), False),
        ((End.ARRIVED, 9), (End.NEVER, 5), True),
        ((End.ARRIVED, 9), (End.OUT_OF_TIME, 5), None),
        ((End.OUT_OF_TIME, 5), (End.ARRIVED, 9), None),
        ((End.OUT_OF_TIME, 9), (End.ARRIVED, 5), False),
    ],
)
def test_a_winner_holds_up_only_if_that_is_known(winner, start, holds):
    trials = [Trial(SMALL, end, cost, {}, 0, 1e-4) for end, cost in (winner, start)]
    assert Confirmation(1, None, *trials).holds is holds


class Tab:
    def __init__(self, workspace):
        self.view = CheapestView(SimpleNamespace(workspace=workspace, theme=Theme()))

    @property
    def buttons(self):
        self.view.refresh()
        rows = [each for each in (self.view._buttons, self.view._use) if each.visible]
        return {each["label"]: each["name"] for row in rows for each in row.buttons if each["enabled"]}

    @property
    def text(self):
        self.view.refresh()
        return "\n".join(line.text for line in (self.view._status, self.view._verdict, self.view._remarks))

    def press(self, label):
        self.view._press({"name": self.buttons[label]})


@pytest.mark.slow
def test_the_view_through_a_mistake_a_reload_and_another_problem(workspace, monkeypatch):
    monkeypatch.setattr(ChartCard, "show", lambda *arguments, **keywords: None)
    workspace.configure(SMALL)
    tab = Tab(workspace)
    tab.view._edit({"name": "budget", "text": "-1"})
    assert not tab.buttons
    tab.view._edit({"name": "budget", "text": "600"})
    tab.press("Search")
    workspace.wait(lambda: "Best so far" in tab.text)

    reloaded = Workspace()
    reloaded.take_over(workspace)
    tab = Tab(reloaded)
    assert "Stopped" in tab.text and "Best so far" in tab.text
    tab.press("Go on")
    reloaded.wait()
    assert "Cheapest found" in tab.text and "On a fresh seed" in tab.text

    winner = tab.view._kept.search.winner
    tab.press("Use these settings")
    assert reloaded.spec == winner.as_run and "moved on" not in tab.text
    reloaded.configure(ratio=0.3)
    assert "moved on" in tab.text
    tab.press("Search")
    tab.press("Keep")
    assert tab.view._kept.search.winner is winner
