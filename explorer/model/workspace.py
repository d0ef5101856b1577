"""One person's work: the settings on the controls, their data, and their runs."""

import json
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from itertools import repeat
from typing import Any, Protocol

import param

from explorer.model.active_run import ActiveRun
from explorer.model.data_store import DataStore
from explorer.model.run import PALETTE, Run
from explorer.model.settings import RunSpec
from explorer.workers.pool import Pool, shared_pool
from solvers import Method, registry
from solvers.scenarios import Scenario

MOST_RUNS = 50
PICTURE_BYTES = 256 * 2**20


class Activity(Protocol):
    """Other work that goes on in the background, such as a sweep. The workspace polls it until it is done."""

    @property
    def done(self) -> bool: ...

    def poll(self) -> bool:
        """Takes in what has arrived. True if anything changed."""

    def stop(self) -> None: ...


class Workspace(param.Parameterized):
    """Nothing here blocks. While `busy`, someone must call `poll`. Each change emits one of `EVENTS`.

    Runs are solved one at a time, so that their times compare. `selected` is the run shown, and `cursor` the index
    of the record shown (None follows the latest). While `previewing`, the settings' problem is shown instead.
    """

    settings_changed = param.Event(doc="The controls, or the methods that they offer.")
    runs_changed = param.Event(doc="A run was added, removed, renamed, hidden, paused or stopped.")
    selection_changed = param.Event(doc="The run shown, or its cursor.")
    notice_changed = param.Event(doc="The message at the top of the page.")
    activities_changed = param.Event(doc="Background work was started or stopped.")
    results_arrived = param.Event(doc="Steps, spectra, a built problem or the results of background work.")
    view_changed = param.Event(doc="A choice that a view keeps for itself, such as the page or a plot's axis.")

    def __init__(self, spec: RunSpec | None = None, pool: Pool | None = None) -> None:
        super().__init__()
        self.spec = RunSpec() if spec is None else spec
        self.pool = pool or shared_pool()
        self.store = DataStore()
        self.runs: list[Run] = []
        self.selected: Run | None = None
        self.cursor: int | None = None
        self.previewing = True
        self.notice = ""
        self.activities: list[Activity] = []
        self.extras: dict[str, Any] = {}  # plain data that pages keep, such as a sweep; saved with the rest
        self.saved_methods: dict[str, Method] = {}  # stand-ins for those that opened files have described
        self._active_runs: list[ActiveRun] = []
        self._awaited: set[Future[Scenario]] = set()
        self._racing = False
        self._count = 0
        registry.observers.add(self)

    def methods_changed(self) -> None:
        """A method has been registered, perhaps in place of the one on the controls."""
        self.configure()

    def tell(self, notice: str) -> None:
        """Shows a message, as plain text, until it is dismissed or the next run starts."""
        self.notice = notice
        self.param.trigger("notice_changed")

    def configure(self, spec: RunSpec | None = None, **changes: Any) -> None:
        """Sets the controls. A run in progress goes on with the settings that it began with."""
        self.spec = (self.spec if spec is None else spec).changed(**changes)
        same = self.selected is not None and self.selected.spec.problem_key == self.spec.problem_key
        self.previewing = not same and self.current is None
        self.param.trigger("settings_changed")

    def scenario(self, spec: RunSpec) -> Scenario | None:
        """The settings' problem, or None while it is being built or if it cannot be; see `objection`."""
        future = self.store.scenario(spec)
        if not future.done():
            self._awaited.add(future)
            return None
        return None if future.exception() else future.result()

    def objection(self, spec: RunSpec) -> str | None:
        """Why these settings cannot run, as far as is known yet."""
        future = self.store.scenario(spec)
        if not future.done():
            return None
        return str(error) if (error := future.exception()) else spec.method.objection(future.result().problem)

    def solvers(self) -> dict[str, str | None]:
        """Every solver's name, with the reason why it does not apply to the settings' problem, if any."""
        scenario = self.scenario(self.spec)
        methods = self.spec.methods
        return {name: method.objection(scenario.problem) if scenario else None for name, method in methods.items()}

    @property
    def shown(self) -> RunSpec:
        return self.spec if self.previewing or self.selected is None else self.selected.spec

    @property
    def current(self) -> ActiveRun | None:
        """The first run that has not ended."""
        return next((active_run for active_run in self._active_runs if active_run.run.ending is None), None)

    def active_run(self, run: Run) -> ActiveRun | None:
        return next((active_run for active_run in self._active_runs if active_run.run is run), None)

    def enqueue(self, spec: RunSpec, *, spectra: bool = True) -> Run:
        """Adds a run, to start when those before it have ended."""
        run = self.adopt(spec)
        self._active_runs.append(ActiveRun(run, self.store.scenario(spec), self.pool, spectra=spectra))
        if self.current and self.current.run is run:
            self.selected, self.cursor, self.previewing = run, None, False
        self.param.trigger("runs_changed")
        return run

    def adopt(self, spec: RunSpec) -> Run:
        """Adds an empty run, in a colour that no visible run has, and drops or hides the oldest at the limit."""
        if len(self.runs) >= MOST_RUNS and (ended := [run for run in self.runs if run.ending]):
            oldest = min(ended, key=lambda run: bool(run.name))
            self.remove([oldest])
            self.notice = f"A workspace holds {MOST_RUNS} runs, so run {oldest.number} was removed."
        visible = [run for run in self.runs if run.visible]
        if len(visible) >= len(PALETTE) and visible[0].ending:
            visible.pop(0).visible = False
        self._count += 1
        taken = [run.colour for run in visible]
        self.runs.append(Run(self._count, spec, min(PALETTE, key=taken.count)))
        return self.runs[-1]

    def run(self) -> Run:
        """Resumes a paused run if the settings are still its own; otherwise starts a new one."""
        current = self.current
        if current and current.paused and (current.run.spec, current.run.spec.method) == (self.spec, self.spec.method):
            current.resume()
            self.select(current.run)
            return current.run
        self._stop_runs()
        self.notice = ""
        return self.enqueue(self.spec)

    def race(self, specs: Iterable[RunSpec], spectra: Iterable[bool] | None = None) -> list[Run]:
        """Runs these one after another. Spectra, for all or for those marked, wait until the last has ended."""
        self._stop_runs()
        self._racing = True
        wanted = zip(specs, spectra or repeat(True), strict=False)
        return [self.enqueue(spec, spectra=each) for spec, each in wanted]

    def compare(self) -> Run | None:
        """Runs the twin of the run shown, which is itself run first if it has not been."""
        if (twin := self.shown.twin) is None:
            return None
        if self.previewing or self.selected is None:
            self.enqueue(self.spec)
        elif self.current:
            self.current.resume()
        return self.enqueue(twin)

    def pause(self) -> None:
        if self.current:
            self.current.pause()
            self.poll()
            self.param.trigger("runs_changed")

    def step(self) -> None:
        """Takes one step, of a new run if none is under way."""
        if self.current is None:
            self.enqueue(self.spec)
        if current := self.current:
            current.step()
            self.select(current.run)

    def stop(self) -> None:
        """Stops everything, and keeps what is done."""
        for active_run in self._active_runs:
            active_run.stop()
        for activity in self.activities:
            activity.stop()
        self._active_runs, self.activities = [], []
        self.remove(
            [run for run in self.runs if run.status == "cancelled" and not run.records and run is not self.selected]
        )

    def begin(self, activity: Activity) -> None:
        if activity not in self.activities:
            self.activities.append(activity)
        self.param.trigger("activities_changed")

    def select(self, run: Run, cursor: int | None = None) -> None:
        self.selected, self.cursor, self.previewing, run.visible = run, cursor, False, True
        self.param.trigger("selection_changed")

    def seek(self, index: int) -> None:
        """Moves the cursor of the run shown. At the last record, it follows the run again."""
        if run := self.selected:
            self.select(run, max(index, 0) if index < len(run.records) - 1 else None)

    def forget_if_unused(self, key: str) -> None:
        """Drops a data set that no run, control or page refers to."""
        specs = (self.spec, *(run.spec for run in self.runs))
        if all(spec.data_key != key for spec in specs) and json.dumps(key) not in json.dumps(self.extras):
            self.store.datasets.pop(key, None)

    def remove(self, runs: Iterable[Run]) -> None:
        for run in list(runs):
            if active_run := self.active_run(run):
                active_run.stop()
                self._active_runs.remove(active_run)
            self.runs.remove(run)
        if self.selected not in self.runs:
            self.selected, self.cursor = self.runs[-1] if self.runs else None, None
            self.previewing = self.previewing or self.selected is None
        self.param.trigger("runs_changed")

    def rename(self, run: Run, name: str) -> None:
        run.name = name
        self.param.trigger("runs_changed")

    def set_visible(self, run: Run, visible: bool) -> None:
        run.visible = visible
        self.param.trigger("runs_changed")

    @property
    def busy(self) -> bool:
        current = self.current
        active = [active_run for active_run in self._active_runs if active_run.run.ending or active_run is current]
        return bool(self._awaited or self.activities) or not all(active_run.at_rest for active_run in active)

    def poll(self, paced: bool = True) -> bool:
        """Takes in what the workers have sent. True if there was anything."""
        built = {future for future in self._awaited if future.done()}
        self._awaited -= built
        changed = [bool(built), *(activity.poll() for activity in list(self.activities))]
        self.activities = [activity for activity in self.activities if not activity.done]
        if current := self.current:
            if not current.started and current.run is not self.selected:
                self.selected, self.cursor, self.previewing = current.run, None, False
                changed.append(True)
            changed.append(current.advance(paced))
        self._racing = self._racing and self.current is not None
        changed += [active_run.gather_spectra(hold=self._racing) for active_run in self._active_runs]
        for active_run in [e for e in self._active_runs if e.run.ending and e.at_rest]:
            active_run.close()
            self._active_runs.remove(active_run)
            self._trim_pictures()
            changed.append(True)
        if any(changed):
            self.param.trigger("results_arrived")
        return any(changed)

    def wait(self, until: Callable[[], bool] | None = None, timeout: float = 600) -> None:
        """Polls, without pacing, until nothing is left to do or `until()` holds."""
        deadline = time.monotonic() + timeout
        while not (until() if until else not self.busy):
            if time.monotonic() > deadline:
                raise TimeoutError(f"Still working after {timeout:g} s.")
            self.poll(paced=False)
            time.sleep(0.005)

    def _stop_runs(self) -> None:
        for active_run in self._active_runs:
            if active_run.run.ending is None:
                active_run.stop()

    def _trim_pictures(self) -> None:
        """Past the memory budget, drops earlier steps' pictures, starting with the oldest run."""
        excess = sum(run.snapshots.nbytes for run in self.runs) - PICTURE_BYTES
        for run in self.runs:
            before = run.snapshots.nbytes
            run.snapshots.thin(before - max(excess, 0))
            excess -= before - run.snapshots.nbytes


EVENTS = [name for name, each in Workspace.param.objects().items() if isinstance(each, param.Event)]
