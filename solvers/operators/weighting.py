"""Weights on an operator's rows. Σ wᵢ|Ax − b|ᵢ² is a plain sum of squares once each row is multiplied by √wᵢ."""

import dataclasses
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.operators.base import Operator, Scaled
from solvers.operators.majorant import scaled_to_dominate
from solvers.operators.multichannel import RealForm
from solvers.operators.stacking import Stack, stack
from solvers.operators.user_defined import Matrix


class WeightedRows(Operator):
    """The rows of `whole` whose factor is not 0, each times its factor. The largest factor is 1."""

    def __init__(self, whole: Operator, factors: Array) -> None:
        self._whole = whole
        self._rows = np.flatnonzero(factors)
        self._factors = factors[self._rows]
        self._single_factors = self._factors.astype(np.float32)
        super().__init__((self._rows.size, whole.shape[1]), whole.dtype.type)
        self.orthonormal_rows = whole.orthonormal_rows and bool((self._factors == 1).all())
        self.keeps_single = whole.keeps_single
        self.defect = whole.defect
        form = whole.diagonal
        if form is not None and form.rows is not None:  # each row is one mode
            response = form.response * form.data_modes(factors)
            self.diagonal = dataclasses.replace(form, response=response, rows=form.rows[self._rows])

    def apply(self, x: Array) -> Array:
        return self._weighed(self._whole.apply(x)[self._rows])

    def apply_transpose(self, y: Array) -> Array:
        weighed = self._weighed(y)
        padded = np.zeros(self._whole.shape[0], weighed.dtype)
        padded[self._rows] = weighed
        return self._whole.apply_transpose(padded)

    @property
    def solves_gram(self) -> bool:
        return self._whole.orthonormal_rows

    def solve_gram(self, y: Array, shift: float) -> Array:
        if not self.solves_gram:
            raise NotImplementedError
        return y * (1 / (self._factors_for(y) ** 2 + shift))

    @cached_property
    def majorant(self) -> float | Array | None:
        known = self._whole.majorant
        if not isinstance(known, np.ndarray) or self._factors.min() == 1:
            return known
        # Most rows are now weaker than the filter allows for, and a loose majorant shortens every step.
        return scaled_to_dominate(RealForm(self, real_signal=False) if self.is_complex else self, known)

    @cached_property
    def norm(self) -> float:
        return 1.0 if self._whole.orthonormal_rows else super().norm

    @cached_property
    def gain(self) -> float:
        return float(np.mean(self._factors**2)) if self._whole.orthonormal_rows else super().gain

    def _factors_for(self, y: Array) -> Array:
        return self._single_factors if y.real.dtype == np.float32 else self._factors

    def _weighed(self, y: Array) -> Array:
        return y * self._factors_for(y)


def with_rows_scaled(A: Operator, factors: Array) -> Operator:
    """diag(factors)·A without its zero rows, in the form that keeps the most of what is known of A."""
    largest = float(factors.max())
    if (factors == largest).all():
        return A * largest
    if isinstance(A, Scaled):
        return with_rows_scaled(A.inner, factors) * A.factor
    if isinstance(A, Stack) and not A.orthonormal_rows:
        pairs = zip(A.parts, A.split(factors), strict=True)
        return stack([with_rows_scaled(part, own) for part, own in pairs if own.any()])
    if isinstance(A, Matrix) and not A.orthonormal_rows:
        rows = np.flatnonzero(factors)
        return Matrix(sparse.diags_array(factors[rows]) @ A.matrix[rows])
    return WeightedRows(A, factors / largest) * largest
