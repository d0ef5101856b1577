"""A step's stage, μ, c and κ in words, for tooltips, titles, replays and reports."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from explorer.model.run_text import number
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.ticks import short

Row = Mapping[str, Any]

SYMBOLS = {"mu": "μ", "c": "c"}
CONDITIONS = ("condition", "condition_preconditioned")


def parameter(value: float) -> str:
    return short(float(f"{value:.3g}")) if math.isfinite(value) else number(value)


def parameters(run: PlottedRun, row: Row) -> list[str]:
    return [f"{SYMBOLS[key]} = {parameter(row[key])}" for key in run.parameters if row[key] is not None]


def stage_line(run: PlottedRun, row: Row) -> str:
    """Empty for a method with no stages and no μ, whose c never changes."""
    if not (run.has_stages or "mu" in run.parameters):
        return ""
    stage = [f"stage {row['stage'] + 1}"] if run.has_stages else []
    return " · ".join([*stage, *parameters(run, row)])


def condition_names(run: PlottedRun) -> list[str]:
    """Such as κ(B̂), where the method's spectra are named after their matrices."""
    matrices = [re.fullmatch(r"[λσ](\(.+\))", title) for title in run.spectra_titles]
    plain = ("κ", "preconditioned κ")
    return [f"κ{matrix[1]}" if matrix else name for matrix, name in zip(matrices, plain, strict=True)]


def condition_line(run: PlottedRun, row: Row) -> str:
    """Empty for a step with no spectrum of its own."""
    if "condition_exact" not in row:
        return ""
    sign = "=" if row["condition_exact"] else "≈"
    parts = [f"{name} {sign} {number(row[key])}" for name, key in zip(condition_names(run), CONDITIONS, strict=True)]
    return " · ".join(parts) + ("" if row["preconditioned"] else ", not in use")


def estimates_note(runs: Sequence[PlottedRun]) -> str:
    """What κ is, and what ≈ means; empty if the runs have no spectra."""
    exact = [spectrum.exact for run in runs for spectrum in run.spectra.values()]
    if not exact:
        return ""
    return "κ is the condition number." + ("" if all(exact) else " ≈ marks a Lanczos estimate, which may be too low.")


def step_lines(run: PlottedRun, row: Row) -> list[str]:
    return [line for line in (stage_line(run, row), condition_line(run, row)) if line]


def step_tooltip(run: PlottedRun, row: Row, *more: str) -> str:
    """Its lines are short, so that it fits on a phone."""
    parts = [part for line in step_lines(run, row) for part in line.split(" · ")]
    return "\n".join([f"{run.name}, iteration {row['iteration']}", *more, *parts])
