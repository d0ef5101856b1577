"""What the page shows: the run of the controls' settings, its path, and the work on them that goes on behind."""

from dataclasses import dataclass
from typing import Any

from explorer.continuation.hardness_map import HardnessMap, Place, Side, map_for, map_key, places_to_map
from explorer.continuation.jobs import ColdStart, cold_start_job
from explorer.continuation.path import PathStage, has_path, newton_options, path_of
from explorer.errors import USER_ERRORS
from explorer.model import twins
from explorer.model.data_store import call_for, problem_for
from explorer.model.run import Run
from explorer.model.scratch_runs import kept_run
from explorer.model.settings import RunSpec
from explorer.model.stages import stages_of
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Job, LatestJob, Priority
from explorer.workers.solve_jobs import SolveCall
from solvers.methods.newton.continuation.base import default_mu, papers_first_stage
from solvers.scenarios import Scenario

TWINS = "continuation"
BUDGET_SECONDS = 6.0  # for a twin: runs with no preconditioner are the ones worth steering, and they are slow
_LEAST_COLD_SECONDS = 3.0  # for each stage
_COLD_TIMES_WARM = 4


@dataclass(frozen=True)
class Plane:
    """The controls' path, and the part of the plane that is mapped. Ñ is on at and below `line`."""

    path: list[PathStage]
    line: float
    c_side: Side
    mu_side: Side


class ContinuationModel:
    """Call `follow` after each change. While it has work to do, it is a workspace activity.

    `run` is the latest result, which may be of earlier settings. `twins` and `cold` belong to it.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.plane: Plane | None = None
        self.run: Run | None = None
        self.twins: list[Run] = []
        self.cold: dict[int, ColdStart] = {}
        self.cold_error = ""
        self.map: HardnessMap | None = None
        self.places: list[Place] = []
        self._map_key: Any = None
        self._call: SolveCall | None = None
        self._cold_work = LatestJob(self._start_cold, grace=0)
        self._cold_of: Run | None = None
        self._stopped_at: Any = None
        self._cells_seen = 0

    @property
    def is_current(self) -> bool:
        return self.run is not None and self.run.spec.same_as(self._workspace.spec)

    @property
    def stopped(self) -> bool:
        """Stop ends the work behind the page, until a setting changes or a run is started."""
        return self._stopped_at == (self._workspace.spec, self._workspace.runs)

    @property
    def done(self) -> bool:
        return self.stopped or (self._cold_work.done and not (self.map and self.map.lacks(self.places)))

    def follow(self, with_map: bool = True, with_cold: bool = True) -> None:
        workspace = self._workspace
        spec = workspace.spec
        if not self.stopped:
            self._stopped_at = None
        if workspace.hidden:
            self.leave()
            with_map = with_cold = False
        if not has_path(spec) or workspace.objection(spec):
            self.leave()
            self.plane = self.run = None
            return
        run = kept_run(spec, workspace.front.usable(workspace.runs)) or workspace.scratch.main.run or self.run
        self.run = run if run and has_path(run.spec) else None
        self.twins = twins.found(TWINS, self.run, workspace.all_runs) if self.run and self.run.ending else []
        if scenario := workspace.scenario(spec):
            self._follow_plane(spec, scenario, with_map)
        self._follow_cold(with_cold)
        if not self.done and self not in workspace.activities:
            workspace.begin(self)

    def _follow_plane(self, spec: RunSpec, scenario: Scenario, with_map: bool) -> None:
        problem = problem_for(spec, scenario)
        real = problem.real_form
        path = path_of(spec, problem, self.run if self.is_current else None)
        # The plane is fixed by the data, so that it holds still while stages move. It grows only to hold the problem.
        usual_mu = default_mu(real)
        first = papers_first_stage(real, usual_mu)
        usual_c = scenario.problem.c or path[-1].c
        c_side = Side.covering([3 * first.c, 3 * usual_c, usual_c / 10, path[-1].c])
        mu_side = Side.covering([3 * first.mu, usual_mu / 10, path[-1].mu])
        self.plane = Plane(path, newton_options(spec).preconditioned_below(real), c_side, mu_side)
        if (key := map_key(spec)) != self._map_key:
            self._map_key = key
            self.map = map_for(spec, self._workspace.pool)
        try:
            self._call = call_for(spec, scenario)
        except USER_ERRORS:  # the run fails too, and says why
            self._call = None
        self.places = places_to_map(c_side, mu_side, real.W.size) if with_map and self._call else []

    def _follow_cold(self, wanted: bool) -> None:
        run = self.run
        if run is not self._cold_of:
            self._cold_work.stop()
            self._cold_of = None
            self.cold = {}
            self.cold_error = ""
        if wanted and run and run.ending and self.is_current and self._cold_of is None and not self.stopped:
            self._cold_of = run
            self._cold_work.ask(run if stages_of(run.records)[1:] and self._is_worth_repeating(run) else None)

    def _is_worth_repeating(self, run: Run) -> bool:
        """Cold starts cost many times what the run did, so those of a slow run wait until it is kept."""
        return run in self._workspace.runs or run.records[-1].seconds <= BUDGET_SECONDS

    @property
    def awaits_cold(self) -> bool:
        return not self._cold_work.done

    @property
    def _has_turn(self) -> bool:
        """The run and its twins go first, so that the cost follows the hand."""
        workspace = self._workspace
        is_running = workspace.current is not None and not workspace.current.paused
        return not is_running and not any(line.is_working for line in workspace.scratch.lines)

    def _start_cold(self, run: Run) -> Job | None:
        if not self._has_turn or self._call is None or run.last is None or not self.is_current:
            return None
        seconds = max(_LEAST_COLD_SECONDS, _COLD_TIMES_WARM * run.last.seconds)
        later = stages_of(run.records)[1:]
        job = Job(cold_start_job, self._call, later, seconds, priority=Priority.BATCH, routine=True)
        return self._workspace.pool.submit(job)

    def poll(self) -> bool:
        if news := self._cold_work.poll():
            self.cold = self.cold | dict(news.messages)
            self.cold_error = news.error or ""
        if self.map is None or self._call is None:
            return bool(news)
        self.map.collect()
        if self._has_turn:
            self.map.fill(self._call, self.places)
        before, self._cells_seen = self._cells_seen, len(self.map.cells)
        return bool(news) or before != self._cells_seen or self.done

    def stop(self) -> None:
        self._stopped_at = self._workspace.spec, list(self._workspace.runs)
        self.leave()

    def leave(self) -> None:
        """What is unfinished is dropped, and done when it is next shown."""
        if self.awaits_cold:
            self._cold_of = None
        self._cold_work.stop()
        if self.map and self.places:
            self.map.stop()
        self.places = []
