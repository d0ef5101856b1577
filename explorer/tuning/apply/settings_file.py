"""The settings file: what was tuned on some data, in a form that carries to other data."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from explorer.files.formats.base import File
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.toml_text import read_toml, toml_value
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import build
from explorer.model.datasets import OWN, Dataset
from explorer.model.settings import RunSpec, every_option, owners
from explorer.tuning.sweep.data_names import DATA_SETTINGS
from explorer.tuning.sweep.plan import SLICE
from solvers.options import Option, spell_number, suggestion

FORMAT = 1
SUFFIX = ".toml"
_READING = "reading"
_SUGGESTED = Option(name="suggested_c", log=True)
_ALWAYS_WRITTEN = ("problem", "solver", "dictionary")
_HEADING = "# Settings for CS Explorer. Each has the name of its flag; one that is left out has its default."
_ABOUT_C = "# On other data, c is the same multiple of their suggested c. To use one c for all, remove suggested_c."
_MOST_MISTAKES = 10

Read = TypeVar("Read")


def is_settings_file(file: File) -> bool:
    name, data = file
    return name.lower().endswith((SUFFIX, f"{SUFFIX}.txt")) or _HEADING[:26].encode() in data[:40]


def own_size(dataset: Dataset | None) -> dict[str, str]:
    """Unless a size is given, the user's picture is measured at its own."""
    if dataset and isinstance(dataset.content, Picture):
        return {"size": str(max(*dataset.content.pixels.shape, 2))}
    return {}


@dataclass(frozen=True)
class SettingsFile:
    """`settings` and the `reading` choices are spelt as flags are. Neither names any data.

    `suggested_c` is that of the data that were tuned. With it, c is kept as a multiple of the suggested one.
    """

    settings: Mapping[str, str] = field(default_factory=dict)
    reading: Mapping[str, str] = field(default_factory=dict)
    suggested_c: float | None = None
    name: str = ""

    @classmethod
    def of(cls, spec: RunSpec, dataset: Dataset | None, suggested_c: float | None = None) -> "SettingsFile":
        origin = dataset.content.origin if dataset else None
        reading = {role: text for role, text in origin.choices.items() if text not in origin.names} if origin else {}
        usual = {name: spec.options[name].spell(default) for name, default in spec.defaults.items()} | own_size(dataset)
        texts = {name: spec.options[name].spell(value) for name, value in spec.items() if spec.uses(name)}
        if "centre" in reading and spec.get("centre") is None:
            texts["centre"] = reading["centre"]
        reading.pop("centre", None)
        settings = {name: texts[name] for name in _ALWAYS_WRITTEN if name in texts}
        settings |= {name: text for name, text in texts.items() if text != usual[name] and name not in DATA_SETTINGS}
        return cls(settings, reading, suggested_c if "c" in settings else None)

    def text(self) -> str:
        lines = [_HEADING, f"format = {FORMAT}", ""]
        lines += [f"{name} = {toml_value(text)}" for name, text in self.settings.items() if name != "c"]
        if self.suggested_c:
            lines += ["", _ABOUT_C]
        if "c" in self.settings:
            lines.append(f"c = {toml_value(self.settings['c'])}")
        if self.suggested_c:
            lines.append(f"{_SUGGESTED.name} = {spell_number(self.suggested_c)}")
        if self.reading:
            lines += ["", "# How the files are read."]
            lines += [f"{_READING}.{role} = {toml_value(text)}" for role, text in self.reading.items()]
        return "\n".join(lines) + "\n"

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "SettingsFile":
        """Raises ValueError that names every mistake."""
        table = read_toml(data, name)
        _check_format(table.pop("format", None), name)
        choices = table.pop(_READING) if isinstance(table.get(_READING), dict) else {}
        mistakes: list[str] = []
        settings = _checked(table, _check_setting, mistakes)
        reading = _checked(choices, _check_choice, mistakes)
        suggested = settings.pop(_SUGGESTED.name, None)
        if "problem" in settings and ("solver" in settings or "solver" not in table):
            mistakes += RunSpec.parse(settings)[1]
        if mistakes:
            raise FileRefused(f"In {name}: {' '.join(mistakes[:_MOST_MISTAKES])}")
        return cls(settings, reading, _SUGGESTED.parse(suggested) if suggested else None, name)

    def under(self, flags: Mapping[str, str], choices: Mapping[str, str] = {}) -> "SettingsFile":
        """Less what the flags override, and what does not apply to a problem or a solver that they choose."""
        settings = {name: text for name, text in self.settings.items() if name not in {*flags, *choices}}
        if flags.keys() & {"problem", "solver"}:
            given = {**self.settings, **flags}
            if self.settings.get("problem") == OWN.name:
                given["problem"] = OWN.name  # a scan may be called "ct" or "mri"
            if "problem" in given:
                spec = RunSpec.parse({name: given[name] for name in ("problem", "solver") if name in given})[0]
                settings = {name: text for name, text in settings.items() if name in spec}
        reading = {role: text for role, text in self.reading.items() if role not in {*flags, *choices}}
        return replace(self, settings=settings, reading=reading, suggested_c=None if "c" in flags else self.suggested_c)

    def read(self, reader: Callable[[dict[str, str]], Read]) -> Read:
        """Calls it with the reading choices. Data that have no such slice as was tuned give their middle one."""
        try:
            return reader(dict(self.reading))
        except FileRefused as refusal:
            if "slice" not in self.reading or not any(words in str(refusal) for words in _NO_SUCH_SLICE):
                raise
        return reader({role: text for role, text in self.reading.items() if role != "slice"})

    def spec_for(self, dataset: Dataset | None, flags: Mapping[str, str] = {}) -> RunSpec:
        """The settings for these data, with c in their units. It builds their problem, if c is a multiple."""
        named = {dataset.content.chosen_by: dataset.key} if dataset else {}
        texts = {**named, **own_size(dataset), **self.settings, **flags}  # first, as new data reset other settings
        self._check_kind(dataset, texts.get("problem"))
        if "data" in texts:
            texts["problem"] = OWN.name
            if "noise_norm" not in RunSpec.parse(texts)[0]:
                texts.pop("noise_norm", None)  # it was read as part of the data
        spec, complaints = RunSpec.parse(texts)
        if complaints:
            raise ValueError(" ".join([f"With {self.name}:", *complaints] if self.name else complaints))
        if not (self.suggested_c and spec["c"]):
            return spec
        ratio = (build(spec, dataset).problem.c or self.suggested_c) / self.suggested_c
        return spec if ratio == 1 else spec.changed(c=float(f"{spec['c'] * ratio:.6g}"))

    def _check_kind(self, dataset: Dataset | None, problem: str | None) -> None:
        if problem is None or problem != self.settings.get("problem"):
            return
        measured: Any = dataset.content if dataset and dataset.content.chosen_by == "data" else None
        if problem == OWN.name and not measured:
            subject = f"{dataset.name} is a picture" if dataset else "none are given: open them with it"
            raise ValueError(f"{self.name} is for measurements, such as a scan, and {subject}.")
        if dataset and measured and problem not in (OWN.name, measured.problem_name):
            raise ValueError(f"{self.name} is for the problem {problem!r}, and {dataset.name} holds measurements.")


_NO_SUCH_SLICE = ("slice cannot be", "slice does not apply")


def _check_format(version: Any, name: str) -> None:
    if version is None:
        raise FileRefused(f"{name} does not say its format. If it is a settings file, begin it with: format = {FORMAT}")
    if type(version) is int and version > FORMAT:
        raise FileRefused(
            f"{name} has format {version}, from a newer CS Explorer. This one reads format {FORMAT}: update it."
        )
    if str(version) not in (str(FORMAT), str(float(FORMAT))):
        raise FileRefused(f"In {name}: format must be {FORMAT}; got {str(version)[:40]!r}.")


def _checked(table: Mapping[str, Any], check: Callable[[str, str], None], mistakes: list[str]) -> dict[str, str]:
    """The entries that are right, as text. For each of the others, it adds to `mistakes`."""
    texts: dict[str, str] = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        try:
            if name in texts:
                raise ValueError(f"{name} is set twice: keep one.")
            check(name, text := _spelt(name, value))
            texts[name] = text
        except (ValueError, TypeError) as error:
            mistakes.append(str(error))
    return texts


def _spelt(name: str, value: Any) -> str:
    if isinstance(value, dict):
        raise ValueError(f"There is no section [{name[:40]}]: the only one is [{_READING}].")
    if isinstance(value, list) and name in ("angles", "shape"):
        return ("x" if name == "shape" else ",").join(map(str, value))
    if isinstance(value, float):
        return spell_number(value)
    if not isinstance(value, str | int):
        raise ValueError(f"{name[:40]} must be one number, or text in quotes.")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_setting(name: str, text: str) -> None:
    """Without the problem and the solver, a value is right if any of them takes it."""
    known = every_option() | {_SUGGESTED.name: _SUGGESTED}
    if name in DATA_SETTINGS:
        raise ValueError(f"{name} names data, which a settings file does not: remove it.")
    if name not in known and name in CHOICES:
        raise ValueError(f"{name} says how files are read: write it as {_READING}.{name}.")
    if name not in known:
        raise ValueError(f"There is no setting {name[:40]!r}.{suggestion(name, known)}")
    for option in owners(name).values():
        with contextlib.suppress(ValueError, TypeError):
            option.parse(text)
            return
    known[name].parse(text)


def _check_choice(role: str, text: str) -> None:
    if role not in CHOICES and role in every_option():
        raise ValueError(f"{role} is a setting, so it does not belong under {_READING}.")
    if role not in CHOICES:
        raise ValueError(f"There is no choice {_READING}.{role[:40]}.{suggestion(role, CHOICES)}")
    if role == SLICE.name:
        SLICE.parse(text)
