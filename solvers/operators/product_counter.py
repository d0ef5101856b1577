"""Counting a run's products with A and Aᵀ."""

from solvers.arrays import Array
from solvers.operators.base import Operator
from solvers.operators.wrapper import Wrapper


class ProductCounter(Wrapper):
    """`inner`, with a count of products. A method that uses `inner` directly adds to `products` itself."""

    def __init__(self, inner: Operator) -> None:
        super().__init__(inner)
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

    def solve_gram(self, y: Array, shift: float) -> Array:
        return self.inner.solve_gram(y, shift)

    def to_dense(self) -> Array:
        return self.inner.to_dense()
