"""A user's own dictionary. Only its two transforms are used as given; the rest of its structure is measured."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from solvers.arrays import EPSILON, Array, LinearMap, as_complex, frozen, in_double, interleaved
from solvers.dictionaries.analysis_matrix import sparse_analysis
from solvers.dictionaries.base import Dictionary
from solvers.dictionaries.gram_solvers import Gram, measured_gram
from solvers.dictionaries.multichannel import Multichannel
from solvers.dictionaries.sums import Sum, checked_weight
from solvers.dictionaries.total_variation import with_channels
from solvers.kernels.vectors import norm
from solvers.linalg.lanczos import lanczos
from solvers.linalg.linear_map_checks import (
    ProbedSubclass,
    adjoint_defect,
    is_built_in,
    mismatch,
    probes,
    rounding,
    sketch,
)
from solvers.signals.axes import Axes

_DECLARATIONS = {"analyse", "synthesise", "solve_gram", "tight", "orthogonal", "norm"}


class UserDictionary(ProbedSubclass, Dictionary):
    """A complex coefficient's two parts join its group. With `complex_signal`, x has such parts too, interleaved."""

    def __init__(self, given: Dictionary, complex_signal: bool = False) -> None:
        name = type(given).__name__
        if not hasattr(given, "shape"):
            raise TypeError(f"W has no shape: call super().__init__(shape) in {name}.__init__.")
        axes = _axes_of(given)
        super().__init__(axes.with_channels(2) if complex_signal else axes)
        self.given, self._complex_signal = given, complex_signal
        x = probes(self.size)[0]
        try:
            first = given.analyse(as_complex(x.copy()) if complex_signal else x.copy())
            self._layout, self.is_complex = _checked_layout(np.shape(first)), np.iscomplexobj(first)
            transpose = "conjugate transpose" if self.is_complex else "transpose"
            advice = f"Make synthesise the exact {transpose} of analyse, not its inverse."
            self.defect = adjoint_defect("W", self.analyse, self.synthesise, self.size, advice)
        except NotImplementedError as error:
            raise TypeError(f"W needs both analyse and synthesise, and {name} lacks one.") from error
        self._first_fingerprint = self.fingerprint()

        coefficients = self.analyse(x)
        if not coefficients.any():
            raise ValueError("W's analyse gives only zeros, so nothing is penalised.")
        self.tight = mismatch(self._gram_product(x), x) <= rounding(self.defect)
        self.orthogonal = self.tight and coefficients.size == self.size
        self._gram: Gram | None = None
        if not self.tight:
            self._measure_gram(x)

    def analyse(self, x: Array) -> Array:
        y = _call("analyse", self.given.analyse, as_complex(x) if self._complex_signal else x, self._layout)
        y = y.reshape(-1, self._layout[-1])
        return np.concatenate([y.real, y.imag]) if self.is_complex else y

    def synthesise(self, g: Array) -> Array:
        if self.is_complex:
            real, imaginary = g.reshape(2, -1)
            g = real + 1j * imaginary
        x = _call("synthesise", self.given.synthesise, g.reshape(self._layout), (math.prod(self.given.shape),))
        return interleaved(x) if self._complex_signal else np.ascontiguousarray(x.real)

    def fingerprint(self) -> Array:
        count = math.prod(self._layout) * (1 + self.is_complex)
        return sketch(self.analyse(probes(self.size)[0]), self.synthesise(probes(count)))

    @property
    def null_space(self) -> Array:
        return super().null_space if self._gram is None else self._gram.null_space

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        return super().solve_gram(r, shift) if self._gram is None else self._gram.solve(r, shift)

    def _gram_product(self, x: Array) -> Array:
        return self.synthesise(self.analyse(x))

    def _measure_gram(self, x: Array) -> None:
        """Finds the norm and the null space of W*, and a way to solve with WW*."""
        self.norm = 1.01 * math.sqrt(lanczos(self._gram_product, x, 40).values[-1])
        self.unit = self.norm / min(max(self.norm, 1.0), 3.0)
        self.analysis_matrix = sparse_analysis(self, rounding(self.defect))
        self._gram = measured_gram(self)
        constant = np.full(self.size, 1 / math.sqrt(self.size))
        if len(self.null_space) == 1 and norm(self.analyse(constant)) <= 4 * EPSILON * self.norm:
            self.null_vector = frozen(constant)

    def __repr__(self) -> str:
        return repr(self.given)


def _axes_of(given: Dictionary) -> Axes:
    """A subclass may set its `shape` by hand, or use the name `axes` for something of its own."""
    axes = getattr(given, "axes", None)
    return axes if isinstance(axes, Axes) and axes.shape == given.shape else Axes.of(given.shape)


def _checked_layout(shape: tuple[int, ...]) -> tuple[int, ...]:
    if len(shape) not in (1, 2) or 0 in shape:
        raise ValueError(
            f"W's analyse gives shape {shape}. Return a flat array for plain ℓ₁, or shape (k, l) for l groups of k."
        )
    return shape


def _call(name: str, transform: LinearMap, values: Array, shape: tuple[int, ...]) -> Array:
    # Copies both ways: a user's function may work in place, or return its own buffer.
    result = transform(in_double(values))
    if np.size(result) != math.prod(shape):
        raise ValueError(f"W's {name} gives shape {np.shape(result)}, but it must give {shape}.")
    return in_double(result).reshape(shape)


def on_complex_signals(W: Dictionary) -> Dictionary:
    """W, for the interleaved real and imaginary parts of a signal. A coefficient's size is its modulus."""
    if isinstance(W, Sum):
        return W.map(on_complex_signals)
    if isinstance(W, UserDictionary) and W.is_complex:
        return UserDictionary(W.given, complex_signal=True)
    return with_channels(W, 2)


def as_dictionary(W: Any) -> Dictionary:
    """W, checked and wrapped. A user's code is probed, and probed again if its transforms have changed since."""
    if isinstance(W, UserDictionary):
        return W if W.is_current() else UserDictionary(W.given)
    if isinstance(W, Sum):
        return W.map(as_dictionary)
    if not isinstance(W, Dictionary):
        raise TypeError(
            f"W must be one of solvers.dictionaries, such as TotalVariation(shape), not {type(W).__name__}."
        )
    # A `Multichannel` copies its declarations from a dictionary that has been checked.
    declarations = {"analyse", "synthesise"} if isinstance(W, Multichannel) else _DECLARATIONS
    return W if is_built_in(W, Dictionary, declarations) else UserDictionary(W)


def weighted_sum(terms: Iterable[tuple[Any, Dictionary]]) -> Dictionary:
    """What `+` and `*` make. A part that is itself a sum is taken apart."""
    flat = []
    for weight, given in terms:
        W = as_dictionary(given)
        inner = W.terms if isinstance(W, Sum) else [(1.0, W)]
        flat += [(checked_weight(weight) * own, part) for own, part in inner]
    return flat[0][1] if len(flat) == 1 and flat[0][0] == 1 else Sum(flat)
