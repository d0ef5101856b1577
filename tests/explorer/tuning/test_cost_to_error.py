"""The cost to an error, as a sweep measures it."""

import json

import pytest

from explorer.model.cost_to_error import LOOSE_BOUND, Goal
from explorer.model.data_store import DataStore, build, call_for
from explorer.model.settings import RunSpec
from explorer.tuning.sweep.cells import Cell
from explorer.tuning.sweep.execution import CellQueue, cell_of
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from tests.reference import optimum

SMALL = RunSpec(size=16, ratio=0.5)


def measured(spec, error, **rest):
    return Cell(spec, None, to_error=error, **rest).measure()[0]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pdncg", "admm", "fista"])
def test_it_is_the_cost_of_the_first_step_near_an_independent_optimum(solver):
    spec = SMALL.changed(solver=solver)
    call = call_for(spec, build(spec))
    least = optimum(call.problem)
    errors = [(1 - least / step.objective, step.matvecs) for step in call.iterate()]
    earliest, latest = (next(cost for error, cost in errors if error <= limit) for limit in (1.001e-3, 0.99e-3))
    outcome = measured(spec, 1e-3)
    assert earliest <= outcome["matvecs_to_error"] <= latest < outcome["matvecs"]
    assert outcome["seconds_to_error"] < outcome["seconds"]
    assert outcome["lower_bound"] <= least
    assert outcome["matvecs"] == measured(spec, None)["matvecs"]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pdncg", "tval3"])
def test_a_race_counts_the_same(workspace, solver):
    (run,) = workspace.race([spec := SMALL.changed(solver=solver)], [False])
    workspace.bound_search.follow([run])
    workspace.wait()
    goal = Goal(1e-4, run.bound.value, run.bound.slack)
    assert measured(spec, 1e-4, goal=goal)["matvecs_to_error"] == run.first_within(1e-4).matvecs


@pytest.mark.parametrize("changes", [{"mu": 0.01}, {"max_iterations": 2}, {"solver": "admm", "tol": 0.1}])
def test_a_run_that_never_gets_there_has_no_cost(changes):
    outcome = measured(SMALL.changed(**changes), 1e-6)
    assert not {"matvecs_to_error", "seconds_to_error"} & outcome.keys()
    assert "never shown to be below" in outcome["message"]


def test_a_default_tolerance_is_lowered_unless_it_is_varied():
    outcome = measured(SMALL.changed(solver="admm"), 1e-8)
    assert "run again with tol = 1e-09" in outcome["message"]
    assert outcome["matvecs_to_error"] == measured(SMALL.changed(solver="admm", tol=1e-9), 1e-8)["matvecs_to_error"]
    plan = Plan.parse(SMALL.changed(solver="admm"), [("tol", "1e-4")], to_error=1e-8)
    assert "matvecs_to_error" not in cell_of(plan, 0, DataStore()).measure()[0]


def test_a_loose_bound_is_said_to_be():
    goal = Goal.find(build(SMALL).problem, 1e-4, 1e-9, lambda: None)
    sweep = Sweep(Plan.parse(SMALL, [("rho", "0.5")], to_error=1e-4))
    sweep.record(0, measured(SMALL, 1e-4, goal=goal))
    assert LOOSE_BOUND in sweep.outcomes[0]["message"] and "not known closely" in sweep.progress()
    assert LOOSE_BOUND not in measured(SMALL, 1e-4)["message"]


def test_one_cell_finds_each_bound_and_a_saved_sweep_keeps_it():
    sweep = Sweep(Plan.parse(SMALL, [("solver", "admm,pdhg,fista"), ("c", "0.01,0.1")], to_error=1e-3))
    queue = CellQueue(sweep.plan, DataStore(), goals=sweep.goals)
    assert list(iter(queue.take, None)) == [0, 3]
    sweep.record(0, queue.cell(0).measure()[0])
    queue.finish(0, None)
    queue.finish(3, None)  # as if it had failed: the next one takes over
    goal = sweep.goals[sweep.plan.objective_of(0)]
    assert {number: queue.cell(number).goal for number in iter(queue.take, None)} == {1: goal, 2: goal, 4: None}
    opened = Sweep.from_plain(json.loads(json.dumps(sweep.to_plain())))
    assert (opened.goals, opened.outcomes, opened.plan.to_error) == (sweep.goals, sweep.outcomes, 1e-3)


def test_warm_starts_are_refused():
    with pytest.raises(ValueError, match="falsify the cost"):
        Plan.parse(SMALL, [("c", "0.01,0.1")], warm=True, to_error=1e-3)


def test_the_held_out_error_has_its_spread():
    outcome = Cell(SMALL.changed(solver="admm"), None, held_out=True).measure()[0]
    assert 0 < outcome["held_out_spread"] < outcome["held_out"]
