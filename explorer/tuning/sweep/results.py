"""A sweep's results: as plain data, as a tidy table, and summed up over seeds."""

import hashlib
import json
import statistics
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

from explorer.tuning.saved_data_checks import number_in, reading, text_in
from explorer.tuning.sweep.cells import LONGEST_MESSAGE, Outcome
from explorer.tuning.sweep.plan import Plan
from explorer.workers.messages import FAILED, STATUSES
from solvers import Method, Status

FORMAT = 1
MOST_CELLS_IN_APP = 2_000


class Measure(NamedTuple):
    label: str
    log: bool = True
    quality: bool = False


MEASURES = {
    "psnr": Measure("PSNR (dB)", log=False, quality=True),
    "snr": Measure("SNR (dB)", log=False, quality=True),
    "held_out": Measure("Held-out RMS error", quality=True),
    "residual": Measure("Residual ‖Ax − b‖", quality=True),
    "cg_iterations": Measure("CG iterations"),
    "iterations": Measure("Iterations"),
    "matvecs": Measure("Products with A or Aᵀ"),
    "seconds": Measure("Solver time (s)"),
    "condition": Measure("Condition number"),
    "condition_preconditioned": Measure("Condition number, preconditioned"),
}
_NUMBERS = (*MEASURES, "objective", "gap")


class GridPoint(NamedTuple):
    """One point of the grid. `values` holds the measure for each cell that has it; `short` and `failed` are counts."""

    first: int
    second: int
    cells: list[int]
    values: dict[int, float]
    short: int
    failed: int

    @property
    def place(self) -> tuple[int, int]:
        return self.first, self.second

    def mean(self, log: bool) -> float | None:
        """Geometric for a measure that is drawn on a log scale."""
        values = list(self.values.values())
        if not values:
            return None
        return statistics.geometric_mean(values) if log and min(values) > 0 else statistics.fmean(values)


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

    def points(self, measure: str) -> list[GridPoint]:
        """The points at which any cell has ended, in the order of the grid."""
        grouped: dict[int, list[int]] = {}
        for cell in sorted(self.outcomes):
            grouped.setdefault(cell % self.plan.points, []).append(cell)
        points = []
        for point, cells in sorted(grouped.items()):
            values = {cell: self.outcomes[cell][measure] for cell in cells if measure in self.outcomes[cell]}
            statuses = [self.outcomes[cell]["status"] for cell in cells]
            failed = statuses.count(FAILED)
            short = len(cells) - failed - statuses.count(Status.CONVERGED)
            points.append(GridPoint(*self.plan.place(point)[:2], cells, values, short, failed))
        return points

    def on_log_scale(self, measure: str) -> bool:
        return MEASURES[measure].log and all(outcome.get(measure, 1) > 0 for outcome in self.outcomes.values())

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
