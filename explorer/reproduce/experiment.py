"""What an experiment is, and what it gives back."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any, NamedTuple

from explorer.plots.elements import load
from explorer.plots.printing import Sheet

Row = dict[str, Any]
Say = Callable[[str], None]

OURS = "Not in the papers"


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "does not hold"
    NOT_COMPARABLE = "not comparable"


class PaperClaim(NamedTuple):
    """`statement` has the paper's figure, and `measured` ours. `holds` is None where its data is not to be had."""

    source: str
    statement: str
    measured: str
    holds: bool | None

    @property
    def verdict(self) -> Verdict:
        if self.holds is None:
            return Verdict.NOT_COMPARABLE
        return Verdict.HOLDS if self.holds else Verdict.FAILS


class Case(NamedTuple):
    """A built-in problem, and whether it was used in tuning what an experiment tests."""

    family: str
    settings: dict[str, Any]
    tuned: bool
    quick: bool  # whether the small run has it

    @property
    def name(self) -> str:
        return ", ".join([self.family, *(f"{name}={value}" for name, value in self.settings.items())])


class Findings(NamedTuple):
    """`setting` says what was run, at what size. Tables and figures are keyed by their files' names."""

    setting: str
    claims: list[PaperClaim]
    tables: dict[str, list[Row]]
    figures: dict[str, Sheet]


class Experiment(NamedTuple):
    """`work(full, say)` uses the paper's sizes if `full`, and tells `say` what it is about to do."""

    name: str
    title: str
    work: Callable[[bool, Say], Findings]

    def run(self, full: bool, say: Say) -> Findings:
        load("matplotlib")
        return self.work(full, say)


def where(rows: list[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def only(rows: list[Row], **wanted: Any) -> Row:
    (row,) = where(rows, **wanted)
    return row


def column(rows: list[Row], key: str) -> list[Any]:
    return [row[key] for row in rows]
