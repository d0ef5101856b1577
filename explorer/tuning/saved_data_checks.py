"""Checking saved sweeps and searches, which may come from an untrusted file."""

import contextlib
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def reading(noun: str, plain: Any, version: int) -> Iterator[None]:
    """Turns whatever is wrong with the data's form into one ValueError."""
    try:
        if plain["format"] != version:
            raise ValueError("it is from another version of CS Explorer")
        yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        cause = str(error)[:200].rstrip(".") if isinstance(error, ValueError) else "it is damaged"
        raise ValueError(f"The saved {noun} was left out: {cause}.") from None


def number_in(value: Any, positive: bool = False) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError("it has something else in place of a number")
    if positive and value <= 0:
        raise ValueError("it has a number that should be above 0")
    return value


def text_in(value: Any, longest: int) -> str:
    if not isinstance(value, str):
        raise ValueError("it has something else in place of text")
    return value[:longest]
