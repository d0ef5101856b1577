"""Continuation, the sequence of easier problems that ends at (c, μ): §6 of the pdNCG paper, in the data's own units."""

import math
from typing import NamedTuple

import numpy as np

from solvers.problem import Problem

_FIRST = 1e-1
_LATE = 1e-4
# c reaches its final value within this many stages, so that later ones can be skipped once tol is met.
_MOST_STAGES_OF_C = 5


class Stage(NamedTuple):
    c: float
    mu: float
    late: bool  # whether μ is small enough for preconditioner="late"
    rough: bool = False  # whether it is one of the stages that lead to c, which are solved only roughly


def default_mu(problem: Problem) -> float:
    return 1e-5 * problem.scale * problem.W.unit


def stages(problem: Problem, c: float, mu: float | None, continuation: bool) -> list[Stage]:
    """The paper's constants are for signals of size 1. Here they are multiples of `unit`.

    `unit` is the signal's scale, rounded to a power of ten times μ. That makes it exactly 1 for pictures
    in [0, 1] with the paper's μ, and exactly proportional when b, c and μ are scaled together.
    """
    mu = default_mu(problem) if mu is None else mu
    decades = round(math.log10(problem.scale * problem.W.unit / mu))
    unit = mu * 10.0**decades
    c_unit = unit * problem.A.gain / problem.W.unit**2
    count = max(decades, round(math.log10(c_unit / c)))
    late_mu = _LATE * unit * (1 + 1e-9)
    final = Stage(float(c), float(mu), bool(mu <= late_mu))
    if not continuation or count < 2:
        return [final]
    steps_of_c = min(count, _MOST_STAGES_OF_C)
    mus = _descent(_FIRST * unit, mu, count)
    cs = _descent(_FIRST * c_unit, c, steps_of_c) + [final.c] * (count - steps_of_c)
    schedule = [
        Stage(stage_c, stage_mu, bool(stage_mu <= late_mu), rough=index < steps_of_c)
        for index, (stage_c, stage_mu) in enumerate(zip(cs, mus, strict=True))
        if (stage_c, stage_mu) != (c, mu)
    ]
    return [*schedule, final]


def _descent(first: float, last: float, count: int) -> list[float]:
    """Values that fall geometrically from `first`, and stop one step short of `last`."""
    if first <= last:  # geomspace would round these, and differently in different units
        return [float(last)] * count
    return np.geomspace(first, last, count + 1)[:-1].tolist()


def smoothing_for(error: float, c: float, groups: int) -> float:
    """The μ at which smoothing changes the objective by at most `error`."""
    return error / (c * groups)


def warm_stages(problem: Problem, c: float, mu: float | None, first_mu: float) -> list[Stage]:
    """The stages for a start that is already as good as smoothing by `first_mu` would be."""
    *earlier, final = stages(problem, c, mu, continuation=True)
    return [*(stage._replace(c=c, rough=False) for stage in earlier if final.mu < stage.mu <= first_mu), final]
