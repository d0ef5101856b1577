"""Gradient projection with Barzilai-Borwein steps: GPSR-BB (Figueiredo, Nowak and Wright, 2007).

Problem: minimise c‖W*x‖₁ + ½‖Ax − b‖² for an orthogonal W. With W*x = u − v and z = [u; v], that is to minimise
the quadratic F(z) = c·Σz + ½‖AW(u − v) − b‖² over z ≥ 0.

Step:
    δ = max(z − α∇F, 0) − z, and γ = ‖AW(δᵤ − δᵥ)‖², the curvature along it
    z ← z + λδ, with λ = 1; or λ = min(−δᵀ∇F/γ, 1), the exact line search, if F would pass its largest recent value
    α ← ‖δ‖²/γ
Continuation starts from a large c, and lowers it whenever the conditions for a minimum roughly hold.

Stops when the proven relative duality gap is at most tol.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from solvers.kernels.vectors import dot
from solvers.methods.base import Limits, Method, State, States, Task, Trace
from solvers.methods.synthesis import NEEDS_PLAIN_L1, Synthesis, violation
from solvers.operators.base import column_power
from solvers.options import option
from solvers.systems.interior_point import merge, split

_LOWERING, _MEMORY = 0.2, 100
_ROUGHLY = 0.2  # a stage ends once the conditions for a minimum hold to this share of its c
_LONGEST = 1e10  # α, in units of a column's inverse squared length


@dataclass(frozen=True)
class GpsrOptions(Limits):
    monotone: bool = option(False, "Monotone", "Shorten every step to the minimum along it, so that F never rises.")
    continuation: bool = option(True, "Continuation", "Start from a large c and lower it: far faster if c is small.")


def gpsr(task: Task, options: GpsrOptions) -> States:
    B, unit = Synthesis(task), 1 / column_power(task.A)
    coefficients, residual, gradient = B.start()
    z, alpha = np.maximum(split(coefficients), 0), unit
    c, stage = (np.inf, -1) if options.continuation else (task.c, 0)
    recent = deque([task.c * z.sum() + dot(residual, residual) / 2], _MEMORY)
    while True:
        if c > task.c and (stage < 0 or violation(coefficients, gradient, c) <= _ROUGHLY * c):
            c, stage = max(_LOWERING * min(c, np.abs(gradient).max()), task.c), stage + 1
            recent = deque([c * z.sum() + dot(residual, residual) / 2], _MEMORY)
        slope = c + split(gradient)
        delta = np.maximum(z - alpha * slope, 0) - z
        image = B.apply(merge(delta))
        descent, curvature = -dot(delta, slope), dot(image, image)
        too_far = options.monotone or recent[-1] - descent + curvature / 2 > max(recent)
        length = min(descent / curvature, 1.0) if too_far and curvature else 1.0
        # A part common to u and v only adds to F.
        coefficients = merge(z + length * delta)
        z, residual = np.maximum(split(coefficients), 0), residual + length * image
        gradient = B.apply_transpose(residual)
        recent.append(c * z.sum() + dot(residual, residual) / 2)
        alpha = min(dot(delta, delta) / curvature, _LONGEST * unit) if curvature else unit
        extras = {"step": alpha, "nonzeros": float(np.count_nonzero(coefficients))}
        yield State(B.signal(coefficients), c=c, stage=stage, extras=extras, _residual=residual)


GPSR = Method(
    name="gpsr",
    label="GPSR",
    summary="Projected gradient steps of Barzilai-Borwein length, on the coefficients' positive and negative parts.",
    options=GpsrOptions,
    run=gpsr,
    max_iterations=50_000,
    needs=NEEDS_PLAIN_L1,
    traces=(Trace("Step length", {"step": "α"}), Trace("Non-zero coefficients", {"nonzeros": "non-zeros"}, log=False)),
)
