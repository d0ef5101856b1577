"""One step of ADMM for c‖d‖₁ + ½‖Ax − b‖², subject to d = W*x.

With penalty β, scaled multiplier u and over-relaxation α:
    d = shrink(p, c/β),  u = p − d
    x minimises ½‖Ax − b‖² + (β/2)‖W*x − d + u‖², as in `x_update`
    p += α(W*x − d)
"""

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import project, shrink
from solvers.kernels.splitting import accumulate, reflect
from solvers.methods.admm.x_update import x_update
from solvers.methods.base import Task

# With an orthogonal W the problem is polyhedral and the iterates oscillate, which strong relaxation prolongs.
_RELAXATION, _ORTHOGONAL_RELAXATION = 1.85, 1.5


def default_gamma(beta: float) -> float:
    return 3 * beta**0.5


class Splitting:
    """The state p. It is held in units of the signal's scale, so that single precision cannot overflow.

    Penalties are given as `beta` = β·scale/c and `gamma` = γ·scale/c, for W/unit, so they have no units. γ is
    that of the data term, where it has to be split off.
    """

    def __init__(self, task: Task, x: Array, g: Array | None, beta: float) -> None:
        self._W, self._scale = task.W, task.problem.scale
        self._c, self._beta = task.c / self._scale, beta / task.W.unit
        self._x = x / self._scale
        self._p = task.W.analyse(self._x)
        if g is not None:
            self._p += g / self._beta
        self.coefficients, self.groups = self._p.size, self._p.shape[1]
        self.x_update = x_update(task, self._x, g, default_gamma(beta) * task.W.unit * self._c)
        self.use_single(self.x_update.keeps_single and task.W.keeps_single and 1e-6 < self._c < 1e6)

    def use_single(self, single: bool) -> None:
        self.single, self._p = single, self._p.astype(np.float32 if single else np.float64)

    def step(self, beta: float, gamma: float) -> None:
        W = self._W
        beta, gamma = beta / W.unit, gamma * W.unit
        alpha = _ORTHOGONAL_RELAXATION if W.orthogonal else _RELAXATION
        target = W.synthesise(reflect(self._p, 1 / self._beta, self._beta / beta, 1 - alpha))
        self._x = self.x_update(target, beta * self._c, gamma * self._c, alpha)
        accumulate(1, self._p, alpha, W.analyse(self._x))
        self._beta = beta

    @property
    def x(self) -> Array:
        return self._x * np.float64(self._scale)

    def best_x(self) -> Array:
        """The estimate to measure. With an orthogonal W, that is the exactly sparse one."""
        W = self._W
        if not W.orthogonal:
            return self.x
        return W.synthesise(shrink(self._p.astype(np.float64), 1 / self._beta)) * self._scale

    def dual(self) -> tuple[Array, Array]:
        """The multipliers z and g."""
        g = project(self._p * np.float64(self._beta), 1.0)
        return self.x_update.multiplier() * np.float64(self._scale), g
