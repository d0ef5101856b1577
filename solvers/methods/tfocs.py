"""TFOCS: the smoothed conic dual, with continuation (Becker, Candès and Grant, 2011).

Problem: minimise ‖W*x‖₁ + h(Ax − b). The penalised form has h(r) = ‖r‖²/2c; the constrained form asks for ‖r‖ ≤ ε.
Adding (μ/2)‖x − x⁰‖² makes the dual, in λ = (g, z) with |gᵢ| ≤ 1, smooth: x(λ) = x⁰ − (Wg + Aᵀz)/μ.

Step (Auslender and Teboulle), with L found by backtracking and θ from θ²L = (1 − θ)θ₋²L₋:
    x = x((1 − θ)λ + θλ̄)
    ḡ ← project(ḡ + W*x/(θL‖W‖²)),  z̄ ← prox(z̄ + (Ax − b)/(θL‖A‖²)), where prox is that of h's conjugate
    λ ← (1 − θ)λ + θλ̄
Continuation moves the centre x⁰ to each smoothed solution, and a little past it, which removes the smoothing's bias.

The penalised form stops when the proven relative duality gap is at most tol. The constrained form stops when
both its own duality gap and its overshoot of ε are.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import project, sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.constrained_model import MODEL, RESIDUAL_TRACE, ConstrainedGap, noise_norm_option
from solvers.methods.gap_schedule import GapSchedule
from solvers.options import option
from solvers.problem import Problem

_RELAX = 0.9  # each step first tries an L this much smaller than the last


@dataclass(frozen=True)
class TfocsOptions(Limits):
    form: str = option(
        "penalised",
        "Form",
        "Weigh the misfit against sparsity by c, or keep it within the noise norm.",
        choices=("penalised", "constrained"),
    )
    noise_norm: float | None = noise_norm_option(when=("form", ("constrained",)))
    smoothing: float = option(
        2.0,
        "Smoothing",
        "The weight μ of ‖x − x⁰‖²/2, in units of the data's scale: larger gives easier stages, and more of them.",
        log=True,
        low=1e-12,
        high=1e12,
        span=(1e-2, 1e3),
    )


class Dual(NamedTuple):
    """λ = (g, z), and Wg + Aᵀz, which follows it by linearity."""

    g: Array
    z: Array
    image: Array

    def towards(self, other: "Dual", theta: float) -> "Dual":
        return Dual(*(mine + theta * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


Iterate = tuple[Array, Array, Dual, dict[str, float]]  # x, Ax − b, λ, and the extras


class QuadraticMisfit(NamedTuple):
    """h(r) = ‖r‖²/2c."""

    c: float

    def prox(self, v: Array, t: float) -> Array:
        """The z that minimises t·h*(z) + ½‖z − v‖²."""
        return v / (1 + t * self.c)

    def gap(self, residual: Array, z: Array) -> float:
        """h(r) + h*(z) − ⟨z, r⟩, which is zero when z is the multiplier that goes with r."""
        return norm(residual - self.c * z) ** 2 / (2 * self.c)


class NoiseBall(NamedTuple):
    """h(r) = 0 for ‖r‖ ≤ ε. In `gap`, an overshoot is weighted by twice its multiplier, not by infinity."""

    epsilon: float

    def prox(self, v: Array, t: float) -> Array:
        length = norm(v)
        return v * (1 - t * self.epsilon / length) if length > t * self.epsilon else np.zeros_like(v)

    def gap(self, residual: Array, z: Array) -> float:
        return norm(z) * (self.epsilon + 2 * max(norm(residual) - self.epsilon, 0.0)) - dot(z, residual)


def auslender_teboulle(
    task: Task, h: QuadraticMisfit | NoiseBall, mu: float, centre: Array, dual: Dual, L: float
) -> Iterator[tuple[Array, Array, Dual, float]]:
    """x, Ax − b, λ and L at each step on one smoothed dual. L is in units of 1/μ, where 2 is always enough."""
    A, W = task.A, task.W
    W_squared, A_squared = W.norm**2, A.norm**2 or 1.0
    dual_bar, theta = dual, math.inf
    while True:
        last_L = L
        last_theta = theta
        L = max(_RELAX * L, 1e-12)
        while True:
            theta = 2 / (1 + math.sqrt(1 + 4 * L / (last_L * last_theta**2)))
            x = centre - (dual.image + theta * (dual_bar.image - dual.image)) / mu
            residual, step = A.apply(x) - task.b, mu / (theta * L)
            g = project(dual_bar.g + step / W_squared * W.analyse(x), 1.0)
            z = h.prox(dual_bar.z + step / A_squared * residual, step / A_squared)
            image = W.synthesise(g) + A.apply_transpose(z)
            moved = W_squared * norm(g - dual_bar.g) ** 2 + A_squared * norm(z - dual_bar.z) ** 2
            if L >= 2 or norm(image - dual_bar.image) ** 2 <= L * moved:
                break
            L = min(2 * L, 2.0)
        dual_bar = Dual(g, z, image)
        dual = dual.towards(dual_bar, theta)
        yield x, residual, dual, L


def iterates(task: Task, options: TfocsOptions, h: QuadraticMisfit | NoiseBall, z: Array) -> Iterator[Iterate]:
    """Accelerated continuation. Each stage starts from the last one's dual."""
    mu, g = options.smoothing * task.W.unit / task.problem.scale, task.starting_dual()
    dual, L = Dual(g, z, task.W.synthesise(g) + task.A.apply_transpose(z)), 1.0
    centre = solution = task.start()
    since_restart = 0
    for centres in itertools.count(1):
        steps = auslender_teboulle(task, h, mu, centre, dual, L)
        for k in range(1, 50 + 10 * centres):
            x, residual, dual, L = next(steps)
            distance = norm(x - centre)
            yield x, residual, dual, {"pull": distance, "residual": norm(residual)}
            # A stage is over once its own gap is small beside the smoothing term.
            if k % 5 == 0:
                y = task.W.analyse(x)
                if sum_of_norms(y) - dot(dual.g, y) + h.gap(residual, dual.z) <= 0.5 * mu * distance**2:
                    break
        since_restart = 0 if dot(centre - x, x - solution) > 0 else since_restart + 1
        centre, solution = x + since_restart / (since_restart + 3) * (x - solution), x


def penalised(task: Task, options: TfocsOptions) -> States:
    z = np.zeros(task.b.size) if task.x0 is None else (task.A.apply(task.x0) - task.b) / task.c
    for x, residual, dual, extras in iterates(task, options, QuadraticMisfit(task.c), z):
        yield State(x, extras=extras, z=task.c * dual.z, g=dual.g, _residual=residual)
    return None


def constrained(task: Task, options: TfocsOptions, gap: ConstrainedGap) -> States:
    points, checks = iterates(task, options, NoiseBall(gap.epsilon), np.zeros(task.b.size)), GapSchedule()
    for iteration, (x, residual, dual, extras) in enumerate(points, 1):
        criterion = None
        if checks.is_due(iteration):
            checks.schedule_next(iteration)
            gap.improve(dual.z, dual.g)
            criterion = gap.criterion(sum_of_norms(task.W.analyse(x)), norm(residual))
        yield State(x, criterion, extras={**extras, "noise_level": gap.epsilon})
    return None


def tfocs(task: Task, options: TfocsOptions) -> States:
    if options.form == "penalised":
        return penalised(task, options)
    gap = ConstrainedGap(task, options)
    return gap.unless_flat(constrained(task, options, gap))


def check(problem: Problem, options: TfocsOptions) -> None:
    if options.form == "penalised" and problem.c is None:
        raise ValueError('tfocs needs c: pass Problem(..., c=...), or use form="constrained" with noise_norm.')
    if options.form == "constrained" and options.noise_norm is None:
        raise ValueError("tfocs needs noise_norm for its constrained form: pass the expected ‖Ax − b‖, or 0.")


TFOCS = Method(
    name="tfocs",
    label="TFOCS",
    summary="Accelerated ascent on a smoothed dual, re-centred until the smoothing leaves no bias.",
    options=TfocsOptions,
    run=tfocs,
    max_iterations=50_000,
    needs=(),
    certified=lambda options: options.form == "penalised",
    model=MODEL,
    traces=(RESIDUAL_TRACE, Trace("Distance from the centre", {"pull": "‖x − x⁰‖"})),
    check=check,
)
