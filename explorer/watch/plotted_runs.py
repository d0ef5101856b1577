"""What the plots are showing just now, worked out once for each frame."""

from dataclasses import dataclass, field

from explorer.model import twins
from explorer.model.comparable_runs import comparable
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.workers.messages import Record, Snapshot
from solvers.arrays import Array
from solvers.scenarios import Scenario

NO_PROBLEM = "The problem is not ready: the line above says why."


@dataclass(frozen=True)
class ShownIterate:
    run: Run
    record: Record
    snapshot: Snapshot = field(compare=False)
    caveat: str = ""

    @property
    def title(self) -> str:
        title = f"Iterate {self.record.iteration}"
        return f"{title}, {self.caveat}" if self.caveat else title

    @property
    def x(self) -> Array:
        """The last step is exact. Earlier ones have 16 bits, which would round a weak tone away."""
        exact = self.run.exact_x if self.run.ending and self.record is self.run.last else None
        return self.snapshot.x.unpack() if exact is None else exact


@dataclass(frozen=True)
class PlottedRuns:
    """`run` has the bold lines and `record` the cursor. While `previewing`, the pictures are of the settings.

    `run` and `others` are comparable with `spec`. The visible runs that are not are `apart`, and off the plots.
    """

    spec: RunSpec
    scenario: Scenario | None
    previewing: bool
    run: Run | None
    record: Record | None
    rewound: bool
    others: list[Run]
    apart: list[Run]
    live: bool  # whether `run` follows the controls
    outdated: list[Run]  # scratch runs among `others`, of earlier settings than its own
    caveat: str  # why the picture of `run` is not the answer for the controls, where dimming does not show it

    @classmethod
    def of(cls, workspace: Workspace, spec: RunSpec | None = None) -> "PlottedRuns":
        """`spec` stands in for the settings shown, on a page that has no pictures of them."""
        spec = workspace.shown if spec is None else spec
        visible = [each for each in workspace.all_runs if each.visible]
        plotted = [each for each in visible if comparable(each.spec, spec)]
        run = workspace.selected if workspace.selected in plotted else None
        cursor = workspace.cursor
        rewound = bool(run and cursor is not None and cursor < len(run.records) - 1)
        record = (run.records[cursor or 0] if rewound else run.last) if run else None
        others = [each for each in plotted if each is not run and each.records]
        apart = [each for each in visible if each not in plotted]
        scratch = workspace.scratch
        outdated = [line.run for line in scratch.lines if line.run and line.run in others and not line.shows_spec]
        its_twins = twins.specs(scratch.kind, run.spec, run) if run and outdated else []
        outdated = [each for each in outdated if not any(each.spec.same_as(twin) for twin in its_twins)]
        scenario = workspace.scenario(spec)
        live = scratch.line_of(run) is not None
        caveat = _caveat(workspace)
        return cls(spec, scenario, workspace.previewing, run, record, rewound, others, apart, live, outdated, caveat)

    @property
    def runs(self) -> list[Run]:
        return [*self.others, self.run] if self.run else self.others

    @property
    def pictured(self) -> ShownIterate | None:
        """The step whose picture is shown: the one at the cursor, or the nearest before it that kept one."""
        run = None if self.previewing else self.run
        if not (run and self.record and (kept := run.snapshots.at(self.record.iteration))):
            return None
        return ShownIterate(run, next(each for each in run.records if each.iteration == kept[0]), kept[1], self.caveat)

    @property
    def display(self) -> str:
        """A saved run may have outlived its problem."""
        if self.scenario:
            return self.scenario.display
        return "stems" if (step := self.pictured) and step.snapshot.axes.is_vector else "image"

    @property
    def subject(self) -> tuple[str, ...]:
        """Axes hold their ranges only while this stays the same."""
        spec = self.plotted_spec
        return spec.family.name, spec.data_key, spec.method.name

    @property
    def plotted_spec(self) -> RunSpec:
        return self.run.spec if self.run else self.spec


def stays_bright(workspace: Workspace) -> bool:
    """A slow problem's pictures are not dimmed between solves, or they would blink all through a drag."""
    return workspace.scratch.main.is_slow and workspace.scratch.main.is_awaited


def _caveat(workspace: Workspace) -> str:
    if workspace.unfinished:
        return "unfinished"
    return "out of date" if workspace.stale and stays_bright(workspace) else ""
