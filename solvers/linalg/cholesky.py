"""Sparse factorisations of a symmetric positive definite matrix whose pattern never changes.

This is the only module that imports cvxopt, which is GPL; without it, SuperLU is used.
"""

from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solvers.arrays import Array, LinearMap
from solvers.optional_libraries import fast_library

cvxopt = fast_library("cvxopt.cholmod", "sparse factorisations of pdNCG")


class Factorisation(Protocol):
    def factor(self, values: Array) -> None:
        """Factors the matrix with these entries. Raises `ArithmeticError` if it is not positive definite."""

    def solve(self, rhs: Array) -> Array: ...


class Cholmod:
    """Supernodal Cholesky, analysed once. `rows` and `columns` list the lower triangle, column by column."""

    def __init__(self, rows: Array, columns: Array, order: Array) -> None:
        size = (order.size, order.size)
        self._matrix = cvxopt.spmatrix(1.0, cvxopt.matrix(rows), cvxopt.matrix(columns), size)
        self._values = cvxopt.matrix(0.0, (rows.size, 1))
        self._rhs = cvxopt.matrix(0.0, (order.size, 1))
        # cvxopt reads its settings from a global, which other users of it share.
        cholmod = cvxopt.cholmod
        settings, cholmod.options = cholmod.options, {"supernodal": 2, "nmethods": 1}
        try:
            self._factor = cholmod.symbolic(self._matrix, p=cvxopt.matrix(order))
        finally:
            cholmod.options = settings

    def factor(self, values: Array) -> None:
        np.asarray(self._values)[:, 0] = values
        self._matrix.V = self._values
        cvxopt.cholmod.numeric(self._matrix, self._factor)

    def solve(self, rhs: Array) -> Array:
        column = np.asarray(self._rhs)[:, 0]
        column[:] = rhs
        cvxopt.cholmod.solve(self._factor, self._rhs)
        return column.copy()


class SuperLU:
    """SciPy's LU in symmetric mode, with its own ordering: several times slower."""

    def __init__(self, rows: Array, columns: Array, order: Array) -> None:
        self._pattern, self._size = (rows, columns), order.size

    def factor(self, values: Array) -> None:
        lower = sparse.csc_array((values, self._pattern), shape=(self._size, self._size))
        self._solve = superlu(lower + sparse.tril(lower, -1).T)

    def solve(self, rhs: Array) -> Array:
        return self._solve(rhs)


def superlu(matrix: Any) -> LinearMap:
    """r ↦ matrix⁻¹r, for a sparse symmetric matrix. Raises `ArithmeticError` if it is not positive definite."""
    try:
        lu = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise ArithmeticError(str(error)) from error
    # With every pivot on the diagonal, this is LDLᵀ, and D has the signs of the eigenvalues.
    if not (np.array_equal(lu.perm_r, lu.perm_c) and (lu.U.diagonal() > 0).all()):
        raise ArithmeticError("The matrix is not positive definite.")
    return lu.solve


def analyse(rows: Array, columns: Array, order: Array) -> Factorisation:
    return (SuperLU if cvxopt is None else Cholmod)(rows, columns, order)
