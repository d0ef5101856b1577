"""A run with all that a file about it needs, independent of the workspace."""

import dataclasses
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from explorer.files.formats.bart import cfl_files
from explorer.files.formats.csv_writer import csv_bytes
from explorer.files.formats.output_files import npy_bytes, png_bytes
from explorer.model.comparable_runs import comparable, subject
from explorer.model.data_store import build
from explorer.model.datasets import Dataset
from explorer.model.run import Run
from explorer.model.run_labels import labels
from explorer.model.snapshots import Snapshots
from explorer.model.workspace import Workspace
from explorer.plots.signal_charts import widened
from explorer.saving.runs import as_it_stands
from explorer.tuning.search import Search
from explorer.tuning.shelf import SEARCH, SWEEP, keys_of
from explorer.tuning.sweep.data_names import distinct_names
from explorer.tuning.sweep.results import Sweep
from solvers.arrays import Array
from solvers.result import CONDITION_COLUMNS, condition_columns
from solvers.scenarios import Scenario
from solvers.signals.pictures import SignalPicture, picture_of
from solvers.stopwatch import WORKER_CLOCK


@dataclass(frozen=True)
class ExportedRun:
    """`subject` names what was measured, and `label` tells the run from the others on that subject."""

    run: Run
    label: str
    subject: str
    dataset: Dataset | None

    @cached_property
    def scenario(self) -> Scenario | None:
        """Built when first read, which may be slow. None where the run's data are no longer here."""
        try:
            return build(self.run.spec, self.dataset)
        except ValueError:
            return None

    @property
    def truth(self) -> Array | None:
        return self.scenario.truth if self.scenario else None

    @property
    def sample_rate(self) -> float | None:
        """None unless the signal is drawn as a spectrogram."""
        scenario = self.scenario
        return (scenario.sample_rate or 1e9) if scenario and scenario.display == "waveform" else None

    @property
    def x(self) -> Array:
        if (x := self.run.x) is None:
            raise ValueError(f"Run {self.run.number} has no reconstruction.")
        return x

    def picture_of(self, x: Array) -> SignalPicture:
        """Of its answer, or of its problem's truth or first guess."""
        axes = self.run.axes
        if axes is None:  # it has taken no step
            assert self.scenario is not None
            axes = self.scenario.problem.axes
        return picture_of(x, axes)

    @cached_property
    def picture(self) -> SignalPicture:
        return self.picture_of(self.x)

    def png(self) -> bytes:
        if self.picture.is_vector:
            raise ValueError("This signal is not an image: download it as .npy.")
        return png_bytes(self.picture, self.grey_range)

    def npy(self) -> bytes:
        return npy_bytes(self.x)

    def cfl(self) -> bytes:
        """A zip of BART's two files."""
        x = self.dataset.content.in_bart_axes(self.x) if self.dataset else self.x
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for suffix, data in cfl_files(x).items():
                archive.writestr(f"run-{self.run.number}{suffix}", data)
        return file.getvalue()

    @property
    def grey_range(self) -> tuple[float, float]:
        return self.scenario.grey_range_for(self.x) if self.scenario else self.picture.extent

    @property
    def extent(self) -> tuple[float, float]:
        """The range of values to draw, if it were shown alone."""
        if self.run.x is None:
            return self.scenario.grey_range if self.scenario else (0.0, 0.0)
        if not self.picture.is_vector:
            return self.grey_range
        return self.picture.extent if self.truth is None else self.picture_of(self.truth).extent


def precision_note(run: Run) -> str:
    """What to know before downloading the run's reconstruction; empty if the solver finished."""
    if run.exact_x is None:
        return f"Only 16 bits of iteration {run.iterations} were saved. Run it again for full precision."
    if run.ending is None or run.interrupted:
        return f"This run has not finished. These files hold iteration {run.iterations}; .npy has it in full precision."
    return ""


def on_show(workspace: Workspace) -> list[Run]:
    """The visible runs that have taken a step."""
    return [run for run in workspace.runs if run.visible and run.records]


def exported_runs(workspace: Workspace, runs: list[Run], every_picture: bool = False) -> list[ExportedRun]:
    """Quick, and safe to pass to another thread or process."""
    store = workspace.store

    def exported_run(run: Run) -> ExportedRun:
        label = labels([other for other in runs if comparable(run.spec, other.spec)], store)[run.number]
        still = as_it_stands(run)
        if not every_picture:
            still.snapshots = Snapshots()
            if latest := run.snapshots.at(run.iterations):
                still.snapshots.add(*latest)
        return ExportedRun(still, label, subject(run.spec, store), store.dataset_of(run.spec))

    return [exported_run(run) for run in runs]


def by_subject(shown: list[ExportedRun]) -> list[list[ExportedRun]]:
    """The groups that belong in one figure."""
    return _grouped(shown, lambda one, other: comparable(one.run.spec, other.run.spec))


def by_truth(shown: list[ExportedRun]) -> list[list[ExportedRun]]:
    """Of runs on one subject, the groups that share one truth. A size or a seed can change it."""
    return _grouped(shown, lambda one, other: _equal(one.truth, other.truth))


def shared_extent(shown: list[ExportedRun]) -> tuple[float, float]:
    """One grey scale for the runs' images, or one range for their stems."""
    # A run that diverged would leave the others no contrast.
    trusted = [each for each in shown if each.run.converged or each.truth is not None] or shown
    lows, highs = zip(*(each.extent for each in trusted), strict=True)
    return widened((min(lows), max(highs)))


def share_first_guess(shown: list[ExportedRun]) -> bool:
    guesses = [each.scenario.first_guess if each.scenario else None for each in shown]
    return all(_equal(guess, guesses[0]) for guess in guesses)


def _equal(one: Array | None, other: Array | None) -> bool:
    return one is other if one is None or other is None else np.array_equal(one, other)


def _grouped(shown: list[ExportedRun], alike: Callable[[ExportedRun, ExportedRun], bool]) -> list[list[ExportedRun]]:
    groups: list[list[ExportedRun]] = []
    for each in shown:
        if group := next((group for group in groups if alike(group[0], each)), None):
            group.append(each)
        else:
            groups.append([each])
    return groups


def history_csv(shown: list[ExportedRun], clock: str = WORKER_CLOCK) -> bytes:
    """A row for each step of each run. Columns that no run fills are left out."""
    rows = []
    for each in shown:
        score = each.scenario.score_name.lower() if each.scenario else "score"
        for record in each.run.records:
            numbers = {score if name == "score" else name: v for name, v in dataclasses.asdict(record).items()}
            extras = numbers.pop("extras")
            row = {
                "run": each.run.number,
                "problem": each.subject,
                "label": each.label,
                **numbers,
                "clock": clock,
                **condition_columns(each.run.own_spectrum(record.iteration)),
            }
            rows.append(row | {name: value for name, value in extras.items() if row.get(name) is None})
    names = dict.fromkeys(name for row in rows for name in row)
    columns = sorted(names, key=lambda name: name in CONDITION_COLUMNS)  # those last
    return csv_bytes(rows, [name for name in columns if any(row.get(name) is not None for row in rows)])


def data_names(workspace: Workspace) -> dict[str, str]:
    """The user's name for each data set, by the key under which settings hold it."""
    return {key: dataset.name for key, dataset in workspace.store.datasets.items()}


def tuning_of(workspace: Workspace) -> tuple[Search | None, Sweep | None]:
    """Copies of the latest search for c and the latest sweep, where they have found anything."""
    extras = workspace.extras
    search, sweep = (extras[keys[-1]] if (keys := keys_of(extras, noun)) else None for noun in (SEARCH, SWEEP))
    saved = workspace.saved_methods
    search = Search.from_plain(search, saved) if search else None
    sweep = Sweep.from_plain(sweep, saved, distinct_names(workspace.store)) if sweep else None
    return search if search and search.trials else None, sweep if sweep and sweep.outcomes else None
