"""Before the first step: checking a user's x0, rescaling one in the wrong units, and answers that need no iteration.

Those are for zero data, a c so large that W*x = 0, and a warm start that is optimal.
"""

from typing import Any

import numpy as np

from solvers.arrays import Array, finite_array, real_array
from solvers.kernels.groups import largest_norm, project, sum_of_norms
from solvers.kernels.vectors import dot
from solvers.methods.base import Method, Task
from solvers.problem import Problem, data_term

_LEAST_GAIN = 4.0  # more than the answer for a neighbouring c can lose
_LARGEST_MEAN_COEFFICIENT = 3.0  # in units of the signal's scale
_ROUNDS = 25  # of projections, in the first batch that tries to prove a warm start optimal
_MOST_BATCHES = 80


def checked_start(problem: Problem, method: Method, x0: Any) -> Array | None:
    if x0 is None:
        return None
    if not method.warm_start:
        raise ValueError(f"{method.name} cannot use a warm start: leave x0 out.")
    start = (finite_array if problem.is_complex else real_array)("x0", x0)
    if start.size != problem.W.size or (start.squeeze().ndim > 1 and start.shape != problem.shape):
        raise ValueError(f"x0 has shape {start.shape}, but the signal has shape {problem.shape}.")
    return problem.to_real(start)


def rescale_start(task: Task, c: float) -> str:
    """Replaces `task.x0` by its best multiple, plus the best flat signal, if that is far better. Returns a note.

    First-order methods move by about the signal's scale at each step, so a distant start takes very many steps.
    """
    if task.x0 is None:
        return ""
    task.x0 = task.start()
    if not (size := float(np.abs(task.x0).max())):
        return ""
    unit = task.x0 / size  # so that nothing overflows
    image, penalty = task.A.apply(unit), c * sum_of_norms(task.W.analyse(unit))
    (flat, flat_residual), (flat_part, rest) = task.problem.flat_fit(), task.problem.flat_fit_to(image)
    slope = dot(rest, flat_residual)
    factor = np.sign(slope) * max(abs(slope) - penalty, 0.0) / (dot(rest, rest) or np.inf)
    given = size * penalty + data_term(size * image - task.b)
    best = abs(factor) * penalty + data_term(flat_residual - factor * rest)
    if given <= _LEAST_GAIN * best + 1e-24 * dot(task.b, task.b):
        return ""
    if best > 0.9 * data_term(flat_residual):
        task.x0 = None
        return "x0 fits the data far worse than a flat signal does, and was not used."
    task.x0 = task.within_bounds(flat + factor * (unit - flat_part))
    return f"x0 was multiplied by {factor / size:.3g}{' and shifted' if flat.any() else ''} to fit the data."


def drop_vast_start(task: Task, certified: bool) -> str:
    """Drops an x0 with a huge part in the null space of A, which rescaling cannot correct. Returns a note."""
    if task.x0 is None:
        return ""
    y = task.W.analyse(task.x0)
    if sum_of_norms(y) <= _LARGEST_MEAN_COEFFICIENT * task.W.norm * task.problem.scale * y.shape[1]:
        return ""
    if certified and task.certificate.gap(task.certificate.objective(task.x0)) < 0.5:
        return ""
    task.x0 = task.g0 = None
    return "x0 varies far more than the data suggest, and was not used."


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
    g = project(y, radius) / radius if radius else y
    rounds = _ROUNDS
    previous = np.inf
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
