"""A sweep's results: as plain data, as a tidy table, and as a grid to plot."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

from explorer.plots.sweep_statistics import MEASURES, GridAxis, SweepGrid
from explorer.tuning.saved_data_checks import number_in, reading, text_in
from explorer.tuning.sweep.cells import LONGEST_MESSAGE, Outcome
from explorer.tuning.sweep.plan import Axis, Plan
from explorer.workers.messages import FAILED, STATUSES
from solvers import Method, Status

FORMAT = 1
MOST_CELLS_IN_APP = 2_000
_NUMBERS = (*MEASURES, "objective", "gap")


class Sweep:
    """`outcomes` holds the cells that have ended, by number. `data_digest` identifies the user's own data."""

    def __init__(self, plan: Plan, data_digest: str = "") -> None:
        self.plan = plan
        self.outcomes: dict[int, Outcome] = {}
        # Defaults are left out, so that a table can still be resumed after a release has added a setting.
        described = json.dumps([plan.to_plain() | {"base": plan.base.chosen()}, data_digest], sort_keys=True)
        self.fingerprint = "s" + hashlib.sha256(described.encode()).hexdigest()[:12]
        self._base = urlencode({name: text for name, text in plan.base.texts().items() if name not in plan.names})

    def count(self, status: str) -> int:
        return sum(outcome["status"] == status for outcome in self.outcomes.values())

    def progress(self) -> str:
        done, failed = len(self.outcomes), self.count(FAILED)
        short = done - failed - self.count(Status.CONVERGED)
        troubles = [f"{count:,} {what}" for count, what in ((short, "stopped short"), (failed, "failed")) if count]
        return ", ".join([f"{done:,} of {self.plan.size:,} runs done", *troubles])

    def grid(self, spell: Callable[[Axis, Any], str] = lambda axis, value: axis.option.spell(value)) -> SweepGrid:
        axes = [GridAxis(a.option.label, a.values, [spell(a, value) for value in a.values]) for a in self.plan.axes]
        return SweepGrid(axes, self.outcomes, {cell: self.plan.place(cell)[:2] for cell in self.outcomes})

    @property
    def columns(self) -> list[str]:
        measured = ["status", *MEASURES, "condition_exact", "objective", "gap", "message"]
        return ["cell", *self.plan.values(0), *measured, "base", "sweep", "format"]

    def row(self, cell: int) -> list[Any]:
        """The cell's line of the table, with None for what was not measured."""
        values = self.plan.values(cell)
        values |= {axis.name: axis.option.spell(None) for axis in self.plan.axes if values[axis.name] is None}
        known = self.outcomes[cell] | values | {"cell": cell, "base": self._base, "sweep": self.fingerprint}
        known |= {"format": FORMAT, "message": " ".join(self.outcomes[cell]["message"].split())}
        return [known.get(column) for column in self.columns]

    def to_plain(self) -> dict[str, Any]:
        cells = [[cell, outcome] for cell, outcome in self.outcomes.items()]
        return {"format": FORMAT, "plan": self.plan.to_plain(), "cells": cells}

    @classmethod
    def from_plain(cls, plain: Any, saved: Mapping[str, Method] = {}) -> "Sweep":
        """Raises ValueError for anything that `to_plain` could not have given."""
        with reading("sweep", plain, FORMAT):
            sweep = cls(Plan.from_plain(plain["plan"], saved))
            sweep.plan.check_size(MOST_CELLS_IN_APP)
            for cell, outcome in plain["cells"][: sweep.plan.size]:
                if type(cell) is not int or not 0 <= cell < sweep.plan.size:
                    raise ValueError("a cell lies outside the grid")
                sweep.outcomes[cell] = _checked(outcome)
            return sweep


def _checked(outcome: Mapping[str, Any]) -> Outcome:
    if outcome["status"] not in STATUSES:
        raise ValueError("a cell has an unknown status")
    checked = {"status": outcome["status"], "message": text_in(outcome["message"], LONGEST_MESSAGE)}
    checked |= {name: number_in(outcome[name]) for name in _NUMBERS if name in outcome}
    return checked | ({"condition_exact": outcome.get("condition_exact") is True} if "condition" in outcome else {})
