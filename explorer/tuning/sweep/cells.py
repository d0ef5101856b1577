"""One cell of a sweep, and what is measured in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from explorer.files.reading.source import Source
from explorer.model.data_store import build, call_for
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.workers.messages import FAILED
from explorer.workers.solve_jobs import SolveCall
from solvers import Result, Status, iterate
from solvers.arrays import Array
from solvers.kernels.groups import sum_of_norms
from solvers.scenarios import Scenario
from solvers.stopwatch import clock_name
from solvers.systems.spectrum import System
from solvers.tuning.cross_validation import FEWEST_MEASUREMENTS, held_out_error, split

Outcome = dict[str, Any]  # "status", "message", the sweep's numbers that were measured, and "clock"
LONGEST_MESSAGE = 400


def failure(cause: object) -> Outcome:
    plain = isinstance(cause, str | ValueError | TypeError)
    message = str(cause) if plain else f"{type(cause).__name__}: {cause}"
    return {"status": FAILED, "message": message[:LONGEST_MESSAGE]}


@dataclass(frozen=True)
class Cell:
    """All that a worker needs for one cell. `start` is a warm start.

    With a `slice`, that is read from `source` and takes the place of the data set's own.
    """

    spec: RunSpec
    dataset: Dataset | None
    condition: bool = False
    held_out: bool = False
    warm: bool = False
    start: Array | None = None
    sends_answer: bool = False
    source: Source | None = None
    slice: int | None = None

    def with_slice_read(self) -> "Cell":
        if self.slice is None:
            return self
        assert self.source and self.dataset
        dataset = replace(self.dataset, content=self.source.read(self.slice))
        return replace(self, dataset=dataset, source=None, slice=None)

    def scenario(self) -> Scenario:
        return build(self.spec, self.with_slice_read().dataset)

    def measure(self, on_step: Callable[[], None] = lambda: None) -> tuple[Outcome, Array | None]:
        """The outcome, and the answer if that is wanted or the next cell is to start from it."""
        scenario = self.scenario()
        call, problem = call_for(self.spec, scenario), scenario.problem
        warmable = self.warm and self.spec.method.warm_start and self.spec.uses("c")
        result, system = _solve(call, self.start if warmable else None, on_step)
        outcome: Outcome = {
            "status": result.status.value,
            "message": "" if result.status is Status.CONVERGED else result.message,
            scenario.score_name.lower(): scenario.score(result.x),
            "residual": problem.misfit(result.x),
            "objective": result.objective if self.spec.uses("c") else None,
            "gap": result.gap,
            "penalty": float(sum_of_norms(problem.real_form.W.analyse(problem.to_real(result.x)))),
        }
        if not self.warm:
            outcome |= {"iterations": result.iterations, "matvecs": result.matvecs, "seconds": result.seconds}
            outcome["clock"] = clock_name()
            outcome["cg_iterations"] = result.cg_iterations or (0 if self.spec.method.uses_cg else None)
        if self.condition and system is not None:
            spectrum = system.spectrum()
            outcome["condition"], outcome["condition_exact"] = spectrum.raw_condition, spectrum.exact
            outcome["condition_preconditioned"] = spectrum.preconditioned_condition
        if self.held_out:
            found = self._held_out(call, on_step)
            outcome = outcome | found if result.status is Status.CONVERGED else found | outcome
        known = {name: value for name, value in outcome.items() if value is not None}
        finite = {name: value for name, value in known.items() if isinstance(value, str) or math.isfinite(value)}
        return finite, result.x if warmable or self.sends_answer else None

    def _held_out(self, call: SolveCall, on_step: Callable[[], None]) -> Outcome:
        if call.problem.kept.size < FEWEST_MEASUREMENTS:
            return {"message": "There are too few measurements to hold any out."}
        folds, results = split(call.problem), []
        for fold in folds:
            fit, options = fold.at(call.problem.c), dict(call.options)
            if objection := self.spec.method.objection(fit):
                return {"message": f"No measurements could be held out: {objection}"}
            if options.get("noise_norm"):
                options["noise_norm"] *= math.sqrt(fold.share)
            results.append(_solve(SolveCall(fit, call.method, options), None, on_step)[0])
        found: Outcome = {"held_out": held_out_error(call.problem, folds, [result.x for result in results])}
        if short := next((result for result in results if result.status is not Status.CONVERGED), None):
            found |= {"status": short.status.value, "message": f"With measurements held out: {short.message}"}
        return found


def _solve(call: SolveCall, start: Array | None, on_step: Callable[[], None]) -> tuple[Result, System | None]:
    """The result, and the last linear system."""
    run, system = iterate(call.problem, call.method, x0=start, **call.options), None
    while run.advance():
        system = run.system or system
        on_step()
    return run.result, system
