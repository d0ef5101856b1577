"""One step of ADMM for c‖d‖₁ + ½‖Ax − b‖², subject to d = W*x.

With penalty β, scaled multiplier u and over-relaxation α:
    d = shrink(p, c/β),  u = p − d
    x minimises ½‖Ax − b‖² + (β/2)‖W*x − d + u‖², as in `x_update`
    p += α(W*x − d)

Bounds get a copy v = x of their own, with penalty κβ. It is updated as d is, with clipping in place of shrinking.
"""

import numpy as np

from solvers.arrays import Array
from solvers.bounds import typical_size
from solvers.kernels.groups import project, shrink
from solvers.kernels.splitting import accumulate, reflect
from solvers.methods.admm.x_update import x_update
from solvers.methods.base import Task

# With an orthogonal W the problem is polyhedral and the iterates oscillate, which strong relaxation prolongs.
_RELAXATION, _ORTHOGONAL_RELAXATION = 1.85, 1.5
_KAPPA = 0.5


def default_gamma(beta: float) -> float:
    return 3 * beta**0.5


def bounds_multiplier(task: Task, x: Array, g: Array) -> Array:
    """The s that best satisfies Aᵀ(Ax − b) + cWg + s = 0, and is zero where x is not on a bound."""
    assert task.bounds is not None
    gradient = task.A.apply_transpose(task.A.apply(x) - task.b) + task.c * task.W.synthesise(g)
    return task.bounds.normal_cone(x).clip(-gradient)


class Splitting:
    """The state p. It is held in units of the signal's scale, so that single precision cannot overflow.

    Penalties are given as `beta` = β·scale/c and `gamma` = γ·scale/c, for W/unit, so they have no units. γ is
    that of the data term, where it has to be split off.
    """

    def __init__(self, task: Task, x: Array, g: Array | None, beta: float) -> None:
        self._task, self._W, self._scale = task, task.W, task.problem.scale
        self._c, self._beta = task.c / self._scale, beta / task.W.unit
        self._x = x / self._scale
        self._p = task.W.analyse(self._x)
        if g is not None:
            self._p += g / self._beta
        self.coefficients, self.groups = self._p.size, self._p.shape[1]
        self._bounds, self._kappa = task.bounds, _KAPPA * task.W.unit**2 if task.bounds else 0.0
        if task.bounds:
            self._scaled_bounds, self._q = task.bounds.moved(0.0, 1 / self._scale), self._x.copy()
            if g is not None:
                self._q += bounds_multiplier(task, x, g) / (task.c * self._kappa * self._beta)
        self.x_update = x_update(task, self._x, g, default_gamma(beta) * task.W.unit * self._c, self._kappa)
        self.use_single(self.x_update.keeps_single and task.W.keeps_single and 1e-6 < self._c < 1e6)

    def use_single(self, single: bool) -> None:
        self.single, self._p = single, self._p.astype(np.float32 if single else np.float64)

    def step(self, beta: float, gamma: float) -> None:
        W = self._W
        beta, gamma = beta / W.unit, gamma * W.unit
        alpha = _ORTHOGONAL_RELAXATION if W.orthogonal else _RELAXATION
        target = W.synthesise(reflect(self._p, 1 / self._beta, self._beta / beta, 1 - alpha))
        if self._bounds:
            v = self._scaled_bounds.clip(self._q)
            multiplier = (self._q - v) * (self._beta / beta)
            target += self._kappa * (v - multiplier)
        self._x = self.x_update(target, beta * self._c, gamma * self._c, alpha)
        if self._bounds:
            self._q = accumulate(1, accumulate(1 - alpha, v, alpha, self._x), 1, multiplier)
        accumulate(1, self._p, alpha, W.analyse(self._x))
        self._beta = beta

    def adapt_to_bounds(self, gamma: float) -> None:
        """Raises κ in step with the bounds' multiplier, which unlike g can be of any size."""
        if not self._bounds:
            return
        v = self._scaled_bounds.clip(self._q)
        multiplier = self._q - v
        size = self._kappa * self._beta * typical_size(multiplier)
        if (wanted := _KAPPA * size * self._W.unit) > 3 * self._kappa:
            self._q, self._kappa = v + multiplier * (self._kappa / wanted), wanted
            self.x_update = x_update(self._task, v, self.dual()[1], gamma * self._W.unit * self._c, wanted)

    @property
    def x(self) -> Array:
        if self._bounds:
            return self._bounds.clip(self._q * self._scale)
        return self._x * np.float64(self._scale)

    def best_x(self) -> Array:
        """The estimate to measure. With an orthogonal W, that is the exactly sparse one."""
        W = self._W
        if not W.orthogonal:
            return self.x
        sparse = W.synthesise(shrink(self._p.astype(np.float64), 1 / self._beta)) * self._scale
        if not self._bounds:
            return sparse
        return np.where(self._scaled_bounds.clip(self._q) == self._q, self._bounds.clip(sparse), self.x)

    def dual(self) -> tuple[Array, Array]:
        """The multipliers z and g."""
        g = project(self._p * np.float64(self._beta), 1.0)
        return self.x_update.multiplier() * np.float64(self._scale), g
