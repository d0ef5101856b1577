"""Where Newton's method begins: from zero, from a warm start, or from where ADMM has got to."""

from typing import NamedTuple

from solvers.arrays import Array
from solvers.diagnostics.certificate import DualPoint
from solvers.methods.admm import Admm
from solvers.methods.base import Task
from solvers.methods.continuation import Stage, default_mu, smoothing_for, stages, warm_stages

# Past this gap, Newton gains digits faster than ADMM does.
_FIRST_ORDER_GAP = 1e-5
_MOST_FIRST_ORDER_STEPS = 400


class Opening(NamedTuple):
    ladder: list[Stage]
    x: Array
    g: Array | None
    known_dual: DualPoint | None = None


def opening(task: Task, mu: float | None, continuation: bool) -> Opening:
    """The paper's start. A warm start skips the stages that would only undo it."""
    x = task.start()
    if task.g0 is None:
        return Opening(stages(task.problem, task.c, mu, continuation), x, task.starting_dual())
    error = task.certificate.objective(x) - task.certificate.lower if continuation else 0.0
    return Opening(warm_stages(task.problem, task.c, mu, smoothing_for(error, task.c, task.g0.shape[1])), x, task.g0)


def first_order_opening(task: Task, mu: float | None, continuation: bool, tol: float) -> Opening:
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
            return handover(task, admm, mu, continuation and state.criterion > tol)


def handover(task: Task, admm: Admm, mu: float | None, continuation: bool) -> Opening:
    z, g = admm.splitting.dual()
    error = admm.balance.gap * admm.balance.best_objective if continuation else 0.0
    ladder = warm_stages(task.problem, task.c, mu, smoothing_for(error, task.c, admm.splitting.groups))
    return Opening(ladder, admm.balance.best_x, g, task.certificate.improve(z, g))
