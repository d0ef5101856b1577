"""A user's own list of stages. As text, for links, flags and files, it is `0.1@0.1/0.03@0.001`: each c at its μ."""

import ast
import reprlib
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from numbers import Real
from typing import Any

from solvers.methods.newton.continuation.base import LEAST_MU, MOST_STAGES, Schedule, Stage
from solvers.options import OtherValues, spell_number

_LARGEST = 1 / LEAST_MU
_LONGEST_TEXT = 80 * MOST_STAGES
_FORM = "a list of (c, μ) pairs, such as [(0.1, 0.1), (0.03, 1e-3)] or, as text, 0.1@0.1/0.03@1e-3"


class _OwnSchedule(Schedule):
    def start_warm(self, mu: float) -> None:
        """A user's list is followed as it was given."""


def pairs_in(value: Any) -> list[tuple[float, float]]:
    """The (c, μ) of each stage of a list or of its text; or an error that names what is wrong."""
    listed = _read(value) if isinstance(value, str) else value
    if not isinstance(listed, Iterable) or isinstance(listed, Mapping | Set):
        raise TypeError(f"schedule must be {_FORM}; got {reprlib.repr(value)}.")
    stages = list(islice(listed, MOST_STAGES + 1))
    if not stages:
        raise ValueError("schedule is an empty list: give at least one (c, μ), or set continuation to False.")
    if len(stages) > MOST_STAGES:
        raise ValueError(f"schedule is too long: it may have at most {MOST_STAGES} stages.")
    return [_pair(stage, number) for number, stage in enumerate(stages, 1)]


def as_text(pairs: Iterable[tuple[float, float]]) -> str:
    return "/".join(f"{spell_number(c)}@{spell_number(mu)}" for c, mu in pairs)


def own_schedule(text: str, final: Stage) -> Schedule:
    earlier = [Stage(c, mu, rough=c != final.c) for c, mu in pairs_in(text)]
    if earlier[-1] == final:
        earlier.pop()
    return _OwnSchedule([*earlier, final])


def _is_list(value: Any) -> bool:
    if isinstance(value, str):
        return "@" in value or value.lstrip().startswith(("[", "("))
    return isinstance(value, Iterable)


def _read(text: str) -> Any:
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"schedule is too long: it may have at most {MOST_STAGES} stages.")
    plain = text.strip().replace("−", "-")
    try:
        if "@" not in plain:
            return ast.literal_eval(plain)
        return [tuple(map(float, stage.split("@"))) for stage in plain.strip("/").split("/")]
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"schedule must be {_FORM}; got {reprlib.repr(text)}.") from None


def _pair(stage: Any, number: int) -> tuple[float, float]:
    try:
        c, mu = stage
    except (TypeError, ValueError):
        raise ValueError(f"schedule's stage {number} must be a pair (c, μ); got {reprlib.repr(stage)}.") from None
    return _positive(c, f"c of stage {number}"), _positive(mu, f"μ of stage {number}")


def _positive(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"schedule's {name} must be a number; got {reprlib.repr(value)}.")
    number: Any = value
    if not abs(number) < float("inf"):
        raise ValueError(f"schedule's {name} must be finite; got {number}.")
    if number <= 0:
        raise ValueError(f"schedule's {name} must be positive; got {reprlib.repr(number)}.")
    if not LEAST_MU <= number <= _LARGEST:
        raise ValueError(f"schedule's {name} must be from {LEAST_MU:g} to {_LARGEST:g}; got {reprlib.repr(number)}.")
    return float(number)


OWN_LIST = OtherValues(_FORM, _is_list, lambda value: as_text(pairs_in(value)))
