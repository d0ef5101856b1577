"""What an operator that is built round another takes over from it, and the one that counts its products."""

from solvers.arrays import Array
from solvers.operators.base import Operator


class Wrapper(Operator):
    """It has so many rows, and so many columns, for each of `inner`'s."""

    def __init__(self, inner: Operator, rows_each: int = 1, columns_each: int = 1) -> None:
        super().__init__((rows_each * inner.shape[0], columns_each * inner.shape[1]))
        self.inner = inner
        self.keeps_single = inner.keeps_single
        self.defect = inner.defect
        self.gram_is_dear = inner.gram_is_dear
        # For a real signal, the rows that measure real parts and those that measure imaginary ones overlap.
        self._same_gram = rows_each == columns_each
        self.orthonormal_rows = inner.orthonormal_rows and self._same_gram

    @property
    def solves_gram(self) -> bool:
        return self.inner.solves_gram and self._same_gram

    @property
    def majorant(self) -> float | Array | None:
        return self.inner.majorant

    @property
    def norm(self) -> float:
        return self.inner.norm

    @property
    def gain(self) -> float:
        return self.inner.gain if self._same_gram else self.inner.gain / 2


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
