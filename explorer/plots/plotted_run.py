"""What the charts need of a run, whether it is a `Result`, a list of steps or one of the app's runs."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from types import SimpleNamespace
from typing import Any

import numpy as np

from explorer.model.data_store import DataStore
from explorer.model.run import PALETTE, Run
from explorer.model.run_labels import labels
from explorer.model.stages import StageSummary, stages_of
from explorer.plots.elements import DASHES, printable
from solvers import Result, Status, Step
from solvers.arrays import Array
from solvers.certificate import objective_errors
from solvers.methods import METHODS
from solvers.result import condition_columns
from solvers.signals.axes import Axes
from solvers.stopwatch import WALL_CLOCK, WORKER_CLOCK
from solvers.systems.spectrum import Spectrum

_STEP_NUMBERS = ("iteration", "seconds", "matvecs", "cg_iterations", "objective", "gap", "criterion")
_STEP_STAGE = ("stage", "mu", "c", "preconditioned")
_UNKNOWN_TITLES = ("Before preconditioning", "After preconditioning")
_LONGEST_LABEL = 110


@dataclass(frozen=True, eq=False)
class PlottedRun:
    """`name` is short, for titles, and `label` is for legends. `short` says that it is known not to have converged."""

    name: str
    label: str
    rows: Sequence[Mapping[str, Any]]
    x: Array | None
    axes: Axes | None  # unknown for a bare array
    short: bool = False
    spectra: Mapping[int, Spectrum] = field(default_factory=dict)
    spectra_titles: tuple[str, str] = _UNKNOWN_TITLES
    colour: str = ""
    dash: str = DASHES[0]
    lower_bound: float = 0.0  # on the optimum, from outside the run
    preconditioned: bool = True  # at any step
    clock: str = WALL_CLOCK  # what its seconds are
    stages: Sequence[StageSummary] = ()
    partial: bool = False  # a list of steps that leaves some out, whose stages' counts are therefore wrong

    @property
    def caveat(self) -> str:
        """What follows its name in a title or a legend."""
        return ", not converged" if self.short else ""

    def values(self, key: str) -> Array:
        """One for each row, with NaN where it was not measured."""
        if key == "error":
            return objective_errors(self.values("objective"), self.values("gap"), self.lower_bound)
        return np.array([row.get(key) for row in self.rows], float)

    def has(self, key: str) -> bool:
        return bool(np.isfinite(self.values(key)).any())

    def varies(self, key: str) -> bool:
        values = self.values(key)
        return np.unique(values[np.isfinite(values)]).size > 1

    @property
    def has_stages(self) -> bool:
        return len(self.stages) > 1

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Which of "mu" and "c" its method uses. One that solves another model only repeats the problem's c."""
        used = {"mu": self.has("mu"), "c": self.has("c") and (self.has("gap") or self.varies("c"))}
        return tuple(key for key in used if used[key])

    @property
    def step_name(self) -> str:
        return "Newton steps" if self.has("mu") and self.values("cg_iterations").any() else "iterations"


def of_run(run: Run, label: str, place: int) -> PlottedRun:
    """`place` among the runs picks the dashes, so that runs differ in black and white too."""
    name = f"Run {run.number}"
    return PlottedRun(
        name=name,
        label=printable(f"{name}: {label}", _LONGEST_LABEL),
        rows=run.rows,
        x=run.x,
        axes=run.axes,
        short=not run.converged,
        spectra=run.spectra,
        spectra_titles=run.spec.method.spectra or _UNKNOWN_TITLES,
        colour=run.colour,
        dash=DASHES[place % len(DASHES)],
        lower_bound=run.bound.value,
        preconditioned=any(record.preconditioned for record in run.records),
        clock=WORKER_CLOCK,
        stages=stages_of(run.records),
    )


def plotted_runs(given: Sequence[Any]) -> list[PlottedRun]:
    """From the arguments of a public function. Each run gets a label and a style of its own."""
    named = list(flattened(given))
    if not named:
        raise ValueError("There is nothing to plot: give a Result, a list of steps, or one of `app.runs`.")
    described = labels([each for _, each in named if isinstance(each, Run)], DataStore())
    runs = [_plotted(each, described) for _, each in named]
    names = [printable(name, _LONGEST_LABEL) for name, _ in named]
    counts = Counter(name or run.label for name, run in zip(names, runs, strict=True))
    for i, (name, run) in enumerate(zip(names, runs, strict=True)):
        number = f" ({i + 1})" if counts[name or run.label] > 1 else ""
        label = (name or run.label) + number + run.caveat
        style = {"colour": run.colour or PALETTE[i % len(PALETTE)], "dash": DASHES[i % len(DASHES)]}
        runs[i] = dataclasses.replace(run, name=(name or run.name) + number, label=label, **style)  # type: ignore[arg-type]
    return runs


def flattened(given: Iterable[Any], name: str = "") -> Iterator[tuple[str, Any]]:
    """Each run, with the key under which a dictionary holds it, if any. Steps stay together, as a list."""
    for each in given:
        if isinstance(each, Result | Run | np.ndarray):
            yield name, each
        elif isinstance(each, Mapping):
            for key, value in each.items():
                yield from flattened([value], str(key))
        elif isinstance(each, list | tuple | Iterator):
            items = list(each)
            if items and all(isinstance(item, Step) for item in items):
                yield name, items
            else:
                yield from flattened(items, name)
        elif isinstance(each, Step):
            yield name, [each]
        else:
            kinds = "a Result from `solve`, a list of steps from `iterate`, or one of `app.runs`"
            raise TypeError(f"Cannot plot this {type(each).__name__}: give {kinds}.")


def _plotted(each: Result | Run | Array | list[Step], described: Mapping[int, str]) -> PlottedRun:
    if isinstance(each, Run):
        return of_run(each, described[each.number], 0)
    if isinstance(each, Result):
        name = printable(METHODS[each.method].label if each.method in METHODS else each.method, _LONGEST_LABEL)
        short = each.status is not Status.CONVERGED
        stages = _stages([*each._rows, *each._stage_rows])
        return PlottedRun(name, name, each._rows, each.x, each.axes, short, stages=stages)
    if isinstance(each, np.ndarray):
        return PlottedRun("Array", "Array", [], each, None)
    rows = [
        {key: getattr(step, key) for key in (*_STEP_NUMBERS, *_STEP_STAGE)}
        | {"cg_total": cg_total, **condition_columns(step.spectrum), **step.extras}
        for step, cg_total in zip(each, accumulate(step.cg_iterations for step in each), strict=True)
    ]
    # A method that has one system throughout gives the same spectrum at every step.
    first = {id(step.spectrum): (step.iteration, step.spectrum) for step in reversed(each) if step.spectrum}
    spectra = dict(sorted(first.values(), key=lambda at: at[0]))
    last = each[-1]
    partial = len(each) != max(last.iteration, 1)
    return PlottedRun("Steps", "Steps", rows, last.x, last.axes, spectra=spectra, stages=_stages(rows), partial=partial)


def _stages(rows: Sequence[Mapping[str, Any]]) -> list[StageSummary]:
    records: list[Any] = [SimpleNamespace(**row) for row in rows]
    return stages_of(sorted(records, key=lambda record: record.iteration))
