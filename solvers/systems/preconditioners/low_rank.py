"""Ñ, plus what AᵀA has beyond ρ on the lowest cosines. It pays where those are far above the rest, as in CT."""

import numpy as np
from scipy.linalg import solve as solve_dense

from solvers.arrays import LinearMap
from solvers.kernels.vectors import combine_rows, dot_rows
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners.base import Preconditioner
from solvers.systems.preconditioners.cosine_modes import CosineModes


def low_rank(system: NewtonSystem) -> LinearMap:
    """(Ñ + UEUᵀ)⁻¹ by Woodbury's formula, at one more solve with Ñ for each cosine in U."""
    solve, cosines = system.solve_with_paper(), CosineModes.of(system.A, system.W)
    indices, diagonal = cosines.lowest
    above = diagonal > 1.1 * system.rho
    if not above.any():
        return solve
    U = np.array([cosines.cosine(index) for index in indices[above]])
    solved = np.array([solve(row) for row in U])
    small = np.einsum("ik,jk->ij", U, solved)
    inverse = solve_dense((small + small.T) / 2 + np.diag(1 / (diagonal[above] - system.rho)), np.eye(len(U)))
    return lambda r: solve(r) - combine_rows(solved, dot_rows(inverse, dot_rows(solved, r)))


LOW_RANK = Preconditioner(name="low-rank", label="Ñ + low rank", build=low_rank, solves_with_paper=True)
