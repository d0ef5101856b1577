"""What a page hands to the viewer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from explorer.model.settings import RunSpec
from solvers.arrays import Array
from solvers.scenarios.base import Illustration
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of, picture_of_phase

GREYS = ("#000000", "#ffffff")
SIGNED = ("#08467a", "#5aa5d8", "#ffffff", "#f0a060", "#8c3400")
_HUES = 60


class Scale(NamedTuple):
    """What a picture's values measure, and their colours from low to high. Pictures on one scale share a window."""

    unit: str = ""
    colours: Sequence[str] = GREYS
    signed: bool = False  # whether zero stays in the middle


@dataclass(frozen=True, eq=False)
class Viewed:
    """A picture, with the values of black and white. Give `spec` and `x` if it shows the answer of those settings.

    Only a phase has `brightness`, from 0 to 1 at each pixel. A `caveat` is printed under any figure of the picture.
    """

    title: str
    picture: SignalPicture
    grey_range: tuple[float, float]
    spec: RunSpec | None = None
    x: Array | None = None
    scale: Scale = Scale()  # noqa: RUF009
    brightness: Array | None = None
    caveat: str = ""

    def shows_the_same_as(self, other: "Viewed") -> bool:
        return self.scale == other.scale and np.array_equal(self.picture.values, other.picture.values)


def viewed_illustration(illustration: Illustration) -> Viewed:
    picture = illustration.picture
    return Viewed(illustration.title, picture, picture.extent, scale=Scale(illustration.title))


def viewed_phase(title: str, x: Array, axes: Axes, full: float) -> Viewed:
    """In radians, with the colours of `picture_of_phase`."""
    circle = np.exp(1j * np.linspace(-np.pi, np.pi, _HUES + 1))[np.newaxis]
    hues = picture_of_phase(circle, Axes(circle.shape), 1).levels(0, 1)[0]
    scale = Scale("radians", tuple(f"#{hue.tobytes().hex()}" for hue in hues))
    brightness = np.minimum(picture_of(x, axes).values / full, 1)
    return Viewed(title, picture_of(np.angle(x), axes), (-np.pi, np.pi), scale=scale, brightness=brightness)
