"""What a worker sends about a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, as_complex, interleaved
from solvers.signals.axes import Axes
from solvers.status import Status
from solvers.systems.spectrum import Spectrum

FAILED = "failed"  # the solver could not be run, or its process died
STATUSES = (*(status.value for status in Status), FAILED)


@dataclass(frozen=True)
class Record:
    """The numbers of one step. `score` is the PSNR or SNR; without a truth, `residual` is ‖Ax − b‖."""

    iteration: int
    seconds: float
    matvecs: int
    cg_iterations: int
    cg_total: int
    objective: float | None
    gap: float | None
    criterion: float | None
    score: float | None
    residual: float | None
    mu: float | None
    c: float | None
    stage: int
    preconditioned: bool
    extras: Mapping[str, float]

    def value(self, name: str) -> float | None:
        """A field or an extra, by name."""
        return self.extras[name] if name in self.extras else getattr(self, name, None)


class QuantisedArray(NamedTuple):
    """An array in 8 or 16 bits between its own extremes: enough to draw, at a fraction of the memory.

    A complex array's `levels` have one more axis, for its real and imaginary parts.
    """

    levels: Array
    low: float
    high: float
    is_complex: bool = False

    @classmethod
    def of(cls, values: Array, dtype: type = np.uint16) -> "QuantisedArray":
        if is_complex := np.iscomplexobj(values):
            values = interleaved(values).reshape(*values.shape, 2)
        low, high = float(values.min()), float(values.max())
        unit = np.iinfo(dtype).max / (high - low) if high > low else 0.0
        return cls(((values - low) * unit + 0.5).astype(dtype), low, high, is_complex)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.levels.shape[:-1] if self.is_complex else self.levels.shape

    def unpack(self) -> Array:
        values = self.low + self.levels * ((self.high - self.low) / np.iinfo(self.levels.dtype).max)
        return as_complex(values).reshape(self.shape) if self.is_complex else values


class Snapshot(NamedTuple):
    """The iterate with its axes, and log₁₀(μD) where the method has edge weights D for each pixel."""

    x: QuantisedArray
    axes: Axes
    edge_weights: QuantisedArray | None = None

    @property
    def nbytes(self) -> int:
        return sum(packed.levels.nbytes for packed in (self.x, self.edge_weights) if packed is not None)


class StoredSystem(NamedTuple):
    """A step's linear system, pickled; None where it must be reached by repeating the run.

    `fixed` says that it is the system of the step before, and so of the whole run.
    """

    data: bytes | None
    fixed: bool = False


class Frame(NamedTuple):
    """`x` is the iterate in full precision, for a run that can be paused or stopped at this step."""

    record: Record
    snapshot: Snapshot
    system: StoredSystem | None = None
    x: Array | None = None


class SpectrumFrame(NamedTuple):
    """It is not `final` if it is an estimate that exact values can replace."""

    iteration: int
    spectrum: Spectrum
    final: bool


@dataclass(frozen=True, eq=False)
class Ending:
    """How a run ended: `status` is one of `STATUSES`. `x` is in full precision."""

    status: str
    message: str
    x: Array | None = None
