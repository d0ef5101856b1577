"""What an operator that is built round another takes over from it."""

from solvers.arrays import Array
from solvers.operators.base import Operator


class Wrapper(Operator):
    """It has so many rows, and so many columns, for each of `inner`'s."""

    def __init__(self, inner: Operator, rows_each: int = 1, columns_each: int = 1) -> None:
        super().__init__((rows_each * inner.shape[0], columns_each * inner.shape[1]))
        self.inner, self.keeps_single, self.defect = inner, inner.keeps_single, inner.defect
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
