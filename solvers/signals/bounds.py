"""The box lower ≤ x ≤ upper."""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Array, frozen, unmasked
from solvers.kernels.vectors import norm


class Bounds(NamedTuple):
    """Each is a number, or a flat array with a value for each entry of x. An infinite one is no bound."""

    lower: float | Array
    upper: float | Array

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)

    def contains(self, x: Array) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    def moved(self, shift: float | Array, factor: float = 1.0) -> "Bounds":
        """The box of (x + shift)·factor, for a positive factor."""
        return Bounds((self.lower + shift) * factor, (self.upper + shift) * factor)

    def normal_cone(self, x: Array) -> "Bounds":
        """Where the bounds' multiplier s can lie: it is at most 0 at a lower bound, and at least 0 at an upper one."""
        return Bounds(np.where(x <= self.lower, -np.inf, 0.0), np.where(x >= self.upper, np.inf, 0.0))


def typical_size(multiplier: Array) -> float:
    """Its root mean square, over the entries at which a bound acts."""
    return norm(multiplier) / math.sqrt(np.count_nonzero(multiplier) or 1)


def checked_bounds(given: Any, shape: tuple[int, ...]) -> Bounds | None:
    """None if nothing is bounded."""
    if given is None:
        return None
    if hasattr(given, "lb") and hasattr(given, "ub"):  # scipy.optimize.Bounds
        given = given.lb, given.ub
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != 2:
        raise TypeError("bounds must be a pair (lower, upper) of numbers, arrays or None, such as (0, None).")
    bounds = Bounds(_side("lower", given[0], -np.inf, shape), _side("upper", given[1], np.inf, shape))
    if crossed := np.count_nonzero(np.greater(*bounds)):
        where = f" at {crossed} of the signal's values" if np.ndim(bounds.lower) or np.ndim(bounds.upper) else ""
        raise ValueError(f"The lower bound is above the upper bound{where}: no x lies within these bounds.")
    return bounds if np.isfinite(bounds.lower).any() or np.isfinite(bounds.upper).any() else None


def _side(side: str, given: Any, absent: float, shape: tuple[int, ...]) -> float | Array:
    if given is None:
        return absent
    name = f"The {side} bound"
    values = unmasked(name, given)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real number, an array of them or None, not of type {values.dtype}.")
    values = values.astype(np.float64)
    if not ((np.abs(values) <= 1e100) | (values == absent)).all():
        raise ValueError(f"{name} holds NaN, {-absent} or a number past 1e100: for no bound, give None or {absent}.")
    if values.size == 1:
        return float(values.item())
    if values.shape == (np.prod(shape),):
        return frozen(values)
    try:
        return frozen(np.broadcast_to(values, shape).flatten())
    except ValueError:
        raise ValueError(f"{name} has shape {values.shape}, but the signal has shape {shape}.") from None
