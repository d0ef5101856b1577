"""A sweep's outcomes on the grid of its settings, summed up over seeds and over pictures."""

import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from explorer.model.run import PALETTE
from explorer.model.run_text import number, scientific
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
MISSED = "did not reach the error"
SAMPLE_SETTINGS = ("image", "data", "slice")  # their values are examples of the data, and not choices to make


def only_smoothed(outcome: Mapping[str, Any]) -> bool:
    """Whether the run converged on a smoothed problem, and may be far from the optimum of the true one."""
    return outcome["status"] == Status.CONVERGED and UNSMOOTHED in outcome.get("message", "")


def missed_error(outcome: Mapping[str, Any]) -> bool:
    """Whether the run was measured against an error, and never came within it."""
    return "to_error" in outcome and not any(cost in outcome for cost in COSTS_TO_ERROR)


def clock_of(outcomes: Iterable[Mapping[str, Any]]) -> str:
    """What their `seconds` count. Earlier releases did not record it."""
    units = {outcome.get("clock", "") for outcome in outcomes if "seconds" in outcome or "seconds_to_error" in outcome}
    if units == set(CLOCKS):
        return "processor and wall-clock seconds"
    if "" in units:
        return "processor or wall-clock seconds"
    return units.pop() if units else "seconds"


class GridAxis(NamedTuple):
    """A varied setting. `names` spell its `values`. If these are `samples` of the data, a chart averages over them."""

    label: str
    values: Sequence[Any]
    names: Sequence[str]
    samples: bool = False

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
    `short`, `failed`, `smoothed` and `missed` are counts. A cost to an error that any run `missed` has no mean, since
    that of the others would flatter the point.
    """

    place: Place
    cell: int
    values: list[float]
    mean: float | None
    short: int
    failed: int
    smoothed: int
    missed: int = 0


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
        if self.sample_axis is not None:
            return 1 - self.sample_axis
        named = [i for i, axis in enumerate(self.axes) if not axis.numeric and len(axis.values) <= len(PALETTE)]
        return 1 - named[0] if len(named) == 1 and self.axes[1 - named[0]].numeric else None

    @property
    def sample_axis(self) -> int | None:
        """The one axis of several pictures, data sets or slices, if there is one."""
        found = [i for i, axis in enumerate(self.axes) if axis.samples and len(axis.values) > 1]
        return found[0] if len(found) == 1 else None

    def sample_means(self, measure: str) -> dict[int, float]:
        """The mean over the `sample_axis`, by position on the other axis, wherever every sample has a value."""
        if (over := self.sample_axis) is None:
            return {}
        found: dict[int, list[float]] = {}
        for point in self.points(measure):
            if point.mean is not None:
                found.setdefault(point.place[1 - over], []).append(point.mean)
        average = self._average(measure)
        return {i: average(means) for i, means in found.items() if len(means) == len(self.axes[over].values)}

    def _average(self, measure: str) -> Callable[[list[float]], float]:
        return statistics.geometric_mean if self.on_log_scale(measure) else statistics.fmean

    def commonest(self, measures: Sequence[str]) -> str | None:
        """The first of those that the most runs have, since solvers differ in what they report."""
        counts = {name: sum(name in outcome for outcome in self.outcomes.values()) for name in measures}
        return best if counts[best := max(counts, key=counts.__getitem__)] else None

    def on_log_scale(self, measure: str) -> bool:
        return MEASURES[measure].log and all(outcome.get(measure, 1) > 0 for outcome in self.outcomes.values())

    def label(self, measure: str) -> str:
        label = MEASURES[measure].label
        if len(errors := {each["to_error"] for each in self.outcomes.values() if "to_error" in each}) == 1:
            label = label.replace("the error", f"an error of {scientific(errors.pop())}")
        if measure.startswith("seconds"):
            return f"{label} ({clock_of(self.outcomes.values())})"
        inexact = any(measure in each and not each.get("condition_exact") for each in self.outcomes.values())
        if measure.startswith("condition") and inexact:
            return f"{label}, estimated"
        return label

    def points(self, measure: str) -> list[GridPoint]:
        """The points at which any run has ended, in the order of the grid."""
        grouped: dict[Place, list[int]] = {}
        for cell in sorted(self.outcomes):
            grouped.setdefault(self.places[cell], []).append(cell)
        average = self._average(measure)
        points = []
        for place in sorted(grouped, key=lambda place: place[::-1]):
            statuses = {cell: self.outcomes[cell]["status"] for cell in grouped[place]}
            values = [self.outcomes[cell][measure] for cell in statuses if measure in self.outcomes[cell]]
            troubled = [cell for cell, status in statuses.items() if status != Status.CONVERGED]
            failed = list(statuses.values()).count(FAILED)
            missed = [cell for cell in statuses if measure in COSTS_TO_ERROR and missed_error(self.outcomes[cell])]
            mean = average(values) if values and not missed else None
            smoothed = [cell for cell in statuses if only_smoothed(self.outcomes[cell])]
            first = (missed or troubled or smoothed or grouped[place])[0]
            points.append(
                GridPoint(place, first, values, mean, len(troubled) - failed, failed, len(smoothed), len(missed))
            )
        return points
