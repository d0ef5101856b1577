"""What workers do for the page: measure how hard a problem (μ, c) is, and solve a run's stages from cold."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

from explorer.model.stages import StageSummary
from explorer.workers.main_loop import Channel
from explorer.workers.solve_jobs import SolveCall, advanced
from solvers import Problem, Status, iterate
from solvers.arrays import Array
from solvers.kernels.groups import pseudo_huber
from solvers.methods.newton.options import default_rho
from solvers.methods.newton.pseudo_huber import hessian
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners import PAPER
from solvers.systems.preconditioners.user_defined import as_preconditioner

_CELL_SECONDS = 10.0
# B̂ is about 1/μ where |W*x| < μ, so the answer must be known to well within the smoothing's own effect.
_TOL_AS_SHARE_OF_SMOOTHING = 0.01
_LOOSEST_TOL, _TIGHTEST_TOL = 1e-4, 1e-10


class Hardness(NamedTuple):
    """Lanczos estimates of κ(B̂) and κ(Ñ⁻¹B̂), which can only fall short."""

    raw: float
    preconditioned: float


class ColdStart(NamedTuple):
    """What a stage cost from zero. Unless it `arrived`, it was cut off, and the costs are lower bounds."""

    newton_steps: int
    cg_iterations: int
    arrived: bool


def smoothed_objective(problem: Problem, x: Array, c: float, mu: float) -> float:
    y = problem.real_form.W.analyse(problem.to_real(x).copy())
    return c * pseudo_huber(y, mu) + problem.misfit(x) ** 2 / 2


def hardness_job(channel: Channel, position: int, call: SolveCall, places: Sequence[tuple[float, float]]) -> None:
    """Sends each (c, μ) with its `Hardness`, or with None if its problem could not be solved."""
    for done, (c, mu) in enumerate(places[position:], position + 1):
        channel.send(((c, mu), hardness(channel, call.problem.with_c(c), mu, call.options)), done)


def hardness(channel: Channel, problem: Problem, mu: float, options: dict[str, Any]) -> Hardness | None:
    """At the answer. Of `options`, only those that define the preconditioner are used."""
    real = problem.real_form
    assert problem.c is not None
    rough = advanced(iterate(problem, "auto", tol=0.1, max_seconds=_CELL_SECONDS), channel).result
    smoothing = problem.c * mu * real.W.coefficient_shape[1] / (rough.objective or 1)
    tol = min(max(_TOL_AS_SHARE_OF_SMOOTHING * smoothing, _TIGHTEST_TOL), _LOOSEST_TOL)
    run = iterate(problem, "pdncg", x0=rough.x, mu=mu, tol=tol, preconditioner="always", max_seconds=_CELL_SECONDS)
    result = advanced(run, channel).result
    if result.status is not Status.CONVERGED:
        return None
    # A problem whose answer is flat takes no step, and so has no system.
    system = run.system or hessian(real, problem.to_real(result.x).copy(), mu)
    assert isinstance(system, NewtonSystem)
    chosen = as_preconditioner(options["precondition_with"])
    system = dataclasses.replace(
        system,
        rho=options["rho"] or default_rho(problem),
        inner_iterations=options["inner_iterations"],
        other=None if chosen is PAPER else chosen,
    )
    spectrum = system.estimated_spectrum(channel.wait)
    return Hardness(spectrum.raw_condition, spectrum.preconditioned_condition)


def cold_start_job(
    channel: Channel, position: int, call: SolveCall, stages: Sequence[StageSummary], seconds: float
) -> None:
    """Sends each stage's index with its `ColdStart`. The run is repeated, to learn how well it solved each."""
    warm = call.iterate()
    for done, stage in enumerate(stages[position:], position + 1):
        assert stage.c and stage.mu
        goal = smoothed_objective(call.problem, advanced(warm, channel, stage.last).step().x, stage.c, stage.mu)
        channel.send((stage.index, _from_cold(channel, call, stage, goal, seconds)), done)


def _from_cold(channel: Channel, call: SolveCall, stage: StageSummary, goal: float, seconds: float) -> ColdStart:
    """Solves the stage until its objective is as low as the warm start left it, or is within the tolerance."""
    assert stage.c and stage.mu
    options: dict[str, Any] = call.options | {
        "mu": stage.mu,
        "continuation": False,
        "preconditioner": "always" if stage.preconditioned else "never",
        "max_iterations": None,
        "max_seconds": seconds,
    }
    if "accelerated" in options:
        options["accelerated"] = False
    cold = iterate(call.problem.with_c(stage.c), call.method, **options)
    for step in cold:
        channel.wait()
        if smoothed_objective(call.problem, step.x, stage.c, stage.mu) <= goal:
            return ColdStart(cold.iterations, cold.cg_iterations, arrived=True)
    return ColdStart(cold.iterations, cold.cg_iterations, arrived=cold.result.status is Status.CONVERGED)
