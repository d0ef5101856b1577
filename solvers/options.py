"""Options declared once, on a frozen dataclass. Widgets, flags, URLs and checks all derive from them."""

import dataclasses
import difflib
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")

OWN_PREFIX = "own-"

_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


class OtherValues(NamedTuple):
    """What an option takes besides its choices. `check` gives the form to keep such a value in, or raises."""

    description: str
    covers: Callable[[Any], bool]
    check: Callable[[Any], Any] = lambda value: value


# A name that starts with `OWN_PREFIX` stands for a function.
OWN_FUNCTION = OtherValues(
    "a function", lambda value: callable(value) or (isinstance(value, str) and value.startswith(OWN_PREFIX))
)


def spell_number(value: float) -> str:
    """The shortest text that gives exactly this number back."""
    short = f"{value:g}"
    return (short if float(short) == value else repr(value)).replace("e-0", "e-")


@dataclass(frozen=True, kw_only=True)
class Option:
    """One setting.

    `low` and `high` bound the valid values; `log` means strictly positive, on a log scale. `span` is the
    stretch that a slider covers, and `unset` the word for None where None is allowed ("auto", "none").
    `when` names another option and the values of it under which this one matters. `automatic(problem)` is
    the value that None stands for, where that is one number. `others` may take the place of one of the `choices`.
    """

    name: str = ""
    kind: type = float
    default: Any = None
    label: str = ""
    help: str = ""
    choices: tuple[Any, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    log: bool = False
    span: tuple[float, float] | None = None
    unset: str | None = None
    advanced: bool = False
    when: tuple[str, tuple[Any, ...]] | None = None
    automatic: Callable[[Any], float] | None = None
    others: OtherValues | None = None

    def check(self, value: Any) -> Any:
        """`value` as this option's type, or an error that says what is allowed."""
        if value is None and self.unset:
            return None
        if self.others and self.others.covers(value):
            return self.others.check(value)
        if self.kind in (int, float):
            value = self._number(value)
        elif not isinstance(value, self.kind | np.bool_ if self.kind is bool else self.kind):
            raise TypeError(self._error_message(value))
        if self.choices and value not in self.choices:
            raise ValueError(self._error_message(value) + suggestion(str(value), map(str, self.choices)))
        return self.kind(value)

    def parse(self, text: str) -> Any:
        """The value that `text` spells, as typed on a command line, in a URL or in a box."""
        word = text.strip()
        if self.unset and word.lower() in (self.unset, "none", ""):
            return None
        try:
            if self.kind is bool:
                return _WORDS[word.lower()]
            value = word if self.kind is str else float(word.replace("−", "-"))
        except (KeyError, ValueError):
            raise ValueError(self._error_message(text)) from None
        return self.check(int(value) if self.kind is int and word.isdecimal() else value)

    def spell(self, value: Any) -> str:
        """Text that `parse` turns back into exactly `value`."""
        if value is None:
            return self.unset or "none"
        if self.kind is float:
            return spell_number(value)
        return str(value).lower() if self.kind is bool else str(value)

    def _number(self, value: Any) -> float:
        number: Any = value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value
        if isinstance(number, bool) or not isinstance(number, Real):
            raise TypeError(self._error_message(value))
        return self._within_bounds(number)

    def _within_bounds(self, number: Any) -> float:
        inside = abs(number) <= 1e300 and self.low <= number <= self.high and (number > 0 or not self.log)
        if not inside or (self.kind is int and number != int(number)):
            raise ValueError(self._error_message(number))
        return self.kind(number)

    def _error_message(self, value: Any) -> str:
        return f"{self.name} must be {self._allowed()}; got {reprlib.repr(value)}."

    def _allowed(self) -> str:
        if self.choices:
            listed = "one of " + ", ".join(map(repr, self.choices))
            return f"{listed}, or {self.others.description}" if self.others else listed
        if self.kind in (bool, str):
            return "True or False" if self.kind is bool else "text"
        bounds = [f"at least {self.low:g}"] if self.low > -math.inf else ["above 0"] if self.log else []
        bounds += [f"at most {self.high:g}"] if self.high < math.inf else []
        noun = "a whole number" if self.kind is int else "a finite number"
        return ", ".join([noun, " and ".join(bounds)]) if bounds else noun


def option(default: Any, label: str, help: str = "", *, kind: type | None = None, **details: Any) -> Any:
    """Declares a field of a class of options. Its control, flag, URL parameter and checks are generated from this.

    Parameters
    ----------
    default : bool, int, float, str or None
        None needs `unset`.
    label, help : str
        The control's name, and a sentence about it.
    kind : type, optional
        By default the type of `default`, or float for None.
    **details
        - `choices`: the allowed values.
        - `low`, `high`: inclusive bounds.
        - `log`: it is positive, and its slider is logarithmic.
        - `span`: the two ends of its slider.
        - `unset`: the word for None, such as "auto", which allows None.
        - `automatic`: a function of the problem, giving the value that None stands for.
        - `advanced`: it is listed under More options.
        - `when`: another option's name, and the values of it for which this one applies.

    Returns
    -------
    dataclasses.Field
        For the body of a frozen dataclass.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from solvers import Limits, option
    >>> @dataclass(frozen=True)
    ... class Options(Limits):
    ...     sweeps: int = option(3, "Sweeps", "Inner passes in each iteration.", low=1)
    >>> Options().sweeps
    3
    """
    default = default.item() if isinstance(default, np.generic) else default
    kind = kind or (float if default is None else type(default))
    declared = Option(kind=kind, default=default, label=label, help=help, **details)
    return dataclasses.field(default=default, metadata={"option": declared})


def options_of(settings: type) -> dict[str, Option]:
    return {option.name: option for option in _declared(settings)}


@lru_cache(maxsize=256)
def _declared(settings: Any) -> tuple[Option, ...]:
    return tuple(dataclasses.replace(f.metadata["option"], name=f.name) for f in dataclasses.fields(settings))


def check_declarations(settings: type, reserved: Iterable[str]) -> None:
    """Names the mistakes that are easy to make in a class of options."""
    name = settings.__name__
    if any(isinstance(value, dataclasses.Field) for value in vars(settings).values()):
        raise TypeError(f"{name} must be decorated with @dataclass(frozen=True).")
    for field in dataclasses.fields(settings):
        if "option" not in field.metadata:
            raise TypeError(f'{name}.{field.name} must be declared as option(default, "Label", "Help").')
        if field.name in reserved or field.name.startswith("_"):
            raise ValueError(f"{name} cannot have an option called {field.name!r}: rename it.")
    for declared in _declared(settings):
        if declared.kind not in (bool, int, float, str):
            raise TypeError(f"{name}.{declared.name} must be a number, a word, or True or False.")
        declared.check(declared.default)


def configure(settings: type[T], values: Mapping[str, Any], owner: str) -> T:
    """`settings(**values)`, with every name and value checked."""
    declared = options_of(settings)
    for name in values:
        if name not in declared:
            hint = suggestion(name, declared) or f" It takes: {', '.join(declared)}."
            raise TypeError(f"{owner} has no option {reprlib.repr(name)}.{hint}")
    return settings(**{name: declared[name].check(value) for name, value in values.items()})


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower()[:100], list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def look_up(noun: str, name: Any, table: Mapping[str, T]) -> T:
    if not isinstance(name, str) or name not in table:
        hint = suggestion(str(name), table)
        raise ValueError(f"Unknown {noun} {reprlib.repr(name)}.{hint} Choose from: {', '.join(table)}.")
    return table[name]
