"""The report's table of one run's stages."""

from typing import NamedTuple

from explorer.model.run_text import counted, number
from explorer.model.stages import StageSummary
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.step_text import CONDITIONS, SYMBOLS, condition_names, estimates_note, parameter

_NOTHING = "–"


class StageTable(NamedTuple):
    """A row of one cell stands for stages that were skipped."""

    titles: list[str]
    rows: list[list[str]]
    note: str


def stage_table(run: PlottedRun) -> StageTable:
    """It has only the columns that the run can fill."""
    stages = run.stages
    columns = {"Stage": [str(stage.index + 1) for stage in stages]}
    for key in reversed(run.parameters):
        columns[SYMBOLS[key]] = [_NOTHING if (v := getattr(stage, key)) is None else parameter(v) for stage in stages]
    columns[run.step_name[0].upper() + run.step_name[1:]] = [f"{stage.newton_steps:,}" for stage in stages]
    if any(stage.cg_iterations for stage in stages):
        columns["CG iterations"] = [f"{stage.cg_iterations:,}" for stage in stages]
    note = ""
    if run.spectra:
        for name, key in zip(condition_names(run), CONDITIONS, strict=True):
            columns[name] = [_condition(run, stage, key) for stage in stages]
        note = f"{estimates_note([run])} Each stage has that of its last step, unless another is named."
    if run.spectra or run.preconditioned:
        columns["Preconditioner"] = ["on" if stage.preconditioned else "off" for stage in stages]
    rows = []
    expected = 0
    for stage, *cells in zip(stages, *columns.values(), strict=True):
        if stage.index > expected:
            rows.append([f"{counted(stage.index - expected, 'stage')} skipped"])
        rows.append(cells)
        expected = stage.index + 1
    return StageTable(list(columns), rows, note)


def _condition(run: PlottedRun, stage: StageSummary, key: str) -> str:
    known = [row for row in run.rows if stage.first <= row["iteration"] <= stage.last and "condition_exact" in row]
    if not known:
        return _NOTHING
    row = known[-1]
    about = "" if row["condition_exact"] else "≈ "
    step = "" if row["iteration"] == stage.last else f" (step {row['iteration']})"
    return f"{about}{number(row[key])}{step}"
