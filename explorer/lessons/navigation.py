"""Where one reader is among the lessons, and what the lessons may do to their workspace."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer.lessons import step_cache
from explorer.lessons.lesson import TUNE, YOURS, Control, Lesson, LessonStep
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


@dataclass
class _Progress:
    """The workspace keeps it, so that it outlives a reload."""

    own_lessons: list[Lesson] = field(default_factory=list)
    lesson: Lesson | None = None
    place: int = 0
    prediction: int | None = None
    step_runs: StepRuns | None = None
    visits: dict[int, _Visit] = field(default_factory=dict)
    own_lists: dict[int, str] = field(default_factory=dict)  # the stages last dragged in each step
    solved: set[int] = field(default_factory=set)  # the steps whose goals have been met
    # The reader's own, which come back when the lesson is closed.
    hidden_runs: list[Run] = field(default_factory=list)
    own_settings: RunSpec | None = None

    @property
    def nbytes(self) -> int:
        put_aside = [visit.step_runs for visit in self.visits.values() if visit.step_runs]
        return sum(run.nbytes for step_runs in put_aside for run in step_runs.runs.values())


class LessonNavigator:
    """Only a step's own runs are plotted.

    The runs of the step before are put aside for a return to it; the reader's own are only hidden, and come back when
    the lesson is closed, with the reader's settings.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._yours: Readings | None = None
        step_cache.ask_for([])

    @property
    def _progress(self) -> _Progress:
        return self._workspace.page_state(_Progress)

    @property
    def lessons(self) -> list[Lesson]:
        return [*built_in(), *self._progress.own_lessons]

    @property
    def lesson(self) -> Lesson | None:
        """None at the list of lessons."""
        return self._progress.lesson

    @property
    def place(self) -> int:
        """It counts steps from 0."""
        return self._progress.place

    @property
    def prediction(self) -> int | None:
        return self._progress.prediction

    @property
    def step_runs(self) -> StepRuns | None:
        return self._progress.step_runs

    @property
    def step(self) -> LessonStep | None:
        return self.lesson.steps[self.place] if self.lesson else None

    @property
    def at_last_step(self) -> bool:
        return self.lesson is not None and self.place == len(self.lesson.steps) - 1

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

    @property
    def keeps_secrets(self) -> bool:
        """Whether the truth and the rules' choices are hidden, since they would give the step's answer away."""
        step = self.step
        if step is None or step.page != TUNE:
            return False
        if step.goals:
            return self.place not in self._progress.solved
        return bool(step.question) and step.has_result and self.step_runs is None

    def note_solved(self) -> None:
        self._progress.solved.add(self.place)

    @property
    def running(self) -> bool:
        """Whether the step's result is still on its way."""
        if (step_runs := self.step_runs) is None:
            return False
        return step_runs.running or any(map(self._workspace.bound_search.awaits, step_runs.needing_bounds))

    def values_for(self, control: Control, spec: RunSpec) -> list[Any]:
        """What the control's menu offers. The reader's last list of stages stays there, so that it is not lost."""
        assert self.step is not None
        own_lists, value = self._progress.own_lists, spec[control.name]
        values = list(control.choices or spec.option(control.name).choices or ())
        if control.is_own_list(value) and not spec.same_as(self.step.solution):
            own_lists[self.place] = value
        values += filter(control.is_own_list, dict.fromkeys([own_lists.get(self.place), value]))
        return values

    def follow_quoted_runs(self) -> None:
        """Has the optimum found for the runs whose true errors the step quotes."""
        runs = list(self.step_runs.needing_bounds) if self.step_runs else []
        if self.step and self.step.needs_bound(YOURS) and (yours := self.yours):
            runs.append(yours.runs[YOURS])
        self._workspace.bound_search.follow_quoted(runs)

    def add(self, lesson: Lesson) -> None:
        """Opens a lesson of the reader's own. It replaces an earlier draft with the same title."""
        others = [each for each in self._progress.own_lessons if each.title != lesson.title]
        self._progress.own_lessons = [*others, lesson][-MOST_LOADED:]
        self.open(len(self.lessons))

    def open(self, number: int, step: int = 1) -> None:
        if not 1 <= number <= len(self.lessons):
            raise ValueError(f"There is no lesson {number}: choose from 1 to {len(self.lessons)}.")
        lesson, progress = self.lessons[number - 1], self._progress
        if not 1 <= step <= len(lesson.steps):
            raise ValueError(f"Lesson {number} has no step {step}: choose from 1 to {len(lesson.steps)}.")
        if self.lesson is None:
            progress.own_settings = self._workspace.spec
        if lesson is self.lesson:
            complete = self.step_runs and not (self.step_runs.running or self.step_runs.interruption)
            kept = self.step_runs if complete else None
            progress.visits[self.place] = _Visit(self.prediction, self._workspace.spec, kept)
        else:
            progress.visits = {}
            progress.own_lists = {}
            progress.solved = set()
        if number <= len(built_in()):
            step_cache.ask_for(lesson.steps[step - 1 :])
        progress.lesson, progress.place = lesson, step - 1
        opened, visit = lesson.steps[self.place], progress.visits.get(self.place)
        progress.prediction = visit.prediction if visit else None
        settings = opened.within_controls(visit.settings) if visit and opened.start else opened.start
        self._workspace.scratch.main.aim_at(None)  # or the last step's result would show in this one
        self._prepare(opened, settings)
        if visit and visit.step_runs:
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
        progress = self._progress
        for run in progress.hidden_runs:
            run.visible = True
        progress.lesson = None
        progress.visits = {}
        progress.hidden_runs = []
        self._workspace.configure(progress.own_settings)

    def predict(self, place: int) -> None:
        """A prediction counts only before the step has been run."""
        if self.step_runs is None:
            self._progress.prediction = place

    def run(self, afresh: bool = False, earlier: StepRuns | None = None) -> None:
        """A step that has been run is always run afresh."""
        workspace = self._workspace
        afresh = afresh or self.step_runs is not None
        if (step := self.step) is None or not step.has_result:
            return
        self._prepare(step)
        if (excess := len(workspace.runs) + len(step.runs) - MOST_RUNS) > 0:
            workspace.tell(f"A workspace holds {MOST_RUNS} runs: remove {excess} of yours to make room for this step.")
            return
        self._progress.step_runs = StepRuns(step, workspace, afresh, earlier)
        self.follow_quoted_runs()
        workspace.tell("")

    def _prepare(self, step: LessonStep, settings: RunSpec | None = None) -> None:
        """Unless `settings` are given, the controls go to the step's last run."""
        workspace = self._workspace
        last = next(reversed(step.runs.values()), workspace.spec)
        # At once, since each change below draws the page, which would solve the settings that it found.
        workspace.spec = settings or (step.within_controls(last) if step.start else last)
        workspace.notice = ""
        self._discard()
        for run in workspace.runs:
            if run.visible:
                run.visible = False
                self._progress.hidden_runs.append(run)
        workspace.front.cleared()
        workspace.bound_search.retry()
        workspace.configure()

    def _discard(self) -> None:
        step_runs, self._progress.step_runs = self.step_runs, None
        if step_runs is None:
            return
        if step_runs.phase:
            step_runs.phase.stop()
        # A run that the reader has renamed is one that they mean to keep.
        self._workspace.remove(
            run for name, run in step_runs.runs.items() if run.name == name and run in self._workspace.runs
        )
