"""A sweep's outcomes on the grid of its settings, summed up over seeds."""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from explorer.model.run import PALETTE
from explorer.model.run_text import number
from explorer.workers.messages import FAILED
from solvers import Status
from solvers.driver.iteration import UNSMOOTHED
from solvers.stopwatch import WALL_CLOCK

Place = tuple[int, int]  # on the first axis and on the second


class Measure(NamedTuple):
    label: str
    log: bool = True
    quality: bool = False

    def spell(self, value: float) -> str:
        return number(value) if self.log else f"{value:.2f}"


MEASURES = {
    "psnr": Measure("PSNR (dB)", log=False, quality=True),
    "snr": Measure("SNR (dB)", log=False, quality=True),
    "held_out": Measure("Held-out RMS error", quality=True),
    "residual": Measure("Residual ‖Ax − b‖", quality=True),
    "cg_iterations": Measure("CG iterations"),
    "iterations": Measure("Iterations"),
    "matvecs": Measure("Products with A or Aᵀ"),
    "seconds": Measure("Solver time"),
    "condition": Measure("Condition number"),
    "condition_preconditioned": Measure("Condition number, preconditioned"),
    "matvecs_to_error": Measure("Products to the error"),
    "seconds_to_error": Measure("Time to the error"),
}
COSTS_TO_ERROR = ("matvecs_to_error", "seconds_to_error")
QUALITY = tuple(name for name, measure in MEASURES.items() if measure.quality)
CLOCKS = ("processor seconds", WALL_CLOCK)
ONLY_SMOOTHED = "converged only with smoothing"


def only_smoothed(outcome: Mapping[str, Any]) -> bool:
    """Whether the run converged on a smoothed problem, and may be far from the optimum of the true one."""
    return outcome["status"] == Status.CONVERGED and UNSMOOTHED in outcome.get("message", "")


def clock_of(outcomes: Iterable[Mapping[str, Any]]) -> str:
    """What their `seconds` count. Earlier releases did not record it."""
    units = {outcome.get("clock", "") for outcome in outcomes if "seconds" in outcome}
    if units == set(CLOCKS):
        return "processor and wall-clock seconds"
    if "" in units:
        return "processor or wall-clock seconds"
    return units.pop() if units else "seconds"


class GridAxis(NamedTuple):
    """A varied setting. `names` spell its `values`."""

    label: str
    values: Sequence[Any]
    names: Sequence[str]

    @property
    def numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    @property
    def geometric(self) -> bool:
        """Whether the values are spaced more evenly on a log scale than on a linear one."""
        if not self.numeric or len(self.values) < 3 or self.values[0] <= 0:
            return False
        log, linear = (np.diff(each) for each in (np.log(self.values), np.array(self.values, float)))
        return bool(log.std() * linear.mean() < linear.std() * log.mean())


class GridPoint(NamedTuple):
    """`values` holds the measure for each run that has it, and `mean` is geometric on a log scale.

    `cell` is the first run that did not converge, or did so only with smoothing, or else the first.
    `short`, `failed` and `smoothed` are counts.
    """

    place: Place
    cell: int
    values: list[float]
    mean: float | None
    short: int
    failed: int
    smoothed: int


class SweepGrid(NamedTuple):
    """`outcomes` and `places` are by cell. An outcome has a "status", and those `MEASURES` that were measured."""

    axes: Sequence[GridAxis]
    outcomes: Mapping[int, Mapping[str, Any]]
    places: Mapping[int, Place]

    @property
    def curve_axis(self) -> int | None:
        """The axis that curves run along, with one for each choice of the other; None where a heat map suits."""
        if len(self.axes) == 1:
            return 0
        named = [i for i, axis in enumerate(self.axes) if not axis.numeric and len(axis.values) <= len(PALETTE)]
        return 1 - named[0] if len(named) == 1 and self.axes[1 - named[0]].numeric else None

    def commonest(self, measures: Sequence[str]) -> str | None:
        """The first of those that the most runs have, since solvers differ in what they report."""
        counts = {name: sum(name in outcome for outcome in self.outcomes.values()) for name in measures}
        return best if counts[best := max(counts, key=counts.__getitem__)] else None

    def on_log_scale(self, measure: str) -> bool:
        return MEASURES[measure].log and all(outcome.get(measure, 1) > 0 for outcome in self.outcomes.values())

    def label(self, measure: str) -> str:
        if measure == "seconds":
            return f"{MEASURES[measure].label} ({clock_of(self.outcomes.values())})"
        inexact = any(measure in each and not each.get("condition_exact") for each in self.outcomes.values())
        if measure.startswith("condition") and inexact:
            return f"{MEASURES[measure].label}, estimated"
        return MEASURES[measure].label

    def points(self, measure: str) -> list[GridPoint]:
        """The points at which any run has ended, in the order of the grid."""
        grouped: dict[Place, list[int]] = {}
        for cell in sorted(self.outcomes):
            grouped.setdefault(self.places[cell], []).append(cell)
        average, points = statistics.geometric_mean if self.on_log_scale(measure) else statistics.fmean, []
        for place in sorted(grouped, key=lambda place: place[::-1]):
            statuses = {cell: self.outcomes[cell]["status"] for cell in grouped[place]}
            values = [self.outcomes[cell][measure] for cell in statuses if measure in self.outcomes[cell]]
            troubled = [cell for cell, status in statuses.items() if status != Status.CONVERGED]
            failed, mean = list(statuses.values()).count(FAILED), average(values) if values else None
            smoothed = [cell for cell in statuses if only_smoothed(self.outcomes[cell])]
            first = (troubled or smoothed or grouped[place])[0]
            points.append(GridPoint(place, first, values, mean, len(troubled) - failed, failed, len(smoothed)))
        return points
