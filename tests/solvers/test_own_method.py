"""A user's own method, written with public names only."""

from dataclasses import dataclass

import numpy as np
import pytest

from solvers import Limits, Method, Problem, State, Status, Stop, iterate, option, project, register, solve
from solvers.dictionaries import Framelet, Identity, TotalVariation
from solvers.tuning import find_c
from tests.reference import objective, optimum, small_problem

pytestmark = pytest.mark.usefixtures("registry")


def condat_vu(task, options, with_g=False):
    A, W, x = task.A, task.W, task.start()
    g, tau = np.zeros_like(W.analyse(x)), 0.9 / A.norm**2
    sigma = 0.5 / (tau * task.c * W.norm**2)
    while True:
        previous, x = x, x - tau * (A.T @ (A @ x - task.b) + task.c * W.synthesise(g))
        g = project(g + sigma * W.analyse(2 * x - previous), 1.0)
        yield State(x.reshape(W.shape), g=g if with_g else None)


def yielding(*states, then=None, **declared):
    def run(task, options):
        yield from states
        return then

    return Method(name="mine", run=run, **declared)


@pytest.mark.parametrize("with_g", [False, True])
@pytest.mark.parametrize("W", [Identity(60), TotalVariation((9, 12)), Framelet((6, 7))])
def test_iterates_alone_get_a_true_gap(W, with_g):
    problem = small_problem(W)
    result = solve(problem, Method(name="mine", run=lambda task, options: condat_vu(task, options, with_g)))
    assert (result.status, result.method) == (Status.CONVERGED, "mine")
    assert 1 - optimum(problem) / objective(problem, result.x) <= result.gap <= 1e-4
    assert 2 * result.iterations < result.matvecs < 2.35 * result.iterations + 10


def test_registering_gives_it_a_name_and_again_replaces_it():
    problem = small_problem(Identity(60))
    with pytest.raises(ValueError, match="Unknown method"):
        solve(problem, "mine")
    register(yielding())
    mine = register(Method(name="mine", run=condat_vu))
    assert solve(problem, "mine").iterations == len(list(iterate(problem, mine))) > 0
    assert find_c(problem, noise_norm=0.2, method=mine).found


@pytest.mark.parametrize(
    "method",
    [
        yielding(*[State(np.ones(60), criterion=0.0, objective=1e-9)] * 3),
        yielding(State(np.ones(60)), State(np.ones(60), _residual=np.zeros(30))),
        yielding(State(np.ones(60)), then=Stop(Status.CONVERGED, "Converged.")),
        yielding(State(np.ones(60)), then=Stop("converged", "Converged.")),
        yielding(),
    ],
)
def test_its_own_word_is_not_convergence(method):
    problem = small_problem(Identity(60))
    steps = iterate(problem, method)
    assert all(step.objective == pytest.approx(objective(problem, step.x)) and step.gap > 0.5 for step in steps)
    assert steps.result.status is Status.STALLED and "mine ended without" in steps.result.message


def test_one_that_ends_at_the_optimum_has_converged():
    problem = small_problem(Identity(60))
    result = solve(problem, yielding(State(np.ones(60)), State(solve(problem, tol=1e-10).x)))
    assert (result.status, result.iterations) == (Status.CONVERGED, 2)


def test_one_for_another_model_stops_on_its_own_criterion_and_has_no_gap():
    states = (State(np.ones(60), criterion=value) for value in (1.0, 1e-9))
    method = yielding(*states, certified=False, criterion="step", needs=())
    result = solve(small_problem(Identity(60)).with_c(None), method)
    assert (result.status, result.gap) == (Status.CONVERGED, None) and "the step is within" in result.message


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (yielding(np.ones(60)), "mine yielded ndarray: yield State"),
        (yielding(State(np.ones(59))), r"mine yielded x of shape \(59,\)"),
        (yielding(State(np.ones(60) * 1j)), "x of type complex"),
        (yielding(State(np.ones(60), g=np.ones(3))), "g of shape"),
        (yielding(State(np.ones(60), extras={"step": np.ones(2)})), "one real number"),
        (yielding(State(np.ones(60), extras={"stage": 1})), "name that is taken"),
        (Method(name="mine", run=lambda task, options: task.start()), "mine returned ndarray"),
        (condat_vu, r"pass Method\("),
    ],
)
def test_a_mistake_in_it_is_named(method, words):
    with pytest.raises((TypeError, ValueError), match=words):
        solve(small_problem(Identity(60)), method)


def test_its_errors_pass_through_and_nan_is_a_breakdown():
    def run(task, options):
        yield State(task.start())
        yield {}["momentum"]

    problem = small_problem(Identity(60))
    with pytest.raises(KeyError, match="iteration 2 of the method 'mine'"):
        solve(problem, Method(name="mine", run=run))
    result = solve(problem, yielding(State(np.ones(60)), State(np.full(60, np.nan))))
    assert result.status is Status.BREAKDOWN and (result.x == 1).all()


@pytest.mark.parametrize("certified", [False, True])
def test_it_gets_the_data_and_bounds_as_they_were_given(certified):
    counts, tasks = np.random.default_rng(0).poisson(1000, 64).astype(float), []

    def look(task, options):
        tasks.append(task)
        yield State(counts)

    problem = Problem(np.eye(64), counts, TotalVariation((8, 8)), c=2.0, bounds=(0, 2000))
    result = solve(problem, Method(name="mine", run=look, certified=certified, takes_bounds=True), x0=counts + 1)
    (task,) = tasks
    assert task.b.tolist() == task.problem.b.tolist() == counts.tolist() == result.x.ravel().tolist()
    assert (task.c, *task.bounds) == (2.0, 0, 2000)
    assert (task.A @ counts).tolist() == counts.tolist()
    assert task.start().tolist() == (counts + 1).tolist()


@pytest.mark.parametrize("level", [0.0, 1e-3])
def test_for_another_model_the_start_and_zero_data_are_not_judged_by_least_squares(level):
    def stay(task, options):
        yield State(task.start(), criterion=0.0)

    x0 = np.linspace(100, 900, 8)
    result = solve(Problem(np.eye(8), np.full(8, level), c=1.0), Method(name="mine", run=stay, certified=False), x0=x0)
    assert result.x.tolist() == x0.tolist()


@pytest.mark.parametrize("baseline", [1e3, -1e6])
def test_its_gap_is_true_over_a_baseline(baseline):
    plain = small_problem(TotalVariation((9, 12)))
    raised = plain.replace(b=plain.b + plain.A @ np.full(108, baseline))
    result = solve(raised, Method(name="mine", run=condat_vu), x0=np.full(108, baseline))
    assert result.status is Status.CONVERGED
    assert 1 - optimum(plain) / objective(raised, result.x) <= result.gap <= 1e-4


def options_with(name, default, decorate=True):
    made = type("Options", (Limits,), {"__annotations__": {name: float}, name: default})
    return dataclass(frozen=True)(made) if decorate else made


@pytest.mark.parametrize(
    ("declared", "words"),
    [
        ({"name": "admm"}, "belongs to a built-in"),
        ({"name": "<b>"}, "letters, digits and hyphens"),
        ({"run": None}, "run must be a function"),
        ({"options": Limits()}, "give the class"),
        ({"options": options_with("gain", option(1.0, "Gain"), decorate=False)}, "must be decorated"),
        ({"options": options_with("gain", 1.0)}, "must be declared as option"),
        ({"options": options_with("gain", option(5.0, "Gain", high=2))}, "gain must be"),
        ({"options": options_with("c", option(1.0, "c"))}, "cannot have an option called 'c'"),
        ({"options": options_with("seed", option(1, "Seed"))}, "'seed' is already a setting"),
    ],
)
def test_a_mistake_in_its_declaration_is_named(declared, words):
    with pytest.raises((TypeError, ValueError), match=words):
        register(Method(**{"name": "mine", "run": condat_vu} | declared))
