"""Schedules that are fixed in advance, and fall in equal ratios: the paper's (its §6), μ alone and c alone."""

import math

import numpy as np

from solvers.methods.newton.continuation.base import Route, Schedule, Stage

# In the paper's ladder c reaches its final value within this many stages, so later ones can be skipped once tol is met.
_MOST_STAGES_OF_C = 5
_STAGES_PER_DECADE_OF_MU = 2
_LEAST_STAGES_OF_C = 4


def paper(route: Route) -> Schedule:
    first, final, stages = route
    usual = 1 + round(max(_decades(first.mu, final.mu), _decades(first.c, final.c)))
    if stages is None and usual < 2:
        return Schedule([final])
    count = usual if stages is None else stages - 1
    steps_of_c = count
    if usual > _MOST_STAGES_OF_C:
        steps_of_c = math.ceil(count * _MOST_STAGES_OF_C / usual)
    mus = _descent(first.mu, final.mu, count)
    cs = _descent(first.c, final.c, steps_of_c) + [final.c] * (count - steps_of_c)
    earlier = [Stage(c, mu, rough=index < steps_of_c) for index, (c, mu) in enumerate(zip(cs, mus, strict=True))]
    return _ending_at(final, earlier)


def smoothing(route: Route) -> Schedule:
    first, final, stages = route
    usual = max(round(_STAGES_PER_DECADE_OF_MU * _decades(first.mu, final.mu)), 1)
    count = usual if stages is None else stages - 1
    return _ending_at(final, [Stage(final.c, mu) for mu in _descent(first.mu, final.mu, count)])


def penalty(route: Route) -> Schedule:
    first, final, stages = route
    first_c = max(first.c, 2 * final.c)  # or a large c would leave no ladder at all
    usual = max(round(_decades(first_c, final.c)), _LEAST_STAGES_OF_C)
    count = usual if stages is None else stages - 1
    return _ending_at(final, [Stage(c, final.mu, rough=True) for c in _descent(first_c, final.c, count)])


def _decades(first: float, last: float) -> float:
    return math.log10(first / last)


def _descent(first: float, last: float, count: int) -> list[float]:
    """Values that fall geometrically from `first`, and stop one step short of `last`."""
    if first <= last:  # geomspace would round these, and differently in different units
        return [float(last)] * count
    return np.geomspace(first, last, count + 1)[:-1].tolist()


def _ending_at(final: Stage, earlier: list[Stage]) -> Schedule:
    return Schedule([*(stage for stage in earlier if (stage.c, stage.mu) != (final.c, final.mu)), final])
