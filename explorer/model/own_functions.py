"""Names for a user's own functions, such as preconditioners, since settings are plain values."""

import re
from collections.abc import Callable, Mapping
from itertools import chain, count
from typing import Any

from solvers.options import OWN_PREFIX

FUNCTIONS: dict[str, Callable[..., Any]] = {}  # a name never comes to mean another function


def name_for(function: Callable[..., Any]) -> str:
    if known := next((name for name, other in FUNCTIONS.items() if other is function), None):
        return known
    stem = OWN_PREFIX + (re.sub(r"[^\w-]", "", str(getattr(function, "__name__", "")))[:30] or "function")
    names = chain([stem], (f"{stem}-{k}" for k in count(2)))
    name = next(name for name in names if name not in FUNCTIONS)
    FUNCTIONS[name] = function
    return name


def is_own(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(OWN_PREFIX)


def with_functions(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: FUNCTIONS.get(value, value) if is_own(value) else value for name, value in options.items()}
