"""Running one kind of experiment for the page: the latest that was asked for, and never a queue of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from explorer.inspector.experiments import experiment_job
from explorer.inspector.job import Inspection
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Job, LatestJob, Priority
from solvers.problem import Problem


class HeldSystem(NamedTuple):
    inspection: Inspection
    problem: Problem


@dataclass(eq=False)
class _Request:
    held: HeldSystem
    arguments: tuple[Any, ...]
    key: Any


class ExperimentRunner:
    """`findings` stay until the next experiment's first has arrived. While it works, it is a workspace activity."""

    def __init__(
        self, workspace: Workspace, experiment: Callable[..., Iterator[Any]], priority: Priority = Priority.WATCHED
    ) -> None:
        self._workspace, self._experiment, self._priority = workspace, experiment, priority
        self.findings: list[Any] = []
        self.error = ""
        self._asked: _Request | None = None
        self._answered: _Request | None = None  # the one that `findings` are of
        self._work = LatestJob(self._start, grace=math.inf)  # if jobs were cancelled, a steady drag would show nothing

    @property
    def done(self) -> bool:
        return self._work.done

    def ask(self, held: HeldSystem, *arguments: Any, key: Any = None) -> None:
        """`key` tells one request from another, where the arguments cannot be compared."""
        key = arguments if key is None else key
        if self._asked is None or held.inspection is not self._asked.held.inspection:
            self.stop()
            self.findings = []
        elif key == self._asked.key:
            return
        was_idle = self.done
        self.error = ""
        self._asked = _Request(held, arguments, key)
        self._work.ask(self._asked)
        if was_idle:
            self._workspace.begin(self)

    def poll(self) -> bool:
        if (news := self._work.poll()) is None:
            return False
        if news.messages:
            earlier = self.findings if news.request is self._answered else []
            self.findings = [*earlier, *news.messages]
            self._answered = news.request
        if self.done:
            self.error = news.error or ""
        return True

    def stop(self) -> None:
        if not self.done:
            self.error = "Stopped."
        self._work.stop()

    def forget(self) -> None:
        """For when its view is hidden: what is unfinished is dropped, and done again when next asked for."""
        if self.error or not self.done:
            self.stop()
            self._asked = None

    def _start(self, request: _Request) -> Job:
        arguments = self._experiment, request.held.problem, request.held.inspection.system, *request.arguments
        return self._workspace.pool.submit(Job(experiment_job, *arguments, priority=self._priority, routine=True))
