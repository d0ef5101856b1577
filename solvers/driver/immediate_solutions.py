"""Answers that need no iteration: zero data, a c so large that W*x = 0, a warm start that is optimal."""

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import largest_norm, project
from solvers.methods.base import Task
from solvers.problem import data_term

_ROUNDS = 25
_MOST_BATCHES = 80


def immediate_answer(task: Task, certified: bool, tol: float) -> Array | None:
    """A point that is already proved good enough, or None. A warm start also leaves its dual in `task.g0`."""
    if not (task.b.any() or task.within_bounds(np.zeros(1)).any()):
        return np.zeros(task.W.size)
    if not certified:
        return None
    if task.x0 is not None and _certify_start(task, task.x0, tol):
        return task.x0
    x, residual = task.problem.flat_fit()
    if task.bounds and not task.bounds.contains(x):
        x = task.bounds.clip(x)
        residual = task.A.apply(x) - task.b
    dual = task.certificate.improve(residual, x=x)
    optimal = dual.excess <= 1 or task.certificate.gap(data_term(residual)) == 0
    return x if optimal and task.certificate.gap(task.certificate.objective(x, residual)) <= tol else None


def _certify_start(task: Task, x: Array, tol: float) -> bool:
    """Searches for the g that proves x optimal, for as long as the gap keeps falling."""
    certificate, y = task.certificate, task.W.analyse(x)
    residual = task.A.apply(x) - task.b
    objective = certificate.objective(x, residual)
    radius = 1e-4 * largest_norm(y)
    g, rounds, previous = project(y, radius) / radius if radius else y, _ROUNDS, np.inf
    while True:
        dual = certificate.improve(residual, g, x=x, rounds=rounds, slack=tol / 4)
        g, gap = dual.g, certificate.gap(objective)
        if (
            gap <= tol
            or gap > (0.9 if gap < 0.02 else 0.6) * previous
            or rounds > _ROUNDS * _MOST_BATCHES
            or task.out_of_time()
        ):
            task.g0 = project(g, 1.0)
            return gap <= tol
        rounds, previous = 2 * rounds, gap
