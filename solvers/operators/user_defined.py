"""Users' matrices and other libraries' operators, checked and wrapped as `Operator`s."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from solvers.arrays import Array, LinearMap, finite_array, in_double, interleaved, real_array
from solvers.linalg.linear_map_checks import (
    LARGEST_DEFECT,
    Probed,
    ProbedSubclass,
    adjoint_defect,
    is_built_in,
    mismatch,
    probes,
    rounding,
    sketch,
)
from solvers.operators.base import NORM_MARGIN, USE_STACK, Operator
from solvers.operators.majorant import largest_ratio
from solvers.operators.multichannel import RealForm

# Past this, diagonalising the Gram matrix costs more than the iterations that it saves.
_LARGEST_GRAM = 2500
_SMALL_GRAM = 500
_SINGLE_ROUNDING = 1e-4
_MAJORANT_STEPS = 30


class Matrix(Operator):
    """A dense or sparse matrix."""

    def __init__(self, matrix: Any) -> None:
        if sparse.issparse(matrix):
            self.matrix = sparse.csr_array(matrix, copy=True)
            self.matrix.data = finite_array("A", self.matrix.data)
        else:
            self.matrix = finite_array("A", matrix)
        if self.matrix.ndim != 2 or 0 in self.matrix.shape:
            raise ValueError(f"A must be a matrix with a row for each measurement; got shape {self.matrix.shape}.")
        super().__init__(self.matrix.shape, complex if self.matrix.dtype.kind == "c" else float)
        self._transposed = self.matrix.T.conj() if self.is_complex else self.matrix.T
        self.orthonormal_rows = has_orthonormal_rows(self)
        stored = self.matrix.nnz if sparse.issparse(self.matrix) else self.matrix.size
        self.gram_is_dear = not self.orthonormal_rows and min(self.shape) ** 2 > max(2 * stored, _SMALL_GRAM**2)

    def apply(self, x: Array) -> Array:
        return self.matrix @ x

    def apply_transpose(self, y: Array) -> Array:
        return self._transposed @ y

    def to_dense(self) -> Array:
        return self.matrix.toarray() if sparse.issparse(self.matrix) else self.matrix

    @property
    def solves_gram(self) -> bool:
        return self.orthonormal_rows or min(self.shape) <= _LARGEST_GRAM

    def solve_gram(self, y: Array, shift: float) -> Array:
        if self.orthonormal_rows:
            return super().solve_gram(y, shift)
        values, vectors = self._smaller_gram
        if self.shape[0] <= self.shape[1]:
            return vectors @ ((y.conj() @ vectors).conj() / (values + shift))
        modes = (self.apply_transpose(y).conj() @ vectors).conj()
        return (y - self.apply(vectors @ (modes / (values + shift)))) / shift

    def _times(self, factor: complex) -> Operator:
        """A matrix stays a matrix, whose entries some methods read. Orthonormal rows are worth more than that."""
        if self.orthonormal_rows or factor == 1:
            return super()._times(factor)
        return Matrix(factor * self.matrix)

    @cached_property
    def _smaller_gram(self) -> tuple[Array, Array]:
        wide = self.shape[0] <= self.shape[1]
        gram = self.matrix @ self._transposed if wide else self._transposed @ self.matrix
        values, vectors = np.linalg.eigh(gram.toarray() if sparse.issparse(gram) else gram)
        return np.maximum(values, 0), vectors


class UserLinearOperator(Probed, Operator):
    """Anything with `shape`, `matvec` and `rmatvec`. For a `real_signal`, only the real part of rmatvec counts."""

    def __init__(self, given: Any, real_signal: bool = False) -> None:
        super().__init__((int(given.shape[0]), int(given.shape[1])))
        self.given, self.real_signal = given, real_signal
        try:
            if np.iscomplexobj(given) or np.iscomplexobj(self.apply(probes(self.shape[1])[0])):
                self.dtype = np.dtype(complex)
            real = RealForm(self, real_signal) if self.is_complex else self
            adjoint = "conjugate transpose" if self.is_complex else "transpose"
            advice = f"Make rmatvec the exact {adjoint} of matvec."
            self.defect = adjoint_defect("A", real.apply, real.apply_transpose, real.shape[1], advice)
        except (NotImplementedError, AttributeError) as error:
            raise TypeError(
                "A has no adjoint: give it an rmatvec that computes Aᵀy, or as an Operator, apply and apply_transpose."
            ) from error
        self._first_fingerprint = self.fingerprint()
        self.orthonormal_rows = has_orthonormal_rows(self)

    def apply(self, x: Array) -> Array:
        return self._product(self.given.matvec, x, self.shape[0])

    def apply_transpose(self, y: Array) -> Array:
        return self._product(self.given.rmatvec, y, self.shape[1])

    def fingerprint(self) -> Array:
        m, n = self.shape
        products = self.apply(probes(n)[0]), self.apply_transpose(probes(m)[0])
        return sketch(*(interleaved(each) if np.iscomplexobj(each) else each for each in products))

    def _product(self, function: LinearMap, vector: Array, size: int) -> Array:
        single = self.keeps_single and _is_single(vector)
        # Copies both ways: a user's function may work in place, or return its own buffer.
        try:
            values = function(np.array(vector, dtype=self._single_dtype if single else self.dtype))
        except ValueError as error:
            raise ValueError(f"A's products do not fit its shape {self.shape}: {error}") from error
        if np.size(values) != size:
            raise ValueError(f"A has shape {self.shape}, but one of its products has {np.size(values)} values.")
        if single and _is_single(values):
            return np.array(values).ravel()
        return in_double(values).ravel()

    @property
    def _single_dtype(self) -> type:
        return np.complex64 if self.is_complex else np.float32


class UserOperator(ProbedSubclass, UserLinearOperator):
    """A user's `Operator`. Each shortcut that it defines or inherits is used only if it agrees with its products."""

    singular_values = None

    def __init__(self, given: Operator, real_signal: bool = False) -> None:
        super().__init__(given, real_signal)
        x, y = probes(self.shape[1])[0], probes(self.shape[0])[0]
        image, gram_y = self.apply(x), self.apply(self.apply_transpose(y))
        if given.orthonormal_rows and mismatch(gram_y, y) > LARGEST_DEFECT:
            raise ValueError("A declares orthonormal_rows, but AAᵀ is not the identity: set orthonormal_rows = False.")

        def agrees(shortcut: Callable[[], Array], wanted: Array) -> bool:
            try:
                return mismatch(shortcut(), wanted) <= rounding(self.defect)
            except (NotImplementedError, ValueError):
                return False

        normal = self.apply_transpose(image)
        self._own_normal = agrees(lambda: given.apply_normal(x.copy()), normal)
        self._own_gram = given.solves_gram and all(
            agrees(partial(given.solve_gram, gram_y + shift * y, shift), y) for shift in (self.gain, self.gain / 10)
        )
        self.gram_is_dear = self._own_gram and bool(given.gram_is_dear)
        form: Any = given.diagonal
        if (
            form
            and not self.is_complex
            and agrees(lambda: form.data(form.response * form.modes(x.copy())), image)
            and agrees(lambda: form.signal(np.abs(form.response) ** 2 * form.modes(x.copy())), normal)
        ):
            self.diagonal = form
        if given.keeps_single:
            self.keeps_single = True  # so that the probes reach it in single precision
            self.keeps_single = self._works_in_single(x, y)

    def apply(self, x: Array) -> Array:
        return self._product(self.given.apply, x, self.shape[0])

    def apply_transpose(self, y: Array) -> Array:
        return self._product(self.given.apply_transpose, y, self.shape[1])

    def apply_normal(self, x: Array) -> Array:
        return self._product(self.given.apply_normal, x, x.size) if self._own_normal else super().apply_normal(x)

    @property
    def solves_gram(self) -> bool:
        return self._own_gram or self.orthonormal_rows

    def solve_gram(self, y: Array, shift: float) -> Array:
        if not self._own_gram:
            return super().solve_gram(y, shift)
        return self._product(lambda v: self.given.solve_gram(v, shift), y, y.size)

    @cached_property
    def majorant(self) -> float | Array | None:
        declared = self._declared("majorant")
        if declared is None or not self._is_majorant(declared):
            return super().majorant
        return declared if declared.ndim else float(declared)

    @cached_property
    def norm(self) -> float:
        estimate = super().norm
        if self.orthonormal_rows:
            return estimate
        reached = estimate / NORM_MARGIN  # by some x, so the norm is no less
        return self._declared_within("norm", reached * (1 - rounding(self.defect)), 1.1 * reached) or estimate

    @cached_property
    def gain(self) -> float:
        estimate = super().gain
        if self.orthonormal_rows:
            return estimate
        return self._declared_within("gain", estimate / 2, 2 * estimate) or estimate

    def _declared(self, name: str) -> Array | None:
        """The positive numbers that the user's class or object gives for `name`, if it gives any."""
        if name not in vars(self.given) and getattr(type(self.given), name) is getattr(Operator, name):
            return None
        try:
            values = real_array(name, getattr(self.given, name))
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            return None
        return values if values.size and values.min() > 0 else None

    def _declared_within(self, name: str, least: float, most: float) -> float | None:
        declared = self._declared(name)
        if declared is None or declared.ndim or not least <= declared <= most:
            return None
        return float(declared)

    def _is_majorant(self, declared: Array) -> bool:
        if declared.ndim not in (0, 2) or self.shape[1] % declared.size:
            return False
        real = RealForm(self, self.real_signal) if self.is_complex else self
        # A number is the filter of a grid of one pixel, whose channels are the whole signal.
        return largest_ratio(real, np.atleast_2d(declared), _MAJORANT_STEPS) <= 1 + rounding(self.defect)

    def _works_in_single(self, x: Array, y: Array) -> bool:
        """Whether its products keep single precision, and they and its shortcuts are right in it."""
        x_single = x.astype(np.float32)
        y_single = y.astype(np.float32)
        try:
            image = self.apply(x_single)
            back = self.apply_transpose(y_single)
            pairs = [(image, self.apply(x)), (back, self.apply_transpose(y))]
            pairs.append((self.apply_normal(x_single), self.apply_normal(x)))
            if self._own_gram:
                pairs.append((self.solve_gram(y_single, self.gain), self.solve_gram(y, self.gain)))
        except (TypeError, ValueError):
            return False
        agrees = all(mismatch(found, wanted) <= _SINGLE_ROUNDING for found, wanted in pairs)
        return agrees and _is_single(image) and _is_single(back)


def _is_single(values: Any) -> bool:
    return np.asarray(values).dtype in (np.float32, np.complex64)


def has_orthonormal_rows(A: Operator) -> bool:
    y = probes(A.shape[0])[0]
    return mismatch(A.apply(A.apply_transpose(y)), y) <= max(1e-13, 30 * A.defect)


def as_operator(A: Any, real_signal: bool = False) -> Operator:
    """A as an `Operator`. A user's code is probed, and probed again if its products have changed since."""
    if isinstance(A, UserLinearOperator):
        return A if A.real_signal <= real_signal and A.is_current() else as_operator(A.given, real_signal)
    if isinstance(A, Operator):
        if not is_built_in(A, Operator, {"apply", "apply_transpose"}):
            return UserOperator(A, real_signal)
        return A._with_parts(partial(as_operator, real_signal=real_signal))
    if hasattr(A, "matvec") and hasattr(A, "shape"):
        return UserLinearOperator(A, real_signal)
    if callable(A):
        raise TypeError("A is a function: wrap it and its adjoint in scipy.sparse.linalg.LinearOperator.")
    is_list = isinstance(A, list | tuple) or (isinstance(A, np.ndarray) and A.ndim == 1)
    if is_list and any(isinstance(part, LinearOperator) for part in A):
        raise TypeError(USE_STACK)
    return Matrix(A)
