"""Users' matrices and other libraries' operators, checked and wrapped as ours."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array, real_array
from solvers.kernels.vectors import dot, norm
from solvers.operators.base import Operator

# Past this, diagonalising the Gram matrix costs more than the iterations that it saves.
_LARGEST_GRAM = 2500


class Matrix(Operator):
    """A dense or sparse matrix."""

    def __init__(self, matrix: Any) -> None:
        if sparse.issparse(matrix):
            self.matrix = sparse.csr_array(matrix, copy=True)
            self.matrix.data = real_array("A", self.matrix.data)
        else:
            self.matrix = real_array("A", matrix)
        if self.matrix.ndim != 2 or 0 in self.matrix.shape:
            raise ValueError(f"A must be a matrix with a row for each measurement; got shape {self.matrix.shape}.")
        super().__init__(self.matrix.shape)
        self._transposed = self.matrix.T
        self.orthonormal_rows = _has_orthonormal_rows(self)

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
            return vectors @ (vectors.T @ y / (values + shift))
        return (y - self.apply(vectors @ (vectors.T @ self.apply_transpose(y) / (values + shift)))) / shift

    @cached_property
    def _smaller_gram(self) -> tuple[Array, Array]:
        wide = self.shape[0] <= self.shape[1]
        gram = self.matrix @ self._transposed if wide else self._transposed @ self.matrix
        values, vectors = np.linalg.eigh(gram.toarray() if sparse.issparse(gram) else gram)
        return np.maximum(values, 0), vectors


class Foreign(Operator):
    """Anything with `shape`, `matvec` and `rmatvec`."""

    def __init__(self, operator: Any) -> None:
        super().__init__((int(operator.shape[0]), int(operator.shape[1])))
        self._operator = operator

    # Copies both ways: a user's function may work in place, or return its own buffer.
    def apply(self, x: Array) -> Array:
        return _real_product(self._operator.matvec(np.array(x, dtype=np.float64)))

    def apply_transpose(self, y: Array) -> Array:
        return _real_product(self._operator.rmatvec(np.array(y, dtype=np.float64)))


def _has_orthonormal_rows(A: Operator) -> bool:
    probe = np.random.default_rng(0).standard_normal(A.shape[0])
    return norm(A.apply(A.apply_transpose(probe)) - probe) <= 1e-13 * norm(probe)


def _real_product(values: Any) -> Array:
    if np.iscomplexobj(values):
        raise TypeError("A gives complex values: stack their real and imaginary parts as separate rows.")
    return np.array(values, dtype=np.float64).ravel()


def as_operator(A: Any) -> Operator:
    if isinstance(A, Operator):
        if not type(A).__module__.startswith("solvers."):
            check_adjoint(A)
        return A
    if hasattr(A, "matvec") and hasattr(A, "shape"):
        operator = check_adjoint(Foreign(A))
        operator.orthonormal_rows = _has_orthonormal_rows(operator)
        return operator
    if callable(A):
        raise TypeError("A is a function: wrap it and its adjoint in scipy.sparse.linalg.LinearOperator.")
    return Matrix(A)


def check_adjoint(A: Operator) -> Operator:
    """Tests ⟨Ax, y⟩ = ⟨x, Aᵀy⟩ on one pair: a wrong adjoint would void every certificate."""
    m, n = A.shape
    random = np.random.default_rng(0)
    x, y = random.standard_normal(n), random.standard_normal(m)
    try:
        Ax, Aty = A.apply(x), A.apply_transpose(y)
    except (NotImplementedError, AttributeError) as error:
        raise TypeError("A has no adjoint: give it an rmatvec that computes Aᵀy.") from error
    except ValueError as error:
        raise ValueError(f"A's products do not fit its shape {A.shape}: {error}") from error
    if Ax.shape != (m,) or Aty.shape != (n,):
        raise ValueError(f"A has shape {A.shape}, but its products have {Ax.size} and {Aty.size} values.")
    if not (np.isfinite(Ax).all() and np.isfinite(Aty).all()):
        raise ValueError("A gives NaN or infinity for finite input: check its matvec and rmatvec.")
    # Each side is about as large as one of these norms; the margin admits single-precision operators.
    if abs(dot(Ax, y) - dot(x, Aty)) > 1e-5 * (norm(Ax) + norm(Aty)):
        raise ValueError(
            f"A's adjoint is wrong: ⟨Ax, y⟩ = {dot(Ax, y):.6g} but ⟨x, Aᵀy⟩ = {dot(x, Aty):.6g}. "
            "Make rmatvec the exact transpose of matvec."
        )
    if A.orthonormal_rows and norm(A.apply(Aty) - y) > 1e-5 * norm(y):
        raise ValueError("A declares orthonormal_rows, but AAᵀ is not the identity: remove the declaration.")
    return A
