"""SPGL1: root finding on the Pareto curve (van den Berg and Friedlander, 2008).

Problem: minimise ‖u‖₁ subject to ‖AWu − b‖ ≤ ε for an orthogonal W, and return x = Wu. With φ(τ) the least
‖AWu − b‖ over ‖u‖₁ ≤ τ, that is to find the τ with φ(τ) = ε.

Step, with r = AWu − b, g = W*Aᵀr, and P the projection onto ‖u‖₁ ≤ τ:
    d = P(u − αg) − u, and u ← u + d; or to the minimum along d, if ‖r‖ would pass its largest recent value
    α ← ‖d‖²/‖AWd‖², Barzilai and Borwein's length
While the signs of u stay the same, conjugate gradient steps along that face of the ball take its place.
Once ‖r‖ is close enough to φ(τ), whose slope is −‖g‖∞/‖r‖, Newton's step moves τ:
    τ ← τ + (‖r‖ − ε)‖r‖/‖g‖∞

Stops when both its proven relative duality gap and its overshoot of ε are at most tol.
"""

from collections import deque

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import largest_norm, shrink, squared_norms, sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.methods.base import Method, State, States, Stop, Task, Trace
from solvers.methods.constrained_model import (
    MODEL,
    RESIDUAL_TRACE,
    ConstrainedGap,
    ConstrainedOptions,
    requires_noise_norm,
)
from solvers.methods.synthesis import NEEDS_BASIS, Synthesis
from solvers.operators.base import column_power
from solvers.status import Status

_MEMORY, _DECREASE = 10, 1e-4
_SETTLED = 2  # steps that change no sign
_LONGEST = 1e10  # α, in units of a column's inverse squared length
_OUT_OF_RANGE = 1e-10  # a residual that Aᵀ shrinks by this much is one that no x can remove


def onto_l1_ball(u: Array, radius: float) -> Array:
    """The nearest point with ‖u‖₁ ≤ radius: a shrinkage. Groups below a trial threshold are below the true one too."""
    sizes = np.sqrt(squared_norms(u))
    while (threshold := (sizes.sum() - radius) / sizes.size) > 0:
        if (above := sizes[sizes > threshold]).size in (0, sizes.size):
            return shrink(u, threshold)
        sizes = above
    return u


class FaceSearch:
    """Conjugate directions that keep the signs of u, and ‖u‖₁. Projected steps crawl on an ill-conditioned face."""

    def __init__(self) -> None:
        self._signs, self._steps_on_face = np.zeros(0), 0
        self._last: tuple[Array, float] | None = None

    def direction(self, u: Array, g: Array, tau: float) -> Array | None:
        """None unless the signs have settled, and there is more to gain on this face than by leaving it."""
        signs = np.sign(u)
        last = self._last
        self._last = None
        on_face = len(u) == 1 and np.array_equal(signs, self._signs) and abs(dot(signs, u) - tau) < 1e-10 * tau
        self._signs, self._steps_on_face = signs, (self._steps_on_face + 1) * on_face
        if self._steps_on_face < _SETTLED:
            return None
        level = -dot(signs, g) / dot(signs, signs)
        slope = g * (signs != 0) + level * signs
        if level <= 0 or norm(slope) <= 0.3 * norm(np.maximum(np.abs(g) - level, 0) * (signs == 0)):
            return None
        p = -slope if last is None else dot(slope, slope) / last[1] * last[0] - slope
        p -= dot(signs, p) / dot(signs, signs) * signs
        self._last = p, dot(slope, slope)
        return p


def root_finding(task: Task, gap: ConstrainedGap) -> States:
    B = Synthesis(task)
    epsilon = gap.epsilon
    unit = 1 / column_power(task.A)
    u, residual, g = B.start()
    u, g = u.reshape(task.W.coefficient_shape), g.reshape(task.W.coefficient_shape)
    tau = sum_of_norms(u)
    alpha = unit
    overshot = False
    recent, face = deque([dot(residual, residual)], _MEMORY), FaceSearch()
    gap.improve(residual, At_z=B.signal(g))
    while True:
        misfit, steepest = norm(residual), largest_norm(g)
        if misfit > epsilon and steepest * unit**0.5 <= _OUT_OF_RANGE * misfit:
            message = f"No x fits the data to within noise_norm: the least ‖Ax − b‖ is {misfit:.3g}. Raise noise_norm."
            return Stop(Status.STALLED, message)
        # Past the root φ is flat, and Newton's step cannot come back. The proven bound never passes the root.
        if misfit < max(epsilon / 2, gap.allowance / 1000) and tau > gap.lower:
            tau, overshot = gap.lower, True
        elif steepest:
            newton, inexactness = (misfit - epsilon) * misfit / steepest, tau + dot(u, g) / steepest
            if inexactness <= abs(newton) * (0.2 if overshot else 1.0):
                tau = max(tau + newton - overshot * inexactness, gap.lower)

        along_face = face.direction(u, g, tau)
        d = onto_l1_ball(u - alpha * g, tau) - u if along_face is None else along_face
        image = B.apply(d)
        slope = dot(residual, image)
        curvature = dot(image, image)
        length = 1.0
        if along_face is not None:
            to_zero = np.where(u * d < 0, -u / d, np.inf)
            length = min(-slope / (curvature or 1e-300), float(to_zero.min()))
            u = np.where(to_zero <= length, 0.0, u + length * d)
        else:
            too_far = recent[-1] + 2 * slope + curvature > max(recent) + 2 * _DECREASE * slope
            if too_far and slope < 0 and sum_of_norms(u) <= tau * (1 + 1e-12):
                length = -slope / curvature
            u, alpha = u + length * d, min(dot(d, d) / curvature, _LONGEST * unit) if curvature else unit
        residual = residual + length * image
        recent.append(dot(residual, residual))

        At_r = task.A.apply_transpose(residual)
        g = task.W.analyse(At_r)
        gap.improve(residual, At_z=At_r)
        extras = {"residual": norm(residual), "noise_level": epsilon, "tau": tau}
        yield State(B.signal(u), gap.criterion(sum_of_norms(u), norm(residual)), extras=extras)


def spgl1(task: Task, options: ConstrainedOptions) -> States:
    gap = ConstrainedGap(task, options)
    return gap.unless_flat(root_finding(task, gap))


SPGL1 = Method(
    name="spgl1",
    label="SPGL1",
    summary="Projected gradient steps inside an ℓ₁ ball, whose radius grows until the misfit is down to the noise.",
    options=ConstrainedOptions,
    run=spgl1,
    max_iterations=50_000,
    needs=(NEEDS_BASIS,),
    certified=False,
    model=MODEL,
    traces=(RESIDUAL_TRACE, Trace("Radius of the ℓ₁ ball", {"tau": "τ"}, log=False)),
    check=requires_noise_norm("spgl1"),
)
