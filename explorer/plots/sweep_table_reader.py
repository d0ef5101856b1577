"""Reading a sweep's table, as it was written or as a spreadsheet or pandas has saved it again."""

import csv
import math
import os
import re
from pathlib import Path
from typing import Any

from explorer.files.formats.csv_numbers import is_grouped, parse_number
from explorer.files.formats.text_encoding import encoding_of
from explorer.model.settings import every_option
from explorer.plots.sweep_statistics import CLOCKS, MEASURES, SAMPLE_SETTINGS, GridAxis, SweepGrid
from explorer.workers.messages import STATUSES

_Rows = dict[str, dict[str, str]]  # each row's cells by column, under the words that locate the row
_WANTED = "give the table that `cs-explorer sweep` or the Tune page wrote"
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")


def read_grid(table: Any) -> SweepGrid:
    """From a DataFrame, or the path of a CSV file."""
    import pandas as pd

    if isinstance(table, pd.DataFrame):
        table = table.reset_index(drop=not any(table.index.names) or bool(set(table.index.names) & set(table)))
        texts = table.astype(object).where(table.notna(), "").rename(columns=str).to_dict("records")
        rows = {f"Row {i}": {name: str(cell) for name, cell in row.items()} for i, row in enumerate(texts)}
        return _grid(rows, "The table")
    if not isinstance(table, str | os.PathLike):
        raise TypeError(f"table must be a pandas DataFrame or the path of a CSV file, not {type(table).__name__}.")
    return _grid(_read_rows(Path(table)), str(table))


def _read_rows(path: Path) -> _Rows:
    data = path.read_bytes()
    text = data.decode(encoding_of(data), "replace").replace("\ufeff", "").replace("\u2212", "-").rstrip("\x1a")
    lines = text.splitlines(keepends=True)
    headers = (re.search(r'([,;\t|])[ "]*status[ "]*(\1|\s*$)', line, re.IGNORECASE) for line in lines)
    start, found = next(((i, found) for i, found in enumerate(headers) if found), (0, None))
    if not found:
        raise ValueError(f"{path} has no header with a `status` column: {_WANTED}.")
    reader, rows = csv.reader(lines[start:], delimiter=found[1], skipinitialspace=True), {}
    try:
        header = [name.strip().lower() for name in next(reader)]
        for cells in ([cell.strip() for cell in row] for row in reader):
            number = start + reader.line_num
            torn = number == len(lines) and not text.endswith(("\n", "\r")) and len(cells) < len(header)
            if not any(cells) or cells[0].startswith("#") or torn or [cell.lower() for cell in cells] == header:
                continue
            if any(cells[len(header) :]) or any(header[len(cells) :]):
                raise ValueError(f"Line {number} of {path} has {len(cells)} cells, and its header has {len(header)}.")
            rows[f"Line {number} of {path}"] = dict(zip(header, cells, strict=False))
    except csv.Error as error:
        raise ValueError(f"{path} is not a CSV file ({error}): {_WANTED}.") from None
    return rows


def _grid(rows: _Rows, name: str) -> SweepGrid:
    if not rows:
        raise ValueError(f"{name} has no runs in it.")
    columns = list(next(iter(rows.values())))
    if "status" not in columns:
        raise ValueError(f"{name} has no `status` column: {_WANTED}.")
    mark = _decimal_mark(rows)
    if "cell" in columns:  # runs are written as they end
        rows = dict(sorted(rows.items(), key=lambda item: parse_number(item[1]["cell"], mark) or 0))
    outcomes = {i: _outcome(where, row, mark) for i, (where, row) in enumerate(rows.items())}
    if len({row.get("base") for row in rows.values()}) > 1:
        raise ValueError(f"{name} mixes sweeps with different settings (see its `base` column): plot each by itself.")
    axes, positions = zip(*(_axis(column, rows, mark) for column in _varied(columns, name)), strict=True)
    places = {i: (place[0], place[1] if place[1:] else 0) for i, place in enumerate(zip(*positions, strict=True))}
    cells: dict[Any, str | None] = {}
    for place, (where, row) in zip(places.values(), rows.items(), strict=True):
        if "seed" in row and cells.setdefault((place, row["seed"]), row.get("cell")) != row.get("cell"):
            raise ValueError(f"{where} has the settings and seed of another run: is a varied setting's column missing?")
    return SweepGrid(axes, outcomes, places)


def _varied(columns: list[str], name: str) -> list[str]:
    """The settings of a method that is not registered here are known by their place, between `cell` and `seed`."""
    between = columns[columns.index("cell") + 1 : columns.index("seed")] if {"cell", "seed"} <= {*columns} else []
    between = between if columns.index("status") > len(between) + 1 and len(between) <= 2 else []
    varied = [column for column in columns if column != "seed" and (column in every_option() or column in between)]
    if not varied and "seed" in columns:
        varied = ["seed"]
    if not 1 <= len(varied) <= 2:
        raise ValueError(f"{name} must have a column for one or two settings, and has {len(varied)}: {_WANTED}.")
    return varied


def _decimal_mark(rows: _Rows) -> str:
    cells = (row.get(column, "") for row in rows.values() for column in (*MEASURES, "objective", "gap"))
    comma = any(re.fullmatch(r"-?[\d.]+,\d+([eE].*)?", cell) and not is_grouped(cell, ",") for cell in cells)
    return "," if comma else "."


def _axis(column: str, rows: _Rows, mark: str) -> tuple[GridAxis, list[int]]:
    """The axis, and each row's position on it."""
    option, cells = every_option().get(column), list[Any]()
    for where, row in rows.items():
        text, number = row[column], parse_number(row[column], mark)
        if number is not None and math.isfinite(number):
            cells.append(number)
        elif text.lower() in ("true", "false", "none", "auto") or (
            text and not (option and option.kind in (int, float))
        ):
            cells.append(text.lower() if text.lower() in ("true", "false") else text)
        elif column == "seed" and not text:
            raise ValueError(f"{where} has no seed, and there is no column for any other setting: {_WANTED}.")
        else:
            raise ValueError(f"{where} has {text[:30]!r} where a value of {column} belongs: correct it.")
    values = list(dict.fromkeys(cells))
    values = values if any(isinstance(value, str) for value in values) else sorted(values)
    names = [value if isinstance(value, str) else f"{value:.10g}" for value in values]
    position = {value: i for i, value in enumerate(values)}
    axis = GridAxis(option.label if option else column, values, names, column in SAMPLE_SETTINGS)
    return axis, [position[cell] for cell in cells]


def _outcome(where: str, row: dict[str, str], mark: str) -> dict[str, Any]:
    if (status := row["status"].lower()) not in STATUSES:
        raise ValueError(f"{where} has the status {row['status'][:30]!r}, which is none of {', '.join(STATUSES)}.")
    outcome: dict[str, Any] = {"status": status, "condition_exact": row.get("condition_exact", "").lower() == "true"}
    outcome["message"] = row.get("message", "")
    if row.get("clock") in CLOCKS:
        outcome["clock"] = row["clock"]
    for measure in (measure for measure in (*MEASURES, "to_error") if row.get(measure, "").lower() not in _MISSING):
        if (number := parse_number(row[measure], mark)) is None or not math.isfinite(number):
            raise ValueError(f"{where} has {row[measure][:30]!r} where a number for {measure} belongs: correct it.")
        outcome[measure] = number
    return outcome
