"""What a lesson is, once it has been read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from explorer.lessons.expressions import LessonClaim, Quantity
from explorer.lessons.paragraphs import Paragraph, Placeholder
from explorer.lessons.run_statistics import PHASE, STATISTICS
from explorer.model.settings import RunSpec

LOOKS = ("pictures", "spectra", "cg", "gap", "score", "trace", "inspector")
AXES = ("time", "iterations", "matvecs")
FIXED_CHARTS = ("pictures", "huber", PHASE)


class Chart(NamedTuple):
    """One of `FIXED_CHARTS`; or the kind "points", where each run is a point with the measures `x` and `y`."""

    kind: str
    y: tuple[str, ...] = ()
    x: str = ""


@dataclass
class LessonStep:
    """`answer` is the place of the right one among `choices`. The last of `runs` is the one left shown."""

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

    @property
    def has_phase_diagram(self) -> bool:
        return Chart(PHASE) in self.charts

    @property
    def quantities(self) -> list[Quantity]:
        """Every number that the step shows or checks."""
        quoting = [piece for paragraph in self.result for piece in paragraph if isinstance(piece, Placeholder)]
        quoting += [side for claim in self.claims for side in claim.sides]
        of_all = [*self.table, *(name for chart in self.charts if chart.y for name in (chart.x, *chart.y))]
        return [
            *(quantity for each in quoting for quantity in each.quantities),
            *(Quantity(name, run) for name in of_all for run in self.runs),
        ]

    def needs_spectra(self, run: str) -> bool:
        """The spectra of Newton systems can cost far more than the run, so only those that are used are made."""
        if not (method := self.runs[run].method).uses_cg:
            return method.spectra is not None
        quoted = (STATISTICS.get(each.measure) for each in self.quantities if each.run == run)
        on_show = "spectra" in self.looks and run == list(self.runs)[-1]
        return on_show or any(each and each.spectral for each in quoted)


@dataclass
class Lesson:
    title: str
    summary: list[Paragraph]
    steps: list[LessonStep]
