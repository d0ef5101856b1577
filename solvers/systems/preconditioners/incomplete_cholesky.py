"""Ñ, factored with no fill: IC(0). Each solve is far cheaper than with the whole factor, and far rougher."""

import numpy as np
from scipy import sparse

from solvers.arrays import LinearMap, working
from solvers.kernels.triangular import factor_without_fill, solve_both_ways
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners.base import Preconditioner, unless_sparse


def incomplete_cholesky(system: NewtonSystem) -> LinearMap:
    """Ñ is no M-matrix, so a pivot can come out negative. The diagonal is then raised, as Manteuffel does."""
    shift = sparse.diags_array(np.broadcast_to(system.shift, system.W.size))
    lower = sparse.tril(system.penalty + shift, format="csr")
    lower.sort_indices()
    starts, columns = lower.indptr.astype(np.int64), lower.indices.astype(np.int64)
    for increase in (0.0, *10.0 ** np.arange(-6, 4)):
        values = lower.data.copy()
        values[starts[1:] - 1] *= 1 + increase
        if factor_without_fill(starts, columns, values):
            return lambda r: solve_both_ways(starts, columns, values, working(r))
    raise ArithmeticError("Ñ has no incomplete Cholesky factor")


INCOMPLETE = Preconditioner(
    name="incomplete", label="Incomplete Cholesky", build=incomplete_cholesky, why_not=unless_sparse
)
