"""A user's own preconditioner, checked for what PCG assumes: that it is linear, symmetric and positive definite."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import dot, norm
from solvers.linalg.lanczos import lanczos
from solvers.linalg.linear_map_checks import probes
from solvers.options import look_up
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners import PRECONDITIONERS
from solvers.systems.preconditioners.base import Preconditioner

_ASYMMETRY = 1e-5  # admits single precision
_LANCZOS_STEPS = 20
_NOT_DEFINITE = "precondition_with is not positive definite: rᵀz must be above 0 for z = N⁻¹r and every r."


def as_preconditioner(choice: str | Callable[..., Any]) -> Preconditioner:
    if callable(choice):
        return Preconditioner(name="own", label=getattr(choice, "__name__", "own"), build=partial(_checked, choice))
    return look_up("preconditioner", choice, PRECONDITIONERS)


def check_definite(solve: LinearMap, size: int) -> None:
    """Looks for a negative eigenvalue that a random vector would miss. It costs some twenty solves."""
    if lanczos(solve, probes(size)[0], _LANCZOS_STEPS).values[0] < 0:
        raise ValueError(_NOT_DEFINITE)


def _checked(build: Callable[..., Any], system: NewtonSystem) -> LinearMap:
    if not callable(given := _call(build, system, "was given the system")):
        raise TypeError(f"precondition_with returned {type(given).__name__}: it must return a function of r.")

    def solve(r: Array) -> Array:
        z = np.asarray(_call(given, r.copy(), "was given r"))  # a copy, as it may work in place
        if z.shape != r.shape or z.dtype.kind not in "iuf":
            raise ValueError(
                f"precondition_with gave shape {z.shape} and type {z.dtype}: it must give real numbers in r's shape, "
                f"{r.shape}."
            )
        if not np.isfinite(z := z.astype(np.float64)).all():
            raise ValueError("precondition_with gave NaN or infinity: look for a division by zero.")
        if not dot(r, z) > 0 and norm(r) > 1e-100:
            raise ValueError(_NOT_DEFINITE)
        return z

    u, v = probes(system.W.size, 2)
    left, right = solve(u), solve(v)
    if abs(dot(v, left) - dot(u, right)) > _ASYMMETRY * (norm(left) + norm(right)):
        raise ValueError("precondition_with is not symmetric, or not linear: uᵀN⁻¹v must equal vᵀN⁻¹u.")
    return solve


def _call(function: Callable[..., Any], argument: Any, when: str) -> Any:
    try:
        return function(argument)
    except Exception as error:  # the driver would take an ArithmeticError for the method's own breakdown
        raise ValueError(f"precondition_with raised {type(error).__name__} when it {when}: {error}") from error
