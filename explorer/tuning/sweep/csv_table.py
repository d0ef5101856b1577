"""A sweep's table on disk: written a row at a time, and resumed after an interruption."""

import contextlib
import csv
import io
import os
from collections.abc import Iterator
from pathlib import Path

from explorer.files.formats.csv_numbers import parse_number
from explorer.files.formats.csv_writer import csv_line
from explorer.files.formats.output_files import write_atomically
from explorer.tuning.sweep.cells import Outcome
from explorer.tuning.sweep.data_names import DATA_SETTINGS
from explorer.tuning.sweep.locked_file import is_at, open_locked
from explorer.tuning.sweep.results import FORMAT, Sweep
from explorer.workers.messages import FAILED

_LARGEST_BYTES = 2**28
# These can hold a file's name, which may have changed since. The rows of one table must agree on it.
_NAMING = (*DATA_SETTINGS, "base")

_Row = dict[str, str]


class SweepTable:
    """Every row ends with the sweep's fingerprint and the format's version, so that sweeps are never mixed.

    The file is locked until `close`, and the cells that it already holds are added to `sweep`.
    Failed cells and a torn last line are dropped, to be run again. Of a cell's repeated rows, the first is kept.
    """

    def __init__(self, path: Path, sweep: Sweep) -> None:
        self._path, self._sweep = path, sweep
        self._columns = sweep.columns
        self._lock()
        try:
            with self._writing():
                self._resume()
        except BaseException:
            self.close()
            raise

    def append(self, cell: int) -> None:
        with self._writing():
            self._write(self._line(cell))

    def close(self) -> None:
        self._file.close()

    def _lock(self) -> None:
        if (file := open_locked(self._path)) is None:
            advice = "wait for it to end, or give --out another name"
            raise ValueError(f"Another sweep is writing {self._path}: {advice}.")
        self._file = file

    def _resume(self) -> None:
        data = self._read()
        if csv_line(self._columns).encode().startswith(data):
            self._file.truncate(0)
            self._write(csv_line(self._columns))
            return
        whole_lines = data[: data.rfind(b"\n") + 1]
        self._columns, rows = self._parse(whole_lines)
        kept = self._take_in(rows)
        if kept != rows:
            self._replace(kept)
        elif whole_lines != data:
            self._file.truncate(len(whole_lines))

    def _read(self) -> bytes:
        size = self._file.seek(0, os.SEEK_END)
        if size > _LARGEST_BYTES:
            raise self._refusal("is too large to be a sweep's table")
        self._file.seek(0)
        return self._file.readall() if size else b""

    def _parse(self, data: bytes) -> tuple[list[str], list[_Row]]:
        """The header and the rows, if they are this sweep's."""
        try:
            header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
        except (ValueError, csv.Error):
            header, rows = [], []
        rows = [row for row in rows if row]
        if header[-2:] != self._columns[-2:]:
            raise self._refusal("is not a sweep's table")
        if any(len(row) != len(header) or not row[0].isdecimal() for row in rows):
            raise self._refusal("has a damaged row")
        if any(row[-1] != str(FORMAT) for row in rows):
            raise self._refusal("was written by another version of CS Explorer")
        earlier_columns = [column for column in self._columns if column != "clock"]
        if header not in (self._columns, earlier_columns) or any(row[-2] != self._sweep.fingerprint for row in rows):
            raise self._refusal("holds a sweep with other settings or data")
        if any(int(row[0]) >= self._sweep.plan.size for row in rows):
            raise self._refusal("has an unknown cell")
        return header, [dict(zip(header, row, strict=True)) for row in rows]

    def _take_in(self, rows: list[_Row]) -> list[_Row]:
        """Adds the finished cells to the sweep, and returns their rows."""
        kept = []
        for row in rows:
            cell = int(row["cell"])
            if row["status"] == FAILED or cell in self._sweep.outcomes:
                continue
            self._sweep.record(cell, _outcome(row))
            fresh = dict(zip(self._columns, next(csv.reader([self._line(cell)])), strict=True))
            names = {column: fresh[column] for column in _NAMING if column in row}
            message = row["message"] or fresh["message"]  # earlier releases said nothing of smoothing
            kept.append(row | names | {"message": message})
        return kept

    def _replace(self, rows: list[_Row]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows([self._columns, *(row.values() for row in rows)])
        data = text.getvalue().encode(errors="replace")
        if os.name == "nt":  # there an open file cannot be replaced
            self.close()
        write_atomically(self._path, data)
        self.close()
        self._lock()
        if self._read() != data:
            raise ValueError(f"Another sweep has just written to {self._path}: run this again to resume.")

    def _line(self, cell: int) -> str:
        row = dict(zip(self._sweep.columns, self._sweep.row(cell), strict=True))
        return csv_line(row[column] for column in self._columns)

    def _write(self, line: str) -> None:
        if not is_at(self._file, self._path):
            raise ValueError(f"{self._path} was moved, removed or replaced while the sweep was writing it.")
        end = self._file.seek(0, os.SEEK_END)
        rest = line.encode(errors="replace")
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
            os.fsync(self._file.fileno())
        except OSError:
            self._file.truncate(end)
            raise

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"Cannot write {self._path}: {error.strerror}." if error.strerror else str(error)
            raise OSError(f"{cause} The rows so far are kept: run this again to resume.") from None

    def _refusal(self, why: str) -> ValueError:
        return ValueError(f"{self._path} {why}, and was left as it is: give --out another name, or remove it.")


def _outcome(row: _Row) -> Outcome:
    """As much of it as the command reports."""
    outcome: Outcome = {"status": row["status"], "message": row["message"]}
    if (gap := parse_number(row["gap"], ".")) is not None:
        outcome["gap"] = gap
    return outcome
