"""Fixed-point continuation with an active set: FPC_AS, in its CG form (Wen, Yin, Goldfarb and Zhang, 2010).

Problem: minimise ψ(u) = c‖u‖₁ + ½‖AWu − b‖² for an orthogonal W, and return x = Wu.

Shrinkage step, with g the gradient of the second term and λ a Barzilai-Borwein length:
    d = shrink(u − λg, λc) − u
    u ← u + αd, with α from Zhang and Hager's non-monotone line search
Subspace step, once shrinkage has all but settled on a support: with the signs held, ψ is a quadratic there, and CG
minimises it. Entries that would change sign are set to zero.
Continuation starts from a large c, and lowers it whenever the conditions for a minimum roughly hold.

Stops when the proven relative duality gap is at most tol.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import shrink
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.synthesis import NEEDS_PLAIN_L1, Synthesis, violation
from solvers.operators.base import column_power
from solvers.options import option
from solvers.problem import data_term

# The paper's γ₁, η and σ.
_LOWERING, _MEMORY, _DECREASE = 0.1, 0.85, 1e-3
_ROUGHLY = 0.2  # a stage ends once the conditions for a minimum hold to this share of its c
_SETTLED = 3  # steps that change no sign
_PATIENCE = 50  # steps after which a support that still changes is tried all the same
_LONGEST = 1e10  # λ, in units of a column's inverse squared length
_HALVINGS = 40


@dataclass(frozen=True)
class FpcOptions(Limits):
    subspace: bool = option(True, "Subspace steps", "Once the support has settled, minimise on it by CG.")
    continuation: bool = option(True, "Continuation", "Start from a large c and lower it: far faster if c is small.")
    max_cg_iterations: int = option(
        40,
        "CG limit",
        "The most CG iterations that one subspace step may take.",
        low=1,
        advanced=True,
        when=("subspace", (True,)),
    )


class Point(NamedTuple):
    u: Array
    residual: Array

    def value(self, c: float) -> float:
        return c * float(np.abs(self.u).sum()) + data_term(self.residual)


def line_search(start: Point, gradient: Array, d: Array, image: Array, c: float, reference: float) -> Point:
    """Halves the step until ψ is below `reference`, a mean of its past values. `image` is AWd."""
    promised = dot(gradient, d) + c * float((np.abs(start.u + d) - np.abs(start.u)).sum())
    for alpha in 0.5 ** np.arange(_HALVINGS):
        trial = Point(start.u + alpha * d, start.residual + alpha * image)
        if trial.value(c) <= reference + _DECREASE * alpha * promised:
            break
    return trial


def subspace_step(task: Task, start: Point, gradient: Array, c: float, limit: int) -> tuple[Point, int]:
    """The new point, and CG's iterations."""
    B, m = Synthesis(task), task.b.size
    if np.count_nonzero(start.u) > m:  # the quadratic would have no minimum, so the largest m/2 are kept
        kept = start.u * (np.abs(start.u) >= np.sort(np.abs(start.u))[-1 - m // 2])
        start = Point(kept, start.residual + B.apply(kept - start.u))
        gradient = B.apply_transpose(start.residual)
    signs, support = np.sign(start.u), start.u != 0
    slope = support * (gradient + c * signs)
    # On the last stage the slope must vanish. Before it, a share of c is as much as the next stage can use.
    wanted = 0.01 if c == task.c else min(0.1 * _ROUGHLY * c / (np.abs(slope).max() or c), 0.1)
    cg = conjugate_gradients(
        lambda v: support * B.apply_transpose(B.apply(v)),
        -slope,
        rtol=wanted,
        max_iterations=limit,
        interrupted=task.out_of_time,
    )
    crossing = cg.x * signs < -np.abs(start.u)
    first_crossing = float((-start.u[crossing] / cg.x[crossing]).min(initial=1.0))
    alpha = 1.0
    while True:
        u = start.u + alpha * cg.x
        u[u * signs <= 0] = 0.0
        trial = Point(u, start.residual + B.apply(u - start.u))
        if alpha <= first_crossing or trial.value(c) < start.value(c):
            return trial, cg.iterations
        alpha = max(alpha / 4, first_crossing)


def fpc_as(task: Task, options: FpcOptions) -> States:
    B, unit = Synthesis(task), 1 / column_power(task.A)
    u, residual, gradient = B.start()
    point = Point(u, residual)
    length = unit
    settled = 0
    since = 0
    c, stage = (np.inf, -1) if options.continuation else (task.c, 0)
    reference, weight = point.value(task.c), 1.0
    while True:
        if c > task.c and (stage < 0 or violation(point.u, gradient, c) <= _ROUGHLY * c):
            c = max(_LOWERING * min(c, np.abs(gradient).max()), task.c)
            stage = stage + 1
            settled = 0
            reference, weight = point.value(c), 1.0
        previous, cg_iterations = point, 0
        if options.subspace and (settled >= _SETTLED or since >= _PATIENCE):
            trial, cg_iterations = subspace_step(task, point, gradient, c, options.max_cg_iterations)
            point = min(trial, point, key=lambda each: each.value(c))
            reference = point.value(c)
            weight = 1.0
            settled = 0
            since = 0
        else:
            d = shrink((point.u - length * gradient)[None], length * c)[0] - point.u
            image = B.apply(d)
            point = line_search(point, gradient, d, image, c, reference)
            length = min((norm(d) / norm(image)) ** 2, _LONGEST * unit) if image.any() else unit
            since += 1
            weight = _MEMORY * weight + 1
            reference += (point.value(c) - reference) / weight
            settled = settled + 1 if np.array_equal(np.sign(point.u), np.sign(previous.u)) else 0
        gradient = B.apply_transpose(point.residual)
        extras = {"nonzeros": float(np.count_nonzero(point.u))}
        yield State(
            B.signal(point.u), cg_iterations=cg_iterations, c=c, stage=stage, extras=extras, _residual=point.residual
        )


FPC_AS = Method(
    name="fpc-as",
    label="FPC_AS",
    summary="Shrinkage steps find the support, and CG then minimises on it.",
    options=FpcOptions,
    run=fpc_as,
    max_iterations=50_000,
    needs=NEEDS_PLAIN_L1,
    uses_cg=True,
    traces=(Trace("Non-zero coefficients", {"nonzeros": "non-zeros"}, log=False), Trace("Penalty", {"c": "c"})),
)
