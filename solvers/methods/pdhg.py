"""The primal-dual hybrid gradient method (Chambolle and Pock, 2011).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖². With x̄ = 2x − x_previous, and τσ‖W‖²c ≤ 1:

    g ← project(g + σW*x̄) onto |gᵢ| ≤ 1
    x ← the minimiser of ½‖Ax − b‖² + ‖x − (x − τcWg)‖²/2τ, in closed form from AAᵀ

Without such a closed form, or with bounds, the data term gets a dual variable too, and each dual step is halved:
    z ← (z + σ_z(Ax̄ − b))/(1 + σ_z),  x ← x − τ(cWg + Aᵀz), clipped to the bounds

Stops when the proven relative duality gap is at most tol.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.kernels.splitting import accumulate, combination, finish_step
from solvers.methods.adaptive_penalty import AdaptivePenalty
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.gap_schedule import GapSchedule
from solvers.options import option
from solvers.signals.bounds import typical_size

_CHECK_EVERY = 50
_MEMORY = 0.75  # the weight of past checks in the mean of the multipliers
_ITERATIONS_PER_ADVANCE = 5  # its steps achieve less than ADMM's, so β is updated less often


@dataclass(frozen=True)
class PdhgOptions(Limits):
    tau: float | None = option(
        None,
        "Step τ",
        "The primal step, which fixes the dual one; auto adapts it during the run.",
        log=True,
        span=(1e-3, 1e3),
        unset="auto",
    )


def pdhg(task: Task, options: PdhgOptions) -> States:
    A = task.A
    W = task.W
    b = task.b
    c = task.c
    scale = task.problem.scale * task.W.unit
    closed_form = A.solves_gram and not task.bounds
    share = 0.99 if closed_form else 0.49
    penalty_rule = AdaptivePenalty(task, options.tol, beta=1.0)
    x = task.start()
    extrapolated = x.copy()
    g = task.starting_dual()
    z = np.zeros(b.size) if task.x0 is None else A.apply(x) - b
    push = 0.0  # the size of the bounds' multiplier, which sets the step where it outweighs c
    mean = None
    checks = GapSchedule(_CHECK_EVERY, _CHECK_EVERY, 1 / 10)

    for iteration in count(1):
        if iteration % _ITERATIONS_PER_ADVANCE == 1:
            tau = options.tau or share * scale / (penalty_rule.advance() * max(c, push / W.unit) * W.norm**2)
            sigma = share / (tau * c * W.norm**2)
        moved = W.ascend(g, extrapolated, sigma, x, tau * c)
        if closed_form:
            z = A.solve_gram(combination(1 / tau, A.apply(moved), -1 / tau, b), 1 / tau)
        else:
            sigma_z = share / (tau * (A.norm or 1.0) ** 2)
            z = (z + sigma_z * (A.apply(extrapolated) - b)) / (1 + sigma_z)
        if task.bounds:
            free = accumulate(1, moved, -tau, A.apply_transpose(z))
            moved = task.bounds.clip(free)
            if checks.is_due(iteration):
                push = typical_size(free - moved) / tau
            accumulate(-1, x, 2, moved)
        else:
            finish_step(moved, tau, A.apply_transpose(z), x)
        x, extrapolated = moved, x

        if not checks.is_due(iteration):
            yield State(x, extras={"tau": tau})
        else:
            checks.schedule_next(iteration)
            if mean is None or not penalty_rule.oscillates:
                mean = z.copy(), g.copy()
            for past, latest in zip(mean, (z, g), strict=True):
                accumulate(_MEMORY, past, 1 - _MEMORY, latest)
            penalty_rule.measure(x, *mean)
            yield State(penalty_rule.best_x, penalty_rule.gap, penalty_rule.best_objective, extras={"tau": tau})
    return None


PDHG = Method(
    name="pdhg",
    label="PDHG",
    summary="Chambolle and Pock's primal-dual steps: the cheapest iteration of all, and many of them.",
    options=PdhgOptions,
    run=pdhg,
    max_iterations=100_000,
    takes_bounds=True,
    _measures_gap=True,
    traces=(Trace("Primal step", {"tau": "τ"}),),
)
