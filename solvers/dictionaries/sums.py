"""Sums and multiples of penalties, such as TV(x) + 0.5‖Ψx‖₁."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.dictionaries.analysis_matrix import sparse_analysis
from solvers.dictionaries.base import Dictionary, GramForm
from solvers.dictionaries.gram_solvers import Gram, measured_gram
from solvers.kernels.splitting import accumulate
from solvers.linalg.linear_map_checks import rounding
from solvers.options import Option

checked_weight = Option(name="A penalty's weight", log=True, low=1e-30, high=1e30).check


class Term(NamedTuple):
    weight: float
    W: Dictionary


class Sum(Dictionary):
    """The penalty Σ weightᵢ·‖Wᵢ*x‖₁, which `+` and `*` make. The parts must have been checked.

    Its coefficients are those of the parts, weighted and side by side. Smaller groups are filled up with zeros.
    """

    tight = False

    def __init__(self, terms: Iterable[tuple[float, Dictionary]]) -> None:
        self.terms = tuple(Term(checked_weight(weight), W) for weight, W in terms)
        parts = [W for _, W in self.terms]
        if other := next((W for W in parts if W.shape != parts[0].shape), None):
            raise ValueError(
                f"The parts of a sum must be for one shape, but {parts[0]!r} is for {parts[0].shape} "
                f"and {other!r} for {other.shape}."
            )
        super().__init__(parts[0].axes)
        self.keeps_single = all(W.keeps_single for W in parts)
        self.defect = sum(W.defect for W in parts)
        self.norm = math.hypot(*(weight * W.norm for weight, W in self.terms))
        self.unit = max(weight * W.unit for weight, W in self.terms)

    def map(self, change: Callable[[Dictionary], Dictionary]) -> "Sum":
        """The sum of the changed parts; itself, if none has changed."""
        terms = [Term(weight, change(W)) for weight, W in self.terms]
        unchanged = all(new.W is old.W for new, old in zip(terms, self.terms, strict=True))
        return self if unchanged else Sum(terms)

    @cached_property
    def coefficient_shape(self) -> tuple[int, ...]:
        shapes = [W.coefficient_shape for _, W in self.terms]
        return max(k for k, _ in shapes), sum(groups for _, groups in shapes)

    def _shares(self, coefficients: Array) -> Iterator[tuple[float, Dictionary, Array]]:
        """Each term, with a view of its own coefficients."""
        start = 0
        for weight, W in self.terms:
            k, groups = W.coefficient_shape
            yield weight, W, coefficients[:k, start : start + groups]
            start += groups

    def analyse(self, x: Array) -> Array:
        coefficients = np.zeros(self.coefficient_shape, np.float32 if x.dtype == np.float32 else np.float64)
        for weight, W, share in self._shares(coefficients):
            np.multiply(W.analyse(x), weight, out=share)
        return coefficients

    def synthesise(self, g: Array) -> Array:
        x = np.zeros(self.size, np.float32 if g.dtype == np.float32 else np.float64)
        for weight, W, share in self._shares(g):
            accumulate(1, x, weight, W.synthesise(np.ascontiguousarray(share)))
        return x

    def reflect(self, p: Array, radius: float, rescale: float, keep: float) -> Array:
        x = np.zeros(self.size, p.dtype)
        for weight, W, share in self._shares(p):
            own = np.ascontiguousarray(share)
            accumulate(1, x, weight, W.reflect(own, radius, rescale, keep))
            share[:] = own
        return x

    def add_analysis(self, p: Array, step: float, x: Array) -> None:
        for weight, W, share in self._shares(p):
            own = np.ascontiguousarray(share)
            W.add_analysis(own, weight * step, x)
            share[:] = own

    @cached_property
    def analysis_matrix(self) -> Any:
        """Where every part is sparse, as TV and the identity are, Ñ can be factored."""
        return sparse_analysis(self, rounding(self.defect))

    @cached_property
    def gram_form(self) -> GramForm | None:
        forms = [(weight**2, W.gram_form) for weight, W in self.terms if W.gram_form]
        grids = {form.grid for _, form in forms if form.grid}
        if len(forms) < len(self.terms) or len(grids) > 1:
            return None
        laplacian = sum(square * form.laplacian for square, form in forms)
        identity = sum(square * form.identity for square, form in forms)
        return GramForm(identity, laplacian, grids.pop() if grids else None)

    @cached_property
    def _identity_weight(self) -> float:
        """The tight frames' part of WW*."""
        return sum(weight**2 for weight, W in self.terms if W.tight)

    @cached_property
    def _others(self) -> list[Term]:
        """The terms that are not tight frames."""
        return [term for term in self.terms if not term.W.tight]

    @cached_property
    def _measured_gram(self) -> Gram | None:
        """None where WW* is one part's own, scaled and shifted. Parts with a Gram form of one grid are all TV."""
        return None if self.gram_form or len(self._others) == 1 else measured_gram(self)

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        if self._measured_gram:
            return self._measured_gram.solve(r, shift)
        shift += self._identity_weight
        if not self._others:
            return r / shift
        square = sum(weight**2 for weight, _ in self._others)
        return self._others[0].W.solve_gram(r, shift / square) / square

    @property
    def null_space(self) -> Array:
        if self._identity_weight:
            return np.empty((0, self.size))
        return (self._measured_gram or self._others[0].W).null_space

    @property
    def ignores_mean(self) -> bool:
        return all(W.ignores_mean for _, W in self.terms)

    def __repr__(self) -> str:
        return " + ".join(repr(W) if weight == 1 else f"{weight:g} * {W!r}" for weight, W in self.terms)
