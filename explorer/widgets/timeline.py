"""The slider that goes back to any step."""

from typing import Any

import param

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.widgets.components import Component, script, styles
from explorer.workers.messages import Record


class StepSlider(Component):
    count = param.Integer(0)
    index = param.Integer(0)
    text = param.String("")
    _esm, _stylesheets = script("touch", "timeline"), styles("timeline")


class Timeline:
    """`noun` is what a record is called, such as "step"."""

    def __init__(self, workspace: Workspace, noun: str) -> None:
        self._workspace, self._noun = workspace, noun
        self.panel = StepSlider(self._seek, styles={"flex": "1 1 19em", "font-size": "var(--cs-size)"})

    def refresh(self, run: Run | None, record: Record | None) -> None:
        if run and record:
            text = f"{self._noun} {record.iteration} of {run.iterations}"
            self.panel.show(count=len(run.records), index=run.index_of(record), text=text)
        else:
            self.panel.show(count=0, index=0, text=f"no {self._noun}s yet")

    def _seek(self, message: dict[str, Any]) -> None:
        self._workspace.seek(int(message["index"]))
        self.panel.reply({})
