"""A challenge's goal in words, with the reader's number and the verdict. The two never contradict each other."""

import math
from typing import NamedTuple

from explorer.lessons.expressions import LessonClaim
from explorer.lessons.numerals import exactly, in_true_order
from explorer.lessons.readings import UNKNOWN, Readings
from explorer.lessons.run_statistics import measure
from explorer.model.settings import RunSpec

_SIGNS = {"<": "under", "<=": "at most", ">": "over", ">=": "at least", "=": "exactly"}


class Verdict(NamedTuple):
    text: str
    met: bool


def judged(goal: LessonClaim, spec: RunSpec, yours: Readings | None, sound: bool) -> Verdict:
    """A run that is not `sound` stopped short, and meets no goal."""
    text = _in_words(goal, spec, yours)
    if yours is None or not goal.holds(yours.read):
        return Verdict(text, met=False)
    return Verdict(text if sound else f"{text}, but the run did not converge", met=sound)


def _in_words(goal: LessonClaim, spec: RunSpec, yours: Readings | None) -> str:
    """Only the usual goal, of one measure against one number, is put in words. Others are quoted."""
    first, *others = goal.sides
    target = others[0].value(lambda _: math.nan)
    if len(others) > 1 or len(first.terms) > 1 or not first.quantities or not math.isfinite(target):
        return f"{goal.text}: {' against '.join(yours.sides(goal)) if yours else UNKNOWN}"
    quantity = first.quantities[0]
    try:
        kind = measure(quantity.measure, spec)
    except ValueError:
        return f"{goal.text}: {UNKNOWN}"
    wanted, now = exactly(kind.spell(target).replace("-", "−"), target), UNKNOWN
    if yours:
        now, _ = in_true_order([yours.spell(quantity), wanted], [yours.read(quantity), target])
    return f"{kind.label} {_SIGNS[goal.comparisons[0]]} {wanted}: now {now}"
