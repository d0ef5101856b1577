"""Real operators on signals with several channels: colours, or real and imaginary parts. Channels are the last axis."""

import numpy as np

from solvers.arrays import Array, as_complex, interleaved, map_channels
from solvers.operators.base import Operator
from solvers.operators.wrapper import Wrapper


class PerChannel(Wrapper):
    """A real operator, on each channel."""

    def __init__(self, inner: Operator, channels: int) -> None:
        super().__init__(inner, channels, channels)
        self.channels = channels

    def apply(self, x: Array) -> Array:
        return map_channels(self.inner.apply, x, self.channels)

    def apply_transpose(self, y: Array) -> Array:
        return map_channels(self.inner.apply_transpose, y, self.channels)

    def apply_normal(self, x: Array) -> Array:
        return map_channels(self.inner.apply_normal, x, self.channels)

    def solve_gram(self, y: Array, shift: float) -> Array:
        return map_channels(lambda channel: self.inner.solve_gram(channel, shift), y, self.channels)


class RealForm(Wrapper):
    """An operator with complex measurements, as a real one that gives their two parts."""

    def __init__(self, inner: Operator, real_signal: bool) -> None:
        super().__init__(inner, 2, 1 if real_signal else 2)
        self._real_signal = real_signal

    def apply(self, x: Array) -> Array:
        return interleaved(self.inner.apply(self._signal(x)))

    def apply_transpose(self, y: Array) -> Array:
        values = as_complex(y)
        return self._parts(self.inner.apply_transpose(values if self.inner.is_complex else values.real.copy()))

    def apply_normal(self, x: Array) -> Array:
        return self._parts(self.inner.apply_normal(self._signal(x)))

    def solve_gram(self, y: Array, shift: float) -> Array:
        return interleaved(self.inner.solve_gram(as_complex(y), shift))

    def _signal(self, x: Array) -> Array:
        return x if self._real_signal else as_complex(x)

    def _parts(self, x: Array) -> Array:
        return np.ascontiguousarray(x.real) if self._real_signal else interleaved(x)


def real_form(A: Operator, real_signal: bool) -> Operator:
    """A, for complex measurements whose real and imaginary parts are interleaved; and so are x's, unless it is real."""
    return RealForm(A, real_signal) if A.is_complex or real_signal else PerChannel(A, 2)
