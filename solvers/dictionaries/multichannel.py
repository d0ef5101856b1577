"""A dictionary for a signal with several channels: colours, or real and imaginary parts."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array, channels_of, map_channels
from solvers.dictionaries.base import Dictionary, GramForm
from solvers.options import Option

CHANNELS = Option(name="channels", kind=int, low=1, high=64, unset="none")


class Multichannel(Dictionary):
    """`base` on each channel, the signal's last axis. The coefficients at one place in all channels are one group."""

    def __init__(self, base: Dictionary, channels: int) -> None:
        self.base, self.channels = base, channels
        Dictionary.__init__(self, base.axes.with_channels(channels))
        self.orthogonal, self.tight, self.keeps_single = base.orthogonal, base.tight, base.keeps_single
        self.norm, self.unit, self.defect = base.norm, base.unit, base.defect
        if base.analysis_matrix is not None:
            self.analysis_matrix = on_each_channel(base.analysis_matrix, channels)

    def analyse(self, x: Array) -> Array:
        return np.concatenate([self.base.analyse(channel) for channel in channels_of(x, self.channels)])

    def synthesise(self, g: Array) -> Array:
        parts = g.reshape(self.channels, *self.base.coefficient_shape)
        return np.stack([self.base.synthesise(part) for part in parts], axis=-1).ravel()

    @cached_property
    def null_space(self) -> Array:
        return np.kron(self.base.null_space, np.eye(self.channels))

    @property
    def ignores_mean(self) -> bool:
        return self.base.ignores_mean

    @property
    def local(self) -> bool:
        return self.base.local

    @property
    def gram_form(self) -> GramForm | None:
        return self.base.gram_form

    def solve_gram(self, r: Array, shift: float = 0.0) -> Array:
        return map_channels(lambda channel: self.base.solve_gram(channel, shift), r, self.channels)

    def __repr__(self) -> str:
        return f"{self.base!r} on {self.channels} channels"


def on_each_channel(matrix: Any, count: int) -> Any:
    return sparse.vstack([sparse.kron(matrix, np.eye(1, count, channel)) for channel in range(count)], format="csr")
