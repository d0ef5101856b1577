"""What the plots are showing just now, worked out once for each frame."""

from dataclasses import dataclass

from explorer.model.run import Run
from explorer.model.spec import RunSpec
from explorer.model.workspace import Workspace
from explorer.workers.frames import Record
from solvers.scenarios import Scenario


@dataclass(frozen=True)
class Focus:
    """`run` has the bold lines and `record` the cursor. While `previewing`, the pictures are of the settings."""

    spec: RunSpec
    scenario: Scenario | None
    previewing: bool
    run: Run | None
    record: Record | None
    rewound: bool
    others: list[Run]

    @classmethod
    def of(cls, workspace: Workspace) -> "Focus":
        run, cursor = workspace.selected, workspace.cursor
        run = run if run and run.visible else None
        rewound = bool(run and cursor is not None and cursor < len(run.records) - 1)
        record = (run.records[cursor or 0] if rewound else run.last) if run else None
        others = [other for other in workspace.runs if other.visible and other is not run and other.records]
        shown = workspace.shown
        return cls(shown, workspace.scenario(shown), workspace.previewing, run, record, rewound, others)

    @property
    def runs(self) -> list[Run]:
        return [*self.others, self.run] if self.run else self.others

    @property
    def plotted_spec(self) -> RunSpec:
        return self.run.spec if self.run else self.spec

    @property
    def others_state(self) -> list[tuple[Run, int, int]]:
        """Changes whenever the other runs' lines must be drawn again."""
        return [(run, len(run.records), len(run.spectra)) for run in self.others]
