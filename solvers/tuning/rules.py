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

import numpy as np
from scipy.interpolate import PchipInterpolator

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

_TIES = {"gcv": 0.005}  # a curve can be nearly level at small c, so the largest c within this share of the least wins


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


def rule_label(rule: str, score_name: str) -> str:
    return f"Best {score_name} (uses the truth)" if rule == "truth" else RULES[rule]


def real_count(problem: Problem) -> int:
    """m. A complex measurement counts as two, and one of weight 0 as none."""
    return int(problem.real_form.b.size)


def estimated_noise_norm(trials: Iterable[Trial], count: int) -> float | None:
    """√m·σ, from the residual and the degrees of freedom at the c that gcv chooses. None if it chooses none."""
    trials = list(trials)
    choice = choose("gcv", trials, count, None)
    if choice is None:
        return None
    residuals = curve("discrepancy", trials, count, None)
    # m·σ² = m·r²/(m − d) = √m·r·gcv
    norms = {
        c: math.sqrt(math.sqrt(count) * residuals[c] * gcv) for c, gcv in curve("gcv", trials, count, None).items()
    }
    return math.exp(np.interp(math.log(choice.c), np.log(list(norms)), np.log(list(norms.values()))))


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
    note = ""
    if rule in ("discrepancy", "sure") and not noise_norm:
        noise_norm = estimated_noise_norm(trials, count)
        if noise_norm is None:
            return None
        note = f" {estimate_note(noise_norm)}"
    values = curve(rule, trials, count, noise_norm)
    if len(values) < (2 if rule == "discrepancy" else 3):
        return None
    c, found, message = _crossing(values, noise_norm or 0.0) if rule == "discrepancy" else _least(rule, values)
    below = max((each for each in values if each <= c), default=c)
    above = min((each for each in values if each >= c), default=c)
    deciding = [trial for trial in trials if trial.c in (below, above)]
    return checked_choice(rule, c, deciding, message + note, found)


def estimate_note(noise_norm: float) -> str:
    return f"The noise norm was not given: {noise_norm:.3g} is an estimate from the data."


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


def _crossing(residuals: dict[float, float], noise_norm: float) -> tuple[float, bool, str]:
    cs = list(residuals)
    if residuals[cs[0]] > noise_norm:
        return cs[0], False, f"The residual is above the noise norm, {noise_norm:.3g}, at every c: try smaller values."
    if residuals[cs[-1]] < noise_norm:
        return cs[-1], False, f"The residual is below the noise norm, {noise_norm:.3g}, at every c: try larger values."
    c = _last_at(np.log(cs), np.log(list(residuals.values())), math.log(noise_norm))
    return c, True, f"The residual is {noise_norm:.3g}."


def _least(rule: str, values: dict[float, float]) -> tuple[float, bool, str]:
    cs = list(values)
    places = np.log(cs)
    losses = -np.array(list(values.values())) if rule == "truth" else np.log(list(values.values()))
    tie = _TIES.get(rule, 0.0)
    best = int(np.argmin(losses))
    if losses[-1] <= losses[best] + tie:
        return cs[-1], False, "The largest c tried is the best: try larger values."
    if best == 0 and losses[1] > losses[0] + tie:
        return cs[0], False, "The smallest c tried is the best: try smaller values."
    place = places[best]
    least = losses[best]
    if best > 0:
        parabola = np.polyfit(places[best - 1 : best + 2] - place, losses[best - 1 : best + 2], 2)
        shift = -parabola[1] / (2 * parabola[0])
        if abs(shift) > 1e-6:
            place += shift
            least = np.polyval(parabola, shift)
            index = np.searchsorted(places, place)
            places = np.insert(places, index, place)
            losses = np.insert(losses, index, least)
    c = _last_at(places, losses, least + tie) if tie else math.exp(place)
    if rule == "truth":
        return c, True, f"About {-least:.2f} dB, using the truth."
    return c, True, f"The {'' if rule == 'held-out' else 'predicted '}RMS error is {math.exp(least + tie):.3g}."


def _last_at(places: np.ndarray, values: np.ndarray, level: float) -> float:
    """The largest c at which a smooth curve through the values is at this level. `places` is log c."""
    last = np.flatnonzero(values <= level)[-1]
    if last == len(places) - 1:
        return math.exp(places[last])
    between = np.linspace(places[last], places[last + 1], 65)
    return math.exp(np.interp(level, PchipInterpolator(places, values)(between), between))
