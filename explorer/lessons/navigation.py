"""Where one reader is among the lessons, and what the lessons may do to their workspace."""

from typing import NamedTuple

from explorer.lessons import step_cache
from explorer.lessons.lesson import YOURS, Lesson, LessonStep
from explorer.lessons.loading import built_in
from explorer.lessons.readings import Readings
from explorer.lessons.step_runs import StepRuns
from explorer.model.run import Run
from explorer.model.scratch_runs import kept_run
from explorer.model.settings import RunSpec
from explorer.model.workspace import MOST_RUNS, Workspace

MOST_LOADED = 10


class _Visit(NamedTuple):
    """How a step was left."""

    prediction: int | None
    settings: RunSpec
    step_runs: StepRuns | None


class LessonNavigator:
    """`lesson` is None at the list of lessons. `place` counts steps from 0.

    Only a step's own runs are plotted. The runs of the step before are put aside for a return to it; the reader's own
    are only hidden, and come back when the lesson is closed, with the reader's settings.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.lessons = list(built_in())
        self.lesson: Lesson | None = None
        self.place = 0
        self.prediction: int | None = None
        self.step_runs: StepRuns | None = None
        self._hidden: list[Run] = []
        self._own_settings = workspace.spec
        self._visits: dict[int, _Visit] = {}
        self._yours: Readings | None = None
        step_cache.ask_for([])

    @property
    def step(self) -> LessonStep | None:
        return self.lesson.steps[self.place] if self.lesson else None

    @property
    def number(self) -> int:
        """The open lesson's place in the list, from 1; 0 if none is open."""
        return next((number for number, each in enumerate(self.lessons, 1) if each is self.lesson), 0)

    @property
    def on_course(self) -> bool:
        """Whether the settings are a live step's own, but for its controls."""
        step, spec = self.step, self._workspace.spec
        return bool(step and step.start and step.within_controls(spec).same_as(spec))

    @property
    def yours(self) -> Readings | None:
        """Of the latest result for a live step's controls, which may be a move behind them."""
        workspace, step = self._workspace, self.step
        whole = [run for run in workspace.runs if not run.interrupted]
        run = kept_run(workspace.spec, whole) or workspace.scratch.main.run
        if not (step and self.on_course and run and run.ending and step.within_controls(run.spec).same_as(run.spec)):
            return None
        if self._yours is None or self._yours.runs[YOURS] is not run:
            self._yours = Readings({YOURS: run}, workspace.store)
        return self._yours

    def add(self, lesson: Lesson) -> None:
        """Opens a lesson of the reader's own. It replaces an earlier draft with the same title."""
        loaded = [each for each in self.lessons[len(built_in()) :] if each.title != lesson.title]
        self.lessons = [*built_in(), *[*loaded, lesson][-MOST_LOADED:]]
        self.open(len(self.lessons))

    def open(self, number: int, step: int = 1) -> None:
        if not 1 <= number <= len(self.lessons):
            raise ValueError(f"There is no lesson {number}: choose from 1 to {len(self.lessons)}.")
        lesson = self.lessons[number - 1]
        if not 1 <= step <= len(lesson.steps):
            raise ValueError(f"Lesson {number} has no step {step}: choose from 1 to {len(lesson.steps)}.")
        if self.lesson is None:
            self._own_settings = self._workspace.spec
        if lesson is self.lesson:
            complete = self.step_runs and not (self.step_runs.running or self.step_runs.interruption)
            self._visits[self.place] = _Visit(
                self.prediction, self._workspace.spec, self.step_runs if complete else None
            )
        else:
            self._visits = {}
        if number <= len(built_in()):
            step_cache.ask_for(lesson.steps[step - 1 :])
        self.lesson, self.place, self.prediction = lesson, step - 1, None
        opened, visit = lesson.steps[self.place], self._visits.get(self.place)
        settings = opened.within_controls(visit.settings) if visit and opened.start else opened.start
        self._workspace.scratch.main.aim_at(None)  # or the last step's result would show in this one
        self._prepare(opened, settings)
        if visit and visit.step_runs:
            self.prediction = visit.prediction
            self.run(earlier=visit.step_runs)
            self._workspace.configure(settings)

    def turn(self, by: int) -> None:
        """Goes one step on or back, or to the list from either end of a lesson."""
        if self.lesson and 0 <= self.place + by < len(self.lesson.steps):
            self.open(self.number, self.place + by + 1)
        else:
            self.close()

    def close(self) -> None:
        if self.lesson is None:
            return
        self._discard()
        self.lesson, self._visits = None, {}
        for run in self._hidden:
            run.visible = True
        self._hidden = []
        self._workspace.configure(self._own_settings)

    def predict(self, place: int) -> None:
        """A prediction counts only before the step has been run."""
        if self.step_runs is None:
            self.prediction = place

    def run(self, afresh: bool = False, earlier: StepRuns | None = None) -> None:
        """A step that has been run is always run afresh."""
        workspace, afresh = self._workspace, afresh or self.step_runs is not None
        if (step := self.step) is None or not step.has_result:
            return
        self._prepare(step)
        if (excess := len(workspace.runs) + len(step.runs) - MOST_RUNS) > 0:
            workspace.tell(f"A workspace holds {MOST_RUNS} runs: remove {excess} of yours to make room for this step.")
            return
        self.step_runs = StepRuns(step, workspace, afresh, earlier)
        workspace.tell("")

    def _prepare(self, step: LessonStep, settings: RunSpec | None = None) -> None:
        """Unless `settings` are given, the controls go to the step's last run."""
        workspace = self._workspace
        last = next(reversed(step.runs.values()), workspace.spec)
        # At once, since each change below draws the page, which would solve the settings that it found.
        workspace.spec = settings or (step.within_controls(last) if step.start else last)
        self._discard()
        for run in workspace.runs:
            if run.visible:
                run.visible = False
                self._hidden.append(run)
        workspace.selected, workspace.cursor = None, None
        workspace.configure()

    def _discard(self) -> None:
        step_runs, self.step_runs = self.step_runs, None
        if step_runs is None:
            return
        if step_runs.phase:
            step_runs.phase.stop()
        # A run that the reader has renamed is one that they mean to keep.
        self._workspace.remove(
            run for name, run in step_runs.runs.items() if run.name == name and run in self._workspace.runs
        )
