"""An image's samples, with what is needed to turn them into a grey picture."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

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
