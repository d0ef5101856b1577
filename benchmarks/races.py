"""Our solvers against their peers. Each function gives rows of a table."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from benchmarks import peers
from benchmarks.measuring import Error, Trial, best_trial, median_seconds, ours
from solvers import Problem, Status, solve
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import Scenario

Row = dict[str, Any]


def objective_error(problem: Problem, tol: float) -> Error:
    """From `auto`'s objective at a proven gap of a twentieth of tol, where the true error is several times less."""
    reference = solve(problem, tol=max(tol / 20, 2e-7))
    assert reference.status is Status.CONVERGED and reference.objective is not None
    optimum = reference.objective
    return lambda x: problem.objective(x) / optimum - 1


def against_primal_dual(problem: Problem, tol: float, limit: float, step: int | None = None) -> Row:
    """To 10·tol and to tol. The peer's step is 2^`step` units, or searched for."""
    assert problem.c is not None
    error, targets, unit = objective_error(problem, tol), (10 * tol, tol), problem.scale / (80 * problem.c)

    def trial_at(step: int, limit: float) -> Trial:
        return Trial(error, targets, limit).run(peers.primal_dual(problem, unit * 2.0**step))

    step, peer = best_trial(trial_at, limit, -2 * (tol < 1e-5)) if step is None else (step, trial_at(step, limit))
    return {"auto": ours(problem, error, targets, tol), "peer": peer.seconds, "step": step}


def against_split_bregman(scenario: Scenario) -> Row:
    """To within 0.1 dB of the best PSNR that both can reach."""
    problem = scenario.problem
    assert problem.c is not None

    def error(x: Any) -> float:
        return -(scenario.score(x) or 0.0)

    limit = problem.W.size / 30_000
    grid = [(weight * problem.c, t, steps) for weight, t, steps in product((0.5, 0.8), (0.5, 0.2, 0.07), (2, 5))]
    reach = [Trial(error, [-math.inf], limit, 1).run(peers.split_bregman(problem, *each)).least_error for each in grid]
    target = max(min(reach), error(solve(problem).x)) + 0.1
    able = [each for each, least in zip(grid, reach, strict=True) if least <= target]
    peer = min(Trial(error, [target], 2 * limit, 1).run(peers.split_bregman(problem, *e)).seconds[0] for e in able)
    goal = f"PSNR {-target:.1f} dB"
    return {
        "rival": "PyLops `splitbregman`",
        "goal": goal,
        "peer": peer,
        "auto": ours(problem, error, [target]),
    }


def against_sparse_peers(scenario: Scenario) -> Iterator[Row]:
    """To within 10 % of the error that both can reach."""
    problem, truth, noise = scenario.problem, scenario.truth, scenario.noise_norm or 0.0
    assert truth is not None

    def error(x: Any) -> float:
        return relative_error(x, truth)

    def row(rival: str, target: float, peer: float) -> Row:
        goal = f"error {target:.1e}"
        if error(solve(problem).x) <= target:
            own = ours(problem, error, [target])
        else:
            own = ours(problem, error, [target], 1e-7)
            goal += ", with `tol=1e-7`"
        return {"rival": rival, "goal": goal, "peer": peer, "auto": own}

    ours_reach = error(solve(problem, tol=1e-7).x)
    target = 1.1 * max(ours_reach, error(peers.spgl1_solution(problem, noise, 400, 3)))
    yield row("`spgl1`", target, min(_spgl1_seconds(problem, noise, memory, error, target) for memory in (1, 3, 10)))
    target = 1.1 * ours_reach
    trials = [Trial(error, [target], 20, 1).run(peers.pylops_fista(problem, step)) for step in (1.0, 1.15, 1.3)]
    yield row("PyLops `fista`", target, min(trial.seconds[0] for trial in trials))


def _spgl1_seconds(problem: Problem, noise: float, memory: int, error: Error, target: float) -> float:
    short, enough = 0, 16
    while error(peers.spgl1_solution(problem, noise, enough, memory)) > target:
        if enough > 500:
            return math.inf
        short, enough = enough, 2 * enough
    while enough - short > 1:
        middle = (short + enough) // 2
        reached = error(peers.spgl1_solution(problem, noise, middle, memory)) <= target
        short, enough = (short, middle) if reached else (middle, enough)
    return median_seconds(lambda: peers.spgl1_solution(problem, noise, enough, memory))
