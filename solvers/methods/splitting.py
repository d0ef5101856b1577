"""One step of ADMM for c‖d‖₁ + ½‖Av − b‖², subject to d = W*x and v = x.

With penalties β and γ, scaled multipliers u and w, and over-relaxation α:

    d = shrink(p, c/β),  u = p − d
    v = q − w,  where w = Aᵀz/γ and z = γ(AAᵀ + γI)⁻¹(Aq − b)
    x = (βWW* + γI)⁻¹(βW(d − u) + γ(v − w))
    p += α(W*x − d),  q += α(x − v)

Every part is exact where A declares `solves_gram`; otherwise z comes from a few warm-started CG steps.
An orthogonal W needs no v: then x is the data step from W(d − u), with γ = β.
"""

import numpy as np

from solvers.arrays import Array
from solvers.kernels.groups import project, shrink
from solvers.kernels.splitting import accumulate, combination, reflect
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Task

# With an orthogonal W the problem is polyhedral and the iterates spiral in, which strong relaxation prolongs.
_RELAXATION, _ORTHOGONAL_RELAXATION = 1.85, 1.5
_CG_REDUCTION = 0.2
_MOST_CG_STEPS = 30


def usual_pull(stiffness: float) -> float:
    return 3 * stiffness**0.5


class Splitting:
    """The state (p, q). It is held in units of the signal's scale, so that single precision cannot overflow.

    Penalties are given as `stiffness` = β·scale/c and `pull` = γ·scale/c, which have no units.
    """

    def __init__(self, task: Task, x: Array, g: Array | None, stiffness: float, single: bool) -> None:
        self._task, self._scale = task, task.problem.scale
        self._c, self._stiffness, self._pull = task.c / self._scale, stiffness, usual_pull(stiffness)
        self._x = self._q = x / self._scale
        self._p = task.W.analyse(self._x)
        self.coefficients, self.groups = self._p.size, self._p.shape[1]
        self._z = np.zeros(task.b.size)
        if g is not None:
            self._p += g / stiffness
            self._z = task.A.apply(self._x) - task.b / self._scale
            self._q = self._x - task.W.synthesise(g) / self._pull
        self.cg_iterations = 0
        self.use_single(single and task.A.keeps_single and task.W.keeps_single and 1e-6 < self._c < 1e6)

    def use_single(self, single: bool) -> None:
        self.single, dtype = single, np.float32 if single else np.float64
        self._b = (self._task.b / self._scale).astype(dtype)
        self._p, self._q = self._p.astype(dtype), self._q.astype(dtype)

    def step(self, stiffness: float, pull: float) -> None:
        W = self._task.W
        alpha = _ORTHOGONAL_RELAXATION if W.orthogonal else _RELAXATION
        reflected = reflect(self._p, 1 / self._stiffness, self._stiffness / stiffness, 1 - alpha)
        target = W.synthesise(reflected)
        if W.orthogonal:
            gamma = stiffness * self._c
            self._x = accumulate(1, target, -1 / gamma, self._data_gradient(target, gamma))
        else:
            w = self._data_gradient(self._q, self._pull * self._c)
            before, after, ratio = 1 / (self._pull * self._c), 1 / (pull * self._c), pull / stiffness
            v = accumulate(1, self._q, -before, w)
            accumulate(1, target, ratio, combination(1, v, -after, w))
            self._x = W.solve_gram(target, ratio)
            accumulate(1, accumulate(1 - alpha, self._q, after, w), alpha, self._x)
        accumulate(1, self._p, alpha, W.analyse(self._x))
        self._stiffness, self._pull = stiffness, pull

    @property
    def x(self) -> Array:
        return self._x * np.float64(self._scale)

    def best_x(self) -> Array:
        """The estimate to measure. With an orthogonal W, that is the exactly sparse one."""
        W = self._task.W
        if not W.orthogonal:
            return self.x
        return W.synthesise(shrink(self._p.astype(np.float64), 1 / self._stiffness)) * self._scale

    def dual(self) -> tuple[Array, Array]:
        """The multipliers z and g."""
        g = project(self._p * np.float64(self._stiffness), 1.0)
        return self._z * np.float64(self._scale), g

    def _data_gradient(self, q: Array, gamma: float) -> Array:
        """Aᵀz, where z = Av − b at the v that minimises ½‖Av − b‖² + ½γ‖v − q‖²."""
        A = self._task.A
        misfit = A.apply(q) - self._b
        if A.solves_gram:
            self._z = (gamma * A.solve_gram(misfit, gamma)).astype(q.dtype, copy=False)
        else:

            def gram(y: Array) -> Array:
                return A.apply(A.apply_transpose(y)) + gamma * y

            remainder = gamma * misfit - gram(self._z)
            cg = conjugate_gradients(gram, remainder, rtol=_CG_REDUCTION, max_iterations=_MOST_CG_STEPS)
            self._z, self.cg_iterations = self._z + cg.x, cg.iterations
        return A.apply_transpose(self._z).astype(q.dtype, copy=False)
