"""Which settings the search changes, and the values that it tries next to those that it has."""

import contextlib
import math
from collections.abc import Collection, Mapping
from typing import Any

from explorer.model.settings import RunSpec
from solvers.methods import METHODS
from solvers.options import Option
from solvers.problem import Problem

# In the order in which they are tried. A solver has only some of them.
SEARCHED = (
    "mu", "preconditioner", "eta", "rho", "schedule", "continuation", "precondition_with", "accelerated",
    "penalty", "tau", "beta",
)  # fmt: skip
_OF_PRECONDITIONER = ("rho", "precondition_with")
_HALF_DECADES = (-2, -1, 1, 2)
_ACROSS_SPAN = 7  # values, for a setting whose automatic value is not one number

Key = tuple[tuple[str, Any], ...]


def key_of(spec: RunSpec) -> Key:
    """Equal for settings of one problem that give the same run."""
    return tuple((name, spec[name]) for name in ("solver", *spec.solver_options) if spec.matters(name))


def each_solver(start: RunSpec, held: Collection[str]) -> list[RunSpec]:
    """The starting settings, for each solver that minimises the objective and takes every setting that is held."""
    specs = []
    for name in dict.fromkeys([start["solver"]] if "solver" in held else [*METHODS, start["solver"]]):
        with contextlib.suppress(ValueError, TypeError):
            specs.append(with_solver(start, name, held))
    return [spec for spec in specs if spec.uses("c") and _holds(spec, start, held)]


def automatic_values(spec: RunSpec, problem: Problem) -> dict[str, float]:
    """The numbers that the solver's unset settings stand for."""
    options = spec.solver_options.items()
    return {name: float(each.automatic(problem)) for name, each in options if name in SEARCHED and each.automatic}


def with_solver(spec: RunSpec, solver: str, held: Collection[str]) -> RunSpec:
    """A held setting keeps its value even if that is the default of one solver and not of the other."""
    return spec.changed(solver=solver, **{name: spec[name] for name in held if name != "solver"})


def neighbours(spec: RunSpec, name: str, held: Collection[str], automatic: Mapping[str, float]) -> list[RunSpec]:
    """The settings that differ in this one alone."""
    if name in held or name not in spec.solver_options or not spec.matters(name):
        return []
    if name in _OF_PRECONDITIONER and spec.method.twin and not spec.preconditioned:
        return []
    option = spec.options[name]
    values = [value for value in _values(option, spec[name] or automatic.get(name)) if value != spec[name]]
    changed = (spec.changed(**{name: value}) for value in values)
    return [each for each in changed if _holds(each, spec, held)]


def rounded(value: float, half_decades: int = 0) -> float:
    """The nearest of 1, 3, 10, 30 and so on, moved by so many places."""
    exponent, odd = divmod(round(2 * math.log10(value)) + half_decades, 2)
    return float(f"{3 if odd else 1}e{exponent}")


def _holds(spec: RunSpec, other: RunSpec, held: Collection[str]) -> bool:
    """Whether it has every held setting, and leaves none without the effect that it has in the other."""
    return all(name in spec and (spec.matters(name) or not other.matters(name)) for name in held)


def _values(option: Option, centre: Any) -> list[Any]:
    if option.choices or option.kind is bool:
        return list(option.choices or (False, True))
    if option.kind is not float or not option.log:  # a user's method may have another kind of setting by this name
        return []
    if centre:
        values = [rounded(centre, step) for step in _HALF_DECADES]
    elif option.span:
        low, high = option.span
        values = [rounded(low * (high / low) ** (i / (_ACROSS_SPAN - 1))) for i in range(_ACROSS_SPAN)]
    else:
        values = []
    automatic = [None] if option.unset else []
    return [*automatic, *(value for value in values if option.low <= value <= option.high)]
