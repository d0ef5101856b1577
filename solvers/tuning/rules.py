"""What each rule makes of values of c that have been solved already. Nothing here solves.

With m real measurements, a residual r = ‖Ax − b‖, d degrees of freedom and noise of variance σ² in each measurement,
two formulas predict the RMS error on a fresh copy of the measurements:

    gcv     √m·r / (m − d)
    sure    √((r² + 2σ²d) / m)

Near the best c, r²/(m − d) estimates σ².
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from solvers.arrays import Array
from solvers.options import look_up
from solvers.problem import Problem
from solvers.tuning.regularisation_path import Trial

RULES = {
    "discrepancy": "Discrepancy principle",
    "gcv": "Generalised cross-validation",
    "sure": "Stein's risk estimate",
    "held-out": "Held-out measurements",
    "truth": "Best score",
}
DEFAULT_RULE = "gcv"
NEEDS_NOISE = ("discrepancy", "sure")

# A curve's heights are in decibels.
CLEAR_RISE = 0.4  # after a dip, for it to count as one
_LEVEL = 0.02  # the most that a curve which has levelled off changes in two doublings of c
_DIP_WIDTH = 2.01  # a dip is the lowest point within this ratio of c
# Shares of m. Past the first, d leaves too little to tell noise from signal; past the second, the fit is all but exact.
_ROUGH_ESTIMATE = 0.5
_EXACT_FIT = 0.99


@dataclass(frozen=True)
class Choice:
    """The c that a rule chose.

    Parameters
    ----------
    rule : str
        The rule's name.
    c : float
        Unless `found`, this is only where the search ended.
    found : bool
        Whether the rule was satisfied, by solves that converged.
    message : str
        What was measured at c, or why none was found.

    Examples
    --------
    >>> from solvers import Problem
    >>> from solvers.tuning import find_c
    >>> choice = find_c(Problem([[1]], [3]), noise_norm=10.0)  # more noise than data
    >>> choice.rule, choice.found
    ('discrepancy', False)
    """

    rule: str
    c: float
    found: bool
    message: str


class _Place(NamedTuple):
    c: float
    found: bool
    message: str


class _Noise(NamedTuple):
    norm: float
    note: str
    sound: bool = True


def rule_label(rule: str, score_name: str) -> str:
    return f"Best {score_name} (uses the truth)" if rule == "truth" else RULES[rule]


def recommended_rule(noise_norm: float | None) -> str:
    """The rule that comes nearest to the best c, by `cs-explorer reproduce rules`."""
    return "sure" if noise_norm else DEFAULT_RULE


def real_count(problem: Problem) -> int:
    """m. A complex measurement counts as two, and one of weight 0 as none."""
    return int(problem.real_form.b.size)


def estimated_noise_norm(trials: Iterable[Trial], count: int) -> float | None:
    """√m·σ, from the residual and the degrees of freedom at the c that gcv chooses. None with too few trials."""
    noise = _estimated_noise(list(trials), count)
    return None if noise is None else noise.norm


def curve(rule: str, trials: Iterable[Trial], count: int, noise_norm: float | None) -> dict[float, float]:
    """The rule's value at each c that has what it needs, by rising c. All are positive but "truth", which is in dB."""
    look_up("rule", rule, RULES)
    trials = sorted(trials, key=lambda trial: trial.c)
    if rule == "sure" and not noise_norm:
        noise_norm = estimated_noise_norm(trials, count)
    values = {}
    for trial in trials:
        value = _value(rule, trial, count, noise_norm)
        if value is not None and math.isfinite(value) and (value > 0 or rule == "truth"):
            values[trial.c] = value
    return values


def choose(rule: str, trials: Iterable[Trial], count: int, noise_norm: float | None) -> Choice | None:
    """The rule's c, which may lie between those tried. None if too few have what it needs.

    With no `noise_norm`, a rule that needs one estimates it, and its message says so.
    """
    trials = list(trials)
    noise = _Noise(noise_norm or 0.0, "")
    if rule in NEEDS_NOISE and not noise_norm:
        if (estimate := _estimated_noise(trials, count)) is None:
            return None
        noise = estimate
    values = curve(rule, trials, count, noise.norm)
    if len(values) < (2 if rule == "discrepancy" else 3):
        return None
    if rule == "discrepancy":
        c, found, message = _crossing(values, noise.norm)
    else:
        exact = rule == "gcv" and max(trial.degrees_of_freedom or 0 for trial in trials) > _EXACT_FIT * count
        c, found, message = _lowest(rule, values, exact)
    below = max((each for each in values if each <= c), default=c)
    above = min((each for each in values if each >= c), default=c)
    deciding = [trial for trial in trials if trial.c in (below, above) and _value(rule, trial, count, 1.0) is not None]
    return checked_choice(rule, c, deciding, f"{message} {noise.note}".strip(), found and noise.sound)


def heights(rule: str, values: dict[float, float]) -> Array:
    """A curve in decibels, lower being better."""
    listed = np.array(list(values.values()))
    return -listed if rule == "truth" else 20 * np.log10(listed)


def checked_choice(rule: str, c: float, deciding: Sequence[Trial], message: str, found: bool = True) -> Choice:
    """A choice is never found by solves that stopped short."""
    if all(trial.converged for trial in deciding):
        return Choice(rule, c, found, message)
    return Choice(rule, c, False, f"{message} A solve stopped short of its tolerance, so this c is unsure.")


def _value(rule: str, trial: Trial, count: int, noise_norm: float | None) -> float | None:
    if rule == "truth":
        return trial.score
    if rule == "held-out":
        return trial.held_out
    if rule == "discrepancy":
        return trial.residual
    residual = trial.residual
    freedom = trial.degrees_of_freedom
    if residual is None or freedom is None:
        return None
    if rule == "gcv":
        return math.sqrt(count) * residual / (count - freedom) if freedom < count else None
    return math.sqrt((residual**2 + 2 * noise_norm**2 * freedom / count) / count) if noise_norm else None


def _estimated_noise(trials: list[Trial], count: int) -> _Noise | None:
    choice = choose("gcv", trials, count, None)
    if choice is None:
        return None
    gcv = curve("gcv", trials, count, None)
    residuals = curve("discrepancy", trials, count, None)
    residual = _at(choice.c, {c: residuals[c] for c in gcv})
    unused = math.sqrt(count) * residual / _at(choice.c, gcv)  # m − d
    norm = residual * math.sqrt(count / unused)
    note = f"The noise norm was not given: {norm:.3g} is an estimate from the data."
    if not choice.found:
        note += " It is unsure, as it rests on generalised cross-validation, which found no c."
    elif count - unused > _ROUGH_ESTIMATE * count:
        note += " It may be several times too large or too small, as the answer can fit most of the noise."
    return _Noise(norm, note, choice.found)


def _at(c: float, values: dict[float, float]) -> float:
    return math.exp(np.interp(math.log(c), np.log(list(values)), np.log(list(values.values()))))


def _crossing(residuals: dict[float, float], noise_norm: float) -> _Place:
    cs = list(residuals)
    under = [index for index, c in enumerate(cs) if residuals[c] <= noise_norm]
    if not under:
        return _Place(cs[0], False, f"Every residual is above the noise norm, {noise_norm:.3g}: try a smaller c.")
    if under[-1] == len(cs) - 1:
        return _Place(cs[-1], False, f"No residual is above the noise norm, {noise_norm:.3g}: try a larger c.")
    places = np.log(cs)
    between = np.linspace(places[under[-1]], places[under[-1] + 1], 65)
    smooth = PchipInterpolator(places, np.log(list(residuals.values())))(between)
    c = math.exp(np.interp(math.log(noise_norm), smooth, between))
    return _Place(c, True, f"The residual is {noise_norm:.3g}.")


def _lowest(rule: str, values: dict[float, float], exact: bool) -> _Place:
    """The vertex of the parabola through the best c and its neighbours. `exact`: the least c fits the data exactly."""
    cs = list(values)
    places = np.log(cs)
    height = heights(rule, values)
    best = _last_dip(places, height) if rule == "gcv" else int(np.argmin(height))
    if best == len(cs) - 1:
        return _Place(cs[-1], False, "The largest c tried is the best: try a larger c.")
    if best == 0:
        further = np.flatnonzero(places - places[0] > math.log(3.9))
        if exact or (further.size and np.ptp(height[: further[0] + 1]) < _LEVEL):
            return _Place(cs[0], True, "It levels off here: a smaller c changes little.")
        return _Place(cs[0], False, "The smallest c tried is the best: try a smaller c.")
    near = slice(best - 1, best + 2)
    parabola = np.polyfit(places[near] - places[best], height[near], 2)
    shift = -parabola[1] / (2 * parabola[0]) if parabola[0] > 1e-12 else 0.0
    least = np.polyval(parabola, shift)
    c = float(cs[best] * math.exp(shift))
    if rule == "truth":
        return _Place(c, True, f"About {-least:.2f} dB, using the truth.")
    measure = "RMS error" if rule == "held-out" else "predicted RMS error"
    return _Place(c, True, f"The {measure} is {10 ** (least / 20):.3g}.")


def _last_dip(places: Array, height: Array) -> int:
    """The index of the dip at the largest c, or with no dip, of the lowest point.

    As c falls, r and m − d can both near 0. Their ratio then wanders, and has dips that mean nothing.
    """
    for index in reversed(range(1, len(places) - 1)):
        near = np.abs(places - places[index]) <= math.log(_DIP_WIDTH)
        near[index - 1 : index + 2] = True
        if height[index] == height[near].min() and height[index:].max() > height[index] + CLEAR_RISE:
            return index
    return int(np.argmin(height))
