"""Describing an option to the `Form` component."""

from collections.abc import Iterable
from typing import Any

from solvers.options import Option

_WIDEST_SEGMENTS = 22  # characters


def choice(value: str, label: str | None = None, **details: Any) -> dict[str, Any]:
    """`why_not` disables a menu's entry and says why; `picture` makes it a thumbnail."""
    return {"value": value, "label": label or value, **details}


def field(
    option: Option,
    value: Any,
    *,
    choices: Iterable[dict[str, Any]] | None = None,
    suggested: float | None = None,
    **overrides: Any,
) -> dict[str, Any]:
    """The control for an option that has this value. `suggested` is what an unset value stands for."""
    listed = [choice(option.spell(each)) for each in option.choices] if choices is None else list(choices)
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
        "span": list(option.span) if option.span else None,
        "log": option.log,
        "integer": option.kind is int,
        "advanced": option.advanced,
        "error": "",
    } | overrides
