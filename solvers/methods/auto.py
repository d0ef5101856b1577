"""The default: adaptive ADMM, finished by pdNCG where that is the quicker way to the tolerance.

ADMM gains the first six digits fastest, then slows; a Newton step costs some sixty ADMM steps, but does
not slow. So Newton takes over when the tolerance is tighter than that or ADMM has run long, provided that
W's preconditioner can be inverted exactly. A very redundant frame slows ADMM far more, so there Newton takes
over early, with plain CG. Stops when the proven relative duality gap is at most tol.
"""

import dataclasses
import math

from solvers.methods.admm import Admm
from solvers.methods.base import Limits, Method, States, Task, Trace
from solvers.methods.continuation import smoothing_for
from solvers.methods.openings import handover
from solvers.methods.pdncg import NewtonOptions, newton

_TIGHT = 2e-7
_HANDOVER_ERROR = 1e-6
_MOST_ADMM_ITERATIONS = 1500
_MOST_NEWTON_STEPS = 100
_VERY_REDUNDANT = 12  # coefficients for each unknown
_ADMM_ITERATIONS_IF_REDUNDANT = 50


def auto(task: Task, options: Limits) -> States:
    A, W, tol = task.A, task.W, options.tol
    admm = Admm(task, tol)
    chosen = f"auto chose ADMM with adaptive penalties, fitting the data by {admm.splitting.x_step.means}"
    task.note = f"{chosen}."
    redundant = admm.splitting.coefficients > _VERY_REDUNDANT * W.size

    def newton_is_quicker() -> bool:
        if redundant:
            return admm.iterations >= _ADMM_ITERATIONS_IF_REDUNDANT
        nearly_there = admm.balance.gap < 3 * tol
        tight = tol < _TIGHT and admm.primal_error < _HANDOVER_ERROR
        return W.inverts_exactly and not nearly_there and (tight or admm.iterations >= _MOST_ADMM_ITERATIONS)

    while not newton_is_quicker():
        yield admm.step()

    task.note = f"{chosen}, and finished with pdNCG from iteration {admm.iterations + 1}."
    mu = smoothing_for(tol * admm.balance.best_objective / 4, task.c, admm.splitting.groups)
    # With a basis, Ñ is at its best when ρI matches the diagonal of AᵀA.
    rho = A.gain * A.shape[0] / A.shape[1] if W.orthogonal else None
    finish = NewtonOptions(tol=tol / 4, preconditioner="never" if redundant else "always", rho=rho)
    steps = newton(task, finish, handover(task, admm, mu, continuation=True))
    for _, state in zip(range(_MOST_NEWTON_STEPS), steps, strict=False):
        gap = task.certificate.gap(state.objective or math.inf)
        yield dataclasses.replace(state, criterion=gap, stage=0, system=None)

    task.note = f"{chosen}; pdNCG did not finish the job, so ADMM went on."
    while True:
        yield admm.step()


AUTO = Method(
    name="auto",
    label="Auto (fastest)",
    summary="Picks its own methods and penalties from the structure of the problem and the tolerance.",
    options=Limits,
    run=auto,
    max_iterations=20_000,
    traces=(Trace("Penalties", {"penalty": "β", "mu": "μ"}),),
    variant=True,
)
