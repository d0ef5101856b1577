"""The table of all runs, which can be sorted, renamed, hidden and removed."""

from collections.abc import Callable
from typing import Any

import param

from explorer.model import run_text
from explorer.model.run import Run
from explorer.model.run_labels import labels
from explorer.model.workspace import Workspace
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import CARD, share

_LONGEST_NAME = 80
_MEASURES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "Quality": ("score", lambda value: f"{value:.2f} dB".replace("-", "−")),
    "Gap ≤": ("gap", run_text.number),
    "Iterations": ("iteration", "{:,}".format),
    "CG": ("cg_total", "{:,}".format),
    "Matvecs": ("matvecs", "{:,}".format),
    "Time": ("seconds", run_text.seconds),
}


class RunRows(Component):
    columns = param.List(["#", "Name", "Status", *_MEASURES])
    rows = param.List([])
    sorted_by = param.Integer(0)
    descending = param.Boolean(False)
    _esm, _stylesheets = script("table"), styles("table")


class RunTable:
    def __init__(self, workspace: Workspace, open_run: Callable[[Run], None]) -> None:
        self._workspace, self._open_run = workspace, open_run
        self.panel = RunRows(self._handle, sizing_mode="stretch_both", styles=CARD | share(1))

    def refresh(self) -> None:
        runs, column = self._workspace.runs, self.panel.sorted_by
        names = labels(runs, self._workspace.store)
        values = {run: [run.number, names[run.number], self._status(run), *_measures(run)] for run in runs}
        known = [run for run in runs if values[run][column] is not None]
        known.sort(key=lambda run: values[run][column], reverse=self.panel.descending)
        self.panel.show(rows=[self._row(run, values[run]) for run in [*known, *(r for r in runs if r not in known)]])

    def _status(self, run: Run) -> str:
        current = self._workspace.current
        if run.ending or current is None:
            return run_text.status_word(run)
        return "waiting" if current.run is not run else "paused" if current.paused else "running"

    def _row(self, run: Run, values: list[Any]) -> dict[str, Any]:
        number, label, status, *measures = values
        texts = ["–" if v is None else spell(v) for v, (_, spell) in zip(measures, _MEASURES.values(), strict=True)]
        shown = {"colour": run.colour, "visible": run.visible, "selected": run is self._workspace.selected}
        return {"number": number, "name": run.name, "label": label, "texts": [status, *texts], **shown}

    def _handle(self, message: dict[str, Any]) -> None:
        workspace, value = self._workspace, message["value"]
        run = next((run for run in workspace.runs if run.number == message.get("number")), None)
        match message["action"]:
            case "sort":
                self.panel.show(sorted_by=value, descending=value == self.panel.sorted_by and not self.panel.descending)
                workspace.param.trigger("view_changed")
            case "show" if run:
                workspace.set_visible(run, bool(value))
            case "rename" if run:
                workspace.rename(run, str(value).strip()[:_LONGEST_NAME])
            case "remove" if run:
                workspace.remove([run])
            case "open" if run:
                self._open_run(run)


def _measures(run: Run) -> list[float | None]:
    return [run.last.value(name) if run.last else None for name, _ in _MEASURES.values()]
