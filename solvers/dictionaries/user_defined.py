"""A user's own dictionary. Only its two transforms are used as given; the rest of its structure is measured."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import EPSILON, Array, LinearMap, frozen
from solvers.dictionaries.analysis_matrix import sparse_analysis
from solvers.dictionaries.base import Dictionary, Preconditioning
from solvers.dictionaries.gram_solvers import DenseGram, Gram, IterativeGram, factored
from solvers.kernels.vectors import norm
from solvers.linalg.lanczos import lanczos
from solvers.linear_map_checks import ProbedSubclass, adjoint_defect, is_built_in, mismatch, probes, rounding, sketch

_LARGEST_DENSE = 1200
_DECLARATIONS = {"analyse", "synthesise", "solve_gram", "tight", "orthogonal", "norm"}


class UserDictionary(ProbedSubclass, Dictionary):
    def __init__(self, given: Dictionary) -> None:
        name = type(given).__name__
        if not hasattr(given, "shape"):
            raise TypeError(f"W has no shape: call super().__init__(shape) in {name}.__init__.")
        super().__init__(given.shape)
        self.given = given
        x = probes(self.size)[0]
        try:
            self._layout = _checked_layout(np.shape(given.analyse(x.copy())))
            advice = "Make synthesise the exact transpose of analyse, not its inverse."
            self.defect = adjoint_defect("W", self.analyse, self.synthesise, self.size, advice)
        except NotImplementedError as error:
            raise TypeError(f"W needs both analyse and synthesise, and {name} lacks one.") from error
        self._first_fingerprint = self.fingerprint()

        coefficients = self.analyse(x)
        if not coefficients.any():
            raise ValueError("W's analyse gives only zeros, so nothing is penalised.")
        self.tight = mismatch(self._gram_product(x), x) <= rounding(self.defect)
        self.orthogonal = self.tight and coefficients.shape == (1, self.size)
        self._matrix: Any = None  # W*, where it is sparse and could be recovered
        self._gram: Gram | None = None
        if not self.tight:
            self._measure_gram(x)

    def analyse(self, x: Array) -> Array:
        return _call("analyse", self.given.analyse, x, self._layout).reshape(-1, self._layout[-1])

    def synthesise(self, g: Array) -> Array:
        return _call("synthesise", self.given.synthesise, g.reshape(self._layout), (self.size,))

    def fingerprint(self) -> Array:
        return sketch(self.analyse(probes(self.size)[0]), self.synthesise(probes(math.prod(self._layout))))

    @property
    def null_space(self) -> Array:
        return super().null_space if self._gram is None else self._gram.null_space

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        return super().solve_gram(r, shift) if self._gram is None else self._gram.solve(r, shift)

    @property
    def inverts_exactly(self) -> bool:
        return self.orthogonal or self._matrix is not None

    def preconditioning(self, inner_iterations: int) -> Preconditioning:
        if self._matrix is None:
            return super().preconditioning(inner_iterations)

        def invert(weights: Array, rho: float) -> LinearMap:
            blocks = [sparse.diags_array(row) for row in weights]
            H = blocks[0] if len(blocks) == 1 else sparse.block_array([blocks[:2], blocks[1:]])
            return factored(self._matrix.T @ H @ self._matrix, rho)

        return invert

    def _gram_product(self, x: Array) -> Array:
        return self.synthesise(self.analyse(x))

    def _measure_gram(self, x: Array) -> None:
        """Finds the norm and the null space of W*, and a way to solve with WW*."""
        self.norm = 1.01 * math.sqrt(lanczos(self._gram_product, x, 40).values[-1])
        self.unit = self.norm / min(max(self.norm, 1.0), 3.0)
        self._matrix = sparse_analysis(self, rounding(self.defect))
        if self.size <= _LARGEST_DENSE:
            self._gram = DenseGram(self._gram_product, self.size, self.defect)
        else:
            near = None if self._matrix is None else self._matrix.T @ self._matrix
            self._gram = IterativeGram(self._gram_product, self.size, self.norm**2, self.defect, near)
        constant = np.full(self.size, 1 / math.sqrt(self.size))
        if len(self.null_space) == 1 and norm(self.analyse(constant)) <= 4 * EPSILON * self.norm:
            self.null_vector = frozen(constant)

    def __repr__(self) -> str:
        return repr(self.given)


def _checked_layout(shape: tuple[int, ...]) -> tuple[int, ...]:
    if len(shape) not in (1, 2) or 0 in shape or (len(shape) == 2 and shape[0] > 2):
        groups = f", which is groups of {shape[0]}" if len(shape) == 2 and 0 not in shape else ""
        raise ValueError(
            f"W's analyse gives shape {shape}{groups}. Return a flat array for plain ℓ₁, or shape (2, l) for l groups "
            "of two: larger groups are not supported."
        )
    return shape


def _call(name: str, transform: LinearMap, values: Array, shape: tuple[int, ...]) -> Array:
    # Copies both ways: a user's function may work in place, or return its own buffer.
    result = transform(np.array(values, dtype=np.float64, order="C"))
    if np.iscomplexobj(result):
        raise TypeError(f"W's {name} gives complex values: keep real and imaginary parts as groups of two, (2, l).")
    if np.size(result) != math.prod(shape):
        raise ValueError(f"W's {name} gives shape {np.shape(result)}, but it must give {shape}.")
    return np.array(result, dtype=np.float64, order="C").reshape(shape)


def as_dictionary(W: Any) -> Dictionary:
    """W, checked and wrapped. A user's code is probed, and probed again if its transforms have changed since."""
    if isinstance(W, UserDictionary):
        return W if W.is_current() else UserDictionary(W.given)
    if not isinstance(W, Dictionary):
        raise TypeError(
            f"W must be one of solvers.dictionaries, such as TotalVariation(shape), not {type(W).__name__}."
        )
    return W if is_built_in(W, Dictionary, _DECLARATIONS) else UserDictionary(W)
