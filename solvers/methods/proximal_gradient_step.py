"""The shrinkage step of FISTA and TwIST, for any dictionary.

From y, it moves to the minimiser of t‖W*x‖₁ + ½‖x − v‖², with v = y − Aᵀ(Ay − b)/L, t = c/L and L = ‖A‖².
That minimiser is v − tWg for some |gᵢ| ≤ 1. An orthogonal W gives g in closed form. Otherwise g comes from fast
gradient projection on the dual (Beck and Teboulle, 2009), started from the last call's g. With bounds, the
minimiser is v − tWg clipped to them, and g always comes from the dual.
"""

from dataclasses import dataclass

from solvers.arrays import Array
from solvers.kernels.groups import project, sum_of_norms
from solvers.kernels.vectors import dot
from solvers.methods.base import Limits, Task, Trace
from solvers.options import option

DENOISING_TRACE = Trace("Denoising steps", {"denoising_steps": "steps"}, log=False)
_MOST_STEPS = 1000


@dataclass(frozen=True)
class ProximalOptions(Limits):
    denoising_steps: int = option(
        20,
        "Denoising steps",
        "With TV or a redundant frame, a shrinkage takes up to this many inner steps; more if that proves too few.",
        low=1,
        high=_MOST_STEPS,
        span=(1, 100),
        advanced=True,
    )


class ProximalGradientStep:
    """`g` is the dual of the latest step, and `steps` the number of inner steps that it took."""

    def __init__(self, task: Task, options: ProximalOptions) -> None:
        self._A = task.A
        self._W = task.W
        self._limit = options.denoising_steps
        self._bounds = task.bounds
        self._lipschitz = task.A.norm**2
        self._threshold = task.c / self._lipschitz
        self.g = task.starting_dual()
        self.steps = 0

    def __call__(self, y: Array, residual: Array) -> Array:
        """The step from y, whose residual Ay − b is given."""
        W, t = self._W, self._threshold
        v = y - self._A.apply_transpose(residual) / self._lipschitz
        if self._bounds or not W.orthogonal:
            return self._denoise(v, y)
        clipped = project(coefficients := W.analyse(v), t)
        self.g = clipped / t
        return W.synthesise(coefficients - clipped)

    def tighten(self) -> bool:
        """For when the objective has risen: doubles the limit on inner steps, if the latest step reached it."""
        if cut_short := self.steps == self._limit:
            self._limit = min(2 * self._limit, _MOST_STEPS)
        return cut_short

    def _denoise(self, v: Array, y: Array) -> Array:
        """Stops once the error, measured by the denoising problem's own gap, is small beside the step from y."""
        W, t, g = self._W, self._threshold, self.g
        rate = 1 / (t * W.norm**2)

        def primal(g: Array) -> Array:
            x = v - t * W.synthesise(g)
            return self._bounds.clip(x) if self._bounds else x

        ascended = previous = g + rate * W.analyse(primal(g))
        before = g
        for k in range(self._limit):
            momentum = k / (k + 3)
            if self._bounds and k:
                ahead = g + momentum * (g - before)
                ahead += rate * W.analyse(primal(ahead))
            else:  # the ascent step is affine in g, so extrapolating its results saves a transform
                ahead = ascended + momentum * (ascended - previous)
            before, g = g, project(ahead, 1.0)
            x = primal(g)
            coefficients, move = W.analyse(x), x - y
            if t * (sum_of_norms(coefficients) - dot(g, coefficients)) <= 0.5 * dot(move, move):
                break
            previous, ascended = ascended, g + rate * coefficients
        self.g, self.steps = g, k + 1
        return x
