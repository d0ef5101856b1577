"""One step of ADMM for c‖d‖₁ + ½‖Ax − b‖², subject to d = W*x.

With penalty β, scaled multiplier u and over-relaxation α:
    d = shrink(p, c/β),  u = p − d
    x minimises ½‖Ax − b‖² + (β/2)‖W*x − d + u‖², as in `x_update`
    p += α(W*x − d)

Bounds get a copy v = x of their own, with penalty κβ. It is updated as d is, with clipping in place of shrinking.
"""

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import project, shrink
from solvers.kernels.splitting import accumulate, split_bounds, widened
from solvers.methods.admm.x_update import x_update
from solvers.methods.base import Task
from solvers.signals.bounds import typical_size

# With an orthogonal W the problem is polyhedral and the iterates oscillate, which strong relaxation prolongs.
_RELAXATION, _ORTHOGONAL_RELAXATION = 1.85, 1.5
# Relaxed, a mode that one step would settle only shrinks by α − 1 a step, and at the start such modes are huge.
_UNRELAXED_STEPS = 3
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
        self._steps = 0
        self._mean: tuple[Array, Array] | None = None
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
        self._steps += 1
        alpha = _ORTHOGONAL_RELAXATION if W.orthogonal else _RELAXATION if self._steps > _UNRELAXED_STEPS else 1.0
        target = W.reflect(self._p, 1 / self._beta, self._beta / beta, 1 - alpha)
        if self._bounds:
            split_bounds(self._q, self._scaled_bounds.clip(self._q), target, self._beta / beta, self._kappa, 1 - alpha)
        self._x = self.x_update(target, beta * self._c, gamma * self._c, alpha)
        if self._bounds:
            accumulate(1, self._q, alpha, self._x)
        W.add_analysis(self._p, alpha, self._x)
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
        return widened(self._x, self._scale)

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
        """The multipliers z and g, or their running means."""
        z, g = self._mean or (self.x_update.multiplier(), project(self._p, 1 / self._beta) * self._beta)
        return widened(z, self._scale), project(g.astype(np.float64), 1.0)

    def average_dual(self, memory: float) -> None:
        """Adds the latest multipliers to running means, in which the past has the weight `memory`; 0 drops them."""
        if not memory:
            self._mean = None
            return
        z, u = self.x_update.multiplier(), project(self._p, 1 / self._beta)
        if self._mean is None or self._mean[1].dtype != u.dtype:
            self._mean = z.copy(), u * self._beta
        accumulate(memory, self._mean[0], 1 - memory, z)
        accumulate(memory, self._mean[1], (1 - memory) * self._beta, u)
