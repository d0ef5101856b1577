"""What a lesson is, once it has been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer.lessons.expressions import LessonClaim, Quantity
from explorer.lessons.paragraphs import Paragraph, Placeholder
from explorer.lessons.run_statistics import PHASE, STATISTICS, TO_ERROR
from explorer.model.run import PALETTE
from explorer.model.settings import RunSpec
from solvers.methods.newton.continuation.own_list import OWN_LIST

INSPECTOR = "inspector"
CONTINUATION = "continuation"
TUNE = "tune"
PAGES = (INSPECTOR, CONTINUATION, TUNE)  # that a step can show as its figure
TUNE_PARTS = ("strip", "l-curve", "truth", "discrepancy", "gcv", "sure", "held-out")
LOOKS = ("pictures", "spectra", "cg", "gap", "score", "trace", *PAGES)
AXES = ("time", "iterations", "matvecs")
FIXED_CHARTS = ("pictures", "huber", "tangent", PHASE)
PICTURES = ("truth", "jumps", "measurements", "pattern", "first_guess", "result", "error")
YOURS = "yours"  # the run that follows a step's controls
YOUR_COLOUR = PALETTE[2]


class Control(NamedTuple):
    """A setting that the reader may move, within `span` or among `choices` if either is given."""

    name: str
    span: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()

    def admits(self, value: Any) -> bool:
        if self.span:
            return value is not None and self.span[0] <= value <= self.span[1]
        return not self.choices or value in self.choices or self.is_own_list(value)

    @property
    def takes_lists(self) -> bool:
        return self.name == "schedule"

    def is_own_list(self, value: Any) -> bool:
        """Whether it is a list of stages, which a schedule's control admits beside its choices."""
        return self.takes_lists and value not in self.choices and OWN_LIST.covers(value)

    @property
    def can_be_dragged(self) -> bool:
        """Whether it admits every value that the plane of μ and c can give it."""
        return self.takes_lists or not (self.span or self.choices)


class Chart(NamedTuple):
    """One of `FIXED_CHARTS`; or the kind "points", where each run is a point with the measures `x` and `y`."""

    kind: str
    y: tuple[str, ...] = ()
    x: str = ""


@dataclass
class LessonStep:
    """`answer` is the place of the right one among `choices`. The last of `runs` is the one left shown.

    A live step has a `start`: the first settings of the run that follows its `controls`. `reading` and `goals` are
    about that run, while `result` and `claims` are about `runs`, which are fixed. `views` are the parts of
    its `page` that it shows.
    """

    title: str
    introduction: list[Paragraph] = field(default_factory=list)
    question: Paragraph = ()
    choices: list[Paragraph] = field(default_factory=list)
    answer: int | None = None
    runs: dict[str, RunSpec] = field(default_factory=dict)
    looks: list[str] = field(default_factory=list)
    against: str = "iterations"
    trace: str = ""
    charts: list[Chart] = field(default_factory=list)
    table: list[str] = field(default_factory=list)
    result: list[Paragraph] = field(default_factory=list)
    claims: list[LessonClaim] = field(default_factory=list)
    colours: dict[str, str] = field(default_factory=dict)
    start: RunSpec | None = None
    controls: list[Control] = field(default_factory=list)
    pictures: list[str] = field(default_factory=list)
    views: tuple[str, ...] = ()
    reading: list[Paragraph] = field(default_factory=list)
    goals: list[LessonClaim] = field(default_factory=list)
    solution: RunSpec | None = None

    @property
    def all_runs(self) -> dict[str, RunSpec]:
        return self.runs | ({YOURS: self.start} if self.start else {})

    @property
    def page(self) -> str | None:
        return next((look for look in self.looks if look in PAGES), None)

    @property
    def range_of_c(self) -> tuple[float, float] | None:
        return next((control.span for control in self.controls if control.name == "c"), None)

    @property
    def has_result(self) -> bool:
        return bool(self.runs) or (self.has_phase_diagram and not self.goals)

    def within_controls(self, spec: Mapping[str, Any]) -> RunSpec:
        """The step's settings, with its controls where `spec` has them, if they can be."""
        assert self.start is not None
        moved = {
            each.name: spec[each.name] for each in self.controls if each.name in spec and each.admits(spec[each.name])
        }
        try:
            return self.start.changed(**moved) if spec["problem"] == self.start["problem"] else self.start
        except (ValueError, TypeError):  # another solver's setting of the same name
            return self.start

    @property
    def has_phase_diagram(self) -> bool:
        return Chart(PHASE) in self.charts

    @property
    def quantities(self) -> list[Quantity]:
        """Every number that the step shows or checks."""
        quoting = [
            piece for paragraph in self.result + self.reading for piece in paragraph if isinstance(piece, Placeholder)
        ]
        quoting += [side for claim in self.claims + self.goals for side in claim.sides]
        of_all = [*self.table, *(name for chart in self.charts if chart.y for name in chart.y)]
        return [
            *(quantity for each in quoting for quantity in each.quantities),
            *(
                Quantity(chart.x, run)
                for chart in self.charts
                if chart.x
                for run in ([YOURS] if self.start else self.runs)
            ),
            *(Quantity(name, run) for name in of_all for run in self.all_runs),
        ]

    def needs_bound(self, run: str) -> bool:
        """Whether a number of this run is measured from the optimum, which must first be found."""
        return any(each.run == run and each.measure in TO_ERROR for each in self.quantities)

    def needs_spectra(self, run: str) -> bool:
        """The spectra of Newton systems can cost far more than the run, so only those that are used are made."""
        if not (method := self.all_runs[run].method).uses_cg:
            return method.spectra is not None
        quoted = (STATISTICS.get(each.measure) for each in self.quantities if each.run == run)
        on_show = "spectra" in self.looks and run in (YOURS, *list(self.runs)[-1:])
        return on_show or "stages" in self.views or any(each.spectral for each in quoted if each)


@dataclass
class Lesson:
    """`notes` name the lines that may not have been read as their author meant."""

    title: str
    summary: list[Paragraph]
    steps: list[LessonStep]
    notes: list[str] = field(default_factory=list, compare=False)
