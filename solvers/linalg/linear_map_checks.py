"""Testing a user's linear map on random vectors, since the certificate assumes linearity and an exact adjoint."""

from typing import Any

import numpy as np

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import dot, norm

# Admits maps that work in single precision. Their error is subtracted from the certificate's bound.
LARGEST_DEFECT = 1e-5
# Not a seed that users pick: the probes would be the first rows of their random matrix.
_SEED = 0x9E3779B9


def probes(size: int, count: int = 1) -> Array:
    """Gaussian vectors, as rows. The same on every call."""
    return np.random.default_rng(_SEED).standard_normal((count, size))


def mismatch(found: Array, wanted: Array) -> float:
    """‖found − wanted‖ / ‖wanted‖; infinite if they cannot be compared."""
    if np.size(found) != wanted.size or not np.isfinite(found).all():
        return np.inf
    return norm(np.ravel(found) - wanted.ravel()) / (norm(wanted) or 1e-300)


def rounding(defect: float) -> float:
    """The mismatch up to which two results of a map with this defect count as equal."""
    return max(1e-11, 30 * defect)


def adjoint_defect(name: str, forward: LinearMap, adjoint: LinearMap, size: int, advice: str) -> float:
    """The largest relative error in ⟨Mx, y⟩ = ⟨x, Mᵀy⟩ on a few pairs. Raises if it is more than rounding."""
    random, defect = np.random.default_rng(_SEED), EPSILON
    for unit in (1.0, 1e3, 1e-3):
        x = unit * random.standard_normal(size)
        image = forward(x)
        y = unit * random.standard_normal(image.shape)
        back = adjoint(y)
        if not (np.isfinite(image).all() and np.isfinite(back).all()):
            raise ValueError(f"{name} gives NaN or infinity for finite input: check both of its products.")
        # Each side is about as large as one of these two terms.
        left = dot(image, y)
        right = dot(x, back)
        size_of_sides = unit * (norm(image) + norm(back))
        defect = max(defect, 2 * abs(left - right) / (size_of_sides or 1.0))
        if defect <= 2 * LARGEST_DEFECT:
            continue
        if mismatch(forward(-2 * x), -2 * image) > LARGEST_DEFECT:
            raise ValueError(f"{name} is not linear, or changes between calls: look for an offset, a clip or noise.")
        raise ValueError(
            f"{name}'s adjoint is wrong: ⟨Mx, y⟩ = {left:.6g} but ⟨x, Mᵀy⟩ = {right:.6g}, where M is the map. {advice}"
        )
    return defect


def is_built_in(part: Any, base: type, declarations: set[str]) -> bool:
    """Whether `part` is of a class in this package, with none of the attributes `declarations` replaced."""
    kind = type(part)
    return kind.__module__.startswith("solvers.") and kind is not base and not vars(part).keys() & declarations


class Probed:
    """The wrapper of a user's object, `given`. What was measured of it holds only while it `is_current`."""

    given: Any
    defect: float
    _first_fingerprint: Array

    def fingerprint(self) -> Array:
        """Both of its products with a probe, as they are now."""
        raise NotImplementedError

    def matches(self, fingerprint: Array) -> bool:
        return mismatch(self.fingerprint(), fingerprint) <= rounding(self.defect)

    def is_current(self) -> bool:
        """False once the user has changed the object, or reloaded the module that it reads."""
        try:
            return self.matches(self._first_fingerprint)
        except ValueError:  # its shapes have changed
            return False


class ProbedSubclass(Probed):
    """The wrapper of a user's subclass of `Operator` or `Dictionary`. It forwards public attributes."""

    def __getattr__(self, name: str) -> Any:
        if name == "given" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.given, name)


def sketch(*products: Array) -> Array:
    """A few numbers that change whenever any entry of the products does."""
    values = np.concatenate([np.ravel(each) for each in products])
    weighted = values * probes(values.size)[0]
    return np.bincount(np.arange(values.size) % 16, weighted)
