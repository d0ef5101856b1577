"""Writing CSV in which numbers stay numbers, and text stays text even in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

# A spreadsheet runs a cell that starts with one of these signs. One that splits at semicolons or tabs finds more cells.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"']*[=+\-@＝＋－＠])")


def csv_line(cells: Iterable[Any]) -> str:
    """One row, with its line ending. None and NaN are empty, and floats keep every digit."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue()


def csv_bytes(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> bytes:
    """A table with a header. The columns default to every key, in order of appearance."""
    columns = list(dict.fromkeys(key for row in rows for key in row)) if columns is None else columns
    text = csv_line(columns) + "".join(csv_line(row.get(column) for column in columns) for row in rows)
    # Excel needs the byte-order mark to read μ; other readers are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _cell(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value) if isinstance(value, int | float) else _FORMULA.sub("'", str(value))
