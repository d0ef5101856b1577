"""ADMM's step in x: the minimiser of ½‖Ax − b‖² + (β/2)‖W*x − e‖², given We, by what A and W allow.

With bounds, WW* has `shift`·I added to it, and We has their part too. All is in units of the signal's scale.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries.base import GramForm
from solvers.kernels.splitting import accumulate, combination, divide_modes, split_data
from solvers.linalg.cg import conjugate_gradients
from solvers.linalg.transforms import dct, inverse_dct
from solvers.methods.base import Task
from solvers.operators.diagonalisation import Diagonalisation, laplacian_symbol
from solvers.operators.majorant import probed_majorant

_CG_REDUCTION = 0.2
_MOST_CG_STEPS = 30


class XUpdate:
    """`description` says how it fits the data, and `keeps_single` that it gains from single precision.

    `gamma_range` limits the factor by which γ may be adapted, and `cold_beta` is the β to start from with TV.
    """

    description: str
    gamma_range = (0.03, 1e4)
    cold_beta = 2.5
    keeps_single: bool
    cg_iterations = 0

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        """The step for `target` = We, in its precision and perhaps in its place. α is the over-relaxation."""
        raise NotImplementedError

    def multiplier(self) -> Array:
        """z ≈ Ax − b, as of the latest step."""
        raise NotImplementedError


def x_update(task: Task, x: Array, g: Array | None, gamma: float, shift: float = 0.0) -> XUpdate:
    """The cheapest that applies, starting from x and, where it is known, the dual variable g."""
    W, diagonal, form = task.W, task.A.diagonal, task.W.gram_form
    majorant = _majorant(task)
    if majorant is not None and (not np.ndim(majorant) or (form and form.suits(np.shape(majorant)))):
        return LinearisedUpdate(task, x, g, majorant, shift)
    if W.tight and (diagonal is None or task.A.orthonormal_rows):
        return TightFrameUpdate(task, x, g, shift)
    if diagonal and form and form.suits(diagonal.grid):
        return DiagonalisedUpdate(task, x, diagonal, form, shift)
    return SplitDataUpdate(task, x, g, gamma, shift)


def _majorant(task: Task) -> float | Array | None:
    """Where A has no cheap closed form: the one that it declares, or for an image, one found by probing."""
    A, form = task.A, task.W.gram_form
    if A.solves_gram and not A.gram_is_dear:
        return None
    if A.majorant is None and form and form.grid and min(form.grid) > 1:
        return probed_majorant(A, form.grid)
    return A.majorant


class TightFrameUpdate(XUpdate):
    """For WW* = I: x = We − Aᵀz/β, with z = β(AAᵀ + βI)⁻¹(AWe − b).

    That is exact where A declares `solves_gram`; otherwise z comes from a few warm-started CG steps.
    """

    def __init__(self, task: Task, x: Array, g: Array | None, shift: float) -> None:
        self._A, self._exact_b, self._shift = task.A, task.b / task.problem.scale, shift
        self._b = self._exact_b
        self._z = np.zeros(task.b.size) if g is None else task.A.apply(x) - self._b
        self.keeps_single = task.A.keeps_single
        closed_form = "AAᵀ = I" if task.A.orthonormal_rows else "a closed form in AAᵀ"
        self.description = closed_form if task.A.solves_gram else "a few CG steps"

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        if self._shift:
            target, beta = target / (1 + self._shift), beta * (1 + self._shift)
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

    def __init__(self, task: Task, x: Array, g: Array | None, gamma: float, shift: float) -> None:
        super().__init__(task, x, g, shift)
        self._W, self._gamma = task.W, gamma
        self._q = x.copy() if g is None else x - task.c / task.problem.scale / gamma * task.W.synthesise(g)

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        ratio = float(f"{gamma / beta:.12g}")  # rounded, so that an unchanged ratio hits W's cache of factors
        self._q, gamma = self._q.astype(target.dtype, copy=False), ratio * beta
        gradient = self._data_gradient(self._q, self._gamma)
        split_data(self._q, gradient, target, 1 / self._gamma, 1 / gamma, ratio, 1 - alpha)
        x = self._W.solve_gram(target, ratio + self._shift)
        accumulate(1, self._q, alpha, x)
        self._gamma = gamma
        return x


class LinearisedUpdate(XUpdate):
    """For an A with a simple M ⪰ AᵀA, at one product each way. The data term gets a copy u = Ax, with penalty γ.

        u = (b + γq)/(1 + γ),  z = u − b
        x = (βWW* + γM)⁻¹(βWe + γMx̄ + Aᵀ(γ(u − Ax̄) − z))
        q = u + z/γ + α(Ax − u),  x̄ += α(x − x̄)

    This is exact ADMM on A completed by rows that are not penalised, so that it has AᵀA = M.
    """

    description = "a linearised step"
    gamma_range = (1.0, 2.0)  # a large γ also shortens the steps in x

    def __init__(self, task: Task, x: Array, g: Array | None, majorant: float | Array, shift: float) -> None:
        self._A, self._W, self._shift = task.A, task.W, shift
        self.keeps_single = task.A.keeps_single
        self._unit = float(np.median(majorant)) or 1.0  # so that γ means what it does where AAᵀ = I
        self._shape = (*np.shape(majorant), -1) if np.ndim(majorant) else None
        self._exact_b, image = task.b / task.problem.scale, task.A.apply(x)
        self._z = np.zeros(task.b.size) if g is None else image - self._exact_b
        # Residuals are kept in place of Ax̄ and of q without its multiplier z/γ.
        self._b, self._residual, self._relaxed = self._exact_b, image - self._exact_b, image - self._exact_b
        self._x = x.copy()  # x̄, or its modes
        if self._shape:
            self._x = dct(x.reshape(self._shape), (0, 1))
            assert task.W.gram_form is not None
            gram = task.W.gram_form.symbol(laplacian_symbol(self._shape[:2]))[..., None]
            symbols = gram + shift, np.asarray(majorant)[..., None] / self._unit
            self._gram, self._symbol = (np.broadcast_to(each, self._x.shape).copy() for each in symbols)
        else:  # AᵀA is nearly a projection, as in MRI, and stiffer steps settle the image a quarter sooner
            self.gamma_range, self.cold_beta = (1.5, 3.0), 6.0

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        if self._b.dtype != target.dtype:
            self._convert(target.dtype)
        ratio = float(f"{gamma / beta:.12g}")  # rounded, so that an unchanged ratio hits W's cache of factors
        gamma = ratio * beta / self._unit
        z = accumulate(1 / (1 + gamma), self._z, gamma / (1 + gamma), self._relaxed)
        pull = self._A.apply_transpose(combination((gamma - 1) / beta, z, -gamma / beta, self._residual))
        x = self._solve(accumulate(1, target, 1, pull), ratio, alpha)
        residual = accumulate(1, self._A.apply(x), -1, self._b)
        self._relaxed = combination(1 - alpha, z, alpha, residual)
        accumulate(1 - alpha, self._residual, alpha, residual)
        return x

    def multiplier(self) -> Array:
        return self._z

    def _convert(self, dtype: np.dtype) -> None:
        self._b = self._exact_b.astype(dtype)
        self._x, self._z = self._x.astype(dtype), self._z.astype(dtype)
        self._residual, self._relaxed = self._residual.astype(dtype), self._relaxed.astype(dtype)
        if self._shape:
            self._gram, self._symbol = self._gram.astype(dtype), self._symbol.astype(dtype)

    def _solve(self, r: Array, ratio: float, alpha: float) -> Array:
        """(WW* + ratio·M)⁻¹(r + ratio·Mx̄), for M in its unit. Moves x̄ towards it."""
        if self._shape is None:
            x = self._W.solve_gram(accumulate(1, r, ratio, self._x), ratio + self._shift)
            accumulate(1 - alpha, self._x, alpha, x)
            return x
        modes = dct(r.reshape(self._shape), (0, 1))
        modes = divide_modes(1 / ratio, modes, self._symbol * self._x, self._gram, self._symbol)
        accumulate(1 - alpha, self._x, alpha, modes)
        return inverse_dct(modes, (0, 1), out=modes).ravel()


class _ModeTerms(NamedTuple):
    fitted: Array  # Aᵀb
    gram: Array  # WW*
    power: Array  # AᵀA
    response: Array  # A
    smoothed_data: Array  # WW*b


class DiagonalisedUpdate(XUpdate):
    """Where one transform diagonalises both AᵀA and WW*: x = (βWW* + AᵀA)⁻¹(βWe + Aᵀb), mode by mode.

    The FFT diagonalises only periodic differences. So with TV those across the boundary are added to d, unpenalised.
    """

    description = "a transform that diagonalises A"

    def __init__(self, task: Task, x: Array, diagonal: Diagonalisation, form: GramForm, shift: float) -> None:
        self._A, self._diagonal, response = task.A, diagonal, diagonal.response
        self._data = diagonal.data_modes(task.b / task.problem.scale)
        self._unreached = diagonal.unreached(task.b / task.problem.scale)
        self._gram = form.symbol(diagonal.laplacian()) + shift
        if task.W.ignores_mean and not (shift or len(task.problem.null_images)):
            self._gram[0, 0] = 1.0  # neither A nor W* determines the mean, so this fixes it at zero
        self._power = np.abs(response).astype(np.float64) ** 2
        self.keeps_single = bool(1e-12 < self._power.max() < 1e12)
        self._laplacian_weight, wraps = form.laplacian, diagonal.periodic and form.laplacian > 0
        self._wrapped = _wrapped_differences(x.reshape(diagonal.grid)) if wraps else None
        self._beta, self._target = 1.0, self._gram * diagonal.modes(x)
        self._cast: _ModeTerms | None = None

    def __call__(self, target: Array, beta: float, gamma: float, alpha: float) -> Array:
        diagonal = self._diagonal
        if self._wrapped is not None:
            for picture, difference in zip(_both_ways(target.reshape(diagonal.grid)), self._wrapped, strict=True):
                picture[0] += self._laplacian_weight * difference
                picture[-1] -= self._laplacian_weight * difference
        self._beta, self._target = beta, diagonal.modes(target)
        terms = self._terms()
        x = diagonal.signal(divide_modes(beta, self._target, terms.fitted, terms.gram, terms.power))
        self._A.products += 2  # the two transforms are the work of one product each way
        if self._wrapped is not None:
            for difference, latest in zip(self._wrapped, _wrapped_differences(x.reshape(diagonal.grid)), strict=True):
                difference += alpha * (latest - difference)
        return x

    def multiplier(self) -> Array:
        """Ax − b, in a form in which nothing cancels: x's own rounding would spoil the certificate."""
        beta, terms = self._beta, self._terms()
        modes = (terms.response * self._target - terms.smoothed_data) * (beta / (beta * terms.gram + terms.power))
        return self._diagonal.data(modes) - self._unreached

    def _terms(self) -> _ModeTerms:
        """In the precision of the latest target."""
        modes, response = self._target, self._diagonal.response
        if self._cast is None or self._cast.fitted.dtype != modes.dtype:
            terms = response.conj() * self._data, self._gram, self._power, response, self._gram * self._data
            self._cast = _ModeTerms(
                *(each.astype(modes.dtype if np.iscomplexobj(each) else modes.real.dtype) for each in terms)
            )
        return self._cast


def _both_ways(picture: Array) -> tuple[Array, Array]:
    return picture, picture.T


def _wrapped_differences(picture: Array) -> list[Array]:
    """The differences from the last row round to the first, and from the last column."""
    return [(each[0] - each[-1]).astype(np.float64) for each in _both_ways(picture)]
