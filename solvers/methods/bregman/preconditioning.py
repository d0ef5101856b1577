"""The constraint Ax = b for linearized Bregman: raw, or in an equivalent form that is better conditioned."""

from dataclasses import dataclass

from scipy.linalg import cho_solve, lstsq

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import norm
from solvers.linalg.row_orthonormalisation import forced_cholesky, orthonormal_rows
from solvers.methods.base import Task
from solvers.operators.base import Operator
from solvers.operators.user_defined import Matrix
from solvers.systems.singular_values import SingularValues

_MOST_ENTRIES = 25_000_000
_LEAST_SHIFT = 1e-10
_SHIFT_PER_NOISE = 2.0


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
