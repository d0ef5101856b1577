"""One person's data sets, and the problems built from their settings."""

import dataclasses
import itertools
import pickle
import uuid
import weakref
from collections.abc import Mapping
from concurrent.futures import Future, wait
from typing import Any

import cloudpickle

from explorer.files.formats.ambiguity import SliceTaken
from explorer.files.reading.content import Content
from explorer.files.reading.source import Source
from explorer.model.datasets import Dataset, idle_settings
from explorer.model.opened_files import MOVED_BYTES, OpenedFiles
from explorer.model.own_functions import with_functions
from explorer.model.settings import RunSpec
from explorer.model.thread_pools import problem_threads
from explorer.workers.solve_jobs import SolveCall
from solvers.driver.iteration import prepare
from solvers.problem import Problem, without_warnings
from solvers.scenarios import Scenario
from solvers.scenarios.mri import PAINTED

_KEPT_SCENARIOS = 4
_QUICK_SECONDS = 0.03
_LONGEST_NAME, _LONGEST_DETAIL = 80, 40
MOST_DATASETS = 20
DATA_PREFIX = "your-"
_NOT_MOVED = ("opened_files", "_scenarios", "_recent")  # the pages hold the first, and the others are caches


class DataStore:
    def __init__(self) -> None:
        self.datasets: dict[str, Dataset] = {}
        self.opened_files = OpenedFiles()
        self.sources: dict[str, Source] = {}  # by the keys of the data sets that are one slice of several
        self._added = 0
        self._scenarios = weakref.WeakValueDictionary[tuple[Any, ...], "Future[Scenario]"]()
        self._recent: dict[tuple[Any, ...], Future[Scenario]] = {}  # these stay although nobody else holds them

    def check_room(self, count: int) -> None:
        if len(self.datasets) + count > MOST_DATASETS:
            raise ValueError(f"A workspace holds {MOST_DATASETS} data sets: save it, and start another in a new tab.")

    def add(self, name: str, content: Content) -> Dataset:
        return self.adopt(Dataset("", name, content))

    def adopt(self, dataset: Dataset) -> Dataset:
        """A copy under the next key. If its name is taken, that gets an ending that tells the two apart."""
        self.check_room(1)
        self._added += 1
        key = f"{DATA_PREFIX}{self._added}"
        name = self._free_name(dataset.name, dataset.content)
        identity = dataset.identity or uuid.uuid4().hex
        self.datasets[key] = dataclasses.replace(dataset, key=key, name=name, identity=identity)
        self._scenarios.clear()  # a cached scenario may have failed because this data set was missing
        return self.datasets[key]

    def keep_source(self, key: str, source: Source) -> None:
        """Earlier ones are dropped, oldest first, if they are large."""
        if self.datasets[key].content.slice is None:
            return
        self.sources = {other: each for other, each in self.sources.items() if other in self.datasets and other != key}
        self.sources[key] = source
        while self._source_bytes > max(MOVED_BYTES, source.nbytes):
            del self.sources[next(iter(self.sources))]

    @property
    def _source_bytes(self) -> int:
        return sum({id(source.files): source.nbytes for source in self.sources.values()}.values())

    def slices_of(self, spec: RunSpec) -> SliceTaken | None:
        """Which slice the settings use, if the others can be read too."""
        dataset = self.dataset_of(spec)
        return dataset.content.slice if dataset and dataset.key in self.sources else None

    def _free_name(self, name: str, content: Content) -> str:
        taken = {each.name: each.content for each in self.datasets.values()}
        if (short := name[:_LONGEST_NAME]) not in taken:
            return short
        difference = _differing_choices(content, taken[short])[:_LONGEST_DETAIL]
        endings = (f" ({detail})" for detail in itertools.chain([difference], itertools.count(2)) if detail)
        names = (name[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
        return next(each for each in names if each not in taken)

    def take_over(self, other: "DataStore") -> None:
        """Everything moves unless it is listed as staying, so that a reload cannot lose a new attribute."""
        self.opened_files.take_over(other.opened_files)
        vars(self).update({name: value for name, value in vars(other).items() if name not in _NOT_MOVED})
        other.datasets = {}
        other.sources = {}
        if self._source_bytes > MOVED_BYTES:
            self.sources = {}
        self._scenarios.clear()
        other._recent.clear()

    @property
    def holds_work(self) -> bool:
        return bool(self.datasets or self.opened_files.holds_work)

    @property
    def nbytes(self) -> int:
        return footprint(self.datasets) + max(self.opened_files.nbytes, self._source_bytes)

    def name_of(self, key: str) -> str:
        return self.datasets[key].name if key in self.datasets else key

    def dataset_of(self, spec: RunSpec) -> Dataset | None:
        return self.datasets.get(spec.data_key)

    def scenario(self, spec: RunSpec) -> "Future[Scenario]":
        """Small problems are ready on return. One that nobody holds is never built, so a drag leaves no queue."""
        key = spec.problem_key
        if (future := self._scenarios.get(key)) is None:
            future = self._scenarios[key] = Future()
            problem_threads.submit(_build_if_held, weakref.ref(future), spec, self.dataset_of(spec))
            wait([future], _QUICK_SECONDS)
        self._recent.pop(key, None)
        self._recent[key] = future
        if len(self._recent) > _KEPT_SCENARIOS:
            del self._recent[next(iter(self._recent))]
        return future


def _differing_choices(content: Content, other: Content) -> str:
    """The choices that `content` was read with and `other` was not, such as "slice 0, centre 290"."""
    own, others = (_choices(each) for each in (content, other))
    return ", ".join(f"{role.replace('_', ' ')} {text}" for role, text in own.items() if others.get(role) != text)


def _choices(content: Content) -> Mapping[str, str]:
    return content.origin.choices if content.origin else {}


def adjustable(spec: RunSpec, store: DataStore) -> list[str]:
    """The settings that have an effect on the run, and that can be typed."""
    idle = idle_settings(dataset.content if (dataset := store.dataset_of(spec)) else None)
    if spec.get("real") is False and "real" not in idle:  # the signal is complex
        idle |= {name for name in ("lower", "upper") if spec[name] is None}
    return [name for name in spec if spec.uses(name) and name not in idle and name != PAINTED]


def footprint(value: Any) -> int:
    """Roughly, the bytes that it holds. Its arrays are counted without being copied."""
    arrays: list[pickle.PickleBuffer] = []
    rest = cloudpickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return len(rest) + sum(memoryview(each).nbytes for each in arrays)


def _build_if_held(held: "weakref.ref[Future[Scenario]]", spec: RunSpec, dataset: Dataset | None) -> None:
    if (future := held()) is not None:
        try:
            future.set_result(build(spec, dataset))
        except Exception as error:
            future.set_exception(error)


def build(spec: RunSpec, dataset: Dataset | None = None) -> Scenario:
    """The problem that the settings describe, with its suggested c."""
    if dataset is None and spec.data_key.startswith(DATA_PREFIX):
        raise ValueError("These settings use a file that is not open here: open it again, or choose other data.")
    if dataset and dataset.content.chosen_by not in spec:
        raise ValueError("That data set is of the wrong kind for this problem: choose other data.")
    options = spec.family.options(**spec.subset(spec.problem_options))
    with without_warnings():  # the scenario's notes say the same, where the reader will see it
        return dataset.content.scenario(spec.family, options) if dataset else spec.family.scenario(options)


def solver_options(spec: RunSpec, scenario: Scenario) -> dict[str, Any]:
    """A `noise_norm` that is left unset takes the scenario's, where that is known."""
    options = spec.subset(spec.solver_options)
    if options.get("noise_norm", 0) is None and scenario.noise_norm:
        options["noise_norm"] = scenario.noise_norm
    return options


def problem_for(spec: RunSpec, scenario: Scenario) -> Problem:
    return scenario.problem if spec["c"] is None else scenario.problem.with_c(spec["c"])


def call_for(spec: RunSpec, scenario: Scenario) -> SolveCall:
    """The checked arguments of `solve` for these settings."""
    problem, options = problem_for(spec, scenario), with_functions(solver_options(spec, scenario))
    prepare(problem, spec.solver, options)
    return SolveCall(problem, spec.solver, options)
