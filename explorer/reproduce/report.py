"""Findings as files, and in a page that keeps a marked place for each experiment."""

import os
import platform
from collections.abc import Mapping
from pathlib import Path

from explorer.files.formats.csv_writer import csv_bytes
from explorer.reproduce.experiment import Findings, Verdict
from solvers.stopwatch import WALL_CLOCK

MACHINE = "machine"


def files(findings: Findings, folder: Path) -> dict[Path, bytes]:
    tables = {folder / f"{name}.csv": csv_bytes(rows) for name, rows in findings.tables.items()}
    return tables | {folder / f"{name}.png": figure.to_bytes("png") for name, figure in findings.figures.items()}


def machine() -> str:
    system = f"{platform.system()} on {platform.machine()} with {os.cpu_count()} cores"
    return f"Times are the solvers' own, in {WALL_CLOCK}, from {system} and Python {platform.python_version()}."


def claims_table(findings: Findings, full: bool) -> str:
    lines = [
        f"{'Full' if full else 'Small'} run: {findings.setting}",
        "",
        "| source | claim | measured | verdict |",
        "| --- | --- | --- | --- |",
    ]
    for claim in findings.claims:
        verdict = f"**{claim.verdict}**" if claim.verdict is Verdict.FAILS else claim.verdict
        cells = (cell.replace("|", r"\|") for cell in (claim.source, claim.statement, claim.measured, verdict))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def refreshed(page: str, blocks: Mapping[str, str]) -> str:
    """The page, with each block put between `<!-- name -->` and `<!-- /name -->`."""
    for name, block in blocks.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = page.partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise ValueError(f"The page has no place for {name}: add the lines {opening} and {closing}.")
        page = f"{before}{opening}\n{block}\n{closing}{after}"
    return page
