"""The rules that choose c. Each is a one-dimensional search in log c."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

from solvers.methods.base import Method
from solvers.options import look_up
from solvers.problem import Problem, checked_noise_norm
from solvers.tuning.cross_validation import FEWEST_MEASUREMENTS
from solvers.tuning.regularisation_path import RegularisationPath, Score, Trial, TrialSteps
from solvers.tuning.rules import (
    CLEAR_RISE,
    DEFAULT_RULE,
    NEEDS_NOISE,
    RULES,
    Choice,
    checked_choice,
    choose,
    curve,
    heights,
    real_count,
)

_STEP = math.sqrt(10)
_CURVE_STEPS = range(3, -4, -1)
_FLOOR = 1e-9  # the least c tried, as a share of the c at which W*x = 0
_RESIDUAL_TOLERANCE = 0.005
_NARROW = 1.3  # the ratio of the ends of a bracket that has found its minimum
_LEVEL_DECIBELS = 0.01
_GOLDEN = (3 - math.sqrt(5)) / 2
_STILL_IMPROVES = "It still improves at the least c tried, as it does where the data have no noise."


_Choosing = Generator[Trial, None, Choice]


def search_c(
    problem: Problem,
    rules: Sequence[str] | None = None,
    *,
    noise_norm: float | None = None,
    score: Score | None = None,
    curve: bool = True,
    method: str | Method = "auto",
    seed: int = 0,
    on_step: Callable[[], None] = lambda: None,
    **options: Any,
) -> Iterator[Trial | Choice]:
    """Searches for c by several rules, which share their solves.

    Parameters
    ----------
    problem : Problem
        Its c, if any, is where the search starts.
    rules : sequence of str, optional
        By default, all that apply. "discrepancy" finds the c at which ‖Ax − b‖ equals `noise_norm`. "gcv" and "sure"
        find the c that would best predict fresh measurements, from the degrees of freedom; "sure" uses `noise_norm`.
        "held-out" finds the c that best predicts measurements left out of the fit, and "truth" that of highest `score`.
    noise_norm : float, optional
        The expected norm of the noise in b. With weights, this and every residual are of √w·(Ax − b).
        Without it, a rule that needs it estimates it, and its message says so.
    score : callable, optional
        Rates an x, in decibels. The solver does not use it.
    curve : bool
        Whether to trace the L-curve over three decades first.
    method : str or Method
        As for `solve`.
    seed : int
        Picks the held-out measurements, and the probes for the degrees of freedom.
    on_step : callable
        Called after every iteration. It may raise to end the search.
    **options
        The method's options.

    Yields
    ------
    Trial or Choice
        A `Trial` for each c as it is solved, and a `Choice` as each rule decides. A c may come twice, the second
        time solved more tightly.

    Examples
    --------
    >>> from solvers import Problem
    >>> from solvers.tuning import Choice, search_c
    >>> events = search_c(Problem([[1]], [3]), ["discrepancy"], noise_norm=0.5)
    >>> [(each.rule, round(each.c, 1)) for each in events if isinstance(each, Choice)]
    [('discrepancy', 0.5)]
    """
    path = RegularisationPath(problem, method, options, score, seed, on_step)
    noise_norm = checked_noise_norm(noise_norm)
    if score is not None and not callable(score):
        raise TypeError("score must be a function of x, such as lambda x: psnr(x, truth).")
    unmet = why_not(problem, noise_norm, score is not None)
    if rules is None:
        rules = [rule for rule in RULES if rule not in unmet] or [DEFAULT_RULE]
    rules = [rules] if isinstance(rules, str) else list(rules)
    for rule in rules:
        look_up("rule", rule, RULES)
        if rule in unmet:
            raise ValueError(f"The rule {rule!r} {unmet[rule]}.")
    return _search(path, rules, noise_norm or 0.0, curve)


def find_c(problem: Problem, rule: str | None = None, **arguments: Any) -> Choice:
    """Chooses c by one rule.

    Parameters
    ----------
    problem : Problem
        Its c, if any, is where the search starts.
    rule : {"discrepancy", "gcv", "sure", "held-out", "truth"}, optional
        By default "truth" given a `score`, "discrepancy" given a `noise_norm`, and otherwise "gcv".
        Where the noise norm is known, "sure" comes nearer to the best c than "discrepancy" does.
    **arguments
        Those of `search_c`, except `rules` and `curve`.

    Returns
    -------
    Choice
        Check its `found`.

    Examples
    --------
    >>> from solvers import Problem
    >>> from solvers.tuning import find_c
    >>> choice = find_c(Problem([[1]], [3]), noise_norm=0.5)
    >>> choice.found, round(choice.c, 1)
    (True, 0.5)
    """
    given = {name for name, value in arguments.items() if value is not None}
    if not rule and "score" in given:
        rule = "truth"
    elif not rule:
        rule = "discrepancy" if "noise_norm" in given else DEFAULT_RULE
    return next(found for found in search_c(problem, [rule], curve=False, **arguments) if isinstance(found, Choice))


def why_not(problem: Problem, noise_norm: float | None, scored: bool) -> dict[str, str]:
    """The rules that do not apply, each with what it needs."""
    enough = problem.kept.size >= FEWEST_MEASUREMENTS
    measurements = f"at least {FEWEST_MEASUREMENTS} measurements"
    if noise_norm is None:
        noise = (enough, f"needs a known noise_norm, or {measurements} to estimate it from")
    else:
        noise = (noise_norm > 0, "needs a known noise_norm above 0")
    needs = {
        "discrepancy": noise,
        "gcv": (enough, f"needs {measurements}"),
        "sure": noise,
        "held-out": (enough, f"needs {measurements}"),
        "truth": (scored, "needs a score against the true signal"),
    }
    return {rule: reason for rule, (met, reason) in needs.items() if not met}


def _search(
    path: RegularisationPath, rules: Sequence[str], noise_norm: float, l_curve: bool
) -> Iterator[Trial | Choice]:
    c_max = path.c_max
    if c_max == 0:
        for rule in rules:
            yield Choice(rule, path.problem.c or 1.0, False, "A flat signal fits the data best, whatever c is.")
        return
    start = min(max(path.problem.c or c_max / 300, c_max * 1e-6), c_max / _STEP**3)
    if l_curve:
        for step in _CURVE_STEPS:
            yield from path.solve_at(start * _STEP**step)
    for rule in rules:
        if rule in ("gcv", "sure") or (rule in NEEDS_NOISE and not noise_norm):
            choice = yield from _from_traces(rule, path, start, noise_norm)
        elif rule == "discrepancy":
            choice = yield from _discrepancy(path, start, noise_norm)
        elif rule == "truth":
            choice = yield from _best(rule, path.solve_at, lambda trial: -(trial.score or 0.0), start, c_max)
        else:
            choice = yield from _best(rule, path.held_out, _held_out_decibels, start, c_max)
        if l_curve:
            yield from path.solve_at(choice.c)
        yield choice


def _from_traces(rule: str, path: RegularisationPath, start: float, noise_norm: float) -> _Choosing:
    """Widens a grid of doublings of c until `choose` can decide on it."""
    count = real_count(path.problem)
    trials = path.traced.values()
    if rule in NEEDS_NOISE and not noise_norm:
        yield from _from_traces("gcv", path, start, 0.0)  # on which the estimate of the noise rests
    for c in (start, 2 * start, start / 2):
        yield from path.trace_at(c)
    while max(path.traced) < path.c_max and not _is_high_enough(rule, path, noise_norm):
        yield from path.trace_at(2 * max(path.traced))
    while True:
        choice = choose(rule, trials, count, noise_norm)
        lowest = path.traced[min(path.traced)]
        if choice is None:
            return checked_choice(rule, start, list(trials), "The answer fits the data exactly, whatever c is.", False)
        if choice.c >= path.c_max:
            return Choice(rule, choice.c, False, "Nothing does better than a flat signal.")
        if choice.found or choice.c > lowest.c or not lowest.converged:
            return choice
        if lowest.c < path.c_max * _FLOOR:
            return Choice(rule, lowest.c, False, _STILL_IMPROVES)
        yield from path.trace_at(lowest.c / 2)


def _is_high_enough(rule: str, path: RegularisationPath, noise_norm: float) -> bool:
    """Whether no c above those traced can be the rule's choice."""
    count = real_count(path.problem)
    top = path.traced[max(path.traced)]
    choice = choose(rule, path.traced.values(), count, noise_norm)
    if choice is None or choice.c == top.c:
        return False
    if rule == "discrepancy":
        return True
    # While the answer can fit most of the data, gcv may yet dip again.
    if rule == "gcv" and (top.degrees_of_freedom or 0.0) > count / 2:
        return False
    height = heights(rule, curve(rule, path.traced.values(), count, noise_norm))
    foot = len(height) - 1  # of the last rise
    while foot > 0 and height[foot - 1] < height[foot]:
        foot -= 1
    return bool(height[-1] > height[foot] + CLEAR_RISE)


def _held_out_decibels(trial: Trial) -> float:
    return 20 * math.log10(trial.held_out or 1e-300)


def _discrepancy(path: RegularisationPath, start: float, noise_norm: float) -> _Choosing:
    """The residual rises with c. Brackets the root, then refines it by false position with the Illinois rule."""
    if noise_norm >= path.largest_residual:
        why = f"Even a flat signal leaves a residual of only {path.largest_residual:.3g}: the noise norm is too large."
        return Choice("discrepancy", path.c_max, False, why)

    def excess(trial: Trial) -> float:
        return math.log(max((trial.residual or 0.0) / noise_norm, 1e-300))

    def attempt(c: float) -> TrialSteps:
        return path.against(c, noise_norm, _RESIDUAL_TOLERANCE * noise_norm)

    yield from path.solve_at(start)
    last = yield from attempt(min(path.solved.values(), key=lambda trial: abs(excess(trial))).c)
    other, step = last, _STEP if excess(last) < 0 else 1 / _STEP
    while excess(last) * excess(other) > 0 and abs(excess(last)) > _RESIDUAL_TOLERANCE:
        level = step < 1 and last is not other and last.c < start and excess(other) - excess(last) < 1e-4
        if level or not path.c_max * _FLOOR <= last.c <= path.c_max:
            why = f"The residual gets no nearer the noise norm, {noise_norm:.3g}, than {last.residual:.3g}."
            return checked_choice("discrepancy", last.c, [last], f"{why} Check the noise norm.", found=False)
        other, last = last, (yield from attempt(_nearest_tried(last.c * step, path)))

    weight = excess(other)
    while abs(excess(last)) > _RESIDUAL_TOLERANCE:
        if abs(math.log(last.c / other.c)) < 1e-4:
            why = "The residual jumps past the noise norm, so the solves are too rough: tighten tol."
            return checked_choice("discrepancy", last.c, [last, other], why, found=False)
        share = min(max(excess(last) / (excess(last) - weight), 0.01), 0.99)
        new = yield from attempt(last.c * (other.c / last.c) ** share)
        other, weight = (last, excess(last)) if excess(new) * excess(last) < 0 else (other, weight / 2)
        last = new
    return checked_choice("discrepancy", last.c, [last], f"The residual is {last.residual:.3g}.")


def _nearest_tried(c: float, path: RegularisationPath) -> float:
    """c, or the value already tried that differs from it only by rounding."""
    return next((tried for tried in path.solved if math.isclose(tried, c)), c)


def _best(
    rule: str, attempt: Callable[[float], TrialSteps], loss: Callable[[Trial], float], start: float, c_max: float
) -> _Choosing:
    """Brackets the minimum of the loss, in decibels, by steps of half a decade; then golden-section search."""
    high = yield from attempt(start * _STEP)
    best = yield from attempt(start)
    if loss(best) <= loss(high):
        previous = high
        position, direction = 0, -1
    else:
        previous, best = best, high
        position, direction = 1, 1
    while True:
        position += direction
        latest = yield from attempt(start * _STEP**position)
        gain = loss(best) - loss(latest)
        level = direction < 0 and abs(gain) < _LEVEL_DECIBELS and loss(previous) - loss(best) < 10 * _LEVEL_DECIBELS
        if level and position < -1:
            return checked_choice(rule, best.c, [best, latest], "It levels off here: a smaller c does no better.")
        if gain < 0 and not level:
            break
        if latest.c < c_max * _FLOOR:
            return checked_choice(rule, latest.c, [latest], _STILL_IMPROVES, found=False)
        if latest.c > c_max:
            return checked_choice(rule, latest.c, [latest], "Nothing does better than a flat signal.", found=False)
        previous, best = best, latest

    low, high = sorted((previous, latest), key=lambda trial: trial.c)
    while high.c / low.c > _NARROW:
        upwards = high.c / best.c > best.c / low.c
        new = yield from attempt(best.c * ((high if upwards else low).c / best.c) ** _GOLDEN)
        if loss(new) < loss(best):
            low, best, high = (best, new, high) if upwards else (low, new, best)
        else:
            low, high = (low, new) if upwards else (new, high)
    said = f"{best.score:.2f} dB, using the truth." if rule == "truth" else f"The RMS error is {best.held_out:.3g}."
    return checked_choice(rule, best.c, [low, best, high], said)
