"""What every schedule is made of: stages, and the two ends of the way between them, in the data's own units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from solvers.arrays import Array
from solvers.problem import Problem

MOST_STAGES = 64  # that a user may ask for
LEAST_MU = 1e-120  # its square must not underflow
ROUNDING = 1e-15  # a relative decrease below this is rounding error
_FIRST = 1e-1
_LATE = 1e-4


class Stage(NamedTuple):
    c: float
    mu: float
    rough: bool = False  # whether it is one of the stages that lead to c, which are solved only roughly


class Route(NamedTuple):
    """Where continuation begins and ends. `stages` counts the final one too, and is None if the schedule may choose."""

    first: Stage
    final: Stage
    stages: int | None = None


class Rules(NamedTuple):
    """What stays the same through a run."""

    tol: float
    stage_tol: float
    preconditioned_below: float
    primal: bool  # whether Newton's method has no dual variables


class Outcome(NamedTuple):
    """How a Newton step went. `value` is the stage's own f, and `gap` is that of the final problem."""

    y: Array
    value: float
    decrease: float  # that the step promised
    step_length: float
    gap: float

    def smoothing(self, stage: Stage) -> float:
        """The most by which that stage's μ changes the objective."""
        return stage.c * stage.mu * int(self.y.shape[1])


@dataclass
class Schedule:
    """The stages of one run, of which the last is the problem's own."""

    stages: list[Stage]

    def start_warm(self, mu: float) -> None:
        """Leaves out what is of no use to a start that is already as good as smoothing by this μ would be."""
        *earlier, final = self.stages
        useful = [Stage(final.c, stage.mu) for stage in earlier if final.mu < stage.mu <= mu]
        self.stages = [*useful, final]

    def moves_on(self, index: int, outcome: Outcome, rules: Rules) -> bool:
        """Whether that stage ends with this step. A schedule may then change the stages between it and the last."""
        return outcome.step_length == 0 or outcome.decrease <= _least_decrease(self.stages[index], outcome, rules)


def _least_decrease(stage: Stage, outcome: Outcome, rules: Rules) -> float:
    """The predicted decrease below which a stage ends: less than the next stage will change the objective."""
    value = outcome.value
    if stage.rough:
        return rules.stage_tol * value
    smoothing = outcome.smoothing(stage)
    if smoothing > rules.tol * value:
        return min(rules.stage_tol * value, 10 * rules.stage_tol * smoothing)
    # Once smoothing is within the tolerance, stay and finish here: a smaller μ would only be harder.
    return max(1e-4 * rules.tol, ROUNDING) * value


def default_mu(problem: Problem) -> float:
    return 1e-5 * problem.scale * problem.W.unit


def _unit(problem: Problem, mu: float) -> float:
    """The paper's constants are for signals of size 1. Here they are multiples of this.

    It is the signal's scale, rounded to a power of ten times μ. That makes it exactly 1 for pictures
    in [0, 1] with the paper's μ, and exactly proportional when b, c and μ are scaled together.
    """
    return mu * 10.0 ** round(math.log10(problem.scale * problem.W.unit / mu))


def papers_first_stage(problem: Problem, mu: float) -> Stage:
    unit = _unit(problem, mu)
    c_unit = unit * problem.A.gain / problem.W.unit**2
    return Stage(_FIRST * c_unit, _FIRST * unit, rough=True)


def papers_late_mu(problem: Problem, mu: float) -> float:
    """The μ at which the paper turns its preconditioner on."""
    return _LATE * _unit(problem, mu)


def smoothing_for(error: float, c: float, groups: int) -> float:
    """The μ at which smoothing changes the objective by at most `error`."""
    return error / (c * groups)
