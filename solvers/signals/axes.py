"""What the axes of a signal's array mean."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from solvers.arrays import checked_shape


@dataclass(frozen=True)
class Axes:
    """A signal's array has its frames first, then its axes in space, and its channels last.

    `space` is (length,), (height, width) or (depth, height, width), and `spacing` is the step along each of those.
    `channels` is (3,) for colour. The real form of a complex signal has one more axis of channels, of length 2.
    """

    space: tuple[int, ...]
    frames: int | None = None
    channels: tuple[int, ...] = ()
    spacing: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.space) <= 3:
            raise ValueError(f"A signal has 1, 2 or 3 axes in space; got {self.space}.")
        if min(self.shape) < 1:
            raise ValueError(f"Each axis of a signal needs a length of at least 1; got {self.shape}.")
        if self.spacing is None:
            return
        if len(self.spacing) != len(self.space) or not all(0 < step < math.inf for step in self.spacing):
            raise ValueError(f"spacing must be a positive number for each side of {self.space}; got {self.spacing}.")

    @classmethod
    def of(cls, shape: Any) -> "Axes":
        """For a bare shape, which does not say what its axes are. Only here is a third side taken as channels."""
        if isinstance(shape, Axes):
            return shape
        sides = checked_shape(shape, (1, 2, 3))
        return cls(sides[:2], channels=sides[2:])

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the signal's array."""
        return (*self.channel_shape, *self.channels)

    @property
    def channel_shape(self) -> tuple[int, ...]:
        """Of one channel."""
        return self.space if self.frames is None else (self.frames, *self.space)

    @property
    def channel_count(self) -> int:
        return math.prod(self.channels)

    @property
    def is_colour(self) -> bool:
        return self.channels == (3,)

    @property
    def is_vector(self) -> bool:
        """Whether it is one row of numbers. Any other signal is drawn as an image."""
        return len(self.shape) == 1

    def with_channels(self, count: int) -> "Axes":
        """With one more axis, at the end."""
        return dataclasses.replace(self, channels=(*self.channels, count))

    def one_channel(self) -> "Axes":
        return dataclasses.replace(self, channels=())
