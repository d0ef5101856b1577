"""The flags that describe a run, derived from what the problems and solvers declare."""

import argparse
import contextlib
import os
import shlex
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.bart import files_named
from explorer.files.formats.base import ALL, Incomplete
from explorer.files.formats.registry import array_suffixes, image_names, one_of
from explorer.files.formats.size_limits import read_file
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.open_data import Data, ask_if_sinogram, read_paths
from explorer.files.reading.source import Source
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import DataStore
from explorer.model.settings import PROBLEMS, RunSpec, every_option, owners
from explorer.tuning.apply.settings_file import SettingsFile
from explorer.tuning.apply.stack import Stack, telling_slice
from explorer.tuning.sweep.plan import SLICE
from solvers.methods import METHODS, kind_of
from solvers.methods.base import Limits, Method
from solvers.methods.newton.continuation.own_list import OWN_LIST
from solvers.options import Option, options_of, suggestion
from solvers.scenarios.built_in_images import PICTURES

_GIVEN_OTHERWISE = ("image", "data", "noise_norm", "centre")
_CHOICE_FLAGS = ("shape", "psf", "slice", "angles", "centre", "mask", "maps")
_MOST_NAMED = 5
_WIDTH = 78
_MOST_WORKERS = 1024


def add_setting_flags(parser: argparse.ArgumentParser, *, solver: bool = True, settings_flag: bool = True) -> None:
    """Without `solver`, there are flags only for the problem and the limits."""
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="IMAGE",
        help=f"an image ({one_of(image_names())}); a scan or files of measurements ({one_of(array_suffixes())}); "
        f"or one of: {', '.join(PICTURES)}",
    )
    if solver and settings_flag:
        parser.add_argument("--settings", metavar="FILE", help="start from saved settings; flags override them")
    own = parser.add_argument_group("your own measurements")
    own.add_argument("--shape", help="the shape of the signal that A measures, such as 48x64")
    own.add_argument(
        "--noise-norm", metavar="NORM", help="‖b − Ax‖ at the true x, for the rules and solvers that use it"
    )
    own.add_argument("--psf", metavar="FILE", help="the point-spread function that has blurred the image")
    own.add_argument(
        "--slice",
        metavar="N",
        help="of a scan or a volume, from 0 (default: the middle one); solve and batch take all",
    )
    own.add_argument("--angles", help="of a sinogram's views, in degrees: 0:180 is evenly spaced, the end left out")
    own.add_argument("--centre", metavar="DETECTOR", help="where a sinogram's axis falls; by default it is found")
    own.add_argument("--mask", metavar="FILE", help="which of k-space is measured; by default, what is not zero")
    own.add_argument("--maps", metavar="FILE", help="the coils' sensitivities; by default they are estimated")
    own.add_argument(
        "--choose",
        action="append",
        default=[],
        metavar="ROLE=VALUE",
        help=f"settle how the files are read, as in A=Phi; may be repeated ({', '.join(CHOICES)})",
    )
    group = parser.add_argument_group(
        "settings", "Each problem takes only its own: those in brackets, with their defaults."
    )
    for name, option in every_option().items():
        of_problem = name == "problem" or not owners(name).keys().isdisjoint(PROBLEMS)
        shared = of_problem or name in options_of(Limits) or (solver and name in ("solver", "c"))
        if name in _GIVEN_OTHERWISE or not (shared or solver):
            continue
        help = _help(option).replace("%", "%%") if shared else argparse.SUPPRESS
        if option.kind is bool:
            group.add_argument(_flag(name), dest=name, nargs="?", const="true", metavar="true|false", help=help)
            group.add_argument(
                _flag(f"no_{name}"), dest=name, action="store_const", const="false", help=argparse.SUPPRESS
            )
        else:
            group.add_argument(_flag(name), dest=name, metavar=name.split("_")[-1].upper(), help=help)
    if solver:
        parser.formatter_class = argparse.RawDescriptionHelpFormatter
        parser.description = textwrap.fill(parser.description or "", _WIDTH)
        parser.epilog = "\n\n".join([*map(_solver_help, METHODS.values()), parser.epilog or ""])


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _allowed(option: Option, choices: Iterable[Any]) -> list[str]:
    sentences = [option.help]
    if listed := ", ".join(map(str, choices)):
        sentences.append(f"One of {listed}.")
    if option.others is OWN_LIST:
        sentences.append("Or your own stages, each c@μ, as in 0.1@0.1/0.03@1e-3.")
    if option.unset:
        sentences.append(f"May be {option.unset}.")
    return sentences


def _help(option: Option) -> str:
    declared = owners(option.name)
    choices = dict.fromkeys(choice for each in (option, *declared.values()) for choice in each.choices)
    if option.name == "solver":
        defaults = {name: family.solver for name, family in PROBLEMS.items()}
    else:
        defaults = {owner: each.spell(each.default) for owner, each in declared.items()}
    sharing: dict[str, list[str]] = {}
    for owner, default in defaults.items():
        sharing.setdefault(default, []).append(owner)
    groups = [f"{', '.join(names) if len(names) <= _MOST_NAMED else 'most'}: {text}" for text, names in sharing.items()]
    parts = _allowed(option, choices)
    if groups:
        parts.append(f"[{'; '.join(groups)}]")
    return " ".join(parts)


def _solver_help(method: Method) -> str:
    """Solvers give one flag different meanings, so each lists its own."""
    lines = textwrap.wrap(
        f"--solver {method.name} ({kind_of(method.name).lower()}): {method.summary}", _WIDTH, subsequent_indent="    "
    )
    for name, option in options_of(method.options).items():
        if name not in options_of(Limits):
            text = " ".join([*_allowed(option, option.choices), f"[{option.spell(option.default)}]"])
            lines += textwrap.wrap(text, _WIDTH, initial_indent=f"  {_flag(name):21} ", subsequent_indent=" " * 24)
    return "\n".join(lines)


def add_machine_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="how many runs at a time (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def check_workers(workers: int | None) -> None:
    if workers is not None and not 1 <= workers <= _MOST_WORKERS:
        raise ValueError(f"--workers must be from 1 to {_MOST_WORKERS}; got {workers}.")


def settings_from(arguments: argparse.Namespace) -> tuple[RunSpec, DataStore]:
    """The settings that the flags and any settings file spell, and a store that holds any data they name.

    With a settings file, a slice is solved as it would be among all the others.
    """
    if not getattr(arguments, "settings", None) or arguments.slice is None:
        return _opened(arguments)
    index = SLICE.parse(arguments.slice)
    stack = stack_from(arguments)
    if stack.source is None or stack.dataset is None:
        return _opened(arguments)
    store = DataStore()
    store.keep_source(store.add(stack.dataset.name, stack.source.read(index)).key, stack.source)
    return stack.spec, store


def stack_from(arguments: argparse.Namespace) -> Stack:
    """All the slices of the data, whichever one --slice names."""
    spec, store = tuned_slice_from(arguments)
    return Stack.of(spec, store.dataset_of(spec), store.sources.get(spec.data_key))


def tuned_slice_from(arguments: argparse.Namespace) -> tuple[RunSpec, DataStore]:
    """As `settings_from`, for the slice whose c and geometry the others are given."""
    return _opened(argparse.Namespace(**vars(arguments) | {"slice": None}), of_stack=True)


def requested(arguments: argparse.Namespace) -> list[Any]:
    """All that is asked for, apart from the data. Raises ValueError for what no data could make right."""
    flags, choices = _flags(arguments), _choices(arguments)
    saved = _settings_file(arguments, flags, choices)
    if arguments.slice not in (None, ALL):
        SLICE.parse(arguments.slice)
    texts = {**saved.settings, **flags}
    if saved.settings.get("problem") and (complaints := RunSpec.parse(_without(texts, "noise_norm"))[1]):
        raise ValueError(" ".join(complaints))
    return [texts, saved.suggested_c, saved.reading, choices]


def input_files(arguments: argparse.Namespace, with_settings: bool = True) -> list[str]:
    """All that may be read, and so must not be written over."""
    choices = _choices(arguments)
    names = [*arguments.inputs, *choices.values(), *_settings_file(arguments, {}, choices).reading.values()]
    if with_settings and getattr(arguments, "settings", None):
        names.append(arguments.settings)
    return [str(path) for name in names for path in files_named(name) if os.path.isfile(os.path.expanduser(path))]


def noise_norm_from(arguments: argparse.Namespace) -> float | None:
    return None if arguments.noise_norm is None else every_option()["noise_norm"].parse(arguments.noise_norm)


def _flags(arguments: argparse.Namespace) -> dict[str, str]:
    texts = {name: text for name in every_option() if (text := getattr(arguments, name, None)) is not None}
    return _without(texts, "centre")  # it is read as part of the data


def _without(texts: dict[str, str], name: str) -> dict[str, str]:
    return {other: text for other, text in texts.items() if other != name}


def _settings_file(arguments: argparse.Namespace, flags: dict[str, str], choices: dict[str, str]) -> SettingsFile:
    if not (name := getattr(arguments, "settings", None)):
        return SettingsFile()
    if "settings_file" not in arguments:  # read once, so that editing it cannot change a batch that is under way
        arguments.settings_file = SettingsFile.from_bytes(read_file(name), name)
    return arguments.settings_file.under(flags, choices)


def _opened(arguments: argparse.Namespace, of_stack: bool = False) -> tuple[RunSpec, DataStore]:
    paths, flags, choices = arguments.inputs, _flags(arguments), _choices(arguments)
    saved = _settings_file(arguments, flags, choices)
    store = DataStore()
    if not paths or (len(paths) == 1 and paths[0] in PICTURES):
        if choices:
            raise ValueError("--shape, --psf, --slice and --choose say how to read your own files: name the files too.")
        return saved.spec_for(None, flags | ({"image": paths[0]} if paths else {})), store
    if len(paths) == 1 and not files_named(paths[0])[0].expanduser().exists():
        raise ValueError(f"{paths[0]} is neither a file nor a built-in image.{suggestion(paths[0], PICTURES)}")
    data, source = saved.read(lambda reading: _read_asking(arguments, reading | choices, of_stack))
    dataset = store.add(" + ".join(Path(path).name for path in paths), data)
    store.keep_source(dataset.key, source)
    if not isinstance(data, Picture):
        data.check_problem(arguments.problem)
    return saved.spec_for(dataset, flags), store


def _read_asking(arguments: argparse.Namespace, choices: dict[str, str], of_stack: bool) -> tuple[Data, Source]:
    """A question that the files leave open is put in terms of flags."""

    def read(index: int | None) -> Data:
        at = {} if index is None else {"slice": str(index)}
        return _read(arguments.inputs, choices | at, arguments.noise_norm)

    try:
        data = telling_slice(read) if of_stack and "slice" not in choices else read(None)
        if arguments.problem == "ct":
            ask_if_sinogram(data)
    except Ambiguous as error:
        flags = (
            f"--{error.role} {each}"
            if error.role in _CHOICE_FLAGS
            else f"--choose {shlex.quote(f'{error.role}={each}')}"
            for each in error.candidates
        )
        raise ValueError(f"{error.question} Add {' or '.join(flags)}") from None
    if data.origin and (noise_norm := data.origin.choices.get("noise_norm")):
        choices = choices | {"noise_norm": noise_norm}
    return data, Source(choices, paths=arguments.inputs)


def _read(paths: list[str], choices: dict[str, str], noise_norm: str | None) -> Data:
    if noise_norm is not None:
        with contextlib.suppress(Incomplete):  # a lone picture takes no choices: the norm is then for the solver
            return read_paths(paths, choices | {"noise_norm": noise_norm})
    return read_paths(paths, choices)


def _choices(arguments: argparse.Namespace) -> dict[str, str]:
    choices = {}
    for text in arguments.choose:
        role, _, value = text.partition("=")
        if not value:
            raise ValueError(f"--choose takes ROLE=VALUE, such as A=Phi; got {text!r}.")
        choices[role] = value
    return choices | {role: value for role in _CHOICE_FLAGS if (value := getattr(arguments, role)) is not None}
