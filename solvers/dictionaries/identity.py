"""Plain ℓ₁."""

from solvers.arrays import Array
from solvers.dictionaries.base import Dictionary


class Identity(Dictionary):
    """W = I: plain ℓ₁, for a signal whose own entries are sparse.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.dictionaries import Identity
    >>> Identity(3).analyse(np.array([0.0, 2.0, 0.0]))
    array([[0., 2., 0.]])
    """

    orthogonal = True
    keeps_single = True
    local = True

    def analyse(self, x: Array) -> Array:
        return x.reshape(1, self.size).copy()

    def synthesise(self, g: Array) -> Array:
        return g.reshape(self.size).copy()
