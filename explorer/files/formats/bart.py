"""BART's arrays: complex64 values, first axis fastest, in a .cfl file, and their shape in a .hdr file beside it.

They have no mark and come in pairs, so they are found by their names, before the table of formats is asked.
"""

import math
import os
import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.base import File, Incomplete, Variable, Variables
from explorer.files.formats.size_limits import FileRefused, dimensions
from solvers.arrays import Array

DATA, HEADER = ".cfl", ".hdr"
COIL_AXIS = 3  # after three of space
AXES = 16


def files_named(name: Any) -> list[Path]:
    """The file; or for a BART array, which BART names without a suffix, its two files."""
    path = Path(name)
    base = str(path.with_suffix("") if path.suffix in (DATA, HEADER) else path)
    pair = [Path(base + suffix) for suffix in (DATA, HEADER)]
    is_pair = all(is_file(half) for half in pair) and (path in pair or not is_file(path))
    return pair if is_pair else [path]


def is_file(path: Path) -> bool:
    return os.path.isfile(os.path.expanduser(path))  # unlike Path's, these take any text


def is_half(data: bytes, name: str) -> bool:
    """The header of a two-file NIfTI volume has the same suffix, but is not text."""
    return name.lower().endswith(DATA) or (name.lower().endswith(HEADER) and b"\0" not in data[:348])


def read_pairs(halves: Iterable[File]) -> Variables:
    pairs: dict[str, dict[str, bytes]] = {}
    for name, data in halves:
        size_limits.check_size(len(data), name)
        pairs.setdefault(name[:-4], {})[name[-4:].lower()] = data
    variables = {}
    for base, pair in pairs.items():
        if len(pair) < 2:
            given, missing = (DATA, HEADER) if DATA in pair else (HEADER, DATA)
            raise Incomplete(f"{base}{given} is half of a BART array: add {base}{missing}.")
        values = read_cfl(pair[HEADER], pair[DATA], base + DATA)
        variables[PureWindowsPath(base).name or "data"] = Variable(values, base + DATA, from_bart=True)
    return variables


def read_cfl(header: bytes, data: bytes, name: str) -> Array:
    """With at least four axes. `name` is the .cfl file's."""
    sides = re.search(rb"# Dimensions\s*?\n((?:[ \t]*[1-9]\d{0,9}\b){1,32})\s*?(\n|$)", header[:4096])
    if not sides:
        raise FileRefused(f"The {HEADER} file of {name} is damaged, and gives no dimensions: copy or save it again.")
    shape = [int(side) for side in sides[1].split()]
    while len(shape) > COIL_AXIS + 1 and shape[-1] == 1:
        shape.pop()
    shape += [1] * (COIL_AXIS + 1 - len(shape))
    size_limits.check_entries(tuple(shape), name)
    if len(data) != (wanted := 8 * math.prod(shape)):
        raise FileRefused(
            f"{name} has {len(data):,} bytes, but its {HEADER} file says {dimensions(tuple(shape))}, which takes "
            f"{wanted:,}: it is truncated, or belongs to another header."
        )
    return np.frombuffer(data, "<c8").reshape(shape, order="F")


def cfl_files(values: Array) -> dict[str, bytes]:
    """The two files' contents, by suffix."""
    sides = " ".join(map(str, [*values.shape, *[1] * (AXES - values.ndim)]))
    return {DATA: values.astype("<c8").tobytes("F"), HEADER: f"# Dimensions\n{sides}\n".encode()}
