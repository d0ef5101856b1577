"""Several measurements of one signal, as one operator."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.operators.base import Operator, Scaled, on_any_values
from solvers.operators.diagonalisation import stacked_form
from solvers.operators.user_defined import Matrix, as_operator, has_orthonormal_rows


def stack(parts: Iterable[Any]) -> Operator:
    """One operator with the rows of each part in turn, as ``np.vstack`` makes of matrices.

    It has a majorant if every part has one, and closed forms if one transform diagonalises every part.

    Parameters
    ----------
    parts : iterable of Operator, array_like, sparse matrix or LinearOperator
        Each acts on the same ``x.ravel()``.

    Returns
    -------
    Operator
        Its b is ``np.concatenate`` of the parts' flat measurements.

    Examples
    --------
    >>> from solvers.operators import PartialDCT, stack
    >>> (stack([2 * PartialDCT(4, rows=[0]), [[1, 0, 0, 0]]]) @ [1, 2, 3, 4]).round(2)
    array([10.,  1.])
    """
    if not isinstance(parts, Iterable) or getattr(parts, "ndim", None) == 2:
        raise TypeError(f"stack takes a list of parts, such as stack([A1, A2]); got one {type(parts).__name__}.")
    operators = [_checked_part(part, number) for number, part in enumerate(parts, 1)]
    if not operators:
        raise ValueError("stack has no parts: give it at least one operator or matrix.")
    widths = [part.shape[1] for part in operators]
    for number, width in enumerate(widths, 1):
        if width != widths[0]:
            raise ValueError(
                f"Part {number} of the stack has {width} columns, but part 1 has {widths[0]}: "
                "every part must measure the same signal."
            )
    if len(operators) == 1:
        return operators[0]
    matrices = [part.matrix for part in operators if isinstance(part, Matrix)]
    if len(matrices) < len(operators):
        return Stack([each for part in operators for each in _unstacked(part)])
    if any(map(sparse.issparse, matrices)):
        return Matrix(sparse.vstack([sparse.csr_array(matrix) for matrix in matrices]))
    return Matrix(np.vstack(matrices))


def _checked_part(part: Any, number: int) -> Operator:
    try:
        # A real signal asks the least of a user's adjoint. `Problem` probes it again for a complex one.
        return as_operator(part, real_signal=True)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"Part {number} of the stack: {error}") from error


def _unstacked(A: Operator) -> Sequence[Operator]:
    if isinstance(A, Scaled) and isinstance(A.inner, Stack):
        return [part * A.factor for part in A.inner.parts]
    return A.parts if isinstance(A, Stack) else [A]


class Stack(Operator):
    """The rows of each of `parts` in turn. No part is a stack itself."""

    def __init__(self, parts: Sequence[Operator]) -> None:
        self.parts = tuple(parts)
        heights = [part.shape[0] for part in parts]
        self._starts = np.cumsum(heights)[:-1]
        is_complex = any(part.is_complex for part in parts)
        super().__init__((sum(heights), parts[0].shape[1]), complex if is_complex else float)
        self.keeps_single = all(part.keeps_single for part in parts)
        self.defect = max(part.defect for part in parts)
        self.diagonal = stacked_form([part.diagonal for part in parts], self._starts)
        if all(part.orthonormal_rows for part in parts):  # they may be different rows of one transform
            self.orthonormal_rows = has_orthonormal_rows(self)

    def split(self, y: Array) -> list[Array]:
        """Each part's share of the measurements."""
        return np.split(y, self._starts)

    def apply(self, x: Array) -> Array:
        return np.concatenate([on_any_values(part, part.apply, x) for part in self.parts])

    def apply_transpose(self, y: Array) -> Array:
        pairs = zip(self.parts, self.split(y), strict=True)
        return _total(on_any_values(part, part.apply_transpose, own) for part, own in pairs)

    def apply_normal(self, x: Array) -> Array:
        return _total(on_any_values(part, part.apply_normal, x) for part in self.parts)

    @property
    def solves_gram(self) -> bool:
        return self.orthonormal_rows or self.diagonal is not None

    def solve_gram(self, y: Array, shift: float) -> Array:
        form = self.diagonal
        if self.orthonormal_rows or form is None:
            return super().solve_gram(y, shift)
        power = form.response**2
        explained = form.data(form.data_modes(y) * (power / (power + shift)))  # Woodbury's formula
        return ((y - explained) / shift).astype(y.dtype, copy=False)

    @cached_property
    def majorant(self) -> float | Array | None:
        if self.orthonormal_rows:
            return 1.0
        known = [part.majorant for part in self.parts if part.majorant is not None]
        grids = {np.shape(each) for each in known if np.ndim(each)}
        if len(known) < len(self.parts) or len(grids) > 1:
            return None
        return _total(known)

    @cached_property
    def norm(self) -> float:
        return super().norm if self.diagonal is None else float(self.diagonal.response.max())

    @cached_property
    def gain(self) -> float:
        return math.fsum(part.gain * part.shape[0] for part in self.parts) / self.shape[0]

    def _with_parts(self, convert: Callable[[Operator], Operator]) -> Operator:
        parts = tuple(map(convert, self.parts))
        return self if parts == self.parts else Stack(parts)


def _total(terms: Iterable[Any]) -> Any:
    first, *rest = terms
    return sum(rest, first)
