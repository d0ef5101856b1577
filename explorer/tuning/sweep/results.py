"""A sweep's results: as plain data, as a tidy table, and as a grid to plot."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from explorer.model.choice_labels import choice_label
from explorer.model.cost_to_error import Goal
from explorer.model.run_text import number
from explorer.model.settings import PROBLEMS, RunSpec
from explorer.plots.sweep_statistics import (
    CLOCKS,
    COSTS_TO_ERROR,
    MEASURES,
    MISSED,
    ONLY_SMOOTHED,
    SAMPLE_SETTINGS,
    GridAxis,
    SweepGrid,
    missed_error,
    only_smoothed,
)
from explorer.tuning.saved_data_checks import number_in, reading, text_in
from explorer.tuning.sweep.cells import GOAL_FIELDS, LONGEST_MESSAGE, Outcome
from explorer.tuning.sweep.plan import Axis, Plan
from explorer.workers.messages import FAILED, STATUSES
from solvers import Method, Status
from solvers.driver.iteration import UNSMOOTHED, smoothing_note

FORMAT = 1
MOST_CELLS_IN_APP = 2_000
_NUMBERS = (*MEASURES, "objective", "gap", "penalty", "held_out_spread", *GOAL_FIELDS)


class Sweep:
    """`outcomes` holds the cells that have ended, by number.

    `data_names` are those of the user's own data sets, by key, and `data_digest` identifies their numbers.
    """

    def __init__(self, plan: Plan, data_names: Mapping[str, str] = {}, data_digest: str = "") -> None:
        self.plan = plan
        self.data_names = data_names
        self.outcomes: dict[int, Outcome] = {}
        self.goals: dict[tuple[Any, ...], Goal] = {}  # those that cells have found, by `Plan.objective_of`
        # Defaults are left out, so that a table can still be resumed after a release has added a setting.
        described = json.dumps([plan.to_plain() | {"base": plan.base.chosen()}, data_digest], sort_keys=True)
        self.fingerprint = "s" + hashlib.sha256(described.encode()).hexdigest()[:12]
        fixed = {name: self._named(text) for name, text in plan.base.texts().items() if name not in plan.names}
        self._base = urlencode(fixed, errors="replace")
        self._specs: dict[tuple[Any, ...], RunSpec] = {}  # too slow to make for each of 100,000 cells

    def record(self, cell: int, outcome: Outcome) -> None:
        """Adds an outcome, new or saved. Its message says so if it converged only with smoothing."""
        if outcome["status"] == Status.CONVERGED and "gap" in outcome and UNSMOOTHED not in outcome["message"]:
            note = self._smoothing_note(cell, outcome["gap"])
            outcome = outcome | {"message": f"{note} {outcome['message']}".strip()}
        self.outcomes[cell] = outcome
        if all(name in outcome for name in GOAL_FIELDS):
            self.goals.setdefault(self.plan.objective_of(cell), Goal(*(outcome[name] for name in GOAL_FIELDS)))

    def _smoothing_note(self, cell: int, gap: float) -> str:
        values = self.plan.values(cell)
        key = tuple(values.get(name) for name in ("problem", "solver", "tol"))
        if key not in self._specs:
            self._specs[key] = self.plan.spec(cell)
        spec = self._specs[key]
        return smoothing_note(gap, spec["tol"]) if "smoothed" in spec.method.criterion else ""

    def forget_failures(self) -> None:
        self.outcomes = {cell: outcome for cell, outcome in self.outcomes.items() if outcome["status"] != FAILED}

    def count(self, status: str) -> int:
        return sum(outcome["status"] == status for outcome in self.outcomes.values())

    @property
    def finished_runs(self) -> int:
        """The cells that need not be run again."""
        return len(self.outcomes) - self.count(FAILED)

    @property
    def complete(self) -> bool:
        """Whether every cell has ended, in whatever way."""
        return len(self.outcomes) == self.plan.size

    def progress(self) -> str:
        parts = [f"{len(self.outcomes):,} of {self.plan.size:,} runs done"]
        if short := self.finished_runs - self.count(Status.CONVERGED):
            parts.append(f"{short:,} stopped short")
        if failed := self.count(FAILED):
            parts.append(f"{failed:,} failed")
        if gaps := [each["gap"] for each in self.outcomes.values() if "gap" in each and only_smoothed(each)]:
            parts.append(f"{len(gaps):,} {ONLY_SMOOTHED} (gap up to {number(max(gaps))})")
        if missed := sum(map(missed_error, self.outcomes.values())):
            parts.append(f"{missed:,} {MISSED}")
        if any(goal.loose for goal in self.goals.values()):
            parts.append("the optimum is not known closely, so the true costs may be lower")
        return ", ".join(parts)

    def words(self, axis: Axis) -> list[str]:
        """The axis's values, as menus and plots show them."""
        if axis.name == "solver":
            methods = self.plan.base.methods
            return [methods[name].label or name for name in axis.values]
        if axis.name == "problem":
            return [PROBLEMS[name].label for name in axis.values]
        if axis.option.kind is bool:
            return ["on" if value else "off" for value in axis.values]
        texts = map(axis.option.spell, axis.values)
        return [self.data_names.get(text) or choice_label(axis.name, text) for text in texts]

    def typed(self, axis: Axis) -> str:
        """The axis's values, as a person would type them."""
        return ", ".join(self._named(axis.option.spell(value)) for value in axis.values)

    def _named(self, value: Any) -> Any:
        return self.data_names.get(value, value)

    def grid(self) -> SweepGrid:
        axes = [
            GridAxis(axis.option.label, axis.values, self.words(axis), axis.name in SAMPLE_SETTINGS)
            for axis in self.plan.axes
        ]
        return SweepGrid(axes, self.outcomes, {cell: self.plan.place(cell)[:2] for cell in self.outcomes})

    @property
    def columns(self) -> list[str]:
        measures = [name for name in MEASURES if name not in COSTS_TO_ERROR]
        if self.plan.to_error:
            measures += [*COSTS_TO_ERROR, *GOAL_FIELDS]
        measured = ["status", *measures, "condition_exact", "objective", "gap", "message", "clock"]
        return ["cell", *self.plan.values(0), *measured, "base", "sweep", "format"]

    def row(self, cell: int) -> list[Any]:
        """The cell's line of the table, with None for what was not measured."""
        values = {name: self._named(value) for name, value in self.plan.values(cell).items()}
        values |= {axis.name: axis.option.spell(None) for axis in self.plan.axes if values[axis.name] is None}
        known = self.outcomes[cell] | values | {"cell": cell, "base": self._base, "sweep": self.fingerprint}
        known |= {"format": FORMAT, "message": " ".join(self.outcomes[cell]["message"].split())}
        return [known.get(column) for column in self.columns]

    def to_plain(self) -> dict[str, Any]:
        cells = [[cell, outcome] for cell, outcome in self.outcomes.items()]
        return {"format": FORMAT, "plan": self.plan.to_plain(), "cells": cells}

    @classmethod
    def from_plain(cls, plain: Any, saved: Mapping[str, Method] = {}, data_names: Mapping[str, str] = {}) -> "Sweep":
        """Raises ValueError for anything that `to_plain` could not have given."""
        with reading("sweep", plain, FORMAT):
            sweep = cls(Plan.from_plain(plain["plan"], saved), data_names)
            sweep.plan.check_size(MOST_CELLS_IN_APP)
            for cell, outcome in plain["cells"][: sweep.plan.size]:
                if type(cell) is not int or not 0 <= cell < sweep.plan.size:
                    raise ValueError("a cell lies outside the grid")
                sweep.record(cell, _checked(outcome))
            return sweep


def _checked(outcome: Mapping[str, Any]) -> Outcome:
    if outcome["status"] not in STATUSES:
        raise ValueError("a cell has an unknown status")
    checked = {"status": outcome["status"], "message": text_in(outcome["message"], LONGEST_MESSAGE)}
    checked |= {name: number_in(outcome[name]) for name in _NUMBERS if name in outcome}
    if outcome.get("clock") in CLOCKS:
        checked["clock"] = outcome["clock"]
    return checked | ({"condition_exact": outcome.get("condition_exact") is True} if "condition" in outcome else {})
