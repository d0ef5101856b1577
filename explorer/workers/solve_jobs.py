"""What workers do for a run: solve it, and apart from that bound its optimum and work out its spectra."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from explorer.workers.main_loop import Channel
from explorer.workers.messages import Ending, Frame, QuantisedArray, Record, Snapshot, SpectrumFrame
from explorer.workers.system_pickling import SystemPacker, unpack_system
from solvers import Method, Step, iterate
from solvers.arrays import Array
from solvers.certificate import proven_bound
from solvers.driver.iteration import Iteration
from solvers.driver.progress import Thinning
from solvers.methods.newton.pseudo_huber import edge_weights
from solvers.problem import Problem
from solvers.scenarios import Scenario
from solvers.systems.spectrum import Estimable

_QUICKLY_EXACT = 256  # up to this many unknowns, all the eigenvalues cost no more than an estimate
_BOUND_TOLERANCE = 1e-7
_BOUND_EVERY = 25  # steps


class SolveCall(NamedTuple):
    """The arguments of `solve`. The truth is not among them."""

    problem: Problem
    method: str | Method
    options: dict[str, Any]

    def iterate(self) -> Iteration:
        return iterate(self.problem, self.method, **self.options)

    def replay(self, channel: Channel, iterations: int) -> Iteration:
        """The run, taken as far as it has been before."""
        return advanced(self.iterate(), channel, iterations)


def advanced(run: Iteration, channel: Channel, iterations: float = math.inf) -> Iteration:
    """The run, taken to that iteration or to its end. The job can be cancelled at each step."""
    while run.iterations < iterations and run.advance():
        channel.wait()
    return run


def record(step: Step, cg_total: int, scenario: Scenario) -> Record:
    problem = scenario.problem
    return Record(
        iteration=step.iteration,
        seconds=step.seconds,
        matvecs=step.matvecs,
        cg_iterations=step.cg_iterations,
        cg_total=cg_total,
        objective=step.objective,
        gap=step.gap,
        criterion=step.criterion,
        score=scenario.score(step.x),
        residual=problem.misfit(step.x) if scenario.truth is None else None,
        mu=step.mu,
        c=step.c,
        stage=step.stage,
        preconditioned=step.preconditioned,
        extras={name: float(value) for name, value in step.extras.items()},
    )


def _frame(run: Iteration, scenario: Scenario, with_x: bool) -> Frame:
    step = run.step()
    problem = scenario.problem
    weights = None
    if step.mu and len(step.axes.space) > 1 and run.system is not None and not problem.W.tight:
        D = edge_weights(problem.real_form.W.analyse(problem.to_real(step.x).copy()), step.mu)
        if D.size == math.prod(sides := step.axes.channel_shape):
            weights = QuantisedArray.of(np.log10(step.mu * D).reshape(sides), np.uint8)
    snapshot = Snapshot(QuantisedArray.of(step.x), step.axes, weights)
    return Frame(record(step, run.cg_iterations, scenario), snapshot, x=step.x.copy() if with_x else None)


def solve_job(
    channel: Channel, position: int, call: SolveCall, scenario: Scenario, with_systems: bool, with_x: bool
) -> None:
    """Sends a `Frame` for each step worth keeping, and the `Ending`. The scenario is only for scoring."""
    run = call.replay(channel, position)
    thinning = Thinning()
    sent = position or -1
    packer = SystemPacker(call.problem, with_systems, run.system)
    while not run.ended:
        channel.wait(run.iterations + 1)
        run.advance()
        last_allowed = not channel.allows(run.iterations + 1)
        if run.iterations > sent and (thinning.keeps(run.iterations) or run.starts_stage or run.ended or last_allowed):
            sent = run.iterations
            channel.send(_frame(run, scenario, with_x)._replace(system=packer.pack(run.system, run.ended)), sent)
    result = run.result
    channel.send(Ending(result.status.value, result.message, result.x))


def spectra_job(
    channel: Channel, position: int, call: SolveCall, systems: Mapping[int, bytes | None], exact: bool
) -> None:
    """Sends a `SpectrumFrame` for each of `systems`, by iteration. Those that were not stored must ascend."""
    run = None
    for done, (iteration, data) in enumerate(list(systems.items())[position:], position + 1):
        channel.wait()
        if data is not None:
            system = unpack_system(data, call.problem)
        elif (run := advanced(run or call.iterate(), channel, iteration)).iterations == iteration and run.system:
            system = run.system
        else:
            return  # a time limit has ended it sooner this time
        wants_exact = exact or call.problem.real_form.W.size <= _QUICKLY_EXACT
        if isinstance(system, Estimable) and not (wants_exact and system.has_exact_spectrum):
            frame = SpectrumFrame(iteration, system.estimated_spectrum(channel.wait), not system.has_exact_spectrum)
        else:
            frame = SpectrumFrame(iteration, system.spectrum(), True)
        channel.send(frame, done)


def bound_job(
    channel: Channel, position: int, problem: Problem, seconds: float, witness: tuple[Array, float] | None
) -> None:
    """Sends lower bounds on the optimum, with their gaps; but none unless `witness`, an x and its objective, fits."""
    if witness and not math.isclose(problem.objective(witness[0]), witness[1], rel_tol=1e-9):
        return
    run = iterate(problem, "auto", tol=_BOUND_TOLERANCE, max_seconds=seconds)
    while not run.ended:
        step = advanced(run, channel, run.iterations + _BOUND_EVERY).step()
        channel.send((proven_bound(step.objective, step.gap), step.gap or 0.0))
