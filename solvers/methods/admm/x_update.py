"""ADMM's step in x: the minimiser of ½‖Ax − b‖² + (β/2)‖W*x − e‖², given We, by what A and W allow.

Everything here is in units of the signal's scale.
"""

from typing import Protocol

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import TotalVariation
from solvers.kernels.splitting import accumulate, combination, divide_modes
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Task
from solvers.operators.diagonalisation import Diagonalisation

_CG_REDUCTION = 0.2
_MOST_CG_STEPS = 30


class XUpdate(Protocol):
    """`description` says how it fits the data, and `keeps_single` that it gains from single precision."""

    description: str
    keeps_single: bool
    cg_iterations: int

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        """The step for `target` = We, in its precision and perhaps in its place. α is the over-relaxation."""

    def multiplier(self) -> Array:
        """z ≈ Ax − b, as of the latest step."""


def x_update(task: Task, x: Array, g: Array | None, gamma: float) -> XUpdate:
    """The cheapest that applies, starting from x and, where it is known, the dual variable g."""
    W, diagonal = task.W, task.A.diagonal
    if W.tight and (diagonal is None or task.A.orthonormal_rows):
        return TightFrameUpdate(task, x, g)
    if diagonal and (W.tight or (isinstance(W, TotalVariation) and W.grid == diagonal.grid)):
        return DiagonalisedUpdate(task, x, diagonal)
    return SplitDataUpdate(task, x, g, gamma)


class TightFrameUpdate:
    """For WW* = I: x = We − Aᵀz/β, with z = β(AAᵀ + βI)⁻¹(AWe − b).

    That is exact where A declares `solves_gram`; otherwise z comes from a few warm-started CG steps.
    """

    def __init__(self, task: Task, x: Array, g: Array | None) -> None:
        self._A, self._exact_b = task.A, task.b / task.problem.scale
        self._b = self._exact_b
        self._z = np.zeros(task.b.size) if g is None else task.A.apply(x) - self._b
        self.keeps_single, self.cg_iterations = task.A.keeps_single, 0
        closed_form = "AAᵀ = I" if task.A.orthonormal_rows else "a closed form in AAᵀ"
        self.description = closed_form if task.A.solves_gram else "a few CG steps"

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        return accumulate(1, target, -1 / beta, self._data_gradient(target, beta))

    def multiplier(self) -> Array:
        return self._z

    def _data_gradient(self, q: Array, weight: float) -> Array:
        """Aᵀz, where z = Av − b at the v that minimises ½‖Av − b‖² + ½·weight·‖v − q‖²."""
        A = self._A
        if self._b.dtype != q.dtype:
            self._b = self._exact_b.astype(q.dtype)
        misfit = A.apply(q) - self._b
        if A.solves_gram:
            self._z = (weight * A.solve_gram(misfit, weight)).astype(q.dtype, copy=False)
        else:

            def gram(y: Array) -> Array:
                return A.apply(A.apply_transpose(y)) + weight * y

            remainder = weight * misfit - gram(self._z)
            cg = conjugate_gradients(gram, remainder, rtol=_CG_REDUCTION, max_iterations=_MOST_CG_STEPS)
            self._z, self.cg_iterations = self._z + cg.x, cg.iterations
        return A.apply_transpose(self._z).astype(q.dtype, copy=False)


class SplitDataUpdate(TightFrameUpdate):
    """For any W: the data term gets a copy v = x of its own, with penalty γ and scaled multiplier w.

    v = q − w,  where w = Aᵀz/γ is the projection's from q
    x = (βWW* + γI)⁻¹(βWe + γ(v − w))
    q += α(x − v)
    """

    def __init__(self, task: Task, x: Array, g: Array | None, gamma: float) -> None:
        super().__init__(task, x, g)
        self._W, self._gamma = task.W, gamma
        self._q = x.copy() if g is None else x - task.c / task.problem.scale / gamma * task.W.synthesise(g)

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        ratio = float(f"{gamma / beta:.12g}")  # rounded, so that an unchanged ratio hits W's cache of factors
        self._q, gamma = self._q.astype(target.dtype, copy=False), ratio * beta
        gradient = self._data_gradient(self._q, self._gamma)
        v = accumulate(1, self._q, -1 / self._gamma, gradient)
        accumulate(1, target, ratio, combination(1, v, -1 / gamma, gradient))
        x = self._W.solve_gram(target, ratio)
        accumulate(1, accumulate(1 - alpha, self._q, 1 / gamma, gradient), alpha, x)
        self._gamma = gamma
        return x


class DiagonalisedUpdate:
    """Where one transform diagonalises both AᵀA and WW*: x = (βWW* + AᵀA)⁻¹(βWe + Aᵀb), mode by mode.

    The FFT diagonalises only periodic differences. So with TV those across the boundary are added to d, unpenalised.
    """

    description, cg_iterations = "a transform that diagonalises A", 0

    def __init__(self, task: Task, x: Array, diagonal: Diagonalisation) -> None:
        self._A, self._diagonal, response = task.A, diagonal, diagonal.response
        self._data = diagonal.data_modes(task.b / task.problem.scale)
        self._gram = np.ones(response.shape) if task.W.tight else diagonal.laplacian()
        if task.W.null_vector is not None and not len(task.problem.null_images):
            self._gram[0, 0] = 1.0  # neither A nor W* determines the mean, so this fixes it at zero
        self._power = np.abs(response).astype(np.float64) ** 2
        self.keeps_single = bool(1e-12 < self._power.max() < 1e12)
        self._wrapped = (
            _wrapped_differences(x.reshape(diagonal.grid)) if diagonal.periodic and not task.W.tight else None
        )
        self._beta, self._target = 1.0, self._gram * diagonal.modes(x)
        self._terms: tuple[Array, ...] = ()

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        diagonal = self._diagonal
        if self._wrapped is not None:
            for picture, difference in zip(_both_ways(target.reshape(diagonal.grid)), self._wrapped, strict=True):
                picture[0] += difference
                picture[-1] -= difference
        self._beta, self._target = beta, diagonal.modes(target)
        if not self._terms or self._terms[0].dtype != self._target.dtype:
            fitted = (diagonal.response.conj() * self._data).astype(self._target.dtype)
            self._terms = fitted, self._gram.astype(target.dtype), self._power.astype(target.dtype)
        x = diagonal.signal(divide_modes(beta, self._target, *self._terms))
        self._A.products += 2  # the two transforms are the work of one product each way
        if self._wrapped is not None:
            for difference, latest in zip(self._wrapped, _wrapped_differences(x.reshape(diagonal.grid)), strict=True):
                difference += alpha * (latest - difference)
        return x

    def multiplier(self) -> Array:
        """Ax − b, in a form in which nothing cancels: x's own rounding would spoil the certificate."""
        beta, gram = self._beta, self._gram
        modes = (self._diagonal.response * self._target - gram * self._data) * (beta / (beta * gram + self._power))
        return self._diagonal.data(modes)


def _both_ways(picture: Array) -> tuple[Array, Array]:
    return picture, picture.T


def _wrapped_differences(picture: Array) -> list[Array]:
    """The differences from the last row round to the first, and from the last column."""
    return [(each[0] - each[-1]).astype(np.float64) for each in _both_ways(picture)]
