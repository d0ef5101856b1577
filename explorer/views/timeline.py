"""The slider that goes back to any step."""

from typing import Any

import param

from explorer.model.workspace import Workspace
from explorer.views.components import Component, script, styles
from explorer.views.focus import Focus


class StepSlider(Component):
    count = param.Integer(0)
    index = param.Integer(0)
    text = param.String("")
    _esm, _stylesheets = script("timeline"), styles("timeline")


class Timeline:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.panel = StepSlider(self._seek)

    def refresh(self, focus: Focus) -> None:
        run, record = focus.run, focus.record
        if run and record:
            index = self._workspace.cursor if focus.rewound else len(run.records) - 1
            self.panel.show(count=len(run.records), index=index, text=f"{record.iteration} of {run.iterations}")
        else:
            self.panel.show(count=0, index=0, text="no steps yet")

    def _seek(self, message: dict[str, Any]) -> None:
        if run := self._workspace.selected:
            index = max(int(message["index"]), 0)
            # At its right end, the slider follows the run again.
            self._workspace.select(run, index if index < len(run.records) - 1 else None)
        self.panel._send_msg({})
