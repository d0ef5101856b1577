"""The table of all runs, which can be sorted, renamed, hidden and removed."""

from collections.abc import Callable
from typing import Any

import param

from explorer.model import run_text
from explorer.model.ranking import Ranking
from explorer.model.run import Run
from explorer.model.run_labels import labels, shortened
from explorer.model.workspace import Workspace
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import CARD, share
from explorer.workers.messages import Record

_LONGEST_NAME, _LONGEST_LABEL = 80, 32
_COUNT = "{:,}".format
# Each column's title, the field of a record that it shows, and how that is spelt.
_Column = tuple[str, str, Callable[[Any], str]]
_COSTS: list[_Column] = [("Products", "matvecs", _COUNT), ("Time", "seconds", run_text.seconds)]
_AT_THE_END: list[_Column] = [
    ("Quality", "score", lambda value: f"{value:.2f} dB".replace("-", "−")),
    ("Gap ≤", "gap", run_text.number),
    ("Steps", "iteration", _COUNT),
    ("CG", "cg_total", _COUNT),
    *_COSTS,
]
_COLUMNS = ["#", "Name", "Status", "Place", *(title for title, _, _ in (*_COSTS, *_AT_THE_END))]
_NONE = "–"


class RunRows(Component):
    """`groups` are the headings over the last columns, each with the number that it spans."""

    columns = param.List(_COLUMNS)
    groups = param.List([])
    rows = param.List([])
    sorted_by = param.Integer(0)
    descending = param.Boolean(False)
    _esm, _stylesheets = script("table"), styles("table")


class RunTable:
    def __init__(self, workspace: Workspace, open_run: Callable[[Run], None]) -> None:
        self._workspace, self._open_run = workspace, open_run
        self.panel = RunRows(self._handle, sizing_mode="stretch_both", styles=CARD | share(1))
        self._sorted_by, self._descending = 0, False

    def sort_by_place(self) -> None:
        self._sorted_by, self._descending = _COLUMNS.index("Place"), False

    def refresh(self, ranking: Ranking, places: dict[Run, int], provisional: bool) -> None:
        """While the ranking is `provisional`, its costs could still fall, and are not shown."""
        runs, column = self._workspace.runs, self._sorted_by
        names = labels(runs, self._workspace.store)
        arrivals = {} if provisional else ranking.arrivals
        values: dict[Run, list[Any]] = {
            run: [
                run.number,
                names[run.number],
                self._status(run),
                places.get(run),
                *_read(arrivals.get(run), _COSTS),
                *_read(run.last, _AT_THE_END),
            ]
            for run in runs
        }
        known = [run for run in runs if values[run][column] is not None]
        known.sort(key=lambda run: values[run][column], reverse=self._descending)
        unknown = [run for run in runs if run not in known]
        unknown.sort(key=lambda run: not run.visible)  # so that a race under way is above the runs that it hid
        ordered = [*known, *unknown]
        short = dict(zip(runs, shortened([names[run.number] for run in runs], _LONGEST_LABEL), strict=True))
        groups = [[f"To an error of {run_text.scientific(ranking.error)}", 1 + len(_COSTS)]]
        groups.append(["At its own stop", len(_AT_THE_END)])
        self.panel.show(groups=groups, rows=[self._row(run, values[run], short[run]) for run in ordered])
        self.panel.show(sorted_by=column, descending=self._descending)  # never ahead of the rows that it describes

    def _status(self, run: Run) -> str:
        current = self._workspace.current
        if run.ending or current is None:
            return run_text.status_word(run)
        if current.run is not run:
            return "waiting"
        return "paused" if current.paused else "running"

    def _row(self, run: Run, values: list[Any], short_label: str) -> dict[str, Any]:
        number, label, status, place, *measures = values
        spellings = [str, *(spell for _, _, spell in (*_COSTS, *_AT_THE_END))]
        texts = [_NONE if v is None else spell(v) for v, spell in zip([place, *measures], spellings, strict=True)]
        return {
            "number": number,
            "name": run.name,
            "label": label,
            "short_label": short_label,
            "texts": [status, *texts],
            "colour": run.colour,
            "visible": run.visible,
            "selected": run is self._workspace.selected,
            "won": place == 1,
        }

    def _handle(self, message: dict[str, Any]) -> None:
        workspace, value = self._workspace, message["value"]
        run = next((run for run in workspace.runs if run.number == message.get("number")), None)
        match message["action"]:
            case "sort":
                self._descending = value == self._sorted_by and not self._descending
                self._sorted_by = value
                workspace.param.trigger("view_changed")
            case "show" if run:
                workspace.set_visible(run, bool(value))
            case "rename" if run:
                workspace.rename(run, str(value).strip()[:_LONGEST_NAME])
            case "remove" if run:
                workspace.remove([run])
            case "open" if run:
                self._open_run(run)


def _read(record: Record | None, columns: list[_Column]) -> list[float | None]:
    return [record.value(name) if record else None for _, name, _ in columns]
