"""The one way to make a picture of a signal, for the page, notebooks and files alike."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.signals.axes import Axes


class SignalPicture(NamedTuple):
    """Real `values` in the signal's units: a vector, a grey image, or an image of red, green and blue.

    `note` says what was left out or combined to make them. `pixel_aspect` is a pixel's height over its width.
    """

    values: Array
    note: str = ""
    pixel_aspect: float = 1.0

    @property
    def is_vector(self) -> bool:
        return self.values.ndim == 1

    @property
    def in_colour(self) -> bool:
        return self.values.ndim == 3

    @property
    def size(self) -> tuple[float, float]:
        """An image's height and width, in widths of a pixel."""
        return self.values.shape[0] * self.pixel_aspect, self.values.shape[1]

    @property
    def extent(self) -> tuple[float, float]:
        """Black and white, where nothing else sets them. Black is zero, unless some values are negative."""
        return min(float(self.values.min()), 0.0), float(self.values.max())

    @property
    def scale_label(self) -> str:
        """What the grey scale measures, where that is not simply the signal's values."""
        colours = "each of red, green, blue" if self.in_colour else ""
        return ", ".join(filter(None, [self.note, colours]))

    def levels(self, low: float, high: float) -> Array:
        """8 bits a value. Values outside the range are clipped, never wrapped."""
        return np.clip((self.values - low) * (255 / ((high - low) or 1)) + 0.5, 0, 255).astype(np.uint8)


def picture_of(x: Array, axes: Axes) -> SignalPicture:
    """A series is shown by its middle frame, a volume by its middle slice, and a complex value by its magnitude.

    One channel is grey, three are colours, and any other number are grey by their root mean square. Where there is
    only one axis in space, the picture has room for a row for each frame, or else a column for each channel.
    """
    values = drawn(_cut(x, axes))
    if _is_lines(axes):
        values = values if axes.channels else values[:, 0]
    elif axes.channel_count == 1:
        values = values[..., 0]
    elif not axes.is_colour:
        values = np.sqrt(np.mean(np.square(values, dtype=np.float64), axis=-1))
    return SignalPicture(values, picture_note(axes), _pixel_aspect(axes))


def picture_note(axes: Axes) -> str:
    """What `picture_of` leaves out or combines; empty if it shows every value."""
    notes = []
    if axes.frames is not None and len(axes.space) > 1:
        notes.append(f"middle of {axes.frames} frames")
    if len(axes.space) == 3:
        notes.append(f"middle of {axes.space[0]} slices")
    if axes.channel_count > 1 and not axes.is_colour and not _is_lines(axes):
        notes.append("RMS of the channels")
    return ", ".join(notes)


def picture_of_sizes(x: Array, axes: Axes) -> SignalPicture:
    """For an error or a residual: its size at each pixel, in the worst channel."""
    if _is_lines(axes):
        return picture_of(np.abs(x), axes)
    return SignalPicture(np.abs(_cut(x, axes)).max(axis=-1), picture_note(axes.one_channel()), _pixel_aspect(axes))


def picture_of_phase(x: Array, axes: Axes, full: float) -> SignalPicture:
    """For an image of one channel: hues in [0, 1], with cyan at 0. Pixels fainter than `full` are darker."""
    values = _cut(x, axes)
    hues = 0.5 - 0.5 * np.cos(np.angle(values) + 2 * np.pi / 3 * np.arange(3))
    colours = hues / hues.max(axis=-1, keepdims=True) * np.minimum(np.abs(values) / full, 1)
    return SignalPicture(colours, picture_note(axes), _pixel_aspect(axes))


def drawn(x: Array) -> Array:
    """What is drawn of each value: itself, or its magnitude if it is complex."""
    return np.abs(x) if np.iscomplexobj(x) else x


def _cut(x: Array, axes: Axes) -> Array:
    """The line or the plane that is shown, with one more axis for all the channels."""
    values = x.reshape(*axes.channel_shape, axes.channel_count)
    for _ in axes.channel_shape[:-2]:
        values = values[len(values) // 2]
    return values


def _is_lines(axes: Axes) -> bool:
    """Whether each channel is a vector."""
    return len(axes.channel_shape) == 1


def _pixel_aspect(axes: Axes) -> float:
    if axes.spacing is None or len(axes.space) == 1:
        return 1.0
    return axes.spacing[-2] / axes.spacing[-1]
