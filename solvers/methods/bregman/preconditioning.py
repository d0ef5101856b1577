"""The constraint Ax = b for linearized Bregman: raw, or in an equivalent form that is better conditioned.

A matrix of any rank gets orthonormal rows by forced Cholesky (Sun, Zhang and Cheng, 2015: §2.2).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, lstsq, solve_triangular

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import norm
from solvers.methods.base import Task
from solvers.operators.base import Operator
from solvers.operators.user_defined import Matrix
from solvers.systems.singular_values import SingularValues

_MOST_ENTRIES = 25_000_000
_LEAST_SHIFT = 1e-10
_SHIFT_PER_NOISE = 2.0
_RELATIVE_SHIFT = 1e-12  # ε, as a share of ‖AAᵀ‖
_NEGLIGIBLE_ROW = 1e-2  # ζ
_MOST_PASSES = 3


@dataclass(frozen=True)
class Constraint:
    """Bx = d, with its residuals weighted by M = `weigh`. `lipschitz` bounds ‖BᵀMB‖.

    `misfit` takes d − Bx to b − Ax.
    """

    B: Operator
    d: Array
    lipschitz: float
    system: SingularValues
    weigh: LinearMap = lambda residual: residual
    misfit: LinearMap = lambda residual: residual


def can_precondition(A: Operator) -> bool:
    return A.solves_gram or _fits_in_memory(A)


def _fits_in_memory(A: Operator) -> bool:
    return A.shape[0] * max(A.shape) <= _MOST_ENTRIES


def constraint(task: Task, precondition: bool, noise_norm: float | None) -> Constraint:
    A = task.A.inner
    by_factor = _fits_in_memory(A) and (isinstance(A, Matrix) or not A.solves_gram)
    if precondition and by_factor and not A.orthonormal_rows and not noise_norm:
        return _orthonormalised(task)
    # Directions that A attenuates to below the noise must not be amplified, so ε grows with the noise.
    shift = A.norm**2 * max(_LEAST_SHIFT, _SHIFT_PER_NOISE * (noise_norm or 0.0) / norm(task.b))
    system = SingularValues(A, shift)
    if not precondition or A.orthonormal_rows:
        return Constraint(task.A, task.b, A.norm**2, system)
    return Constraint(task.A, task.b, 1.0, system, weigh=_gram_solver(task, shift))


def _dense(task: Task) -> Array:
    if not isinstance(task.A.inner, Matrix):
        task.A.products += task.A.shape[0]
    return task.A.to_dense()


def _gram_solver(task: Task, shift: float) -> LinearMap:
    """(AAᵀ + εI)⁻¹ = R⁻ᵀR⁻¹. Weighting residuals by it gives the same iterates as R⁻¹Ax = R⁻¹b."""
    if task.A.solves_gram:
        return lambda residual: task.A.solve_gram(residual, shift)
    factor = forced_cholesky(_dense(task), shift)
    return lambda residual: cho_solve((factor, True), residual, check_finite=False)


def _orthonormalised(task: Task) -> Constraint:
    """Algorithms 3 and 4 in one: Vx = d holds exactly where x minimises ‖Ax − b‖."""
    matrix = _dense(task)
    V = Matrix(orthonormal_rows(matrix))
    mixing = matrix @ V.matrix.T
    d = V.apply(V.apply_transpose(lstsq(mixing, task.b, lapack_driver="gelsy")[0]))
    unreachable = task.b - mixing @ d
    return Constraint(
        _CountedAsA(V, task),
        d,
        1.0,
        SingularValues(task.A.inner, 0.0, V),
        misfit=lambda residual: mixing @ residual + unreachable,
    )


class _CountedAsA(Operator):
    """V, whose products are counted as products with A."""

    def __init__(self, V: Operator, task: Task) -> None:
        super().__init__(V.shape)
        self._V, self._counter = V, task.A

    def apply(self, x: Array) -> Array:
        self._counter.products += 1
        return self._V.apply(x)

    def apply_transpose(self, y: Array) -> Array:
        self._counter.products += 1
        return self._V.apply_transpose(y)


def forced_cholesky(matrix: Array, shift: float) -> Array:
    """The lower triangular R with RRᵀ = AAᵀ + shift·I."""
    gram = matrix @ matrix.T
    gram[np.diag_indices_from(gram)] += shift
    return cholesky(gram, lower=True, overwrite_a=True, check_finite=False)


def orthonormal_rows(matrix: Array) -> Array:
    """V, with the row space of A, rank(A) rows, and VVᵀ = I up to ε.

    A row of R⁻¹A has length near 1 if that row of A is independent of those above it, and O(√ε) if not,
    whatever its position. The short ones are dropped. Lengths in between get another pass.
    """
    lengths = np.linalg.norm(matrix, axis=1)
    kept = lengths > EPSILON * lengths.max()
    # Equal lengths, so that a row in small units is not taken for a dependent one.
    rows = matrix[kept] / lengths[kept, None]
    for _ in range(_MOST_PASSES):
        magnitudes = np.abs(rows)
        # √(‖A‖₁‖A‖∞) and the Frobenius norm both bound ‖A‖₂.
        squared_norm = min(magnitudes.sum(axis=0).max() * magnitudes.sum(axis=1).max(), len(rows))
        rows = solve_triangular(forced_cholesky(rows, _RELATIVE_SHIFT * squared_norm), rows, lower=True)
        lengths = np.linalg.norm(rows, axis=1)
        rows = np.ascontiguousarray(rows[lengths >= _NEGLIGIBLE_ROW])
        if lengths[lengths >= _NEGLIGIBLE_ROW].min() > 0.999:
            break
    return rows
