"""The line that says what is being solved."""

import numpy as np

from explorer.model.run_text import counted, scientific
from explorer.model.settings import RunSpec
from solvers.dictionaries import Dictionary, Identity, TotalVariation
from solvers.dictionaries.sums import Sum
from solvers.scenarios import Scenario
from solvers.signals.axes import Axes
from solvers.signals.bounds import Bounds
from solvers.signals.pictures import picture_note

_SYMBOLS = {"μ": "smoothing μ", "ρ": "shift ρ"}


def formula(spec: RunSpec, scenario: Scenario) -> str:
    problem = scenario.problem
    penalty = _penalty(problem.W)
    if spec.uses("c"):
        model = f"Minimise {_value(spec['c'] or problem.c)}·{penalty} + ½‖Ax − b‖²"
    else:
        model = spec.method.model.replace("‖W*x‖₁", penalty)
    if problem.weights is not None:
        model = model.replace("½‖Ax − b‖²", "½Σ wᵢ|Ax − b|ᵢ²").replace("‖Ax − b‖", "‖√w(Ax − b)‖")
    model += _bounds(problem.bounds) if problem.bounds else ""
    values = []
    for name, option in spec.solver_options.items():
        if option.label in _SYMBOLS and spec.method.uses_cg and not option.advanced and option.automatic:
            values.append(f"{_SYMBOLS[option.label]} = {_value(spec[name] or option.automatic(problem))}")
    if problem.weights is not None:
        values.append("every residual shown is multiplied by the root of its weight w")
    m, n = problem.kept.size, problem.A.shape[1]
    noun = f"complex {_noun(problem.axes)}" if problem.is_complex else _noun(problem.axes)
    sizes = f"{counted(m, 'measurement')} b of {counted(n, noun)} x"
    if note := picture_note(problem.axes):
        sizes += f" (pictured: {note})"
    return f"{model}, for {sizes}" + (f"; {', '.join(values)}." if values else ".")


def _noun(axes: Axes) -> str:
    """What one entry of the signal is called."""
    if axes.channels:
        return "colour value" if axes.is_colour else "channel value"
    return {1: "unknown", 2: "pixel", 3: "voxel"}[len(axes.space)]


def _penalty(W: Dictionary) -> str:
    if isinstance(W, Sum):
        terms = [_penalty(part) if weight == 1 else f"{_value(weight)}·{_penalty(part)}" for weight, part in W.terms]
        return f"({' + '.join(terms)})"
    if isinstance(W, TotalVariation):
        return "TV(x)"
    return "‖x‖₁" if isinstance(W, Identity) else "‖W*x‖₁"


def _bounds(bounds: Bounds) -> str:
    lower, upper = bounds
    if np.ndim(lower) or np.ndim(upper):
        return " within bounds"
    if np.isinf(lower) or np.isinf(upper):
        return f" with x ≥ {lower:g}" if np.isinf(upper) else f" with x ≤ {upper:g}"
    return f" with {lower:g} ≤ x ≤ {upper:g}"


def _value(value: float | None) -> str:
    if value is None:
        return "c"
    if 1e-3 <= value < 1e4:
        return f"{float(f'{value:.3g}'):g}"
    return scientific(value)
