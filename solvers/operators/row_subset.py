"""Some of the rows of any operator."""

from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.operators.base import Operator
from solvers.operators.sampling import checked_indices
from solvers.operators.user_defined import Matrix


class RowSubset(Operator):
    """The given rows of `whole`. Of a blur, that is the blurred picture with the other pixels masked."""

    def __init__(self, whole: Operator, rows: Any) -> None:
        self.whole, self.rows = whole, checked_indices("rows", rows, whole.shape[0])
        super().__init__((self.rows.size, whole.shape[1]), complex if whole.is_complex else float)
        self.orthonormal_rows, self.keeps_single = whole.orthonormal_rows, whole.keeps_single
        self.defect = whole.defect

    def apply(self, x: Array) -> Array:
        return self.whole.apply(x)[self.rows]

    def apply_transpose(self, y: Array) -> Array:
        padded = np.zeros(self.whole.shape[0], np.result_type(y, np.float32))
        padded[self.rows] = y
        return self.whole.apply_transpose(padded)

    @property
    def majorant(self) -> float | Array | None:
        return self.whole.majorant


def rows_of(A: Operator, rows: Array) -> Operator:
    """A matrix stays a matrix, and so keeps its closed form for the data step."""
    return Matrix(A.matrix[rows]) if isinstance(A, Matrix) else RowSubset(A, rows)
