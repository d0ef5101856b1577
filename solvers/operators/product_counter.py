"""Counting a run's products with A and Aᵀ."""

from solvers.arrays import Array
from solvers.operators.base import Operator


class ProductCounter(Operator):
    """`inner`, with a count of products. A method that uses `inner` directly adds to `products` itself."""

    def __init__(self, inner: Operator) -> None:
        super().__init__(inner.shape)
        self.inner = inner
        self.orthonormal_rows = inner.orthonormal_rows
        self.keeps_single, self.gram_is_dear = inner.keeps_single, inner.gram_is_dear
        self.diagonal = inner.diagonal
        self.products = 0

    def apply(self, x: Array) -> Array:
        self.products += 1
        return self.inner.apply(x)

    def apply_transpose(self, y: Array) -> Array:
        self.products += 1
        return self.inner.apply_transpose(y)

    def apply_normal(self, x: Array) -> Array:
        self.products += 2
        return self.inner.apply_normal(x)

    @property
    def solves_gram(self) -> bool:
        return self.inner.solves_gram

    def solve_gram(self, y: Array, shift: float) -> Array:
        return self.inner.solve_gram(y, shift)

    @property
    def majorant(self) -> float | Array | None:
        return self.inner.majorant

    @property
    def norm(self) -> float:
        return self.inner.norm

    @property
    def gain(self) -> float:
        return self.inner.gain

    def to_dense(self) -> Array:
        return self.inner.to_dense()
