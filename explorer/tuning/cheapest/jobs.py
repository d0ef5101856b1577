"""What workers do for the search: bound a problem's optimum, and try one choice of settings."""

import time
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from explorer.model.cost_to_error import Approach, Goal
from explorer.model.data_store import build, call_for, problem_for
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.tuning.cheapest.moves import automatic_values
from explorer.workers.main_loop import Channel
from solvers import Status


class Survey(NamedTuple):
    """`automatic` has each solver that can be searched, with its `automatic_values`. It `took` wall-clock seconds."""

    goal: Goal
    automatic: dict[str, dict[str, float]]
    took: float


class End(StrEnum):
    ARRIVED = "arrived"
    CUT_OFF = "cut off"
    OUT_OF_TIME = "out of time"
    NEVER = "never"  # it ended by its own rules, short of the error
    FAILED = "failed"


class Attempt(NamedTuple):
    """How a run with this `tol` ended. `spent` and `closest` are an `Approach`'s. It `took` wall-clock seconds."""

    end: End
    spent: dict[str, float]
    closest: float
    tol: float
    took: float


def survey_job(
    channel: Channel, position: int, seconds: float, specs: list[RunSpec], dataset: Dataset | None, error: float
) -> None:
    """The `specs` differ only in their solvers."""
    began = time.monotonic()
    problem = problem_for(specs[0], build(specs[0], dataset))
    usable = [spec for spec in specs if not spec.method.objection(problem)]
    if not usable:
        raise ValueError(specs[0].method.objection(problem))
    automatic = {spec["solver"]: automatic_values(spec, problem) for spec in usable}
    goal = Goal.find(problem, error, seconds, channel.wait)
    channel.send(Survey(goal, automatic, time.monotonic() - began))


class Entry(NamedTuple):
    """One run. It is cut off once its `cost` is over `cap`. Unless it `keeps_tol`, that is made to suit the goal."""

    spec: RunSpec
    dataset: Dataset | None
    goal: Goal
    cost: str
    cap: float
    keeps_tol: bool

    def attempt(self, seconds: float, on_step: Callable[[], None] = lambda: None) -> Attempt:
        began = time.monotonic()
        tol = self.spec["tol"] if self.keeps_tol else min(self.spec["tol"], self.goal.error)
        end, approach, tighter = self._run(tol, began + seconds, on_step)
        if tighter and not self.keeps_tol:
            tol = tighter
            end, approach, _ = self._run(tol, began + seconds, on_step)
        return Attempt(end, approach.spent, approach.closest, tol, time.monotonic() - began)

    def _run(self, tol: float, deadline: float, on_step: Callable[[], None]) -> tuple[End, Approach, float | None]:
        """Also gives a tighter tolerance, if that is worth a try."""
        approach = Approach(self.goal)
        scenario = build(self.spec, self.dataset)
        if (left := deadline - time.monotonic()) <= 0:
            return End.OUT_OF_TIME, approach, None
        own_limit = self.spec["max_seconds"]
        hurried = own_limit is None or left < own_limit
        # The solver's own limit is the only one that can end a long CG solve.
        run = call_for(self.spec.changed(tol=tol, max_seconds=left if hurried else own_limit), scenario).iterate()
        while run.advance():
            on_step()
            if hurried and run.ended and run.result.status is Status.TIME_LIMIT:  # this step may be cut short
                return End.OUT_OF_TIME, approach, None
            approach.look_at(run)
            if approach.arrived:
                return End.ARRIVED, approach, None
            if not run.ended and approach.spent[self.cost] > self.cap:
                return End.CUT_OFF, approach, None
            if not run.ended and time.monotonic() > deadline:
                return End.OUT_OF_TIME, approach, None
        return End.NEVER, approach, approach.tighter_tolerance(run, tol)


def attempt_job(channel: Channel, position: int, seconds: float, entry: Entry) -> None:
    channel.send(entry.attempt(seconds, channel.wait))
