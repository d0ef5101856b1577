"""A sweep's table on disk: written a row at a time, and resumed after an interruption."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from explorer.files.formats.csv_writer import csv_line
from explorer.files.formats.output_files import write_atomically

_LARGEST_BYTES = 2**28


class SweepTable:
    """Every row ends with the sweep's fingerprint and the format's version, so that sweeps are never mixed.

    `statuses` are those of the cells that the file already holds. Failed cells and a torn last line are
    dropped, to be run again.
    """

    def __init__(self, path: Path, columns: Sequence[str], fingerprint: str, version: int, size: int) -> None:
        self._path, self._columns = path, list(columns)
        self._stamp, self._size = [fingerprint, str(version)], size
        status = self._columns.index("status")
        rows = [row for row in (self._rows() if path.exists() else []) if row[status] != "failed"]
        self.statuses = {int(row[0]): row[status] for row in rows}
        text = io.StringIO()
        csv.writer(text).writerows([self._columns, *rows])
        write_atomically(path, text.getvalue().encode())

    def append(self, row: Sequence[Any]) -> None:
        with self._path.open("ab") as file:
            file.write(csv_line(row).encode(errors="replace"))
            file.flush()
            os.fsync(file.fileno())

    def _rows(self) -> list[list[str]]:
        if self._path.stat().st_size > _LARGEST_BYTES:
            raise self._refusal("is too large to be a sweep's table")
        data = self._path.read_bytes()
        if csv_line(self._columns).encode().startswith(data):
            return []
        try:
            header, *rows = csv.reader(io.StringIO(data[: data.rfind(b"\n") + 1].decode("utf-8-sig"), newline=""))
        except (ValueError, csv.Error):
            header, rows = [], []
        rows = [row for row in rows if row]
        if header[-2:] != self._columns[-2:]:
            raise self._refusal("is not a sweep's table")
        if any(len(row) != len(header) or not row[0].isdecimal() for row in rows):
            raise self._refusal("has a damaged row")
        if any(row[-1] != self._stamp[-1] for row in rows):
            raise self._refusal("was written by another version of CS Explorer")
        if header != self._columns or any(row[-2:] != self._stamp for row in rows):
            raise self._refusal("holds a sweep with other settings or data")
        cells = {int(row[0]) for row in rows}
        if len(cells) < len(rows) or max(cells, default=0) >= self._size:
            raise self._refusal("has a repeated or unknown cell")
        return rows

    def _refusal(self, why: str) -> ValueError:
        return ValueError(f"{self._path} {why}, and was left as it is: give --out another name, or remove it.")
