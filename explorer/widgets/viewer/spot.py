"""The spot that the probe plants, and how much of it comes back."""

import math
from typing import NamedTuple

import numpy as np

from explorer.model.run_text import number
from solvers.arrays import Array
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of

_NEAR = 2  # widths from its middle; the viewer draws a ring there


class Spot(NamedTuple):
    """A Gaussian bump at a `pixel` of the picture: (row, column), or (index,). `width` is at half its `height`."""

    pixel: tuple[int, ...]
    width: float
    height: float

    def check(self, picture: SignalPicture) -> None:
        sides = picture.values.shape[:2]
        if not all(0 <= place < side for place, side in zip(self.pixel, sides, strict=True)):
            raise ValueError("The spot must be inside the picture.")
        if not 1 <= self.width <= max(sides):
            raise ValueError(f"The spot's width must be a number from 1 to {max(sides)}.")
        if not self.height or not math.isfinite(self.height):
            raise ValueError("The spot's height must be a number other than 0. A negative one makes a dark spot.")

    def signal(self, x: Array, axes: Axes) -> Array:
        """It lies in the slice or frame that is shown, in every channel. It has x's phase, and so adds to |x|."""
        sides = picture_of(x, axes).values.shape[:2]
        bump = self.height * 0.5 ** (2 * self._distances(sides) / self.width) ** 2
        spot = np.zeros((*axes.channel_shape, axes.channel_count))
        shown = spot[tuple(side // 2 for side in axes.channel_shape[:-2])]
        shown += bump if bump.ndim == shown.ndim else bump[..., np.newaxis]
        return spot.reshape(axes.shape) * _phase(x)

    def sentence(self, planted: SignalPicture, change: SignalPicture) -> str:
        near = self._distances(planted.values.shape) <= _NEAR * self.width
        of_height = change.values[self.pixel] / planted.values[self.pixel]
        of_sum = change.values[near].sum() / planted.values[near].sum()
        where = "index {}".format(*self.pixel) if planted.is_vector else "row {}, column {}".format(*self.pixel)
        return (
            f"Of a spot {number(self.width)} wide and {number(self.height)} high at {where}, "
            f"{round(100 * of_height)}% of the height came back, and {round(100 * of_sum)}% of the sum "
            f"within {number(_NEAR * self.width)} pixels of it."
        )

    def _distances(self, sides: tuple[int, ...]) -> Array:
        return np.linalg.norm(
            [along - place for along, place in zip(np.indices(sides), self.pixel, strict=True)], axis=0
        )


def picture_of_change(change: Array, x: Array, axes: Axes) -> SignalPicture:
    """With its sign. Of a complex signal it is the part in phase with x, and of an image's channels it is the mean."""
    values = np.real(change * np.conj(_phase(x)))
    if axes.channels and len(axes.channel_shape) > 1:
        return picture_of(values.reshape(*axes.channel_shape, -1).mean(axis=-1), axes.one_channel())
    return picture_of(values, axes)


def _phase(x: Array) -> Array | float:
    return np.exp(1j * np.angle(x)) if np.iscomplexobj(x) else 1.0
