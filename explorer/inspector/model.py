"""Starting and caching the inspection of the system at the timeline's cursor."""

from typing import NamedTuple

from explorer.errors import USER_ERRORS, cause
from explorer.inspector.job import Inspection, inspection_job
from explorer.model import run_text
from explorer.model.data_store import call_for
from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Job, LatestJob
from explorer.workers.messages import Record
from solvers.methods import METHODS
from solvers.methods.base import Method

LONGEST_UNASKED = 10.0  # seconds of replay that are spent without asking
_KEPT = 24
_GRACE_SECONDS = 2.0  # an unwanted job may finish: cancelling one in mid-factorisation kills its process


class Target(NamedTuple):
    run: Run
    iteration: int


def inspectable(method: Method) -> bool:
    return method.uses_cg and method.spectra is not None


class Inspector:
    """Call `follow` after any change to the workspace. While it works, it is one of the workspace's activities.

    `inspection` is that of the system at the cursor, once it is ready; until then, `message` says why not.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._outcomes: dict[Target, Inspection | str] = {}
        self._asked: Target | None = None
        self._work = LatestJob(self._start, _GRACE_SECONDS)

    @property
    def record(self) -> Record | None:
        """The step at the cursor."""
        run, cursor = self._workspace.selected, self._workspace.cursor
        if run is None or not run.records:
            return None
        return run.records[-1 if cursor is None else min(cursor, len(run.records) - 1)]

    @property
    def target(self) -> Target | None:
        run, record = self._workspace.selected, self.record
        return Target(run, record.iteration) if run and record and not self._obstacle() else None

    @property
    def inspection(self) -> Inspection | None:
        outcome = self._outcomes.get(target) if (target := self.target) else None
        return outcome if isinstance(outcome, Inspection) else None

    @property
    def can_ask(self) -> bool:
        """Whether the system waits for `ask`: it is slow to reach, or the last try was stopped or failed."""
        if (target := self.target) is None or self.inspection:
            return False
        return target in self._outcomes or self._too_slow(target)

    @property
    def message(self) -> str:
        if (target := self.target) is None:
            return self._obstacle()
        if (outcome := self._outcomes.get(target)) is not None:
            return outcome if isinstance(outcome, str) else ""
        if self._too_slow(target):
            assert self.record is not None
            wait = run_text.seconds(self.record.seconds)
            return f"Reaching this system means repeating {wait} of the run. Press Inspect to go ahead."
        return f"Working on system {target.iteration}…"

    def follow(self) -> None:
        target = self.target
        needed = target is not None and target not in self._outcomes and not self._too_slow(target)
        if self._workspace.hidden and target != self._asked:
            needed = False
        self._work.ask(target if needed else None)
        if needed and self not in self._workspace.activities:
            self._workspace.begin(self)

    def ask(self) -> None:
        if self.can_ask and (target := self.target):
            self._outcomes.pop(target, None)
            self._asked = target
            self.follow()
            self._workspace.param.trigger("activities_changed")

    @property
    def done(self) -> bool:
        return self._work.done

    def poll(self) -> bool:
        if self.done:
            return False
        news = self._work.poll()
        if news and news.messages:
            self._keep(news.request, news.messages[0])
        elif news and news.request not in self._outcomes:
            self._keep(news.request, news.error or "The inspection was cut short.")
        self.follow()
        return news is not None or self.done

    def stop(self) -> None:
        self._work.stop()
        if (target := self.target) and target not in self._outcomes:
            self._outcomes[target] = "Stopped. Press Inspect to try again."

    def _start(self, target: Target) -> Job | None:
        run, iteration = target
        if not (scenario := self._workspace.store.scenario(run.spec)).done():
            return None
        try:
            call = call_for(run.spec, scenario.result())
        except USER_ERRORS as error:
            return Job.failed(cause(error))
        return self._workspace.pool.submit(Job(inspection_job, call, iteration, run.spectra.get(iteration)))

    def _keep(self, target: Target, outcome: Inspection | str) -> None:
        kept = [item for item in self._outcomes.items() if item[0].run in self._workspace.all_runs]
        self._outcomes = dict([*kept[-_KEPT:], (target, outcome)])

    def _too_slow(self, target: Target) -> bool:
        return self.record is not None and self.record.seconds > LONGEST_UNASKED and target != self._asked

    def _obstacle(self) -> str:
        workspace, run = self._workspace, self._workspace.selected
        solvers = ", ".join(name for name, method in METHODS.items() if inspectable(method))
        if run is None:
            return f"There is no run to inspect yet. Press Run, with one of these solvers: {solvers}."
        if not inspectable(run.spec.method):
            return f"{run.spec.method.label} has no Newton systems to inspect. Run one of these solvers: {solvers}."
        if run.iterations == 0:
            return "This run ended before it solved any system." if run.ending else "Waiting for the first system…"
        if workspace.streaming and workspace.cursor is None:
            return f"Unfinished, at system {run.iterations}. Choose an earlier one, or wait for the last…"
        active_run = workspace.active_run(run)
        if run.ending is None and workspace.cursor is None and active_run and not active_run.paused:
            return "The run is still going. Its last system will appear here; or pause, or choose an earlier one."
        return ""
