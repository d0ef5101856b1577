"""The viewer's two answers to "Is that feature real?", each an activity that ends in pictures and a sentence."""

from typing import Any

import numpy as np
from bokeh.palettes import Inferno256

from explorer.errors import cause
from explorer.model.data_store import problem_for
from explorer.model.run_text import number
from explorer.model.workspace import Workspace
from explorer.widgets.viewer.check_jobs import ChangeFound, NoiseFound, Progress, noise_job, noise_level_job, probe_job
from explorer.widgets.viewer.spot import Spot, picture_of_change
from explorer.widgets.viewer.viewed import SIGNED, Scale, Viewed
from explorer.workers.jobs import Job
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.signals.pictures import picture_of

_DEVIATION = Scale("standard deviation", Inferno256)
_CHANGE = Scale("change", SIGNED, signed=True)
_UNSURE = " A solve stopped short of its tolerance, so this is unsure."


class Check:
    """Once it is `done`, `pictures` has what it found, if anything."""

    def __init__(self, workspace: Workspace, answer: Viewed) -> None:
        assert answer.spec is not None and answer.x is not None
        self.answer, self._spec, self._x = answer, answer.spec, answer.x
        self._pool = workspace.pool
        self._scenario = workspace.store.scenario(answer.spec)
        self._job: Job | None = None
        self._found: Any = None
        self.progress = Progress("Starting…", 0)
        self.pictures: list[Viewed] = []
        self.failed = False
        self.done = False

    def poll(self) -> bool:
        if self.done or not self._scenario.done():
            return False
        self._job = self._job or self._start()
        before = self.progress
        if place := self._job.place:
            self.progress = Progress(f"Waiting for a worker: number {place} in the queue.", 0)
        for message in self._job.take():
            if isinstance(message, Progress):
                self.progress = message
            else:
                self._take(message)
        if self._job.done and not (self._job.error or self._found):
            self._job = None  # it prepared for the next one
        elif self._job.done:
            self.failed = bool(self._job.error)
            self._end(self._job.error or "")
        return self.progress != before

    def stop(self) -> None:
        if self.done:
            return
        if self._job:
            self._job.cancel()
        self._end("Stopped.")

    def _take(self, message: Any) -> None:
        self._found = message

    def _end(self, why: str) -> None:
        if self._found:
            self.pictures = self._conclude(self._scenario.result(), self._found)
            why = f"{why} {self.pictures[-1].caveat}".strip()
        self.progress = Progress(why, 1)
        self.done = True

    def _start(self) -> Job:
        if error := self._scenario.exception():
            return Job.failed(cause(error))
        try:
            if not self._spec.uses("c"):
                raise ValueError(f"These checks solve again at the run's c, and {self._spec.method.label} has no c.")
            return self._pool.submit(self._job_for(self._scenario.result()))
        except ValueError as refusal:
            return Job.failed(str(refusal))

    def _job_for(self, scenario: Scenario) -> Job:
        raise NotImplementedError

    def _conclude(self, scenario: Scenario, found: Any) -> list[Viewed]:
        """The last picture's `caveat` is the sentence."""
        raise NotImplementedError


class NoiseCheck(Check):
    """`noise_norms` has the estimates so far, by problem. One estimate serves every c, so that their maps compare."""

    def __init__(self, workspace: Workspace, answer: Viewed, noise_norms: dict[Any, float]) -> None:
        super().__init__(workspace, answer)
        self._noise_norms = noise_norms

    def _job_for(self, scenario: Scenario) -> Job:
        if scenario.noise_norm == 0:
            raise ValueError("These measurements have no noise, so there is none to map.")
        problem = problem_for(self._spec, scenario)
        if noise_norm := self._noise_norm(scenario):
            return Job(noise_job, problem, self._x, noise_norm)
        return Job(noise_level_job, problem)

    def _noise_norm(self, scenario: Scenario) -> float:
        """0 until it is known."""
        return scenario.noise_norm or self._noise_norms.get(self._spec.problem_key, 0.0)

    def _take(self, message: NoiseFound | float) -> None:
        if isinstance(message, NoiseFound):
            self._found = (self._found or {}) | {message.after: message}
        else:
            self._noise_norms[self._spec.problem_key] = message

    def _conclude(self, scenario: Scenario, found: dict[int, NoiseFound]) -> list[Viewed]:
        parts = found.values()
        variances = np.average([part.deviations**2 for part in parts], 0, [part.draws - 1 for part in parts])
        picture = picture_of(np.sqrt(variances), scenario.problem.axes)
        draws = sum(part.draws for part in parts)
        sentence = (
            f"The noise map shows how much each pixel varied in {draws} solves with fresh noise. "
            "It leaves out bias, such as detail that is smoothed away every time, so it is no error bar."
        )
        if scenario.noise_norm is None or any("noise is estimated" in note for note in scenario.notes):
            estimate = number(self._noise_norm(scenario))
            sentence += f" The noise norm is not known: {estimate} is an estimate from the data."
        if not all(part.sure for part in parts):
            sentence += _UNSURE
        white = float(np.quantile(picture.values, 0.999)) or picture.extent[1]
        return [Viewed(f"Noise map ({self.answer.title})", picture, (0, white), scale=_DEVIATION, caveat=sentence)]


class ProbeCheck(Check):
    """`exact` has the answers that earlier probes have solved for again."""

    def __init__(self, workspace: Workspace, answer: Viewed, exact: dict[Viewed, Array], spot: Spot) -> None:
        super().__init__(workspace, answer)
        self._exact, self._spot = exact, spot

    def _job_for(self, scenario: Scenario) -> Job:
        self._spot.check(self.answer.picture)
        planted = self._spot.signal(self._x, scenario.problem.axes)
        return Job(probe_job, problem_for(self._spec, scenario), planted, self._exact.get(self.answer))

    def _conclude(self, scenario: Scenario, found: ChangeFound) -> list[Viewed]:
        if found.sure:
            self._exact[self.answer] = found.without
        axes = scenario.problem.axes
        planted = picture_of_change(self._spot.signal(self._x, axes), self._x, axes)
        change = picture_of_change(found.change, self._x, axes)
        sentence = self._spot.sentence(planted, change) + ("" if found.sure else _UNSURE)
        size = abs(self._spot.height)
        return [
            Viewed("Planted spot", planted, (-size, size), scale=_CHANGE),
            Viewed(
                f"Change in the answer ({self.answer.title})", change, (-size, size), scale=_CHANGE, caveat=sentence
            ),
        ]
