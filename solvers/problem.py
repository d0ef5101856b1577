"""The problem: A, b, W, c, any bounds and weights, their validation, and the objective."""

import contextlib
import copy
import inspect
import math
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from solvers.arrays import Array, as_complex, finite_array, frozen, in_double, interleaved, real_array, unmasked
from solvers.dictionaries import Dictionary, Identity
from solvers.dictionaries.user_defined import as_dictionary, on_complex_signals
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import combine_rows, dot, dot_rows, norm
from solvers.operators import Operator
from solvers.operators.base import column_power
from solvers.operators.multichannel import real_form
from solvers.operators.user_defined import as_operator
from solvers.operators.weighting import with_rows_scaled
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


def data_term(residual: Array) -> float:
    """½‖Ax − b‖², from the residual of a `real_form`. Any weights are in that form's A and b already."""
    return 0.5 * dot(residual, residual)


def objective_from(c: float, coefficients: Array, residual: Array) -> float:
    """The objective, from W*x and that residual."""
    return c * sum_of_norms(coefficients) + data_term(residual)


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
    weights : array_like, optional
        One for each value of b, from 0 up. The data term is then ½Σ wᵢ|Ax − b|ᵢ². Use 1/variance where the noise is
        uneven. 0 leaves a measurement out, and its value may then be anything, even NaN.

    Examples
    --------
    >>> from solvers import Problem
    >>> problem = Problem([[1, 2]], [3], c=0.5)
    >>> problem.shape, problem.objective([1, 1])
    ((2,), 1.0)
    >>> Problem([[1j]], [5j], c=1.0).objective([3 + 4j])
    15.0
    >>> Problem([[1], [1]], [3, 100], c=1.0, weights=[4, 0]).objective([2])
    4.0
    """

    # The expected `misfit` of the truth. It is set by a scenario that knows it, and only used to warn of a poor fit.
    noise_norm: float | None = None

    def __init__(
        self,
        A: Any,
        b: Any,
        W: Dictionary | None = None,
        c: float | None = None,
        *,
        bounds: Any = None,
        real: bool = False,
        weights: Any = None,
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
        self.weights: Array | None = _checked_weights(weights, b, m)
        self.b = frozen(_measurements(b, m, self.weights))
        self.bounds: Bounds | None = checked_bounds(bounds, self.shape)
        complex_data = self.A.is_complex or np.iscomplexobj(self.b)
        self.is_complex = complex_data and not self.real
        if self.is_complex and self.bounds:
            raise ValueError("bounds are for real signals, and x is complex as A or b is: set real=True if x is real.")
        self._real_form = self._plain_problem() if complex_data or self.weights is not None else None
        if _warns.get() and (warning := lost_mean(self)):
            warnings.warn(warning, stacklevel=2)

    def _plain_problem(self) -> "Problem":
        A, b = self.A, self.b
        if self.weights is not None:
            roots = np.sqrt(self.weights)
            A = with_rows_scaled(A, roots)
            b = roots[self.kept] * b[self.kept]
        if self.A.is_complex or np.iscomplexobj(b):
            A = real_form(A, self.real)
            b = interleaved(b)
        W = on_complex_signals(self.W) if self.is_complex else self.W
        with without_warnings():
            return Problem(A, b, W, self.c, bounds=self.bounds, real=self.real)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the signal."""
        return self.W.shape

    @property
    def axes(self) -> Axes:
        """Which of the signal's axes are space, time and channels."""
        return self.W.axes

    @property
    def kept(self) -> Array:
        """The indices of the measurements that count: all but those of weight 0."""
        return np.arange(self.b.size) if self.weights is None else np.flatnonzero(self.weights)

    def with_c(self, c: float | None) -> "Problem":
        """The same problem with another c."""
        other = copy.copy(self)
        other.c = _checked_c(c)
        if self._real_form is not None:
            other._real_form = self._real_form.with_c(c)
        return other

    def replace(self, **changes: Any) -> "Problem":
        """The problem with some of its arguments changed."""
        return problem_from({name: getattr(self, name) for name in FIELDS} | changes)

    def up_to_date(self) -> "Problem":
        """Itself, or if the user's A or W has changed since it was probed, the problem that they now define."""
        A, W = as_operator(self.A, self.real), as_dictionary(self.W)
        return self if A is self.A and W is self.W else self.replace(A=A, W=W)

    def objective(self, x: Array) -> float:
        """c‖W*x‖₁ + ½‖Ax − b‖², or with weights, c‖W*x‖₁ + ½Σ wᵢ|Ax − b|ᵢ²."""
        if self.c is None:
            raise ValueError("The objective needs c: pass Problem(..., c=...).")
        real = self.real_form
        x = self.to_real(x)
        return objective_from(self.c, real.W.analyse(x), real.A.apply(x) - real.b)

    def residual(self, x: Array) -> Array:
        """Ax − b, with a value for each of b's. With weights it is √w·(Ax − b), and so 0 where one is left out."""
        difference = self.A @ np.ravel(x) - self.b
        if self.weights is None:
            return difference
        return np.sqrt(self.weights) * np.where(self.weights > 0, difference, 0)

    def misfit(self, x: Array) -> float:
        """The norm of `residual`. A `noise_norm` is what this is expected to be for the true x."""
        return float(norm(self.residual(x)))

    @property
    def real_form(self) -> "Problem":
        """The same problem in real numbers and with no weights, as methods solve it. The rest here is for that form."""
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
        other.b = frozen(-residual)
        other._sizes = (self.scale, False)
        if self.bounds:
            other.bounds = self.bounds.moved(-baseline)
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
        parts = [f"A={self.A!r}", f"W={self.W!r}", f"c={self.c}"]
        if self.bounds:
            parts.append("bounded")
        if self.weights is not None:
            parts.append("weighted")
        if self.real and (self.A.is_complex or np.iscomplexobj(self.b)):
            parts.append("real=True")
        return f"Problem({', '.join(parts)})"


# All that defines a problem, each an attribute of the same name. `replace` and the saver go through this list,
# and `with_c` and pickling copy the whole object, so none of them can drop a new argument.
FIELDS = (*inspect.signature(Problem).parameters, "noise_norm")


def problem_from(fields: dict[str, Any]) -> Problem:
    """The problem with these values of `FIELDS`."""
    arguments = dict(fields)
    noise_norm = checked_noise_norm(arguments.pop("noise_norm"))
    problem = Problem(**arguments)
    problem.noise_norm = noise_norm
    return problem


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


def _checked_weights(weights: Any, b: Any, m: int) -> Array | None:
    if weights is None:
        return None
    values = real_array("weights", weights)
    if values.size != m:
        raise ValueError(
            f"weights has {values.size} values (shape {values.shape}), but A has {m} rows: give one a row."
        )
    layout = unmasked("b", b).squeeze().shape
    if values.squeeze().ndim > 1 and len(layout) > 1 and values.squeeze().shape != layout:
        raise ValueError(f"weights has shape {values.shape}, but b has shape {layout}: give them the same.")
    if negative := np.count_nonzero(values < 0):
        raise ValueError(f"weights holds negative values ({negative} of {m}): use 0 to leave a measurement out.")
    largest = values.max()
    if largest == 0:
        raise ValueError("weights is all zero, which leaves every measurement out: keep at least one.")
    if not _SMALLEST <= largest <= _LARGEST:
        raise ValueError(f"The largest of the weights is {largest:.1e}, too extreme: rescale weights and c together.")
    return frozen(values.ravel())


def _measurements(b: Any, m: int, weights: Array | None) -> Array:
    """A flat copy of b. The values that are left out are not checked."""
    given = unmasked("b", b)
    if weights is not None and given.size == m and given.dtype.kind in "fc":
        _measurements(np.where(weights > 0, given.ravel(), 0), m, None)
        return in_double(given).ravel()
    values = finite_array("b", b)
    if values.size != m:
        raise ValueError(f"b has {values.size} values (shape {values.shape}), but A has {m} rows: give one a row.")
    largest = np.abs(values).max()
    if largest > _LARGEST or 0 < largest < _SMALLEST:
        raise ValueError(f"b's largest value is {largest:.1e}, too extreme to square: rescale b and c together.")
    return values.ravel()
