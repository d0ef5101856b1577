"""A sweep's table on disk: written a row at a time, and resumed after an interruption."""

import contextlib
import csv
import errno
import io
import os
import sys
from collections.abc import Iterator
from io import FileIO
from pathlib import Path

from explorer.files.formats.csv_numbers import parse_number
from explorer.files.formats.csv_writer import csv_line
from explorer.files.formats.output_files import write_atomically
from explorer.plots.sweep_statistics import COSTS_TO_ERROR
from explorer.tuning.sweep.cells import GOAL_FIELDS, Outcome
from explorer.tuning.sweep.data_names import DATA_SETTINGS
from explorer.tuning.sweep.results import FORMAT, Sweep
from explorer.workers.messages import FAILED

_LARGEST_BYTES = 2**28
# These can hold a file's name, which may have changed since. The rows of one table must agree on it.
_NAMING = (*DATA_SETTINGS, "base")
_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
# Windows lets nobody else read a locked byte, so the one that is locked lies past the end of any table.
_WINDOWS_BYTE = 2**30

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
        if not _is_at(self._file, self._path):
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
    """As much of it as the command reports, and the bound that later cells share."""
    outcome: Outcome = {"status": row["status"], "message": row["message"]}
    for name in ("gap", *COSTS_TO_ERROR, *GOAL_FIELDS):
        if (value := parse_number(row.get(name, ""), ".")) is not None:
            outcome[name] = value
    return outcome


def open_locked(path: Path) -> FileIO | None:
    """The file, created if need be, for reading and appending. None if another process holds it.

    The lock belongs to the open file, so the system lifts it however the process ends, and it holds under any name.
    """
    file = FileIO(path, "a+")
    try:
        _lock(file)
    except OSError as error:
        if error.errno in _HELD:
            file.close()
            return None
        # Some network drives have no locks, and that is no reason to refuse the work.
        print(f"{path} cannot be locked ({error.strerror}): run only one sweep on it at a time.", file=sys.stderr)
    if _is_at(file, path):
        return file
    file.close()  # the last holder put a new file in its place, and is about to lock that
    return None


def _is_at(file: FileIO, path: Path) -> bool:
    """False once the open file has been moved, removed or replaced."""
    return path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())


def _lock(file: FileIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_WINDOWS_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
