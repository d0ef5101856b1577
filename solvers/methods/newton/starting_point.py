"""Where Newton's method begins: from zero, from a warm start, or from an ADMM iterate."""

from typing import NamedTuple

from solvers.arrays import Array
from solvers.certificate import DualPoint
from solvers.methods.admm.method import Admm
from solvers.methods.base import Task
from solvers.methods.newton.continuation import Stage, default_mu, smoothing_for, stages, warm_stages

# Past this gap, Newton gains digits faster than ADMM does.
_FIRST_ORDER_GAP = 1e-5
_MOST_FIRST_ORDER_STEPS = 400


class StartingPoint(NamedTuple):
    schedule: list[Stage]
    x: Array
    g: Array | None
    known_dual: DualPoint | None = None


def plain_start(task: Task, mu: float | None, continuation: bool) -> StartingPoint:
    """The paper's start. A warm start skips the stages whose smoothing error exceeds its own error."""
    x = task.start()
    if task.g0 is None:
        return StartingPoint(stages(task.problem, task.c, mu, continuation), x, task.starting_dual())
    error = task.certificate.objective(x) - task.certificate.lower if continuation else 0.0
    return StartingPoint(
        warm_stages(task.problem, task.c, mu, smoothing_for(error, task.c, task.g0.shape[1])), x, task.g0
    )


def accelerated_start(task: Task, mu: float | None, continuation: bool, tol: float) -> StartingPoint:
    """ADMM in place of the early stages. It stops where the tolerance, or the smoothing, makes more pointless."""
    goal = max(0.7 * tol, _FIRST_ORDER_GAP)
    admm = Admm(task, goal)
    smoothing = task.c * (mu or default_mu(task.problem)) * admm.splitting.groups
    while True:
        state = admm.step()
        if state.criterion is None or state.objective is None:
            continue
        close = state.criterion <= goal or admm.primal_error * state.objective <= 0.01 * smoothing
        if close or admm.iterations >= _MOST_FIRST_ORDER_STEPS or task.out_of_time():
            return start_from_admm(task, admm, mu, continuation and state.criterion > tol)


def start_from_admm(task: Task, admm: Admm, mu: float | None, continuation: bool) -> StartingPoint:
    z, g = admm.splitting.dual()
    error = admm.penalty_rule.gap * admm.penalty_rule.best_objective if continuation else 0.0
    schedule = warm_stages(task.problem, task.c, mu, smoothing_for(error, task.c, admm.splitting.groups))
    x = admm.penalty_rule.best_x
    return StartingPoint(schedule, x, g, task.certificate.improve(z, g, x=x))
