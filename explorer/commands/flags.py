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
from explorer.files.formats.base import Incomplete
from explorer.files.formats.registry import array_suffixes, image_names, one_of
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.open_data import Data, ask_if_sinogram, read_paths
from explorer.files.reading.source import Source
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import DataStore
from explorer.model.settings import PROBLEMS, RunSpec, every_option, owners
from solvers.methods import METHODS, kind_of
from solvers.methods.base import Limits, Method
from solvers.methods.newton.continuation.own_list import OWN_LIST
from solvers.options import Option, options_of, suggestion
from solvers.scenarios.built_in_images import PICTURES

_GIVEN_OTHERWISE = ("image", "data", "noise_norm", "centre")
_CHOICE_FLAGS = ("shape", "psf", "slice", "angles", "centre", "mask", "maps")
_MOST_NAMED = 5
_WIDTH = 78


def add_setting_flags(parser: argparse.ArgumentParser, *, solver: bool = True) -> None:
    """Without `solver`, there are flags only for the problem and the limits."""
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="IMAGE",
        help=f"an image ({one_of(image_names())}); a scan or files of measurements ({one_of(array_suffixes())}); "
        f"or one of: {', '.join(PICTURES)}",
    )
    own = parser.add_argument_group("your own measurements")
    own.add_argument("--shape", help="the shape of the signal that A measures, such as 48x64")
    own.add_argument(
        "--noise-norm", metavar="NORM", help="‖b − Ax‖ at the true x, for the rules and solvers that use it"
    )
    own.add_argument("--psf", metavar="FILE", help="the point-spread function that has blurred the image")
    own.add_argument("--slice", metavar="N", help="of a scan or a volume, counted from 0; by default the middle one")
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


def settings_from(arguments: argparse.Namespace) -> tuple[RunSpec, DataStore]:
    """The settings that the flags spell, and a store that holds any data they name."""
    store = DataStore()
    texts = {name: text for name in every_option() if (text := getattr(arguments, name, None)) is not None}
    texts.pop("centre", None)  # it is read as part of the data
    read = _input_settings(arguments, store)
    texts = read | texts
    if "data" in read:
        texts["problem"] = "own"
    if "data" in texts and "noise_norm" not in RunSpec.parse(texts)[0]:
        texts.pop("noise_norm", None)  # it was read as part of the data
    spec, complaints = RunSpec.parse(texts)
    if complaints:
        raise ValueError(" ".join(complaints))
    return spec, store


def input_files(arguments: argparse.Namespace) -> list[str]:
    """All that may be read, and so must not be written over."""
    names = [*arguments.inputs, *_choices(arguments).values()]
    return [str(path) for name in names for path in files_named(name) if os.path.isfile(os.path.expanduser(path))]


def noise_norm_from(arguments: argparse.Namespace) -> float | None:
    return None if arguments.noise_norm is None else every_option()["noise_norm"].parse(arguments.noise_norm)


def _input_settings(arguments: argparse.Namespace, store: DataStore) -> dict[str, str]:
    paths, choices = arguments.inputs, _choices(arguments)
    if not paths or (len(paths) == 1 and paths[0] in PICTURES):
        if choices:
            raise ValueError("--shape, --psf, --slice and --choose say how to read your own files: name the files too.")
        return {"image": paths[0]} if paths else {}
    if len(paths) == 1 and not files_named(paths[0])[0].expanduser().exists():
        raise ValueError(f"{paths[0]} is neither a file nor a built-in image.{suggestion(paths[0], PICTURES)}")
    try:
        data = _read(paths, choices, arguments.noise_norm)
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
    key = store.add(" + ".join(Path(path).name for path in paths), data).key
    noise = {"noise_norm": arguments.noise_norm} if data.origin and "noise_norm" in data.origin.choices else {}
    store.keep_source(key, Source(choices | noise, paths=paths))
    if isinstance(data, Picture):
        return {"image": key, "size": str(max(*data.pixels.shape, 2))}
    data.check_problem(arguments.problem)
    return {"problem": "own", "data": key}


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
