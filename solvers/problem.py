"""The problem: A, b, W and c, and their validation."""

import copy
import math
import warnings
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from solvers.arrays import Array, frozen, real_array
from solvers.dictionaries import Dictionary, Identity
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.operators import Operator
from solvers.operators.foreign import as_operator
from solvers.options import Option

PENALTY = Option(
    name="c",
    kind=float,
    default=None,
    label="c",
    help="The weight of sparsity against fitting the data: larger is smoother.",
    log=True,
    span=(1e-5, 1.0),
    unset="auto",
)

# Squares of the data, summed over every entry, must stay inside double precision.
_LARGEST, _SMALLEST = 1e100, 1e-100


class Problem:
    """Minimise c‖W*x‖₁ + ½‖Ax − b‖².

    A is a NumPy array, a SciPy sparse matrix, a SciPy or PyLops `LinearOperator`, or one of
    `solvers.operators`; it acts on `x.ravel()`. W gives the signal its shape, and is plain ℓ₁ if left out.
    c may be left out for the methods that have no use for it. The inputs are never changed.
    """

    def __init__(self, A: Any, b: Any, W: Dictionary | None = None, c: float | None = None) -> None:
        self.c: float | None = PENALTY.check(c)
        self.A: Operator = as_operator(A)
        m, n = self.A.shape
        self.W = Identity(n) if W is None else W
        if not isinstance(self.W, Dictionary):
            raise TypeError(
                f"W must be one of solvers.dictionaries, such as TotalVariation(shape), not {type(W).__name__}."
            )
        if self.W.size != n:
            raise ValueError(
                f"A has {n} columns, but W is for a signal of shape {self.W.shape} ({self.W.size} values): "
                "give W the shape of the signal that A measures."
            )
        self.b = frozen(_measurements(b, m))
        if self.W.null_vector is not None and self.null_response is None:
            warnings.warn(
                "A cannot see a constant image, and nor can W, so the mean is lost: add the constant (DC) row to A.",
                stacklevel=2,
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the signal."""
        return self.W.shape

    def with_c(self, c: float | None) -> "Problem":
        """The same A, b and W with another c."""
        other = copy.copy(self)
        other.c = PENALTY.check(c)
        return other

    def objective(self, x: Array) -> float:
        """c‖W*x‖₁ + ½‖Ax − b‖²."""
        if self.c is None:
            raise ValueError("The objective needs c: pass Problem(..., c=...).")
        x = np.asarray(x, dtype=np.float64).ravel()
        residual = self.A.apply(x) - self.b
        return self.c * sum_of_norms(self.W.analyse(x)) + 0.5 * dot(residual, residual)

    @cached_property
    def null_response(self) -> Array | None:
        """A applied to the unit signal that W* cannot see; None if there is none, or A cannot see it either."""
        if self.W.null_vector is None:
            return None
        response = self.A.apply(self.W.null_vector)
        return response if dot(response, response) > 1e-24 * self.A.gain else None

    def flat_fit(self) -> tuple[Array, Array]:
        """The x with W*x = 0 that fits the data best, and its residual Ax − b."""
        if (response := self.null_response) is None or self.W.null_vector is None:
            return np.zeros(self.W.size), -self.b
        level = dot(self.b, response) / dot(response, response)
        return level * self.W.null_vector, level * response - self.b

    @cached_property
    def scale(self) -> float:
        """The rough size of the signal's largest entry. Defaults that have the units of x are multiples of it."""
        x, residual = np.zeros(self.W.size), self.b
        for _ in range(1 if self.A.orthonormal_rows else 2):
            direction = self.A.apply_transpose(residual)
            if self.A.orthonormal_rows:
                x = direction
            elif (length := norm(image := self.A.apply(direction))) > 0:
                step = (norm(direction) / length) ** 2
                x, residual = x + step * direction, residual - step * image
        return float(np.abs(x).max()) or 1.0

    def __repr__(self) -> str:
        return f"Problem(A={self.A!r}, W={self.W!r}, c={self.c})"


def checked_noise_norm(value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise ValueError(f"noise_norm must be a number from 0 up, the expected ‖b − Ax‖; got {value!r}.")
    return None if value is None else float(value)


def _measurements(b: Any, m: int) -> Array:
    values = real_array("b", b)
    if values.size != m:
        raise ValueError(f"b has {values.size} values (shape {values.shape}), but A has {m} rows: give one a row.")
    largest = np.abs(values).max()
    if largest > _LARGEST or 0 < largest < _SMALLEST:
        raise ValueError(f"b's largest value is {largest:.1e}, too extreme to square: rescale b and c together.")
    return values.ravel()
