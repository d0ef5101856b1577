"""An image's samples, with what is needed to turn them into a grey picture."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

Colours = Literal["grey", "white-is-zero", "RGB", "CMYK"]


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


def full_range_raster(values: Array, name: str) -> Raster:
    """A grey picture in physical units, such as Hounsfield's, with its own extremes as black and white."""
    values, notes = values.astype(np.float64), []
    if not (known := np.isfinite(values)).any():
        raise FileRefused(f"{name} holds only NaN or infinity in this slice: choose another.")
    low, high = min(values[known].min(), 0.0), values[known].max()
    if missing := known.size - np.count_nonzero(known):
        notes.append(f"Drew {missing:,} missing values as black.")
    notes.append(f"Rescaled from [{low:g}, {high:g}] to [0, 1].")
    return Raster(np.where(known, (values - low) / ((high - low) or 1.0), 0.0)[..., None], "grey", notes=notes)
