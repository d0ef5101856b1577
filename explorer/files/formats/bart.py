"""BART's arrays: complex64 values, first axis fastest, in a .cfl file, and their shape in a .hdr file beside it."""

import math
import re

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.size_limits import FileRefused, dimensions
from solvers.arrays import Array

DATA, HEADER = ".cfl", ".hdr"
COIL_AXIS = 3  # after three of space
_AXES = 16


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
    sides = " ".join(map(str, [*values.shape, *[1] * (_AXES - values.ndim)]))
    return {DATA: values.astype("<c8").tobytes("F"), HEADER: f"# Dimensions\n{sides}\n".encode()}
