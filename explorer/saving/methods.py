"""A user's method as plain data, so that its saved runs open where its code is absent."""

import dataclasses
import keyword
from collections.abc import Mapping
from typing import Any, NoReturn

from solvers import Limits, Method, Need, Trace, option
from solvers.options import Option, options_of
from solvers.registry import check_names

_KINDS = {kind.__name__: kind for kind in (bool, int, float, str)}
_MOST_PARTS, _LONGEST_TEXT = 50, 300
_ABSENT = Need(lambda _: False, "is only a saved description: register its code in this Python process to run it")


def describe(method: Method, certified: bool) -> dict[str, Any]:
    options = [
        {"name": each.name, "kind": each.kind.__name__, "default": each.default, "label": each.label, "help": each.help}
        | {"choices": list(each.choices), "unset": each.unset, "advanced": each.advanced}
        for each in options_of(method.options).values()
    ]
    return {
        **{name: getattr(method, name) for name in ("name", "label", "summary", "criterion", "uses_cg")},
        "certified": certified,
        "spectra": list(method.spectra or ()),
        "traces": [{"title": each.title, "lines": dict(each.lines), "log": each.log} for each in method.traces],
        "options": options,
    }


def stand_in(plain: Mapping[str, Any]) -> Method:
    """A method that has the described labels and options, and refuses to run. The data is untrusted."""
    try:
        fields = [_field(each) for each in plain["options"][:_MOST_PARTS]]
        traces = [
            Trace(_text(each["title"]), {_text(k): _text(v) for k, v in each["lines"].items()}, each["log"] is True)
            for each in plain["traces"][:_MOST_PARTS]
        ]
        first, second = map(_text, plain["spectra"] or ("", ""))
        method = Method(
            name=_text(plain["name"]),
            label=_text(plain["label"]),
            summary=_text(plain["summary"]),
            criterion=_text(plain["criterion"]),
            options=dataclasses.make_dataclass("SavedOptions", fields, bases=(Limits,), frozen=True),
            run=_cannot_run,
            needs=(_ABSENT,),
            certified=plain["certified"] is True,
            uses_cg=plain["uses_cg"] is True,
            spectra=(first, second) if plain["spectra"] else None,
            traces=tuple(traces),
        )
    except (LookupError, AttributeError, TypeError) as error:
        raise ValueError("the description of a method is damaged") from error
    check_names(method)
    return method


def _field(plain: Mapping[str, Any]) -> tuple[str, type, Any]:
    name, kind = _text(plain["name"]), _KINDS[plain["kind"]]
    if not name.isidentifier() or name.startswith("_") or keyword.iskeyword(name):
        raise ValueError("a method has an option with an impossible name")
    unset = _text(plain["unset"]) if plain["unset"] else plain["unset"]
    any_value = Option(name=name, kind=kind, default=None, label="", help="", unset=unset)
    choices = tuple(map(any_value.check, plain["choices"][:_MOST_PARTS]))
    details: dict[str, Any] = {"kind": kind, "choices": choices, "unset": unset, "advanced": plain["advanced"] is True}
    return name, kind, option(any_value.check(plain["default"]), _text(plain["label"]), _text(plain["help"]), **details)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError("not text")
    return value[:_LONGEST_TEXT].encode(errors="replace").decode()


def _cannot_run(*_: Any) -> NoReturn:
    raise ValueError(f"This method {_ABSENT.reason}.")
