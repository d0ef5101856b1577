"""One run: its settings, and everything that has come back from it."""

import dataclasses
import uuid
from bisect import bisect_left
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.model.settings import RunSpec
from explorer.model.snapshots import Snapshots
from explorer.workers.messages import Ending, Frame, Record
from solvers.arrays import Array
from solvers.certificate import objective_errors, proven_bound, relative_gap
from solvers.methods import BUILT_IN
from solvers.result import condition_columns
from solvers.signals.axes import Axes
from solvers.systems.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd

# Okabe and Ito's colours, which colour-blind people can tell apart, with grey and olive for black and yellow.
PALETTE = ("#0a7cc1", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8a8f98", "#999933")
_RECORD_BYTES = 1000
# What tells a run from another of the same settings. Every other field is a result.
_OWN_FIELDS = ("number", "spec", "colour", "identity", "name", "data_name", "visible")


def free_colour(taken: list[str]) -> str:
    return min(PALETTE, key=taken.count)


@dataclasses.dataclass(eq=False)
class LowerBound:
    """The best lower bound known on one problem's optimum. It is `shared` by all runs on that problem, or one run's.

    The search for it has proved that it is within `slack` of the optimum, relatively.
    """

    value: float = 0.0
    shared: bool = False
    searched: bool = False
    slack: float = 1.0


class Run:
    """`records` hold each step's numbers and `spectra` the eigenvalues by iteration; `ending` is None until it ends.

    `name` is the user's own label, if any. With `fixed_spectrum`, one spectrum holds for the whole run.
    """

    def __init__(self, number: int, spec: RunSpec, colour: str) -> None:
        self.number, self.spec, self.colour = number, spec, colour
        self.identity = uuid.uuid4().hex  # unlike its number, this stays the same in every workspace
        self.name = ""
        self.data_name = ""  # of its picture or data set, for plots that have no workspace to ask
        self.visible = True
        self.records: list[Record] = []
        self.snapshots = Snapshots()
        self.spectra: dict[int, Spectrum] = {}
        self.fixed_spectrum = False
        self.spectra_error: str | None = None
        self.ending: Ending | None = None
        self.bound = LowerBound()
        self._latest_x: Array | None = None  # until it ends

    def add(self, frame: Frame) -> None:
        record = frame.record
        if self.last and record.seconds < self.last.seconds:  # a replay ran faster than the first time
            record = dataclasses.replace(record, seconds=self.last.seconds)
        self.records.append(record)
        self.snapshots.add(record.iteration, frame.snapshot)
        self._latest_x = frame.x
        if self.spec.method.name in BUILT_IN:
            self.bound.value = max(self.bound.value, proven_bound(record.objective, record.gap))

    def end(self, ending: Ending) -> None:
        """The first ending stands. One that brings no iterate gets that of the latest step."""
        if self.ending is None:
            self.ending = dataclasses.replace(ending, x=self._latest_x) if ending.x is None else ending
        self._latest_x = None

    def take_results(self, other: "Run") -> None:
        """Makes this run a copy of another, as far as that has come. The two share their list of records."""
        vars(self).update({name: value for name, value in vars(other).items() if name not in _OWN_FIELDS})
        self.snapshots = other.snapshots.copy()  # each run thins its own

    def add_spectrum(self, iteration: int, spectrum: Spectrum) -> None:
        """`spectra` is replaced and never changed, so copies of the run may share it. It stays in order."""
        self.spectra = dict(sorted((self.spectra | {iteration: spectrum}).items()))

    @property
    def nbytes(self) -> int:
        """Roughly, the memory that it holds."""
        spectra = sum(2 * (each.raw.nbytes + each.preconditioned.nbytes) for each in self.spectra.values())
        answer = 0 if self.exact_x is None else self.exact_x.nbytes
        return self.snapshots.nbytes + spectra + answer + _RECORD_BYTES * len(self.records)

    @property
    def spectra_count(self) -> tuple[int, int]:
        """How many there are, and how many of them are exact."""
        return len(self.spectra), sum(spectrum.exact for spectrum in self.spectra.values())

    def values(self, name: str) -> Array:
        """A field or an extra of each record, with NaN where it has none.

        "error" bounds (objective − optimum) / objective, as the gap does, but from the best lower bound known now.
        "least_error" is its least so far, and has values for a method of another model too, which proves no gap.
        """
        if name == "least_error":
            if self.bound.value and self.last and self.last.gap is None:
                return np.fmin.accumulate([relative_gap(each, self.bound.value) for each in self.values("objective")])
            return np.fmin.accumulate(self.values("error"))
        if name == "error":
            return objective_errors(self.values("objective"), self.values("gap"), self.bound.value)
        return np.array([record.value(name) for record in self.records], np.float64)

    def first_within(self, error: float) -> Record | None:
        """The first recorded step whose objective is proven to be within this relative error of the optimum."""
        reached = np.flatnonzero(self.values("least_error") <= error)
        return self.records[reached[0]] if reached.size else None

    @property
    def last(self) -> Record | None:
        return self.records[-1] if self.records else None

    @property
    def iterations(self) -> int:
        return self.last.iteration if self.last else 0

    @property
    def status(self) -> str:
        """A `solvers.Status` value, "failed", or "running" until it ends."""
        return self.ending.status if self.ending else "running"

    @property
    def message(self) -> str:
        """Why it ended, and what to try; empty until then."""
        return self.ending.message if self.ending else ""

    @property
    def interrupted(self) -> bool:
        """Whether it was stopped or failed, and so did not end by the solver's own rules."""
        return self.status in ("cancelled", "failed")

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def met_its_own_limit(self) -> bool:
        """Whether it ended at a limit that its settings chose."""
        setting = {"iteration_limit": "max_iterations", "time_limit": "max_seconds"}.get(self.status)
        return bool(setting and self.spec[setting])

    @property
    def exact_x(self) -> Array | None:
        """The latest iterate in full precision. An older workspace file lacks it for a run that was stopped."""
        return self.ending.x if self.ending else self._latest_x

    @property
    def x(self) -> Array | None:
        """The latest iterate: `exact_x`, or where that is lacking, its picture in 16 bits."""
        if self.exact_x is not None:
            return self.exact_x
        latest = self.snapshots.at(self.iterations)
        return latest[1].x.unpack() if latest else None

    @property
    def axes(self) -> Axes | None:
        """Those of `x`. They come with its steps, so they are known even when its problem is gone."""
        if latest := self.snapshots.at(self.iterations):
            return latest[1].axes
        return None if self.exact_x is None else Axes.of(self.exact_x.shape)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each record's fields and extras, and the condition numbers of those that have a spectrum."""
        rows = []
        for record in self.records:
            row = {name: value for name, value in vars(record).items() if name != "extras"} | dict(record.extras)
            rows.append(row | condition_columns(self.own_spectrum(record.iteration)) | dict(record.extras))
        return rows

    @property
    def history(self) -> "pd.DataFrame":
        """A row for each recorded step. Its `seconds` are processor seconds; on Windows, wall-clock seconds.

        A step with a spectrum has `condition`, `condition_preconditioned` and `condition_exact`, as in a `Result`.
        """
        import pandas as pd

        return pd.DataFrame(self.rows)

    def index_of(self, record: Record) -> int:
        return bisect_left(self.records, record.iteration, key=lambda each: each.iteration)

    def spectrum_at(self, iteration: int) -> Spectrum | None:
        """The spectrum of that step, or of the latest one before it that has arrived."""
        return self.spectra.get(max((k for k in self.spectra if k <= iteration), default=-1))

    def own_spectrum(self, iteration: int) -> Spectrum | None:
        """The spectrum of that very step's system, and never a neighbour's."""
        return self.spectrum_at(self.iterations) if self.fixed_spectrum else self.spectra.get(iteration)

    def __repr__(self) -> str:
        return f"<Run {self.number}: {self.status} after {self.iterations} iterations, {self.spec!r}>"
