"""What every measurement operator offers, the structure that it may declare, and its multiples."""

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from solvers.arrays import Array, LinearMap, as_complex, in_double, interleaved, working
from solvers.kernels.vectors import norm
from solvers.linalg.lanczos import lanczos
from solvers.operators.diagonalisation import Diagonalisation

# A factor's square must stay well inside double precision, and for `keeps_single`, inside single precision.
_LARGEST_FACTOR = 1e100
_LARGEST_SINGLE_FACTOR = 1e12
NORM_MARGIN = 1.01

_JOINS = (np.vstack, np.hstack, np.concatenate, np.stack, np.block, np.column_stack)
USE_STACK = (
    "An Operator is not an array. To put operators one above another, use solvers.operators.stack([A1, A2]). "
    "For the entries of a small one, use A.to_dense()."
)


class Operator(LinearOperator):
    """The base class of A: an m×n SciPy `LinearOperator`, defined by its products.

    A subclass defines `apply` and `apply_transpose`, which if complex is the conjugate transpose. It may declare
    `orthonormal_rows` (AAᵀ = I), `solves_gram` (it defines `solve_gram`), `keeps_single` (float32 goes in and comes
    out, and is faster), `diagonal` (its form in a fast transform), `majorant`, `norm` and `gain`. `Problem` checks
    these against the products. ``2 * A``, ``A / 2`` and ``-A`` are Operators that keep them.

    Parameters
    ----------
    shape : (int, int)
        The numbers of measurements and of unknowns.
    dtype : {float, complex}
        The type of its entries.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.operators import Operator
    >>> class Sums(Operator):
    ...     def apply(self, x):
    ...         return np.cumsum(x)
    ...     def apply_transpose(self, y):
    ...         return np.cumsum(y[::-1])[::-1]
    >>> Sums((3, 3)) @ np.ones(3)
    array([1., 2., 3.])
    """

    orthonormal_rows = False
    keeps_single = False
    gram_is_dear = False  # `solve_gram` costs many products, or as much to set up
    diagonal: Diagonalisation | None = None
    defect = 0.0  # the relative error measured in a user's adjoint

    def __init__(self, shape: tuple[int, int], dtype: type = float) -> None:
        super().__init__(np.dtype(dtype), shape)

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    def apply(self, x: Array) -> Array:
        """Ax, from a flat float array to a new one."""
        raise NotImplementedError

    def apply_transpose(self, y: Array) -> Array:
        """Aᵀy, from a flat float array to a new one."""
        raise NotImplementedError

    def apply_normal(self, x: Array) -> Array:
        """AᵀAx."""
        return self.apply_transpose(self.apply(x))

    @cached_property
    def solves_gram(self) -> bool:
        return self.orthonormal_rows

    def solve_gram(self, y: Array, shift: float) -> Array:
        """(AAᵀ + shift·I)⁻¹y for shift > 0, at about the cost of a product. Only where `solves_gram`."""
        if not self.orthonormal_rows:
            raise NotImplementedError
        return y * (1 / (1 + shift))

    @cached_property
    def majorant(self) -> float | Array | None:
        """A matrix M ⪰ AᵀA that is close to it, if one is known: a multiple of I, or its values at the DCT's modes."""
        return 1.0 if self.orthonormal_rows else None

    @cached_property
    def norm(self) -> float:
        """‖A‖₂. Where it is not known, a Lanczos estimate raised by 1 %, so that step sizes from it are safe."""
        if self.orthonormal_rows:
            return 1.0
        random = np.random.default_rng(0)
        if self.is_complex:
            start = random.standard_normal(2 * self.shape[1])
            ritz = lanczos(lambda v: interleaved(self.apply_normal(as_complex(v))), start, 30)
        else:
            ritz = lanczos(self.apply_normal, random.standard_normal(self.shape[1]), 30)
        return NORM_MARGIN * math.sqrt(max(ritz.values[-1], 0.0))

    @cached_property
    def gain(self) -> float:
        """The mean squared length of A's rows, from one random probe: the unit of ρ and of other penalties."""
        if self.orthonormal_rows:
            return 1.0
        image = self.apply_transpose(np.random.default_rng(0).choice([-1.0, 1.0], self.shape[0]))
        return norm(image) ** 2 / self.shape[0] or self.norm**2 or 1.0

    def to_dense(self) -> Array:
        m, n = self.shape
        return np.stack([self.apply_transpose(np.eye(1, m, i)[0]) for i in range(m)]).reshape(m, n).conj()

    @cached_property
    def dense_normal(self) -> Array:
        """AᵀA as a matrix, for exact spectra of small problems."""
        return np.stack([self.apply_normal(column) for column in np.eye(self.shape[1])])

    def dot(self, x: Any) -> Any:
        """``A * x``: a product with a vector, a matrix or an operator, or for a number, that multiple of A."""
        return self._times(_checked_factor(x)) if isinstance(x, Number) else super().dot(x)

    def __mul__(self, x: Any) -> Any:
        return self.dot(x)

    def __rmul__(self, x: Any) -> Any:
        return self.dot(x) if isinstance(x, Number) else super().__rmul__(x)

    def __truediv__(self, x: Any) -> Any:
        return self.dot(1 / _checked_factor(x, "divisor")) if isinstance(x, Number) else super().__truediv__(x)

    def __neg__(self) -> "Operator":
        return self._times(-1.0)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """NumPy would join operators as single entries, with no complaint. Its other functions do as they would."""
        if function in _JOINS:
            raise TypeError(USE_STACK)
        return function._implementation(*args, **kwargs)

    def _times(self, factor: complex) -> "Operator":
        return self if factor == 1 else Scaled(self, factor)

    def _with_parts(self, convert: Callable[["Operator"], "Operator"]) -> "Operator":
        """Itself, or if it is built of operators that `convert` changes, the same built of the changed ones."""
        return self

    def _matvec(self, x: Array) -> Array:
        return self._of_users_vector(self.apply, x)

    def _rmatvec(self, y: Array) -> Array:
        return self._of_users_vector(self.apply_transpose, y)

    def _of_users_vector(self, product: LinearMap, vector: Array) -> Array:
        if self.is_complex:
            return product(in_double(np.ravel(vector)))
        return on_any_values(self, lambda part: product(working(part)), np.ravel(vector))


class Scaled(Operator):
    """`factor` times `inner`, with all that is known of `inner`."""

    def __init__(self, inner: Operator, factor: complex) -> None:
        self.inner = inner
        self.factor = factor
        self._size = abs(factor)
        self._power = self._size**2
        super().__init__(inner.shape, complex if inner.is_complex or factor.imag else float)
        self.orthonormal_rows = inner.orthonormal_rows and self._size == 1
        self.keeps_single = inner.keeps_single and 1 / _LARGEST_SINGLE_FACTOR < self._size < _LARGEST_SINGLE_FACTOR
        self.gram_is_dear = inner.gram_is_dear
        self.defect = inner.defect
        if isinstance(inner.diagonal, Diagonalisation) and not self.is_complex:
            self.diagonal = dataclasses.replace(inner.diagonal, response=factor * inner.diagonal.response)

    def apply(self, x: Array) -> Array:
        return self.factor * on_any_values(self.inner, self.inner.apply, x)

    def apply_transpose(self, y: Array) -> Array:
        # The factor goes first: for a real signal, a user's adjoint may give only its real part.
        return on_any_values(self.inner, self.inner.apply_transpose, self.factor.conjugate() * y)

    def apply_normal(self, x: Array) -> Array:
        return self._power * on_any_values(self.inner, self.inner.apply_normal, x)

    @property
    def solves_gram(self) -> bool:
        return self.inner.solves_gram

    def solve_gram(self, y: Array, shift: float) -> Array:
        return on_any_values(self.inner, lambda v: self.inner.solve_gram(v, shift / self._power), y) / self._power

    @property
    def majorant(self) -> float | Array | None:
        known = self.inner.majorant
        return None if known is None else self._power * known

    @property
    def norm(self) -> float:
        return self._size * self.inner.norm

    @property
    def gain(self) -> float:
        return self._power * self.inner.gain

    @property
    def singular_values(self) -> Array | None:
        known = getattr(self.inner, "singular_values", None)
        return None if known is None else self._size * known

    def to_dense(self) -> Array:
        return self.factor * self.inner.to_dense()

    def _times(self, factor: complex) -> Operator:
        return self.inner.dot(factor * self.factor)

    def _with_parts(self, convert: Callable[[Operator], Operator]) -> Operator:
        inner = convert(self.inner)
        return self if inner is self.inner else Scaled(inner, self.factor)


def _checked_factor(number: Any, noun: str = "factor") -> complex:
    """A Python number, which unlike NumPy's leaves single precision as it is. A float, unless it is complex."""
    value = complex(number)
    if not 1 / _LARGEST_FACTOR <= abs(value) <= _LARGEST_FACTOR:
        raise ValueError(f"An operator's {noun} must be finite and not zero, of size 1e-100 to 1e100; got {number}.")
    return value if value.imag else value.real


def on_any_values(A: Operator, product: LinearMap, values: Array) -> Array:
    """One of A's products. A real A takes the real and the imaginary part of complex values in turn."""
    if A.is_complex or not np.iscomplexobj(values):
        return product(values)
    return product(values.real.copy()) + 1j * product(values.imag.copy())


def column_power(A: Operator) -> float:
    """The typical squared length of a column: the mean of the diagonal of AᵀA."""
    return A.gain * A.shape[0] / A.shape[1]
