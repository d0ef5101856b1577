"""Data sets, as a workspace file holds them. Each field declares its form with `Saved`; the forms are here."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.workspace_zip import DOUBLES, Entry, checked
from explorer.files.reading.content import Content, Saved
from explorer.files.reading.problem_kind import KINDS
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import DATA_PREFIX
from explorer.model.datasets import Dataset, DisplaySettings, PythonProblem, UnsavedProblem
from explorer.saving.problems import is_saveable, read_matrix, read_problem, read_shape, write_matrix, write_problem
from solvers.arrays import Array, in_double, unmasked

_MOST_TEXTS = 1000
_KINDS: dict[str, type[Content]] = {kind.kind: kind for kind in KINDS}
_KINDS |= {PythonProblem.kind: PythonProblem, UnsavedProblem.kind: UnsavedProblem}


def can_hold(content: Content) -> bool:
    return is_saveable(content.problem) if isinstance(content, PythonProblem) else not content.from_python


def same_content(one: Content, other: Content) -> bool:
    """Whether a file would hold the same for both. Of problems that it cannot hold, that is not known."""
    alike = type(one) is type(other) and can_hold(one) and can_hold(other)
    return alike and _equal(_write_fields(one), _write_fields(other))


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_equal(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_equal, one, other))
    return np.array_equal(one, other)


def write_dataset(dataset: Dataset) -> dict[str, Any]:
    return _write_fields(dataset)


def read_dataset(entry: Entry, file_identity: str) -> Dataset:
    """An older file gives its data sets no identity, so they take one from the file's."""
    if not (key := entry.get("key", str)).startswith(DATA_PREFIX):
        raise ValueError("a data set has an unknown key")
    fields = _read_fields(Dataset, entry)
    fields.setdefault("identity", f"{file_identity}-{key}")
    return Dataset(**fields)


class _Field(NamedTuple):
    name: str
    key: str
    optional: bool
    saved: Saved


def _fields_of(holder: Any) -> list[_Field]:
    """A field that does not say how it is saved is an error, and is never left out."""
    found = []
    for field in dataclasses.fields(holder):
        saved = next((each for each in get_args(field.type) if isinstance(each, Saved)), None)
        if saved is None or saved.form not in _FORMS:
            raise TypeError(f"Annotate {holder.__name__}.{field.name} as Saved, in one of: {', '.join(_FORMS)}.")
        optional = field.default is not dataclasses.MISSING and not saved.required
        found.append(_Field(field.name, saved.key or field.name, optional, saved))
    return found


def _write_fields(holder: Dataset | Content) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for field in _FIELDS[type(holder)]:
        form, value = _FORMS[field.saved.form], getattr(holder, field.name)
        if form.has_own_keys:
            entry |= form.write(value)
        else:
            entry[field.key] = None if value is None else form.write(value)
    return entry


def _read_fields(holder: type, entry: Entry) -> dict[str, Any]:
    values = {}
    sides: dict[str, int] = {}
    for name, key, optional, saved in _FIELDS[holder]:
        if optional and not entry.has(key):
            continue
        details = dict(saved.details)
        axes = details.pop("axes", None)
        values[name] = _FORMS[saved.form].read(entry, key, **details)
        if axes is not None and not _fits(values[name].shape, axes, sides):
            raise ValueError(f"{key} has the wrong shape")
    return values


def _fits(shape: tuple[int, ...], axes: tuple[int | str | None, ...], sides: dict[str, int]) -> bool:
    """An axis is a length, None for any, or a name. A name has one length in all fields, which `sides` records."""
    if len(shape) != len(axes):
        return False
    for side, axis in zip(shape, axes, strict=True):
        wanted = sides.setdefault(axis, side) if isinstance(axis, str) else axis
        if wanted not in (None, side):
            return False
    return True


def _write_content(content: Content) -> dict[str, Any]:
    held = content if can_hold(content) else UnsavedProblem(notes=content.notes, origin=content.origin)
    return {"kind": held.kind} | _write_fields(held)


def _read_content(entry: Entry, key: str) -> Content:
    if (kind := _KINDS.get(entry.get("kind", str))) is None:
        raise ValueError("a data set is of an unknown kind")
    content = kind(**_read_fields(kind, entry))
    content.check_saved()
    return content


def _write_signal(values: Any) -> Array:
    return in_double(unmasked("truth", values))


def _read_display_settings(entry: Entry, key: str) -> DisplaySettings:
    stored = entry.entry(key)
    return DisplaySettings(
        stored.get("display", str), stored.get("peak", int | float), stored.get("sample_rate", int | float | None)
    )


def _write_origin(origin: Origin | None) -> dict[str, Any]:
    return {"origin": {"names": origin.names, "choices": dict(origin.choices)}} if origin else {}


def _read_origin(entry: Entry, key: str) -> Origin:
    stored = entry.entry(key)
    choices = {role: checked(role, value, str) for role, value in stored.get("choices", dict).items()}
    if not choices.keys() <= set(CHOICES):  # they become keywords in a script
        raise ValueError("a data set has an unknown choice")
    return Origin(tuple(stored.each("names", str, _MOST_TEXTS)), choices)


class _Form(NamedTuple):
    """`read(entry, key, **details)` checks what it finds. With `has_own_keys`, `write` gives keys beside the others."""

    read: Callable[..., Any]
    write: Callable[[Any], Any] = lambda value: value
    has_own_keys: bool = False


_FORMS = {
    "text": _Form(lambda entry, key: entry.get(key, str)),
    "texts": _Form(lambda entry, key: tuple(entry.each(key, str, _MOST_TEXTS))),
    "number": _Form(lambda entry, key: entry.get(key, int | float)),
    "whole numbers": _Form(lambda entry, key, most: tuple(entry.each(key, int, most))),
    "array": _Form(Entry.array),
    "signal": _Form(lambda entry, key: entry.array(key, DOUBLES), _write_signal),
    "signal shape": _Form(lambda entry, key: read_shape(entry)),
    "matrix": _Form(lambda entry, key: read_matrix(entry.entry(key)), write_matrix),
    "display settings": _Form(_read_display_settings, DisplaySettings._asdict),
    "origin": _Form(_read_origin, _write_origin, has_own_keys=True),
    "problem": _Form(lambda entry, key: read_problem(entry), write_problem, has_own_keys=True),
    "content": _Form(_read_content, _write_content, has_own_keys=True),
}
# Worked out at import, so that an undeclared field stops its author and not a user who is saving.
_FIELDS = {holder: _fields_of(holder) for holder in (Dataset, *_KINDS.values())}
