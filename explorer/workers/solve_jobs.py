"""What workers do for a run: solve it, and apart from that work out its spectra."""

from typing import Any, NamedTuple

import numpy as np

from explorer.workers.main_loop import Channel
from explorer.workers.messages import Ending, Frame, QuantisedArray, Record, Snapshot, SpectrumFrame
from solvers import Method, Step, iterate
from solvers.driver import Iteration
from solvers.history_thinning import Thinning
from solvers.kernels.vectors import norm
from solvers.methods.newton.pseudo_huber import edge_weights
from solvers.problem import Problem
from solvers.scenarios import Scenario


class SolveCall(NamedTuple):
    """The arguments of `solve`. The truth is not among them."""

    problem: Problem
    method: str | Method
    options: dict[str, Any]

    def iterate(self) -> Iteration:
        return iterate(self.problem, self.method, **self.options)

    def replay(self, channel: Channel, iterations: int) -> Iteration:
        """The run, taken as far as it has been before."""
        run = self.iterate()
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
        residual=norm(problem.A @ step.x.ravel() - problem.b) if scenario.truth is None else None,
        mu=step.mu,
        c=step.c,
        stage=step.stage,
        preconditioned=step.preconditioned,
        extras={name: float(value) for name, value in step.extras.items()},
    )


def _frame(run: Iteration, scenario: Scenario) -> Frame:
    step, weights = run.step(), None
    if step.mu and scenario.display == "image" and run.system is not None and not scenario.problem.W.tight:
        D = edge_weights(scenario.problem.W.analyse(step.x.flatten()), step.mu)
        if D.size == step.x.size:
            weights = QuantisedArray.of(np.log10(step.mu * D).reshape(step.x.shape), np.uint8)
    return Frame(record(step, run.cg_iterations, scenario), Snapshot(QuantisedArray.of(step.x), weights))


def solve_job(channel: Channel, position: int, call: SolveCall, scenario: Scenario) -> None:
    """Sends a `Frame` for each step worth keeping, and the `Ending`. The scenario is only for scoring."""
    run, thinning, sent = call.replay(channel, position), Thinning(), position or -1
    while not run.ended:
        channel.wait(run.iterations + 1)
        run.advance()
        last_allowed = not channel.allows(run.iterations + 1)
        if run.iterations > sent and (thinning.keeps(run.iterations) or run.ended or last_allowed):
            sent = run.iterations
            channel.send(_frame(run, scenario), sent)
    result = run.result
    channel.send(Ending(result.status.value, result.message, result.x))


def spectra_job(channel: Channel, position: int, call: SolveCall) -> None:
    """Repeats the run in a worker of its own, so that the spectra delay neither the steps nor their timing."""
    run, thinning = call.replay(channel, position), Thinning()
    previous, latest = None, None
    while not run.ended:
        channel.wait(run.iterations + 1)
        if not run.advance() or run.system is None:
            continue
        if run.system is previous and latest is not None:
            channel.send(latest._replace(fixed=True))
            return
        if thinning.keeps(run.iterations) or run.ended:
            previous, latest = run.system, SpectrumFrame(run.iterations, run.system.spectrum())
            channel.send(latest, run.iterations)
