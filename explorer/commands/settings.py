"""The flags that describe a run, derived from what the problems and solvers declare."""

import argparse
from pathlib import Path

from explorer.files.images import read_picture
from explorer.files.limits import read_file
from explorer.model.library import Library
from explorer.model.spec import RunSpec, every_option
from solvers.options import suggestion
from solvers.scenarios.pictures import PICTURES

_GIVEN_AS_FILES = ("image", "data")


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="*", metavar="IMAGE", help=f"a file, or one of: {', '.join(PICTURES)}")
    group = parser.add_argument_group("settings", "Each problem and solver takes only its own.")
    for name, option in every_option().items():
        if name in _GIVEN_AS_FILES:
            continue
        flag, help = f"--{name.replace('_', '-')}", option.help.replace("%", "%%")
        help += f" ({', '.join(map(str, option.choices))})" if option.choices else ""
        help += f" May be {option.unset}." if option.unset else ""
        if option.kind is bool:
            group.add_argument(flag, dest=name, nargs="?", const="true", metavar="true|false", help=help)
            group.add_argument(
                f"--no-{flag[2:]}", dest=name, action="store_const", const="false", help=argparse.SUPPRESS
            )
        else:
            group.add_argument(flag, dest=name, metavar=name.split("_")[-1].upper(), help=help)


def settings_from(arguments: argparse.Namespace) -> tuple[RunSpec, Library]:
    """The settings that the flags spell, and a library that holds any data they name."""
    library = Library()
    texts = {name: text for name in every_option() if (text := getattr(arguments, name, None)) is not None}
    spec, complaints = RunSpec.parse(_input_settings(arguments, library) | texts)
    if complaints:
        raise ValueError(" ".join(complaints))
    return spec, library


def _input_settings(arguments: argparse.Namespace, library: Library) -> dict[str, str]:
    if not arguments.inputs:
        return {}
    if len(arguments.inputs) > 1:
        raise ValueError("Give one image.")
    (name,) = arguments.inputs
    if name in PICTURES:
        return {"image": name}
    if not Path(name).exists():
        raise ValueError(f"{name} is neither a file nor a built-in image.{suggestion(name, PICTURES)}")
    picture = read_picture(read_file(name), Path(name).name)
    return {"image": library.add(Path(name).name, picture).key, "size": str(max(*picture.pixels.shape, 2))}
