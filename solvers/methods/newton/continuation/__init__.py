"""Continuation: the easier problems that lead to (c, μ). To add a schedule, write it as a function of a `Route`, and
list it here.
"""

from collections.abc import Callable
from typing import NamedTuple

from solvers.methods.newton.continuation import ladders
from solvers.methods.newton.continuation.adaptive import Adaptive
from solvers.methods.newton.continuation.base import Route, Schedule


class NamedSchedule(NamedTuple):
    label: str
    plan: Callable[[Route], Schedule]


SCHEDULES = {
    "paper": NamedSchedule("The paper's", ladders.paper),
    "smoothing": NamedSchedule("μ alone", ladders.smoothing),
    "penalty": NamedSchedule("c alone", ladders.penalty),
    "adaptive": NamedSchedule("Adaptive", Adaptive),
}
