"""Jacobi's preconditioner, the diagonal of B̂. It scales each pixel, and knows nothing of its neighbours."""

from solvers.arrays import LinearMap
from solvers.operators.base import column_power
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners.base import Preconditioner, unless_sparse


def jacobi(system: NewtonSystem) -> LinearMap:
    """The diagonal of AᵀA would take n products, so its mean stands in for it."""
    diagonal = system.penalty.diagonal() + column_power(system.A)
    if system.bound_curvature is not None:
        diagonal += system.bound_curvature
    return lambda r: r / diagonal


JACOBI = Preconditioner(name="jacobi", label="Jacobi", build=jacobi, why_not=unless_sparse)
