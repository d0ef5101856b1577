"""One cell of a sweep, and what is measured in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from explorer.files.reading.source import Source
from explorer.model.cost_to_error import LOOSE_BOUND, Approach, Goal
from explorer.model.data_store import build, call_for, problem_for
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.workers.messages import FAILED
from explorer.workers.solve_jobs import SolveCall
from solvers import Status, iterate
from solvers.arrays import Array
from solvers.driver.iteration import Iteration
from solvers.kernels.groups import sum_of_norms
from solvers.scenarios import Scenario
from solvers.stopwatch import clock_name
from solvers.systems.spectrum import System
from solvers.tuning.cross_validation import FEWEST_MEASUREMENTS, held_out_error, held_out_spread, split

Outcome = dict[str, Any]  # "status", "message", the sweep's numbers that were measured, and "clock"
LONGEST_MESSAGE = 400
GOAL_FIELDS = ("to_error", "lower_bound", "bound_gap")  # an outcome's names for the fields of a `Goal`
_BOUND_SECONDS = 300.0


def failure(cause: object) -> Outcome:
    plain = isinstance(cause, str | ValueError | TypeError)
    message = str(cause) if plain else f"{type(cause).__name__}: {cause}"
    return {"status": FAILED, "message": message[:LONGEST_MESSAGE]}


@dataclass(frozen=True)
class Cell:
    """All that a worker needs for one cell. `start` is a warm start.

    With a `slice`, that is read from `source` and takes the place of the data set's own.
    With `to_error`, the cost of reaching it is measured: against `goal`, or else against a bound that is found first.
    If the default tolerance ends the run short of it, that cost is taken from a tighter run, unless `keeps_tol`.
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
    to_error: float | None = None
    goal: Goal | None = None
    keeps_tol: bool = False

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
        approach = self._approach(on_step)
        run, system = _solve(call, self.start if warmable else None, on_step, approach)
        result = run.result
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
        if approach:
            costs, notes = self._costs_to_error(run, approach, on_step)
            outcome |= costs | {"message": " ".join([*notes, outcome["message"]]).strip()}
        known = {name: value for name, value in outcome.items() if value is not None}
        finite = {name: value for name, value in known.items() if isinstance(value, str) or math.isfinite(value)}
        return finite, result.x if warmable or self.sends_answer else None

    def _approach(self, on_step: Callable[[], None]) -> Approach | None:
        if self.to_error is None:
            return None
        if self.goal:
            return Approach(self.goal)
        # Built again, or the run would be spared the time for whatever this solve leaves cached in the problem.
        problem = problem_for(self.spec, self.scenario())
        return Approach(Goal.find(problem, self.to_error, _BOUND_SECONDS, on_step))

    def _costs_to_error(
        self, run: Iteration, approach: Approach, on_step: Callable[[], None]
    ) -> tuple[Outcome, list[str]]:
        """Those that there are, with the goal; and what to say about them."""
        goal = approach.goal
        notes = []
        is_default = self.spec["tol"] == self.spec.defaults["tol"] and not self.keeps_tol
        if is_default and (tol := approach.tighter_tolerance(run, self.spec["tol"])):
            notes.append(f"The default tol ended it short of the error, so it was run again with tol = {tol:g}.")
            approach = Approach(goal)
            again = call_for(self.spec.changed(tol=tol), self.scenario()).iterate()
            while not approach.arrived and again.advance():
                approach.look_at(again)
                on_step()
        costs: Outcome = dict(zip(GOAL_FIELDS, goal, strict=True))
        if approach.arrived:
            costs |= {f"{cost}_to_error": value for cost, value in approach.spent.items()}
        else:
            notes.append(approach.shortfall)
        if goal.loose:
            notes.append(LOOSE_BOUND)
        return costs, notes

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
            results.append(_solve(SolveCall(fit, call.method, options), None, on_step)[0].result)
        answers = [result.x for result in results]
        found: Outcome = {
            "held_out": held_out_error(call.problem, folds, answers),
            "held_out_spread": held_out_spread(call.problem, folds, answers),
        }
        if short := next((result for result in results if result.status is not Status.CONVERGED), None):
            found |= {"status": short.status.value, "message": f"With measurements held out: {short.message}"}
        return found


def _solve(
    call: SolveCall, start: Array | None, on_step: Callable[[], None], approach: Approach | None = None
) -> tuple[Iteration, System | None]:
    """The run, taken to its end, and the last linear system."""
    run, system = iterate(call.problem, call.method, x0=start, **call.options), None
    while run.advance():
        system = run.system or system
        if approach:
            approach.look_at(run)
        on_step()
    return run, system
