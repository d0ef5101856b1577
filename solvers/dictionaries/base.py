"""What every dictionary offers, and the structure that it may declare."""

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any, ClassVar, NamedTuple

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.dictionaries.gram_solvers import factored
from solvers.kernels import splitting
from solvers.kernels.groups import project
from solvers.linalg import blocks
from solvers.linalg.cg import conjugate_gradients
from solvers.signals.axes import Axes

# Given the weights H and ρ, returns the map r ↦ (WHW* + ρI)⁻¹r. Each call invalidates the previous map.
# Where W is `local`, ρ may have a value for each entry of the signal.
Preconditioning = Callable[[Array, float | Array], LinearMap]


class GramForm(NamedTuple):
    """WW* = identity·I + laplacian·∇ᵀ∇, on each channel of `grid`. The DCT diagonalises it."""

    identity: float
    laplacian: float = 0.0
    grid: tuple[int, int] | None = None

    def suits(self, grid: tuple[int, ...]) -> bool:
        return self.grid in (None, grid)

    def symbol(self, laplacian: Array) -> Array:
        """Its eigenvalues, given the Laplacian's."""
        return self.identity + self.laplacian * laplacian


class Dictionary:
    """The base class of W. `analyse` is W*, from a flat signal to coefficients; `synthesise` is its adjoint.

    Coefficients have shape (k, l): l groups of k values, and ‖W*x‖₁ sums the groups' lengths. Your own subclass
    needs only those two methods: `Problem` measures the rest. Its coefficients may be complex.

    Penalties can be weighted and added: ``TotalVariation(shape) + 0.5 * Wavelet(shape)`` is TV(x) + 0.5‖Ψx‖₁.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's: a length, (height, width), or (height, width, channels).

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import Problem
    >>> from solvers.dictionaries import Dictionary
    >>> class Differences(Dictionary):
    ...     def analyse(self, x):
    ...         return np.diff(x)
    ...     def synthesise(self, g):
    ...         return -np.diff(np.pad(g, 1))
    >>> Problem(np.eye(3), [1, 1, 4], Differences(3), c=1.0).objective([1, 1, 4])
    3.0
    """

    # The defaults are for a tight frame, WW* = I. `orthogonal` declares W*W = I as well.
    orthogonal = False
    tight = True
    keeps_single = False
    norm = 1.0  # an upper bound on ‖W‖₂
    unit = 1.0  # W/unit has a norm from 1 to 3, for which the methods' defaults are made
    null_vector: Array | None = None  # the unit signal that W* maps to zero, if there is one
    defect = 0.0  # the relative error measured in a user's adjoint
    analysis_matrix: Any = None  # W* as a sparse matrix, where that is the way to factor Ñ
    __array_ufunc__ = None  # so that a NumPy number times W comes to `__rmul__`
    # A sum probes a user's parts, with code that builds on this class. So the package's `__init__` supplies it.
    _weighted_sum: ClassVar[Callable[[list[tuple[Any, "Dictionary"]]], "Dictionary"]]

    def __init__(self, shape: Any) -> None:
        self.axes = Axes.of(shape)
        self.shape = self.axes.shape
        self.size = math.prod(self.shape)

    def analyse(self, x: Array) -> Array:
        """W*x, for a flat x."""
        raise NotImplementedError

    def synthesise(self, g: Array) -> Array:
        """Wg, as a flat array."""
        raise NotImplementedError

    @cached_property
    def coefficient_shape(self) -> tuple[int, ...]:
        """(k, l)."""
        return self.analyse(np.zeros(self.size)).shape

    @property
    def null_space(self) -> Array:
        """Orthonormal rows that span the signals which W* maps to zero."""
        return np.empty((0, self.size)) if self.null_vector is None else self.null_vector[None]

    @property
    def ignores_mean(self) -> bool:
        """Whether W* maps the constant of each channel to zero, and nothing else."""
        return self.null_vector is not None

    @property
    def gram_form(self) -> GramForm | None:
        return GramForm(identity=1.0) if self.tight else None

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        """(WW* + shift·I)⁻¹r. With no shift, r must be orthogonal to `null_space`."""
        return r / (1 + shift)

    def apply_weighted(self, x: Array, weights: Array) -> Array:
        """WHW*x. H is block diagonal, and packed as in `solvers.linalg.blocks`."""
        return self.synthesise(blocks.multiply(weights, self.analyse(x)))

    def ascend(self, g: Array, x: Array, step: float, start: Array, descent: float) -> Array:
        """Moves g, in place, to g + step·W*x projected onto |gᵢ| ≤ 1. Returns start − descent·Wg."""
        g[:] = project(g + step * self.analyse(x), 1.0)
        return start - descent * self.synthesise(g)

    def reflect(self, p: Array, radius: float, rescale: float, keep: float) -> Array:
        """W times `kernels.splitting.reflect` of p, which that changes."""
        return self.synthesise(splitting.reflect(p, radius, rescale, keep))

    def add_analysis(self, p: Array, step: float, x: Array) -> None:
        """p += step·W*x, in place."""
        splitting.accumulate(1, p, step, self.analyse(x))

    @property
    def inverts_exactly(self) -> bool:
        """Whether `preconditioning` solves with Ñ to rounding, rather than by a few inner CG steps."""
        return self.orthogonal or self.analysis_matrix is not None

    @property
    def local(self) -> bool:
        """Whether `preconditioning` can add any diagonal to Ñ at no extra cost."""
        return not self.orthogonal

    def preconditioning(self, inner_iterations: int) -> Preconditioning:
        """How to solve with Ñ = WHW* + ρI, for a sequence of weights."""

        def invert(weights: Array, rho: float | Array) -> LinearMap:
            if self.orthogonal:
                inverse = blocks.shifted_inverse(weights, self.analyse(np.asarray(rho)) if np.ndim(rho) else rho)
                return lambda r: self.apply_weighted(r, inverse)
            if (analysis := self.analysis_matrix) is not None:
                return factored(analysis.T @ blocks.as_sparse(weights) @ analysis, rho)

            def matrix(x: Array) -> Array:
                return self.apply_weighted(x, weights) + rho * x

            return lambda r: conjugate_gradients(matrix, r, rtol=1e-12, max_iterations=inner_iterations).x

        return invert

    def __add__(self, other: Any) -> "Dictionary":
        if isinstance(other, Dictionary):
            return Dictionary._weighted_sum([(1.0, self), (1.0, other)])
        return self if isinstance(other, int) and other == 0 else NotImplemented  # `sum` starts from 0

    def __mul__(self, weight: Any) -> "Dictionary":
        if not isinstance(weight, Number | np.ndarray):
            return NotImplemented
        return Dictionary._weighted_sum([(weight, self)])

    def __sub__(self, other: Any) -> "Dictionary":
        return self + -1 * other  # which is refused, by name

    def __truediv__(self, divisor: Any) -> "Dictionary":
        return self * (1 / divisor)

    __radd__, __rmul__ = __add__, __mul__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.shape})"


def random_with_covariance(W: Dictionary, weights: Array, rho: float | Array, random: np.random.Generator) -> Array:
    """A Gaussian vector with covariance WHW* + ρI."""
    noise = blocks.with_covariance(weights, random.standard_normal((blocks.block_size(weights), weights.shape[1])))
    return W.synthesise(noise) + np.sqrt(rho) * random.standard_normal(W.size)
