"""The problem: A, b, W, c and any bounds, and their validation."""

import contextlib
import copy
import math
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from solvers.arrays import Array, as_complex, finite_array, frozen, interleaved
from solvers.dictionaries import Dictionary, Identity
from solvers.dictionaries.user_defined import as_dictionary, on_complex_signals
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import combine_rows, dot, dot_rows, norm
from solvers.operators import Operator
from solvers.operators.base import column_power
from solvers.operators.multichannel import real_form
from solvers.operators.user_defined import as_operator
from solvers.options import Option
from solvers.signals.axes import Axes
from solvers.signals.bounds import Bounds, checked_bounds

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
_REAL = Option(name="real", kind=bool)

# Squares of the data, summed over every entry, must stay inside double precision.
_LARGEST, _SMALLEST = 1e100, 1e-100
_SMALLEST_C = 1e-150
# Thresholds on ‖A·1‖/√n over a column's length: zero to single precision, and too weak to fix the mean.
_ZERO_RESPONSE, _WEAK_RESPONSE = 1e-6, 1e-3
_BASELINE = 10.0  # a constant this many times the rest of the signal is taken out before solving

_warns = ContextVar("warns", default=True)


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """For a caller that shows `lost_mean` itself. Unlike a warnings filter, it affects no other thread."""
    token = _warns.set(False)
    try:
        yield
    finally:
        _warns.reset(token)


class Problem:
    """Minimise c‖W*x‖₁ + ½‖Ax − b‖². x is complex if A or b is, and a complex coefficient's size is its modulus.

    The inputs are never changed. `shape` is the signal's, `objective` evaluates any x, and `with_c` changes c.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Of NumPy, SciPy, PyLops or `solvers.operators`. It acts on ``x.ravel()``.
    b : array_like
        One value for each row of A.
    W : Dictionary, optional
        It gives the signal its shape. By default the identity, for plain ℓ₁.
    c : float, optional
        Positive. Methods that solve another model do not need it.
    bounds : (lower, upper), optional
        Keeps a real x within them. Each is a number, an array of the signal's shape, or None.
    real : bool
        Whether x is real although its measurements are complex.

    Examples
    --------
    >>> from solvers import Problem
    >>> problem = Problem([[1, 2]], [3], c=0.5)
    >>> problem.shape, problem.objective([1, 1])
    ((2,), 1.0)
    >>> Problem([[1j]], [5j], c=1.0).objective([3 + 4j])
    15.0
    """

    noise_norm: float | None = None  # set by a scenario that knows it; only used to warn of a poor fit

    def __init__(
        self,
        A: Any,
        b: Any,
        W: Dictionary | None = None,
        c: float | None = None,
        *,
        bounds: Any = None,
        real: bool = False,
    ) -> None:
        self.c: float | None = _checked_c(c)
        self.real: bool = _REAL.check(real)
        self.A: Operator = as_operator(A, self.real)
        m, n = self.A.shape
        self.W: Dictionary = Identity(n) if W is None else as_dictionary(W)
        if self.W.size != n:
            raise ValueError(
                f"A has {n} columns, but W is for a signal of shape {self.W.shape} ({self.W.size} values): "
                "give W the shape of the signal that A measures."
            )
        self.b = frozen(_measurements(b, m))
        self.bounds: Bounds | None = checked_bounds(bounds, self.shape)
        complex_data = self.A.is_complex or np.iscomplexobj(self.b)
        self.is_complex = complex_data and not self.real
        if self.is_complex and self.bounds:
            raise ValueError("bounds are for real signals, and x is complex as A or b is: set real=True if x is real.")
        self._real_form: Problem | None = None
        if complex_data:
            W = on_complex_signals(self.W) if self.is_complex else self.W
            with without_warnings():
                parts = real_form(self.A, self.real), interleaved(self.b), W
                self._real_form = Problem(*parts, self.c, bounds=self.bounds)
        if _warns.get() and (warning := lost_mean(self)):
            warnings.warn(warning, stacklevel=2)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the signal."""
        return self.W.shape

    @property
    def axes(self) -> Axes:
        """Which of the signal's axes are space, time and channels."""
        return self.W.axes

    def with_c(self, c: float | None) -> "Problem":
        """The same A, b and W with another c."""
        other = copy.copy(self)
        other.c = _checked_c(c)
        other._real_form = self._real_form and self._real_form.with_c(c)
        return other

    def replace(self, **changes: Any) -> "Problem":
        """The problem with some of its arguments changed."""
        given: dict[str, Any] = {
            "A": self.A,
            "b": self.b,
            "W": self.W,
            "c": self.c,
            "bounds": self.bounds,
            "real": self.real,
        }
        other = Problem(**given | changes)
        other.noise_norm = self.noise_norm
        return other

    def up_to_date(self) -> "Problem":
        """Itself, or if the user's A or W has changed since it was probed, the problem that they now define."""
        A, W = as_operator(self.A, self.real), as_dictionary(self.W)
        return self if A is self.A and W is self.W else self.replace(A=A, W=W)

    def objective(self, x: Array) -> float:
        """c‖W*x‖₁ + ½‖Ax − b‖²."""
        if self.c is None:
            raise ValueError("The objective needs c: pass Problem(..., c=...).")
        real, x = self.real_form, self.to_real(x)
        residual = real.A.apply(x) - real.b
        return self.c * sum_of_norms(real.W.analyse(x)) + 0.5 * dot(residual, residual)

    @property
    def real_form(self) -> "Problem":
        """The same problem in real numbers, which is what methods solve. What follows here is for that form only."""
        return self._real_form or self

    def to_real(self, x: Any) -> Array:
        """A signal as the flat x of `real_form`."""
        values = np.asarray(x)
        if self.is_complex:
            return interleaved(values.astype(np.complex128, copy=False))
        if np.iscomplexobj(values) and values.imag.any():
            raise ValueError("This problem's signal is real, but the one given is complex.")
        return np.asarray(values.real, dtype=np.float64).ravel()

    def to_signal(self, x: Array) -> Array:
        """Undoes `to_real`."""
        return (as_complex(x) if self.is_complex else x).reshape(self.shape)

    @property
    def null_images(self) -> Array:
        """Orthonormal rows that span the Ax with W*x = 0, less those that are zero to rounding."""
        return self.null_svd[2]

    @cached_property
    def null_svd(self) -> tuple[Array, Array, Array]:
        """A's singular vectors and values on the null space of W*: signals, values and images."""
        signals = self.W.null_space
        if not len(signals):
            return signals, np.empty(0), np.empty((0, self.b.size))
        mixing, values, images = np.linalg.svd([self.A.apply(signal) for signal in signals], full_matrices=False)
        seen = values > _ZERO_RESPONSE * _column_length(self.A)
        return mixing.T[seen] @ signals, values[seen], images[seen]

    @cached_property
    def null_pulls(self) -> Array:
        """Aᵀ times each of `null_images`."""
        return np.array([self.A.apply_transpose(image) for image in self.null_images]).reshape(-1, self.W.size)

    def flat_fit(self) -> tuple[Array, Array]:
        """The x with W*x = 0 that fits the data best, and its residual Ax − b."""
        return self.flat_fit_to(self.b)

    def flat_fit_to(self, data: Array) -> tuple[Array, Array]:
        """The same for other data."""
        signals, values, images = self.null_svd
        levels = dot_rows(images, data)
        return combine_rows(signals, levels / values), combine_rows(images, levels) - data

    @cached_property
    def scale(self) -> float:
        """The rough size of the signal's largest entry, less any baseline: the unit of defaults such as μ."""
        if self._real_form:
            return self._real_form.scale
        nearest = float(np.abs(self.bounds.clip(np.zeros(1))).max()) if self.bounds and not self._sizes[1] else 0.0
        return max(self._sizes[0], nearest) or 1.0

    def without_baseline(self) -> tuple["Problem", Array | None]:
        """The same problem in x − baseline, where the signal's unpenalised constant is far larger than the rest."""
        if not self._sizes[1]:
            return self, None
        baseline, residual = self.flat_fit()
        other = copy.copy(self)
        other.b, other._sizes = frozen(-residual), (self.scale, False)
        other.bounds = self.bounds and self.bounds.moved(-baseline)
        return other, baseline

    @cached_property
    def _sizes(self) -> tuple[float, bool]:
        """The scale, and whether there is a baseline."""
        whole, variation = _rough_peak(self.A, self.b), self.flat_fit()[1]
        # Below the first bound, what is left is the rounding of a flat signal.
        slight = self.W.ignores_mean and 1e-13 * norm(self.b) < norm(variation) < norm(self.b) / _BASELINE
        rest = _rough_peak(self.A, variation) if slight else whole
        return (rest, True) if 0 < rest < whole / _BASELINE else (whole, False)

    def __repr__(self) -> str:
        more = ", bounded" * (self.bounds is not None) + ", real=True" * (self.real and self._real_form is not None)
        return f"Problem(A={self.A!r}, W={self.W!r}, c={self.c}{more})"


def lost_mean(problem: Problem) -> str | None:
    """A warning, if neither W nor the data determine the signal's mean, or some other part of it."""
    problem = problem.real_form
    values, wanted = problem.null_svd[1], len(problem.W.null_space)
    if not problem.W.ignores_mean:
        unsettled = f"A cannot see {wanted - len(values)} of the signals that W* maps to zero"
        return f"{unsettled}, so the answer is not unique." if len(values) < wanted else None
    if len(values) < wanted:
        return "A cannot see a constant image, and nor can TV, so the mean is lost: add the constant (DC) row to A."
    if values[-1] < _WEAK_RESPONSE * _column_length(problem.A):
        return "A cannot see a constant image well, so noise sets the mean: add the constant (DC) row to A."
    return None


def _column_length(A: Operator) -> float:
    return math.sqrt(column_power(A))


def _rough_peak(A: Operator, b: Array) -> float:
    """The largest entry of Aᵀb, or for other than orthonormal rows, of two steps of steepest descent."""
    if A.orthonormal_rows:
        return float(np.abs(A.apply_transpose(b)).max())
    x, residual = np.zeros(A.shape[1]), b
    for _ in range(2):
        direction = A.apply_transpose(residual)
        if (length := norm(image := A.apply(direction))) > 0:
            step = (norm(direction) / length) ** 2
            x, residual = x + step * direction, residual - step * image
    return float(np.abs(x).max())


def _checked_c(value: Any) -> float | None:
    if (c := PENALTY.check(value)) is not None and c < _SMALLEST_C:
        raise ValueError(f"c is {c:g}, too small to square: give at least {_SMALLEST_C:g}.")
    return c


def checked_noise_norm(value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise ValueError(f"noise_norm must be a number from 0 up, the expected ‖b − Ax‖; got {value!r}.")
    return None if value is None else float(value)


def _measurements(b: Any, m: int) -> Array:
    values = finite_array("b", b)
    if values.size != m:
        raise ValueError(f"b has {values.size} values (shape {values.shape}), but A has {m} rows: give one a row.")
    largest = np.abs(values).max()
    if largest > _LARGEST or 0 < largest < _SMALLEST:
        raise ValueError(f"b's largest value is {largest:.1e}, too extreme to square: rescale b and c together.")
    return values.ravel()
