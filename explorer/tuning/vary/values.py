"""Values to try of a setting: a first choice, and a finer or a wider one around a value that was chosen."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.plots.sweep_statistics import GridAxis
from solvers.options import Option

_DECADES = {"c": 0.4}  # from one value to the next: seven values of c reach 16 times either way
_USUAL_DECADES = 1 / 3
_DETECTORS = 2.0
_FINEST_DECADES = 0.02
_WIDEST_DECADES = 1.0


def first_values(option: Option, present: Any, count: int) -> list[Any]:
    """`count` values or fewer. They are centred on the `present` one, where the setting has no natural range."""
    if option.choices or option.kind is bool:
        choices = [each for each in option.choices or (False, True) if (option.name, each) != ("dictionary", "auto")]
        return [*choices[: count - 1], present] if present in choices[count:] else choices[:count]
    if option.name == "centre":
        return _around(option, present, _DETECTORS, False, count)
    if option.name == "size" and present:
        return _around(option, present, 0.1, True, count)
    if option.name == "ratio":
        return _around(option, 0.4, 0.1, False, count)
    is_log = option.log or not option.span
    if present and present > 0 and is_log:
        return _around(option, present, _DECADES.get(option.name, _USUAL_DECADES), True, count)
    low, high = option.span or ((10, 1000) if option.kind is int else (0.01, 1))
    spaced = (np.geomspace if is_log else np.linspace)(low, high, count)
    return _allowed(option, [float(f"{value:.2g}") for value in spaced])


def moved_values(option: Option, values: Sequence[float], centre: float, spread: float) -> list[Any]:
    """As many values again, around `centre`, with their spacing multiplied by `spread`. Values that recur are exact."""
    is_log = min(values) > 0 and centre > 0 and (option.log or GridAxis("", values, ()).geometric)
    places = np.log10(values) if is_log else np.array(values, float)
    step = spread * float(np.ptp(places)) / (len(values) - 1)
    if is_log:
        step = min(max(step, _FINEST_DECADES), max(_WIDEST_DECADES, step / spread))
    elif option.kind is int:
        step = max(step, 1)
    moved = _around(option, centre, step, is_log, min(max(len(values), 5) | 1, 9))
    moved = [value for value in moved if value > 0 or not is_log]  # a whole number may have been rounded to 0
    tolerance = step / 8

    def snapped(value: float) -> float:
        distances = np.abs(places - (math.log10(value) if is_log else value))
        return values[int(distances.argmin())] if distances.min() < tolerance and value != centre else value

    return sorted(set(map(snapped, moved)))


def _around(option: Option, centre: float, step: float, is_log: bool, count: int) -> list[Any]:
    """The centre itself is kept exactly, and the others are rounded so that they can be read and typed."""
    offsets = [step * (k - count // 2) for k in range(count) if k != count // 2]
    if is_log:
        others = [float(f"{centre * 10**offset:.{2 if step > 0.15 else 3}g}") for offset in offsets]
    else:
        others = [round(centre + offset, 1 - math.floor(math.log10(step))) for offset in offsets]
    return _allowed(option, [centre, *others])


def _allowed(option: Option, values: Sequence[float]) -> list[Any]:
    inside = [value for value in values if option.low <= value <= option.high]
    typed = {round(value) if option.kind is int else value for value in inside}
    return sorted(value for value in typed if value > 0 or not option.log)
