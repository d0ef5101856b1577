"""Describing an option to the `Form` component."""

import math
from collections.abc import Iterable
from typing import Any

from explorer.model.choice_labels import choice_label
from solvers.options import Option

_WIDEST_SEGMENTS = 22  # characters


def choice(value: str, label: str | None = None, **details: Any) -> dict[str, Any]:
    """`why_not` disables a menu's entry and says why; `group` is its heading; `picture` makes it a thumbnail."""
    return {"value": value, "label": label or value, **details}


def brief_reason(solver: str, objection: str) -> str:
    """Why a solver does not apply, without its name or the advice that follows."""
    return objection.removeprefix(f"{solver} ").partition(":")[0].rstrip(".")


def field(
    option: Option,
    value: Any,
    *,
    choices: Iterable[dict[str, Any]] | None = None,
    suggested: float | None = None,
    **overrides: Any,
) -> dict[str, Any]:
    """The control for an option that has this value. `suggested` is what an unset value stands for."""
    values = option.choices if option.others is None or value in option.choices else (*option.choices, value)
    listed = [choice(text, choice_label(option.name, text)) for text in map(option.spell, values)]
    listed = listed if choices is None else list(choices)
    if listed or choices is not None:
        narrow = len(listed) <= 3 and sum(len(each["label"]) for each in listed) <= _WIDEST_SEGMENTS
        kind = "segments" if narrow and listed else "select"
    else:
        kind = {bool: "toggle", str: "text"}.get(option.kind, "number")
    shown = suggested if value is None else value
    return {
        "name": option.name,
        "label": option.label,
        "help": option.help + (f" Empty the box for “{option.unset}”." if option.unset else ""),
        "type": kind,
        "text": "" if value is None else option.spell(value),
        "number": shown if kind == "number" else None,
        "placeholder": (option.unset or "") if suggested is None else option.spell(float(f"{suggested:.3g}")),
        "choices": listed,
        "span": _span(option, suggested),
        "log": option.log,
        "integer": option.kind is int,
        "advanced": option.advanced,
        "error": "",
    } | overrides


def _span(option: Option, suggested: float | None) -> list[float] | None:
    """A log slider moves by whole decades, where the data's units put the suggestion at or past one of its ends."""
    if option.span is None:
        return None
    low, high = option.span
    if not (option.log and suggested) or 10 * low <= suggested <= high / 10:
        return [low, high]
    shift = 10.0 ** round(math.log10(suggested / math.sqrt(low * high)))
    return [low * shift, high * shift]
