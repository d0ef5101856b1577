"""What a file format declares, and what its reader gives: named arrays, or an image's samples."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import IO, Any, Literal

import numpy as np

from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

File = tuple[str, bytes]  # its name and its contents
Choices = Mapping[str, str]
Variables = dict[str, "Variable"]
ALL = "all"  # as a choice of slice, or of the slices whose extremes are black and white
Colours = Literal["grey", "white-is-zero", "RGB", "CMYK"]


@dataclass(frozen=True)
class Format:
    """One file format. Declare it beside its reader, and list it in `registry.FORMATS`.

    `recognise(data)` goes by the first bytes alone. The `suffixes` are for messages, and tell a path from a variable.
    `read(data, name, choices)` gives a `Raster` if the file `holds` an image, or a volume with slices to choose from.
    Otherwise it gives `Variables`. It imports any large library itself, so that other files do not wait for that.
    `read_slice(stream, name, choices)` gives one slice of a scan without loading the rest, or nothing if it is no scan.
    A file of no known format is refused with a list of those that are `advised`.
    """

    name: str
    recognise: Callable[[bytes], bool]
    suffixes: tuple[str, ...]
    read: Callable[[bytes, str, Choices], Any]
    holds: Literal["arrays", "table", "image", "volume"] = "arrays"
    read_slice: Callable[[IO[bytes], str, Choices], Variables] | None = None
    advised: bool = True

    @property
    def is_image(self) -> bool:
        return self.holds in ("image", "volume")


def starts_with(*marks: bytes) -> Callable[[bytes], bool]:
    return lambda data: data.startswith(marks)


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` is a NumPy or CSR array, indexed as it was in the program that saved it to the file `source`.

    `column_major` says that this program flattens images by columns, as MATLAB does.
    `doubtful_first` says that the first value may be a column's title, to be dropped if the rest fit.
    `from_bart` says that its axes have BART's meanings, and `sliced` that it is the chosen slice of a volume.
    """

    values: Any
    source: str = "the data"
    column_major: bool = False
    from_image: bool = False
    doubtful_first: bool = False
    notes: tuple[str, ...] = ()
    from_bart: bool = False
    sliced: bool = False


class Incomplete(FileRefused):
    """One array, or half of one, which another file could make into a problem."""


def numeric_variables(arrays: Mapping[str, Any], name: str, **details: Any) -> Variables:
    """Those of the arrays in the file `name` that hold numbers. `details` are those of a `Variable`."""
    return {
        key: Variable(values, name, **details)
        for key, values in arrays.items()
        if values.dtype.kind in "biufc" and 0 not in values.shape
    }


def stem_of(name: str) -> str:
    """The name of a lone array in this file."""
    return PureWindowsPath(name).stem or "data"  # It knows both kinds of slash.


@dataclass
class Raster:
    """`samples` is height × width × channels: the colours, then alpha if there is any.

    `bits` is the depth of integer samples where the file states one that its type does not.
    `orientation` is the EXIF code of the turn that is still to be made.
    """

    samples: Array
    colours: Colours
    bits: int | None = None
    premultiplied: bool = False
    orientation: int = 1
    notes: list[str] = field(default_factory=list)

    @property
    def colour_count(self) -> int:
        return {"RGB": 3, "CMYK": 4}.get(self.colours, 1)


def plain_raster(samples: Array) -> Raster:
    """Grey or RGB samples, with or without alpha."""
    samples = np.atleast_3d(samples)
    return Raster(samples, "RGB" if samples.shape[2] >= 3 else "grey")


def full_range_raster(values: Array, name: str, levels: tuple[float, float] | None = None) -> Raster:
    """A grey picture in physical units, such as Hounsfield's. Black and white are `levels`, or its own extremes."""
    values = values.astype(np.float64)
    notes = []
    if not (known := np.isfinite(values)).any():
        raise FileRefused(f"{name} holds only NaN or infinity in this slice: choose another.")
    low, high = levels or _extremes([values])
    if missing := known.size - np.count_nonzero(known):
        notes.append(f"Drew {missing:,} missing values as black.")
    notes.append(f"Rescaled from [{low:g}, {high:g}] to [0, 1].")
    shares = np.clip((values - low) / ((high - low) or 1.0), 0, 1)
    return Raster(np.where(known, shares, 0.0)[..., None], "grey", notes=notes)


def noted_levels(notes: Iterable[str]) -> str | None:
    """The black and white that `full_range_raster` noted, as a choice of levels."""
    found = next(filter(None, (re.match(r"Rescaled from \[(\S+), (\S+)\]", note) for note in notes)), None)
    return f"{found[1]}:{found[2]}" if found else None


def chosen_levels(choices: Choices, slices: Iterable[Array]) -> tuple[float, float] | None:
    """The values to take as black and white, if any were chosen. The slices are read only if that is `ALL`."""
    if (text := choices.get("levels")) is None:
        return None
    if text == ALL:
        return _extremes(slices)
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = np.nan
    if not -np.inf < low <= high < np.inf:
        raise FileRefused(f"levels must be black:white, such as 0:4095, or {ALL}; got {text[:40]!r}.")
    return low, high


def _extremes(slices: Iterable[Array]) -> tuple[float, float]:
    """Black is zero, unless some values are negative."""
    low, high = 0.0, -np.inf
    for values in slices:
        if (known := values[np.isfinite(values)]).size:
            low = min(low, float(known.min()))
            high = max(high, float(known.max()))
    return low, max(low, high)
