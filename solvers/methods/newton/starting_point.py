"""Where Newton's method begins: from zero, from a warm start, or from an ADMM iterate."""

from typing import NamedTuple

from solvers.arrays import Array
from solvers.certificate import DualPoint
from solvers.methods.admm.method import Admm
from solvers.methods.base import Task
from solvers.methods.newton.continuation.base import Schedule, default_mu, smoothing_for
from solvers.methods.newton.options import NewtonOptions

# Past this gap, Newton gains digits faster than ADMM does.
_FIRST_ORDER_GAP = 1e-5
_MOST_FIRST_ORDER_STEPS = 400


class StartingPoint(NamedTuple):
    schedule: Schedule
    x: Array
    g: Array | None
    known_dual: DualPoint | None = None


def plain_start(task: Task, options: NewtonOptions) -> StartingPoint:
    """The paper's start. A warm start skips the stages whose smoothing error exceeds its own error."""
    x = task.start()
    if task.g0 is None:
        return StartingPoint(options.plan(options.route(task.problem)), x, task.starting_dual())
    error = task.certificate.objective(x) - task.certificate.lower if options.continuation else 0.0
    return StartingPoint(_warm_schedule(task, options, error), x, task.g0)


def accelerated_start(task: Task, options: NewtonOptions) -> StartingPoint:
    """ADMM in place of the early stages. It stops where the tolerance, or the smoothing, makes more pointless."""
    goal = max(0.7 * options.tol, _FIRST_ORDER_GAP)
    admm = Admm(task, goal)
    smoothing = task.c * (options.mu or default_mu(task.problem)) * admm.splitting.groups
    while True:
        state = admm.step()
        if state.criterion is None or state.objective is None:
            continue
        close = state.criterion <= goal or admm.primal_error * state.objective <= 0.01 * smoothing
        if close or admm.iterations >= _MOST_FIRST_ORDER_STEPS or task.out_of_time():
            return start_from_admm(task, admm, options, solved=state.criterion <= options.tol)


def start_from_admm(task: Task, admm: Admm, options: NewtonOptions, solved: bool = False) -> StartingPoint:
    z, g = admm.splitting.dual()
    error = 0.0 if solved else admm.penalty_rule.gap * admm.penalty_rule.best_objective
    x = admm.penalty_rule.best_x
    return StartingPoint(_warm_schedule(task, options, error), x, g, task.certificate.improve(z, g, x=x))


def _warm_schedule(task: Task, options: NewtonOptions, error: float) -> Schedule:
    schedule = options.plan(options.route(task.problem))
    schedule.start_warm(smoothing_for(error, task.c, task.W.coefficient_shape[1]))
    return schedule
