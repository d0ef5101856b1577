"""The folder that a batch writes: its outputs' names, a record of what each was made from, and the table."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from explorer.files.formats.csv_writer import csv_bytes
from explorer.files.formats.output_files import write_atomically
from explorer.tuning.apply.batch import Task, file_digest
from explorer.workers.messages import FAILED

TABLE = "results.csv"
RECORDS = ".cs-explorer"
_FORMAT = 1
_MEASURED = ("psnr", "snr", "residual", "objective", "gap", "iterations", "cg_iterations", "matvecs", "seconds")
_COLUMNS = ("file", "slice", "output", "status", "c", *_MEASURED, "clock", "message")
_RECORDED = {"format", "settings", "file", "path", "fingerprint", "output", "digest", "c", "outcomes"}

Record = dict[str, Any]


def output_stems(inputs: Sequence[str]) -> list[str]:
    """Each input's own stem; or where two share one, with the folders, and then the endings, that tell them apart."""
    paths = [Path(os.path.abspath(os.path.expanduser(name))) for name in inputs]
    plain = [Path(path.name.removesuffix(".gz")).stem for path in paths]
    stems = list(plain)
    for places in _clashes(stems):
        folders = [paths[place].parent.parts for place in places]
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))))
        for place, parts in zip(places, folders, strict=True):
            stems[place] = "_".join([*(part.strip(":\\/") for part in parts[shared:]), plain[place]])
    for places in _clashes(stems):
        for place in places:
            stems[place] += paths[place].name.removeprefix(plain[place]).replace(".", "_")
    for first, second, *_ in _clashes(stems):
        raise ValueError(f"{inputs[first]} and {inputs[second]} would have one output: rename one of them.")
    return stems


def _clashes(stems: Sequence[str]) -> list[list[int]]:
    """Some file systems ignore case."""
    folded = [stem.casefold() for stem in stems]
    shared = (stem for stem, count in Counter(folded).items() if count > 1)
    return [[place for place, each in enumerate(folded) if each == stem] for stem in shared]


class ResultsFolder:
    """`settings` is a digest of all that was asked for. A folder never holds the results of two."""

    def __init__(self, path: Path, settings: str) -> None:
        self._path = path
        self._settings = settings
        self._records = {record["output"]: record for record in self._read_records()}
        self._failures: list[Task] = []
        if any(record["settings"] != settings for record in self._records.values()):
            raise ValueError(
                f"{path} holds results of other settings, and was left as it is: give --out another folder, "
                "or remove them."
            )

    def has(self, task: Task) -> bool:
        """Whether its output is complete and untouched. If so, the task is given the outcomes."""
        if (record := self._records.get(task.out.name)) is None:
            return False
        if record["fingerprint"] != task.fingerprint:
            if record["path"] != _real_path(task):
                raise ValueError(f"{task.out} is the result of {record['file']}: remove it, or choose another folder.")
            return False
        outcomes = dict(record["outcomes"])
        if any(each["status"] == FAILED for each in outcomes.values()) or record["digest"] != file_digest(task.out):
            return False
        task.outcomes = outcomes
        task.total = len(outcomes)
        task.c = record["c"]
        return True

    def had(self, task: Task) -> bool:
        return task.out.name in self._records

    def add(self, task: Task) -> None:
        if task.error:
            self._failures.append(task)
            return
        record = self._records[task.out.name] = {
            "format": _FORMAT,
            "settings": self._settings,
            "file": task.name,
            "path": _real_path(task),
            "fingerprint": task.fingerprint,
            "output": task.out.name,
            "digest": file_digest(task.out),
            "c": task.c,
            "outcomes": sorted(task.outcomes.items()),
        }
        write_atomically(self._path / RECORDS / f"{task.out.name}.json", json.dumps(record).encode())

    def write_table(self) -> None:
        """A row for each slice of each output in the folder, and for each file that has just failed."""
        failed = {_real_path(task) for task in self._failures}
        rows = [
            outcome | {name: record[name] for name in ("file", "output", "c")} | {"slice": index}
            for record in self._records.values()
            if record["path"] not in failed
            for index, outcome in record["outcomes"]
        ]
        rows += [{"file": task.name, "status": FAILED, "message": task.error} for task in self._failures]
        rows.sort(key=lambda row: row["file"])
        write_atomically(self._path / TABLE, csv_bytes(rows, _COLUMNS))

    def _read_records(self) -> Iterator[Record]:
        """Those whose outputs are still there. If one is damaged, its output is made again."""
        for path in (self._path / RECORDS).glob("*.json"):
            try:
                record = json.loads(path.read_bytes())
            except ValueError:
                continue
            usable = isinstance(record, dict) and record.keys() >= _RECORDED and record["format"] == _FORMAT
            if usable and (self._path / path.stem).is_file():
                yield record


def _real_path(task: Task) -> str:
    return os.path.realpath(os.path.expanduser(task.name))
