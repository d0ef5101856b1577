"""One eigenvector of a system's matrix M, or of N⁻¹M, near a wanted eigenvalue."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import dot, norm
from solvers.systems.spectrum import LARGEST_EXACT, SolvedByCG, dense, square_root

_MOST_STEPS, _MOST_STORED = 100, 20_000_000  # of Lanczos; values in its basis


@dataclass(frozen=True)
class Eigenpair:
    """`residual` is ‖Kv − λv‖/(λ‖v‖), where K is M or N⁻¹M. Unless `exact`, it is a Ritz pair from Lanczos."""

    value: float
    vector: Array
    residual: float
    exact: bool


def eigenpair(system: SolvedByCG, preconditioned: bool, near: float, exact: bool) -> Eigenpair:
    """The one whose eigenvalue is nearest `near`, on a log scale. `exact` takes a dense decomposition."""
    size, solve = system.rhs.size, system.preconditioner()
    if exact := exact and size <= 2 * LARGEST_EXACT:
        basis = square_root(dense(solve, size)).T if preconditioned else np.eye(size)
    else:
        basis = _krylov_basis(system.apply, solve, size)
        if not preconditioned:  # Lanczos on M finds its large eigenvalues, and on N⁻¹M its small ones
            basis = np.linalg.qr(np.vstack([basis, _krylov_basis(system.apply, np.copy, size)]).T)[0].T
    projected = basis @ np.array([system.apply(row) for row in basis]).T
    values, weights = eigh((projected + projected.T) / 2)
    values = np.maximum(values, EPSILON * values[-1])
    index = np.abs(np.log(values) - math.log(min(max(near, values[0]), values[-1]))).argmin()
    vector = weights[:, index] @ basis
    vector /= norm(vector) * np.sign(vector[np.abs(vector).argmax()])
    image = solve(system.apply(vector)) if preconditioned else system.apply(vector)
    return Eigenpair(float(values[index]), vector, norm(image / values[index] - vector), exact)


def _krylov_basis(matrix: LinearMap, solve: LinearMap, size: int) -> Array:
    """Rows that span a Krylov space of N⁻¹M, and are orthonormal in N's inner product. `images` is N times them."""
    count = max(min(_MOST_STEPS, size, _MOST_STORED // size), 2)
    basis, images = np.empty((count, size)), np.empty((count, size))
    image = np.random.default_rng(0).standard_normal(size)
    for k in range(count):
        before = norm(image)
        for _ in range(2):
            image = image - (basis[:k] @ image) @ images[:k]
        if norm(image) < 1e-10 * before or not (square := dot(image, vector := solve(image))) > 0:
            return basis[:k]
        basis[k], images[k] = vector / math.sqrt(square), image / math.sqrt(square)
        image = matrix(basis[k])
    return basis
