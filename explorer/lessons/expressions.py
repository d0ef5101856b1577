"""The arithmetic of placeholders and claims, such as `cg of plain > 20 * cg of preconditioned`."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from explorer.lessons.run_statistics import PHASE, PHASE_MEASURES, measure
from explorer.model.settings import RunSpec

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_TYPOGRAPHY = str.maketrans({"×": "*", "−": "-", "–": "-", "≤": "<=", "≥": ">="})
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_LONGEST = 300

Runs = Mapping[str, RunSpec | None]  # None stands for the phase diagram


class Quantity(NamedTuple):
    measure: str
    run: str


Reader = Callable[[Quantity], float]  # gives NaN for what is not known


@dataclass(frozen=True)
class Expression:
    """Operands, each with the sign that comes before it."""

    terms: tuple[tuple[str, Quantity | float], ...]

    @property
    def quantities(self) -> list[Quantity]:
        return [operand for _, operand in self.terms if isinstance(operand, Quantity)]

    def value(self, read: Reader) -> float:
        products: list[float] = []
        for sign, operand in self.terms:
            value = read(operand) if isinstance(operand, Quantity) else operand
            if sign == "*":
                products[-1] *= value
            elif sign == "/":
                products[-1] = products[-1] / value if value else math.nan
            else:
                products.append(-value if sign == "-" else value)
        return sum(products)


@dataclass(frozen=True)
class Winner:
    """The name of the converged run with the least, or the most, of a measure."""

    most: bool
    quantities: list[Quantity]


@dataclass(frozen=True)
class LessonClaim:
    text: str
    sides: tuple[Expression, ...]
    comparisons: tuple[str, ...]

    def holds(self, read: Reader) -> bool:
        pairs = pairwise(side.value(read) for side in self.sides)
        return all(_COMPARISONS[sign](*pair) for sign, pair in zip(self.comparisons, pairs, strict=True))


def quantity(name: str, run: str, runs: Runs) -> Quantity:
    if (spec := runs[run]) is not None:
        measure(name, spec)
    elif name not in PHASE_MEASURES:
        raise ValueError(f"Of {PHASE}, you can quote: {', '.join(PHASE_MEASURES)}.")
    return Quantity(name, run)


def parse_placeholder(text: str, runs: Runs) -> Expression | Winner:
    if found := re.fullmatch(r"(least|most) (\w+)", text.strip().lower()):
        return Winner(found[1] == "most", [quantity(found[2], run, runs) for run in runs if runs[run] is not None])
    sides, comparisons = _parse(text, runs)
    if comparisons:
        raise ValueError("A placeholder is a number. Put a comparison on a line that begins with “claim:”.")
    return sides[0]


def parse_claim(text: str, runs: Runs) -> LessonClaim:
    sides, comparisons = _parse(text, runs)
    if not comparisons:
        raise ValueError("A claim compares numbers with <, <=, >, >= or =, as in “cg of plain > 100”.")
    return LessonClaim(text, sides, comparisons)


def _parse(text: str, runs: Runs) -> tuple[tuple[Expression, ...], tuple[str, ...]]:
    if len(text) > _LONGEST:
        raise ValueError(f"This arithmetic is too long: keep it to {_LONGEST} characters.")
    # A run's name may hold spaces and signs, so the longest name that fits is the one meant.
    names = {run.translate(_TYPOGRAPHY).lower(): run for run in sorted(runs, key=len, reverse=True)}
    operand = re.compile(rf"(\w+) of ({'|'.join(map(re.escape, names)) or '(?!)'})(?!\w)|{_NUMBER}")
    rest, sign = text.translate(_TYPOGRAPHY).lower().strip(), "+"
    sides: list[list[tuple[str, Quantity | float]]] = [[]]
    comparisons: list[str] = []
    while found := operand.match(rest):
        sides[-1].append((sign, quantity(found[1], names[found[2]], runs) if found[1] else float(found[0])))
        if not (rest := rest[found.end() :].strip()):
            return tuple(Expression(tuple(terms)) for terms in sides), tuple(comparisons)
        if not (found := re.match(r"<=|>=|[-+*/<>=]", rest)):
            raise ValueError(f"Expected one of + - * / < > = before {rest[:40]!r}. Write decimals with a point.")
        sign, rest = found[0], rest[found.end() :].strip()
        if sign in _COMPARISONS:
            comparisons.append(sign)
            sides.append([])
            sign = "+"
    raise ValueError(
        f"Expected a number, or “MEASURE of RUN”, at {rest[:40]!r}. This step's runs are: {', '.join(runs) or 'none'}."
    )
