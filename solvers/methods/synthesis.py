"""The problem in its coefficients u = W*x, which for an orthogonal W is plain ℓ₁ with the matrix AW."""

import numpy as np

from solvers.arrays import Array
from solvers.methods.base import NEEDS_C, NEEDS_SINGLE_VALUES, Need, Task

NEEDS_BASIS = Need(lambda problem: problem.W.orthogonal, "needs an orthogonal W: choose plain ℓ₁ or a wavelet basis")
NEEDS_PLAIN_L1 = (NEEDS_C, NEEDS_BASIS, NEEDS_SINGLE_VALUES)


def violation(u: Array, gradient: Array, c: float) -> float:
    """How far u is from a minimum for this c: there the gradient is −c·sign(u), or within ±c where u is zero."""
    return float(np.where(u, np.abs(gradient + c * np.sign(u)), np.abs(gradient) - c).max())


class Synthesis:
    """Products with AW. Coefficients are flat."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._A = task.A
        self._W = task.W

    def apply(self, u: Array) -> Array:
        return self._A.apply(self.signal(u))

    def apply_transpose(self, residual: Array) -> Array:
        return self._W.analyse(self._A.apply_transpose(residual)).ravel()

    def signal(self, u: Array) -> Array:
        return self._W.synthesise(u.reshape(self._W.coefficient_shape))

    def start(self) -> tuple[Array, Array, Array]:
        """The first u, its residual AWu − b, and the gradient of ½‖AWu − b‖² there."""
        task, x = self._task, self._task.start()
        residual = -task.b if task.x0 is None else self._A.apply(x) - task.b
        return self._W.analyse(x).ravel(), residual, self.apply_transpose(residual)
