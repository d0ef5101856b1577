"""Running one kind of experiment for the page: the latest that was asked for, and never a queue of them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from explorer.inspector.experiments import experiment_job
from explorer.inspector.job import Inspection
from explorer.model.workspace import Workspace
from explorer.workers.pool import Job, Priority
from solvers.problem import Problem


class HeldSystem(NamedTuple):
    inspection: Inspection
    problem: Problem


class ExperimentRunner:
    """`findings` stay until the next experiment's first has arrived. While it works, it is a workspace activity."""

    def __init__(
        self, workspace: Workspace, experiment: Callable[..., Iterator[Any]], priority: Priority = Priority.WATCHED
    ) -> None:
        self._workspace, self._experiment, self._priority = workspace, experiment, priority
        self.findings: list[Any] = []
        self.error = ""
        self._held: HeldSystem | None = None
        self._key: Any = None
        self._next: tuple[Any, ...] | None = None
        self._job: Job | None = None
        self._first = True

    @property
    def done(self) -> bool:
        return self._job is None

    def ask(self, held: HeldSystem, *arguments: Any, key: Any = None) -> None:
        """`key` tells one request from another, where the arguments cannot be compared."""
        key = arguments if key is None else key
        if self._held is None or held.inspection is not self._held.inspection:
            self.stop()
            self.findings = []
        elif key == self._key:
            return
        self._held, self._key, self._next = held, key, arguments
        if self._job is None:  # otherwise that one finishes first, or a steady drag would show nothing
            self._start()
            self._workspace.begin(self)

    def poll(self) -> bool:
        if (job := self._job) is None:
            return False
        done, arrived = job.done, bool(job.inbox)
        while job.inbox:
            self.findings, self._first = [*([] if self._first else self.findings), job.inbox.popleft()], False
        if done:
            self.error, self._job = job.error or "", None
            if self._next is not None:
                self._start()
        return done or arrived

    def stop(self) -> None:
        if self._job:
            self._workspace.pool.cancel(self._job)
            self.error = "Stopped."
        self._job = self._next = None

    def forget(self) -> None:
        """For when its view is hidden: what is unfinished is dropped, and done again when next asked for."""
        if self.error or not self.done:
            self.stop()
            self._held = None

    def _start(self) -> None:
        assert self._held is not None and self._next is not None
        arguments = self._experiment, self._held.problem, self._held.inspection.system, *self._next
        self._job = self._workspace.pool.submit(Job(experiment_job, *arguments, priority=self._priority, routine=True))
        self._next, self._first, self.error = None, True, ""
