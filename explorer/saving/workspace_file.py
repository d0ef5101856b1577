"""What a workspace file holds, and the way from a workspace to its bytes and back."""

import json
import re
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, TypeVar

from explorer.files.formats.size_limits import FileRefused, reading
from explorer.files.formats.workspace_zip import Entry, digest, pack
from explorer.model.data_store import DATA_PREFIX, MOST_DATASETS, build
from explorer.model.datasets import UNSAVED, Dataset, UnsavedProblem
from explorer.model.run import Run
from explorer.model.run_text import counted
from explorer.model.settings import RunSpec
from explorer.model.workspace import MOST_RUNS, PICTURE_BYTES, Workspace
from explorer.saving.datasets import can_hold, read_dataset, same_content, write_dataset
from explorer.saving.methods import describe, stand_in
from explorer.saving.runs import as_it_stands, read_run, read_settings, write_run, write_settings
from solvers import Method
from solvers.methods import BUILT_IN

FORMAT, VERSION = "cs-explorer workspace", 4

_DATA_KEY = re.compile(rf"{DATA_PREFIX}\d+")
_NO_DATA = f"{DATA_PREFIX}0"  # no data set ever has this key
_DEEPEST_EXTRAS = 32

Item = TypeVar("Item", Dataset, Run)


@dataclass(frozen=True)
class WorkspaceFile:
    """It shares nothing that changes with a workspace, so another thread can write or read it."""

    name: str
    spec: RunSpec
    datasets: list[Dataset]
    runs: list[Run]
    selected: int | None  # a run's number
    extras: dict[str, Any]
    methods: list[Method]  # the user's own, where the extras name them

    @classmethod
    def of(cls, workspace: Workspace) -> "WorkspaceFile":
        runs = [as_it_stands(run) for run in workspace.runs if run.records or run.ending]
        selected = workspace.selected.number if workspace.selected else None
        extras = json.loads(json.dumps(workspace.extras))
        known, text = workspace.saved_methods | workspace.spec.methods, json.dumps(extras)
        methods = [method for name, method in known.items() if name not in BUILT_IN and json.dumps(name) in text]
        return cls("", workspace.spec, list(workspace.store.datasets.values()), runs, selected, extras, methods)

    def to_bytes(self) -> bytes:
        return pack(
            {
                "format": FORMAT,
                "version": VERSION,
                **write_settings(self.spec),
                "datasets": [write_dataset(dataset) for dataset in self.datasets],
                "runs": [write_run(run) for run in self.runs],
                "selected": self.selected,
                "extras": self.extras,
                "methods": [describe(method, method.certifies(method.options())) for method in self.methods],
            }
        )

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "WorkspaceFile":
        """Checks everything, so that `add_to` cannot fail half-way."""
        document = Entry.unpack(data, name)
        with reading(name, "workspace"):
            if document.get("format", str) != FORMAT or (version := document.get("version", int)) < 1:
                raise ValueError("its format is unknown")
            if version > VERSION:
                raise FileRefused(
                    f"{name} was saved by a newer CS Explorer (format {version}; this one reads up to {VERSION}): "
                    "upgrade cs-explorer to open it."
                )
            identity = digest(document.values)
            contents = cls(
                name,
                read_settings(document),
                [read_dataset(entry, identity) for entry in document.entries("datasets", MOST_DATASETS)],
                [read_run(entry) for entry in document.entries("runs", MOST_RUNS)],
                document.get("selected", int | None),
                _rekeyed(document.get("extras", dict), None),
                [stand_in(each) for each in document.each("methods", dict, MOST_RUNS)] if version > 1 else [],
            )
            contents._check_shapes()
        if (total := sum(run.snapshots.nbytes for run in contents.runs)) > PICTURE_BYTES:
            for run in contents.runs:
                run.snapshots.thin(run.snapshots.nbytes * PICTURE_BYTES // total)
        return contents

    def add_to(self, workspace: Workspace) -> list[str]:
        """Takes nothing away from the workspace, and adds nothing twice. Returns sentences that say what was done."""
        store = workspace.store
        datasets = _present_datasets(self.datasets, list(store.datasets.values()))
        runs = _paired(self.runs, workspace.runs, _same_identity)  # equal settings do not make two runs the same
        self._check_room("run", len(self.runs) - len(runs), len(workspace.runs), MOST_RUNS)
        self._check_room("data set", len(self.datasets) - len(datasets), len(store.datasets), MOST_DATASETS)
        notes = [f"Opened {self.name}: {_amounts(self.runs, self.datasets)}."]
        if runs or datasets:
            notes.append(f"Already here, and not added again: {_amounts(runs, datasets)}.")
        for each in self.datasets:
            if each not in datasets:
                datasets[each] = store.adopt(each)
        keys = {saved.key: present.key for saved, present in datasets.items()}
        for run in self.runs:
            runs[run] = _merged(workspace, run, runs[run]) if run in runs else _adopt(workspace, run, keys)
        notes += [f"{each.name}: {UNSAVED}" for each in datasets.values() if isinstance(each.content, UnsavedProblem)]
        workspace.saved_methods |= {method.name: method for method in self.methods}
        for name, value in _rekeyed(self.extras, keys).items():
            if not workspace.extras.get(name):
                workspace.extras[name] = value
            elif json.dumps(workspace.extras[name]) != json.dumps(value):  # NaN is not equal to itself
                notes.append(f"This workspace keeps its own {name[:40]}: open the file in a new tab to see that one.")
        workspace.configure(_rekeyed_spec(self.spec, keys))
        selected = next((present for saved, present in runs.items() if saved.number == self.selected), None)
        if selected and selected.visible and workspace.current is None:
            workspace.select(selected)
        return notes

    def _check_room(self, noun: str, added: int, present: int, most: int) -> None:
        if present + added > most:
            raise FileRefused(
                f"{self.name} would add {counted(added, noun)} to the {present} in this workspace, "
                f"but the limit is {most}: open it in a new tab, or a new Explorer."
            )

    def _check_shapes(self) -> None:
        """Pictures that do not fit their problem would break the plots."""
        datasets = {dataset.key: dataset for dataset in self.datasets}
        shapes: dict[tuple[Any, ...], tuple[int, ...] | None] = {}
        for run in self.runs:
            if (x := run.x) is None:
                continue
            if (key := run.spec.problem_key) not in shapes:
                try:
                    shapes[key] = build(run.spec, datasets.get(run.spec.data_key)).problem.shape
                except ValueError:
                    shapes[key] = None  # the page says why, and draws no pictures
            if shapes[key] not in (None, x.shape):
                raise ValueError(f"the pictures of run {run.number} do not fit its problem")


def caveats(workspace: Workspace) -> list[str]:
    """What a file saved now would not hold as it is."""
    going = [f"Run {run.number} is saved as stopped." for run in workspace.runs if run.records and not run.ending]
    datasets = workspace.store.datasets.values()
    return going + [f"{each.name}: {UNSAVED}" for each in datasets if not can_hold(each.content)]


def _amounts(runs: Sized, datasets: Sized) -> str:
    return f"{counted(len(runs), 'run')} and {counted(len(datasets), 'data set')}"


def _merged(workspace: Workspace, saved: Run, present: Run) -> Run:
    """The present run, with whatever more the file has of it."""
    present.name = present.name or saved.name
    if workspace.active_run(present) is None and _goes_further(saved, present):
        present.take_results(saved)
    return present


def _adopt(workspace: Workspace, saved: Run, keys: Mapping[str, str]) -> Run:
    """The run gets the next number, and keeps its colour unless a visible run has it."""
    visible = [run for run in workspace.runs if run.visible]
    run = workspace.adopt(_rekeyed_spec(saved.spec, keys))
    clashes = saved.visible and any(other.visible and other.colour == saved.colour for other in visible)
    kept = {"number": run.number, "spec": run.spec, "colour": run.colour if clashes else saved.colour}
    vars(run).update(vars(saved) | kept, data_name=run.data_name)
    if not saved.visible:  # so `adopt` need not have hidden another
        for other in visible:
            other.visible = True
    return run


def _rekeyed_spec(spec: RunSpec, keys: Mapping[str, str]) -> RunSpec:
    return RunSpec(**_rekeyed(dict(spec), keys) | {"solver": spec.solver})


def _rekeyed(value: Any, keys: Mapping[str, str] | None, depth: int = 0) -> Any:
    """A copy of plain data, in which data sets go by their new `keys`, if those are given."""
    if depth > _DEEPEST_EXTRAS:
        raise ValueError("its extras are nested too deeply")
    if isinstance(value, list):
        return [_rekeyed(each, keys, depth + 1) for each in value]
    if isinstance(value, dict):
        return {name: _rekeyed(each, keys, depth + 1) for name, each in value.items()}
    if keys is not None and isinstance(value, str) and _DATA_KEY.fullmatch(value):
        return keys.get(value, _NO_DATA)
    return value


def _present_datasets(saved: Sequence[Dataset], present: Sequence[Dataset]) -> dict[Dataset, Dataset]:
    """For each saved data set, the present one that it was saved from, or else one with the same content."""
    pairs = _paired(saved, present, _same_identity)
    unpaired = [each for each in saved if each not in pairs]
    free = [each for each in present if each not in pairs.values()]
    return pairs | _paired(unpaired, free, lambda one, other: same_content(one.content, other.content))


def _goes_further(saved: Run, present: Run) -> bool:
    """Whether the present one came from a file that was saved earlier in the run."""
    return _progress(saved) > _progress(present)


def _progress(run: Run) -> tuple[int, bool, tuple[int, int]]:
    finished = run.ending is not None and not run.interrupted
    return run.iterations, finished, run.spectra_count


def _same_identity(one: Item, other: Item) -> bool:
    return one.identity == other.identity


def _paired(saved: Sequence[Item], present: Sequence[Item], same: Callable[[Item, Item], bool]) -> dict[Item, Item]:
    """One to one, so that two alike in a file stay two."""
    pairs: dict[Item, Item] = {}
    for each in saved:
        match = next((other for other in present if other not in pairs.values() and same(each, other)), None)
        if match is not None:
            pairs[each] = match
    return pairs
