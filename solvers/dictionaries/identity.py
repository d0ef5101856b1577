"""Plain ℓ₁."""

from solvers.arrays import Array
from solvers.dictionaries.base import Dictionary


class Identity(Dictionary):
    """W = I, for a signal that is sparse as it stands. Takes a length, or an image's shape."""

    orthogonal = True
    keeps_single = True

    def analyse(self, x: Array) -> Array:
        return x.reshape(1, self.size).copy()

    def synthesise(self, g: Array) -> Array:
        return g.reshape(self.size).copy()
