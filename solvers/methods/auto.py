"""The default: adaptive ADMM, finished by pdNCG where that is the quicker way to the tolerance.

ADMM gains the first six digits fastest, then slows; a Newton step costs some sixty ADMM steps, but does
not slow. So it switches to Newton when the tolerance is tighter than that or ADMM has run long, provided that
W's preconditioner can be inverted exactly. A very redundant frame slows ADMM far more, so there it switches
early, with plain CG. Stops when the proven relative duality gap is at most tol.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator

from solvers.methods.admm.method import Admm
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.newton.continuation.base import smoothing_for
from solvers.methods.newton.options import NewtonOptions
from solvers.methods.newton.pdncg import newton
from solvers.methods.newton.starting_point import start_from_admm
from solvers.operators.base import column_power

_TIGHT = 2e-7
_SWITCH_ERROR = 1e-6
_MOST_ADMM_ITERATIONS = 1500
_MOST_NEWTON_STEPS = 100
_LEAST_ALLOWANCE = 2000  # products
_VERY_REDUNDANT = 12  # coefficients for each unknown
_ADMM_ITERATIONS_IF_REDUNDANT = 50


def auto(task: Task, options: Limits) -> States:
    W, tol = task.W, options.tol
    admm = Admm(task, tol)
    chosen = f"auto chose ADMM with adaptive penalties, fitting the data by {admm.splitting.x_update.description}"
    task.note = f"{chosen}."
    redundant = admm.splitting.coefficients > _VERY_REDUNDANT * W.size

    def newton_is_quicker() -> bool:
        if redundant:
            return admm.iterations >= _ADMM_ITERATIONS_IF_REDUNDANT
        nearly_there = admm.penalty_rule.gap < 3 * tol
        tight = tol < _TIGHT and admm.primal_error < _SWITCH_ERROR
        return W.inverts_exactly and not nearly_there and (tight or admm.iterations >= _MOST_ADMM_ITERATIONS)

    while not newton_is_quicker():
        yield admm.step()

    task.note = f"{chosen}, and went on with pdNCG from iteration {admm.iterations + 1}."
    yield from _newton_while_efficient(task, admm, tol, redundant)
    task.note = f"{chosen}; pdNCG did not finish the job, so ADMM went on."
    while True:
        yield admm.step()


def _newton_while_efficient(task: Task, admm: Admm, tol: float, redundant: bool) -> Iterator[State]:
    """Ends unless the gap falls tenfold in as many products as ADMM used. A redundant frame has no such limit."""
    A, W = task.A, task.W
    mu = smoothing_for(tol * admm.penalty_rule.best_objective / 4, task.c, admm.splitting.groups)
    # With a basis, Ñ works best when ρI matches the diagonal of AᵀA.
    rho = column_power(A) if W.orthogonal else None
    allowance = math.inf if redundant else max(A.products, _LEAST_ALLOWANCE)
    options = NewtonOptions(tol=tol / 4, mu=mu, preconditioner="never" if redundant else "always", rho=rho)
    options = dataclasses.replace(options, max_cg_iterations=int(min(allowance / 2, options.max_cg_iterations)))
    steps = newton(task, options, start_from_admm(task, admm, options))
    deadline, goal = A.products + allowance, admm.penalty_rule.gap / 10
    for state in itertools.islice(steps, _MOST_NEWTON_STEPS):
        gap = task.certificate.gap(admm.penalty_rule.keep_if_best(state.x, state.objective or math.inf))
        yield dataclasses.replace(state, criterion=gap, stage=0, system=None)
        if gap <= goal:
            deadline, goal = A.products + allowance, gap / 10
        elif A.products > deadline:
            return


AUTO = Method(
    name="auto",
    label="Auto (fastest)",
    summary="Picks its own methods and penalties from the structure of the problem and the tolerance.",
    options=Limits,
    run=auto,
    max_iterations=20_000,
    takes_bounds=True,
    _measures_gap=True,
    traces=(Trace("Penalties", {"penalty": "β", "mu": "μ"}),),
    variant=True,
)
