"""The named arrays in a user's data files."""

from collections import Counter
from collections.abc import Iterable, Mapping

from explorer.files.formats import bart, size_limits
from explorer.files.formats.base import Variable, Variables, stem_of
from explorer.files.formats.registry import format_of, read_arrays, read_image
from explorer.files.formats.size_limits import FileRefused
from explorer.files.reading.grey_image import ROTATED, developed
from solvers.pillow_images import TURNS, upright


def read_variables(data: bytes, name: str, choices: Mapping[str, str] = {}) -> Variables:
    """The numeric arrays in a file. A lone array takes the file's name, and a struct's field is `struct.field`.

    A text file may raise `Ambiguous`, to be answered in `choices`. Images keep their size.
    """
    size_limits.check_size(len(data), name)
    if format_of(data).is_image:
        return {stem_of(name): _image(data, name)}
    if not (variables := read_arrays(data, name, choices)):
        raise FileRefused(
            f"{name} holds no arrays of numbers: save A and b as plain matrices, not in cells or objects."
        )
    return variables


def read_files(files: Iterable[tuple[bytes, str]], choices: Mapping[str, str] = {}) -> Variables:
    """The variables of several `(data, name)` files. Those that share a name become `file:name`."""
    found: list[tuple[str, Variable]] = []
    halves = []
    for data, name in files:
        if bart.is_half(data, name):
            halves.append((name, data))
        else:
            found += read_variables(data, name, choices).items()
    found += bart.read_pairs(halves).items()
    uses = Counter(key for key, _ in found)
    return {key if uses[key] == 1 else f"{variable.source}:{key}": variable for key, variable in found}


def _image(data: bytes, name: str) -> Variable:
    raster = read_image(data, name)
    if raster.samples.dtype.kind == "f" and raster.samples.shape[2] == 1 and raster.colours == "grey":
        # Rescaling would put a pedestal under a point-spread function that dips below zero.
        values = upright(raster.samples[..., 0], raster.orientation)
        notes = (*raster.notes, ROTATED) if raster.orientation in TURNS else tuple(raster.notes)
    else:
        picture = developed(raster, name, None)
        values, notes = picture.pixels, picture.notes
    return Variable(values, name, from_image=True, notes=tuple(f"{name}: {note}" for note in notes))
