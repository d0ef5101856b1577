"""A preconditioner that the DCT diagonalises. It models A and ignores the edges, where Ñ does the opposite."""

import numpy as np

from solvers.arrays import LinearMap
from solvers.dictionaries import Dictionary
from solvers.linalg import blocks
from solvers.operators.diagonalisation import laplacian_symbol
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners.base import Preconditioner
from solvers.systems.preconditioners.cosine_modes import CosineModes


def circulant(system: NewtonSystem) -> LinearMap:
    """Every group gets the median weight, and AᵀA keeps only its diagonal in the DCT basis."""
    cosines = CosineModes.of(system.A, system.W)
    weight = np.median(system.weights[np.diag(blocks.packed_rows(blocks.block_size(system.weights)))])
    assert system.W.gram_form is not None
    gram = system.W.gram_form.symbol(laplacian_symbol(cosines.shape[:2]))[..., None]
    symbol = weight * gram + cosines.diagonal + (0 if system.bound_curvature is None else system.bound_curvature.mean())
    return lambda r: cosines.signal(cosines.modes(r) / symbol)


def _why_not(W: Dictionary) -> str | None:
    return None if W.gram_form else "needs a W that the DCT diagonalises: TV, a basis or a tight frame"


CIRCULANT = Preconditioner(name="circulant", label="Circulant", build=circulant, why_not=_why_not)
