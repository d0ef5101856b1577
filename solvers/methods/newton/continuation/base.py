"""What every schedule is made of: stages, and the two ends of the way between them, in the data's own units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from solvers.problem import Problem

MOST_STAGES = 64  # that a user may ask for
LEAST_MU = 1e-120  # its square must not underflow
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


class Outcome(NamedTuple):
    """How a stage went. `gap` is that of the final problem, and `smoothing` the stage's cμ·groups as a share of f."""

    newton_steps: int
    cg_iterations: int
    step_length: float
    preconditioned: bool
    gap: float
    smoothing: float
    tol: float


@dataclass
class Schedule:
    """The stages of one run, of which the last is the problem's own."""

    stages: list[Stage]

    def start_warm(self, mu: float) -> None:
        """Leaves out what is of no use to a start that is already as good as smoothing by this μ would be."""
        *earlier, final = self.stages
        useful = [Stage(final.c, stage.mu) for stage in earlier if final.mu < stage.mu <= mu]
        self.stages = [*useful, final]

    def revise(self, index: int, outcome: Outcome) -> None:
        """Called when that stage has ended. A schedule may then change the stages between it and the last."""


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
