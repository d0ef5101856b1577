"""Bounds for Newton's method, by an augmented Lagrangian. This extension is ours: the paper has no bounds.

f gains the term (γ/2)·dist(x + s/γ, box)², whose second derivative is γ at the entries that are outside the box
and 0 elsewhere. That diagonal joins both B̂ and Ñ. Once f is nearly minimised, the multiplier s moves to the term's
gradient, and γ grows if that has not brought x much nearer the box. The answer is x + s/γ, clipped.
"""

import numpy as np

from solvers.arrays import Array
from solvers.kernels.vectors import dot
from solvers.signals.bounds import Bounds

_FIRST_GAMMA, _LARGEST_GAMMA = 30.0, 3e4  # as multiples of the default ρ
_GROWTH, _PROGRESS = 3.0, 0.25
_NEARLY = 0.1  # moving s any sooner than this made the iterates cycle


class BoundPenalty:
    def __init__(self, bounds: Bounds, rho: float, s: Array) -> None:
        self._bounds = bounds
        self._gamma = _FIRST_GAMMA * rho
        self._s = s
        self._largest_gamma, self._violation = _LARGEST_GAMMA * rho, np.inf

    def feasible(self, x: Array) -> Array:
        return self._bounds.clip(x + self._s / self._gamma)

    def gradient(self, x: Array) -> Array:
        return self._gamma * self._outside(x)

    def curvature(self, x: Array) -> Array:
        return self._gamma * (self._outside(x) != 0)

    def change(self, x: Array, direction: Array, alpha: float) -> float:
        dx = alpha * direction
        before, after = self._outside(x), self._outside(x + dx)
        # Where both are past the same bound, their difference is dx, which the subtraction would round away.
        return 0.5 * self._gamma * dot(np.where(before * after > 0, dx, after - before), after + before)

    def update(self, x: Array, decrease: float) -> None:
        """`decrease` is the last Newton step's predicted decrease, which measures how far f was from its minimum."""
        miss = x - self.feasible(x)
        if decrease > self._gamma * (violation := dot(miss, miss)) * _NEARLY:
            return
        self._s = self.gradient(x)
        if violation > _PROGRESS**2 * self._violation:
            self._gamma = min(_GROWTH * self._gamma, self._largest_gamma)
        self._violation = violation

    def _outside(self, x: Array) -> Array:
        shifted = x + self._s / self._gamma
        return shifted - self._bounds.clip(shifted)
