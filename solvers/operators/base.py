"""What every measurement operator offers, and the structure that it may declare."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator

from solvers.arrays import Array, as_complex, in_double, interleaved, working
from solvers.kernels.vectors import norm
from solvers.linalg.lanczos import lanczos
from solvers.operators.diagonalisation import Diagonalisation


class Operator(LinearOperator):
    """The base class of A: an m×n SciPy `LinearOperator`, defined by its products.

    A subclass defines `apply` and `apply_transpose`, which if complex is the conjugate transpose. It may declare
    `orthonormal_rows` (AAᵀ = I), `solves_gram` (it defines `solve_gram`), `keeps_single` (float32 goes in and comes
    out, and is faster), and `diagonal` (its form in a fast transform). `Problem` checks these against the products.
    `norm` and `gain` are estimated.

    Parameters
    ----------
    shape : (int, int)
        The numbers of measurements and of unknowns.
    dtype : {float, complex}
        The type of its entries.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.operators import Operator
    >>> class Sums(Operator):
    ...     def apply(self, x):
    ...         return np.cumsum(x)
    ...     def apply_transpose(self, y):
    ...         return np.cumsum(y[::-1])[::-1]
    >>> Sums((3, 3)) @ np.ones(3)
    array([1., 2., 3.])
    """

    orthonormal_rows = False
    keeps_single = False
    gram_is_dear = False  # `solve_gram` costs many products, or as much to set up
    diagonal: Diagonalisation | None = None
    defect = 0.0  # the relative error measured in a user's adjoint

    def __init__(self, shape: tuple[int, int], dtype: type = float) -> None:
        super().__init__(np.dtype(dtype), shape)

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    def apply(self, x: Array) -> Array:
        """Ax, from a flat float array to a new one."""
        raise NotImplementedError

    def apply_transpose(self, y: Array) -> Array:
        """Aᵀy, from a flat float array to a new one."""
        raise NotImplementedError

    def apply_normal(self, x: Array) -> Array:
        """AᵀAx."""
        return self.apply_transpose(self.apply(x))

    @property
    def solves_gram(self) -> bool:
        return self.orthonormal_rows

    def solve_gram(self, y: Array, shift: float) -> Array:
        """(AAᵀ + shift·I)⁻¹y for shift > 0, at about the cost of a product. Only where `solves_gram`."""
        if not self.orthonormal_rows:
            raise NotImplementedError
        return y * (1 / (1 + shift))

    @property
    def majorant(self) -> float | Array | None:
        """A matrix M ⪰ AᵀA that is close to it, if one is known: a multiple of I, or its values at the DCT's modes."""
        return 1.0 if self.orthonormal_rows else None

    @cached_property
    def norm(self) -> float:
        """‖A‖₂. Where it is not known, a Lanczos estimate raised by 1 %, so that step sizes from it are safe."""
        if self.orthonormal_rows:
            return 1.0
        normal = (lambda v: interleaved(self.apply_normal(as_complex(v)))) if self.is_complex else self.apply_normal
        start = np.random.default_rng(0).standard_normal(self.shape[1] * (1 + self.is_complex))
        return 1.01 * math.sqrt(max(lanczos(normal, start, 30).values[-1], 0.0))

    @cached_property
    def gain(self) -> float:
        """The mean squared length of A's rows, from one random probe: the unit of ρ and of other penalties."""
        if self.orthonormal_rows:
            return 1.0
        image = self.apply_transpose(np.random.default_rng(0).choice([-1.0, 1.0], self.shape[0]))
        return norm(image) ** 2 / self.shape[0] or self.norm**2 or 1.0

    def to_dense(self) -> Array:
        m, n = self.shape
        return np.stack([self.apply_transpose(np.eye(1, m, i)[0]) for i in range(m)]).reshape(m, n).conj()

    @cached_property
    def dense_normal(self) -> Array:
        """AᵀA as a matrix, for exact spectra of small problems."""
        return np.stack([self.apply_normal(column) for column in np.eye(self.shape[1])])

    def _matvec(self, x: Array) -> Array:
        if self.is_complex:
            return self.apply(in_double(np.ravel(x)))
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        return self.apply(working(np.ravel(x)))

    def _rmatvec(self, y: Array) -> Array:
        if self.is_complex:
            return self.apply_transpose(in_double(np.ravel(y)))
        if np.iscomplexobj(y):
            return self._rmatvec(y.real) + 1j * self._rmatvec(y.imag)
        return self.apply_transpose(working(np.ravel(y)))


def column_power(A: Operator) -> float:
    """The typical squared length of a column: the mean of the diagonal of AᵀA."""
    return A.gain * A.shape[0] / A.shape[1]
