"""One person's work: the settings on the controls, their data, and their runs."""

import json
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from itertools import repeat
from typing import Any, TypeVar

import param

from explorer.model import twins
from explorer.model.active_run import ActiveRun
from explorer.model.activity import Activity
from explorer.model.data_store import DataStore
from explorer.model.front import Front
from explorer.model.lower_bounds import BoundSearch, shared_bound
from explorer.model.run import PALETTE, Run, free_colour
from explorer.model.scratch_runs import Scratch, kept_run
from explorer.model.settings import RunSpec
from explorer.model.snapshots import thin_together
from explorer.workers.pool import Pool, shared_pool
from solvers import Method, registry
from solvers.scenarios import Scenario

MOST_RUNS = 50
PICTURE_BYTES = 256 * 2**20

T = TypeVar("T")

# What a reload does with each field of a workspace. A test fails for a field that is in none of these.
MOVED = ("runs", "extras", "page_states", "_active_runs")  # the old workspace is left with none
COPIED = ("spec", "saved_methods", "_racing", "_count")
TAKING_OVER = ("store", "front")  # each by its own `take_over`
STAYING = ("pool", "notice", "hidden", "activities", "scratch", "bound_search", "_live", "_awaited", "_scratch_state")


class Workspace(param.Parameterized):
    """Nothing here blocks. While `busy`, someone must call `poll`. Each change emits one of `EVENTS`.

    Runs are solved one at a time, so that their times compare. `front` decides which run is shown.
    `runs` are the kept ones; those of `scratch` follow the controls, once `follow_controls` has been called.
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
        self.front = Front()
        self.notice = ""
        self.hidden = False  # whether the browser tab is out of sight; work that nobody asked for then waits
        self.activities: list[Activity] = []
        self.extras: dict[str, Any] = {}  # plain data that pages keep, such as a sweep; saved with the rest
        self.saved_methods: dict[str, Method] = {}  # stand-ins for those that opened files have described
        self.scratch = Scratch(self.store, self.pool)
        self.bound_search = BoundSearch(self.store, self.pool)
        self.page_states: dict[type, Any] = {}
        self._live = False
        self._active_runs: list[ActiveRun] = []
        self._awaited: set[Future[Scenario]] = set()
        self._scratch_state = self.scratch.state
        self._racing = False
        self._count = 0
        registry.observers.add(self)

    def take_over(self, other: "Workspace") -> None:
        """Moves another's settings, data and runs into this one, which has none yet. A run in progress goes on."""
        for activity in other.activities:
            activity.stop()
        other.activities = []
        other.scratch.stop()
        other.bound_search.stop()
        self.store.take_over(other.store)
        self.front.take_over(other.front, other.runs)
        for name in (*MOVED, *COPIED):
            setattr(self, name, getattr(other, name))
        for name in MOVED:
            setattr(other, name, type(getattr(other, name))())

    @property
    def selected(self) -> Run | None:
        return self.front.run

    @property
    def cursor(self) -> int | None:
        return self.front.cursor

    @property
    def previewing(self) -> bool:
        return self.front.previewing

    def page_state(self, kind: type[T]) -> T:
        """What a page remembers through a reload, made at its first use. It is not saved, and holds no view."""
        if kind not in self.page_states:
            self.page_states[kind] = kind()
        return self.page_states[kind]

    @property
    def holds_work(self) -> bool:
        return bool(self.runs or self.store.holds_work or self.extras)

    @property
    def nbytes(self) -> int:
        """Roughly, the memory that its runs and data hold."""
        holders = [*self.runs, self.store, *self.page_states.values()]
        return sum(getattr(each, "nbytes", 0) for each in holders) + len(json.dumps(self.extras))

    def methods_changed(self) -> None:
        """A method has been registered, perhaps in place of the one on the controls."""
        self.configure()

    def tell(self, notice: str) -> None:
        """Shows a message, as plain text, until it is dismissed, a setting changes, or a run starts or is removed."""
        self.notice = notice
        self.param.trigger("notice_changed")

    def set_hidden(self, hidden: bool) -> None:
        if hidden != self.hidden:
            self.hidden = hidden
            self.param.trigger("view_changed")

    def configure(self, spec: RunSpec | None = None, **changes: Any) -> None:
        """Sets the controls. A run in progress goes on with the settings that it began with."""
        before = self.spec
        self.spec = (before if spec is None else spec).changed(**changes)
        if self.spec != before:
            self.notice = ""
        self.front.controls_moved()
        self._awaited.clear()  # the views ask again for those that they still need
        self.scratch.unlink_others(self.spec)
        self.scratch.retry()
        self._update_preview()
        self.param.trigger("settings_changed")

    def follow_controls(self, live: bool = True) -> None:
        """Starts solving for the settings if need be, and shows what has arrived. It emits no event."""
        self._live = live
        spec = self.spec if live else None
        line = self.scratch.line_of(self.selected)
        before = self.scratch.main.run
        self.scratch.suspend(self.hidden)
        self.bound_search.suspend(self.hidden)
        self.scratch.follow(spec, self.front.usable(self.runs), self.selected, self.cursor)
        self.front.follow(self.scratch, line, self.scratch.main.run is not before, spec, self.runs)
        self._update_preview()

    def _update_preview(self) -> None:
        self.front.update_preview(self.spec, self.scratch.main, self.current is not None)

    @property
    def stale(self) -> bool:
        """Whether the controls have moved on from the live or finished run that is shown, or nothing is shown yet."""
        main, run = self.scratch.main, self.selected
        if main.spec is None or main.shows_spec:
            return False
        if run is not None and run is main.run:
            return True
        return self.front.controls_lead and (run is None or run.ending is not None)

    @property
    def unfinished(self) -> bool:
        """Whether the run that is shown is a live one that has not reached its end."""
        return self.scratch.main.is_unfinished and self.selected is self.scratch.main.run

    @property
    def streaming(self) -> bool:
        """Whether it is `unfinished`, and more is to come."""
        return self.unfinished and self.scratch.main.is_streaming

    @property
    def all_runs(self) -> list[Run]:
        return [*self.runs, *self.scratch.runs]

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

    def enqueue(self, spec: RunSpec, *, spectra: bool = True, rivals: Sequence[Run] = ()) -> Run:
        """Adds a run, to start when those before it have ended."""
        run = self.adopt(spec)
        run.bound = shared_bound(spec, self.store)
        self.front.queued()
        known = next(
            (line.final_spectra for line in self.scratch.lines if line.is_current and spec.same_as(line.spec)), {}
        )
        self.scratch.retry()
        self.bound_search.retry()
        scenario = self.store.scenario(spec)
        self._active_runs.append(
            ActiveRun(run, scenario, self.pool, spectra=spectra, known_spectra=known, rivals=rivals)
        )
        if self.current and self.current.run is run:
            self.front.began(run)
        self.param.trigger("runs_changed")
        return run

    def adopt(self, spec: RunSpec) -> Run:
        """Adds an empty run, in a colour that no visible run has, and drops or hides the oldest at the limit."""
        self.check_room(1)
        oldest = next((run for run in self.runs if run.ending and not run.name), None)
        if len(self.runs) >= MOST_RUNS and oldest:
            self.remove([oldest])
            self.notice = f"A workspace holds {MOST_RUNS} runs, so run {oldest.number} was removed."
        visible = [run for run in self.runs if run.visible]
        if len(visible) >= len(PALETTE) and visible[0].ending:
            visible.pop(0).visible = False
        self._count += 1
        colour = next((line.colour for line in self.scratch.lines if spec.same_as(line.spec)), None)
        # Kept runs count twice, so that with every colour in use it is a scratch run's that is shared.
        taken = [*(run.colour for run in visible * 2), *self.scratch.colours]
        self.runs.append(Run(self._count, spec, colour or free_colour(taken)))
        self.runs[-1].data_name = self.store.name_of(spec.data_key)
        return self.runs[-1]

    def check_room(self, count: int) -> None:
        """A run with a name is never dropped to make room, so too many of them are an error."""
        if (excess := sum(bool(run.name) for run in self.runs) + count - MOST_RUNS) > 0:
            raise ValueError(
                f"A workspace holds {MOST_RUNS} runs, and those with names are kept: remove {excess} on the Runs page."
            )

    def run(self) -> Run:
        """Resumes a paused run if the settings are still its own; otherwise starts a new one, after a link's."""
        current = self.current
        if current and current.paused and current.run.spec.same_as(self.spec):
            current.resume()
            self.select(current.run)
            return current.run
        linked = [line.spec for line in self.scratch.linked if line.spec and line.shown]
        self.check_room(len(linked) + 1)
        self._stop_runs()
        self.notice = ""
        for spec in linked:
            self.enqueue(spec)
        self.scratch.link([])
        return self.enqueue(self.spec)

    def race(
        self, specs: Sequence[RunSpec], spectra: Iterable[bool] | None = None, match_noise: bool = False
    ) -> list[Run]:
        """Runs these one after another. Spectra, for all or for those marked, wait until the last has ended."""
        self.check_room(len(specs))
        self._stop_runs()
        self.notice = ""
        self._racing = True
        runs: list[Run] = []
        for spec, wanted in zip(specs, spectra or repeat(True), strict=False):
            runs.append(self.enqueue(spec, spectra=wanted, rivals=runs.copy() if match_noise else ()))
        return runs

    @property
    def comparison(self) -> tuple[RunSpec, str]:
        """The settings whose twins `compare` runs, and their kind, which is empty if the solver has no twins."""
        twin_in_front = self.scratch.line_of(self.selected) in self.scratch.twins
        spec = self.spec if self.stale or twin_in_front else self.shown
        kind = self.scratch.kind_for(spec)
        offered = twins.offered(spec)
        return spec, kind if kind in offered else next(iter(offered), "")

    def compare(self) -> Run | None:
        """Runs the twins of the run shown, after that run if it is not kept. Returns the last of them."""
        spec, kind = self.comparison
        if not kind:
            return None
        run = self.selected
        if run not in self.runs or self.previewing or self.stale:
            run = None
        wanted = twins.specs(kind, spec, run or kept_run(spec, self.all_runs))
        self.check_room(len(wanted) if run else len(wanted) + 1)
        run = run or self.enqueue(spec)
        if self.current:
            self.current.resume()
        others = [self.enqueue(twin) for twin in wanted]
        # Of a pair with the preconditioner switched, the one that has it has more to show.
        self.front.compared(others[0] if kind == twins.DEFAULT and not spec.preconditioned else run)
        return others[-1]

    def pause(self) -> None:
        if current := self.current:
            current.pause()
            self.front.interrupted(current.run, self.runs)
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
        if current := self.current:
            self.front.interrupted(current.run, self.runs)
        for active_run in self._active_runs:
            active_run.stop()
        for activity in self.activities:
            activity.stop()
        self.scratch.stop()
        self.bound_search.give_up()
        self.front.stopped()
        self._active_runs = []
        self.activities = []
        self.remove(
            [run for run in self.runs if run.status == "cancelled" and not run.records and run is not self.selected]
        )

    def begin(self, activity: Activity) -> None:
        if activity not in self.activities:
            self.activities.append(activity)
        self.param.trigger("activities_changed")

    def select(self, run: Run, cursor: int | None = None) -> None:
        run.visible = True
        self.front.chosen(run, cursor, is_of_controls=run is self.scratch.main.run)
        self.param.trigger("selection_changed")

    def seek(self, index: int) -> None:
        """Moves the cursor of the run shown. At the last record, it follows the run again."""
        if run := self.selected:
            self.select(run, max(index, 0) if index < len(run.records) - 1 else None)

    def needs(self, key: str) -> bool:
        """Whether a kept run, or what a page keeps, refers to this data set."""
        return any(run.spec.data_key == key for run in self.runs) or json.dumps(key) in json.dumps(self.extras)

    def remove(self, runs: Iterable[Run]) -> None:
        for run in list(runs):
            if active_run := self.active_run(run):
                active_run.stop()
                self._active_runs.remove(active_run)
            self.runs.remove(run)
            self.notice = ""
        if self.selected not in self.all_runs:
            self.front.removed(self.runs)
        self.param.trigger("runs_changed")

    def rename(self, run: Run, name: str) -> None:
        run.name = name
        self.param.trigger("runs_changed")

    def set_visible(self, run: Run, visible: bool) -> None:
        run.visible = visible
        self.param.trigger("runs_changed")

    @property
    def busy(self) -> bool:
        return self.stoppable or self.scratch.busy or not self.bound_search.done or bool(self._awaited)

    @property
    def stoppable(self) -> bool:
        """Whether there is work that someone asked for, or a scratch solve that is taking long."""
        current = self.current
        active = [active_run for active_run in self._active_runs if active_run.run.ending or active_run is current]
        asked_for = bool(self.activities) or not all(active_run.at_rest for active_run in active)
        return asked_for or self.scratch.is_prolonged

    def poll(self, paced: bool = True) -> bool:
        """Takes in what the workers have sent. True if there was anything."""
        built = {future for future in self._awaited if future.done()}
        self._awaited -= built
        changed = [bool(built), *(activity.poll() for activity in list(self.activities))]
        self.activities = [activity for activity in self.activities if not activity.done]
        if current := self.current:
            if not current.started and current.run is not self.selected:
                self.front.began(current.run)
                changed.append(True)
            changed.append(current.advance(paced))
        if self.current is None:
            self._racing = False
            self.front.all_ended(self.runs)
        for active_run in self._active_runs:
            cursor = self.cursor if active_run.run is self.selected else None
            changed.append(active_run.gather_spectra(cursor, hold=self._racing))
        self.follow_controls(self._live)
        changed.append(self.bound_search.poll())
        before, self._scratch_state = self._scratch_state, self.scratch.state
        changed.append(before != self._scratch_state)
        for active_run in [e for e in self._active_runs if e.run.ending and e.at_rest]:
            active_run.close()
            self._active_runs.remove(active_run)
            thin_together([run.snapshots for run in self.runs], PICTURE_BYTES)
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


EVENTS = [name for name, each in Workspace.param.objects().items() if isinstance(each, param.Event)]
