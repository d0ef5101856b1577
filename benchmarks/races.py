"""Our solvers against their peers. Each function gives rows of a table."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from benchmarks import peers
from benchmarks.measuring import Error, Trial, median_seconds, ours, search_steps
from solvers import Problem, Status, solve
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import Scenario

TOLERANCES = (1e-3, 1e-4, 1e-6)
Row = dict[str, Any]


def _our_seconds(problem: Problem, error: Error, target: float, method: str = "auto", **options: Any) -> float:
    """The median of three runs; one, where that is slow."""
    times: list[float] = []
    while len(times) < (1 if times and times[0] > 2 else 3):
        times.append(Trial(error, [target], [600], stride=1).run(ours(problem, method, **options)).seconds[0])
    return sorted(times)[len(times) // 2]


def against_primal_dual(scenario: Scenario, steps: dict[float, float] | None, limit: float) -> Iterator[Row]:
    """`steps` gives the peer's τ for each tolerance where a search would take too long; otherwise it is searched."""
    problem = scenario.problem
    assert problem.c is not None
    reference = solve(problem, tol=2e-7)
    assert reference.status is Status.CONVERGED and reference.objective is not None
    optimum, unit = reference.objective, problem.scale / (80 * problem.c)

    def error(x: Any) -> float:
        return problem.objective(x) / optimum - 1

    trials: dict[float, Trial] = {}

    def trial_at(step: int, limits: list[float]) -> Trial:
        tau = unit * 2.0**step
        trials[tau] = Trial(error, TOLERANCES, limits).run(peers.primal_dual(problem, tau))
        return trials[tau]

    if steps is None:
        search_steps(trial_at, len(TOLERANCES), limit)
    for tau in set(steps.values()) if steps else ():
        limits = [limit if steps and steps[tol] == tau else 0 for tol in TOLERANCES]
        trials[tau] = Trial(error, TOLERANCES, limits).run(peers.primal_dual(problem, tau))

    for i, tol in enumerate(TOLERANCES):
        tau = min(trials, key=lambda tau: trials[tau].seconds[i])
        small = problem.W.size <= 512**2
        row = {"tol": tol, "peer": trials[tau].seconds[i], "tau": tau}
        row["auto"] = _our_seconds(problem, error, tol, tol=tol)
        row["proved"] = median_seconds(lambda tol=tol: solve(problem, tol=tol), 3 if small else 1)  # type: ignore[misc]
        if tol == 1e-4:
            mu = 0.1 * tol * optimum / (problem.c * problem.W.size)
            row["accelerated"] = _our_seconds(problem, error, tol, "pdncg", accelerated=True, mu=mu)
        yield row


def against_split_bregman(scenario: Scenario) -> Row:
    """To within 0.1 dB of the best PSNR that both can reach."""
    problem = scenario.problem
    assert problem.c is not None

    def error(x: Any) -> float:
        return -(scenario.score(x) or 0.0)

    limit = problem.W.size / 30_000
    grid = [(weight * problem.c, t, steps) for weight, t, steps in product((0.5, 0.8), (0.5, 0.2, 0.07), (2, 5))]
    reach = [
        Trial(error, [-math.inf], [limit], 1).run(peers.split_bregman(problem, *each)).least_error for each in grid
    ]
    target = max(min(reach), error(solve(problem).x)) + 0.1
    able = [each for each, least in zip(grid, reach, strict=True) if least <= target]
    peer = min(Trial(error, [target], [2 * limit], 1).run(peers.split_bregman(problem, *e)).seconds[0] for e in able)
    goal = f"PSNR {-target:.1f} dB"
    return {"rival": "PyLops `splitbregman`", "goal": goal, "peer": peer, "auto": _our_seconds(problem, error, target)}


def against_sparse_peers(scenario: Scenario) -> Iterator[Row]:
    """To within 10 % of the error that both can reach."""
    problem, truth, noise = scenario.problem, scenario.truth, scenario.noise_norm or 0.0
    assert truth is not None

    def error(x: Any) -> float:
        return relative_error(x, truth)

    def row(rival: str, target: float, peer: float) -> Row:
        return {
            "rival": rival,
            "goal": f"error {target:.1e}",
            "peer": peer,
            "auto": _our_seconds(problem, error, target),
        }

    ours_reach = error(solve(problem, tol=1e-7).x)
    target = 1.1 * max(ours_reach, error(peers.spgl1_solution(problem, noise, 400, 3)))
    yield row("`spgl1`", target, min(_spgl1_seconds(problem, noise, memory, error, target) for memory in (1, 3, 10)))
    target = 1.1 * ours_reach
    trials = [Trial(error, [target], [20], 1).run(peers.pylops_fista(problem, step)) for step in (1.0, 1.15, 1.3)]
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
