"""What a Sparco problem is made of."""

from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries import Dictionary
from solvers.operators import Operator

Instance = tuple[Any, Array]  # a matrix or an operator, and the true coefficients


def spikes(length: int, heights: Array, random: np.random.Generator) -> Array:
    """A vector with these heights at random places."""
    x = np.zeros(length)
    x[random.choice(length, heights.size, replace=False)] = heights
    return x


class Synthesised(Operator):
    """MW, for a measurement M and a basis W."""

    def __init__(self, M: Operator, W: Dictionary) -> None:
        super().__init__(M.shape)
        self._M, self._W = M, W

    def apply(self, x: Array) -> Array:
        return self._M.apply(self._W.synthesise(x))

    def apply_transpose(self, y: Array) -> Array:
        return self._W.analyse(self._M.apply_transpose(y)).ravel()

    @property
    def solves_gram(self) -> bool:
        return self._M.solves_gram

    def solve_gram(self, y: Array, shift: float) -> Array:
        return self._M.solve_gram(y, shift)


class Mixture(Operator):
    """Each source has its own operator, and each row of `mixing` sums their outputs."""

    def __init__(self, mixing: Any, sources: list[Operator]) -> None:
        self._mixing, self._sources = np.array(mixing), sources
        m, n = sources[0].shape
        super().__init__((len(mixing) * m, len(sources) * n))

    def apply(self, x: Array) -> Array:
        parts = zip(self._sources, x.reshape(len(self._sources), -1), strict=True)
        return np.einsum("ij,jk->ik", self._mixing, [source.apply(part) for source, part in parts]).ravel()

    def apply_transpose(self, y: Array) -> Array:
        parts = zip(self._sources, np.einsum("ij,ik->jk", self._mixing, y.reshape(len(self._mixing), -1)), strict=True)
        return np.concatenate([source.apply_transpose(part) for source, part in parts])
