"""`cs-explorer sweep`: vary one or two settings, and write a row for each run. Run it again to resume."""

import argparse
import contextlib
import dataclasses
import hashlib
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from tqdm import tqdm

from explorer.commands.flags import add_setting_flags, input_files, settings_from
from explorer.files.formats.output_files import check_destination
from explorer.model.data_store import DataStore, build
from explorer.model.datasets import Dataset
from explorer.tuning.sweep.csv_table import SweepTable
from explorer.tuning.sweep.data_names import distinct_names, with_keys
from explorer.tuning.sweep.execution import SweepExecutor
from explorer.tuning.sweep.machines import machines_for
from explorer.tuning.sweep.plan import SEEDS, SLICE, Plan
from explorer.tuning.sweep.results import Sweep
from explorer.workers.messages import FAILED
from solvers import Status

_MOST_WORKERS = 1024
_OUT = (
    "the .csv table to write, or to carry on with; its times are processor seconds, "
    "or wall-clock seconds on Windows and with --scheduler"
)


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("sweep", help="vary one or two settings, and write a table", description=__doc__)
    add_setting_flags(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="a setting and its values: c=1e-3:1e-1:9:log, ratio=0.1:0.5:5 or solver=pdncg,admm; once or twice",
    )
    parser.add_argument("--seeds", default="1", help="how many seeds, counting up from --seed (default 1)")
    parser.add_argument("--out", type=Path, required=True, help=_OUT)
    parser.add_argument("--condition", action="store_true", help="also measure the last system's condition numbers")
    parser.add_argument("--held-out", action="store_true", help="also measure the error on held-out measurements")
    parser.add_argument("--warm", action="store_true", help="start each c from the one before; costs are left out")
    parser.add_argument("--workers", type=int, help="how many runs at a time (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    spec, store = settings_from(arguments)
    if arguments.workers is not None and not 1 <= arguments.workers <= _MOST_WORKERS:
        raise ValueError(f"--workers must be from 1 to {_MOST_WORKERS}; got {arguments.workers}.")
    flags = {name: getattr(arguments, name) for name in ("condition", "held_out", "warm")}
    varied = [_varied(text, store) for text in arguments.vary]
    plan = Plan.parse(spec, varied, seeds=SEEDS.parse(arguments.seeds), **flags)
    check_destination(arguments.out, (".csv",), inputs=input_files(arguments))
    dataset = store.dataset_of(spec)
    _check_slices(plan, store)
    if not set(plan.names) & {"problem", *spec.problem_options}:
        for note in build(spec, dataset).notes:  # and a problem that cannot be built is refused once, not in every cell
            print(note, file=sys.stderr)
    elif dataset:
        for note in dataset.content.notes:
            print(note, file=sys.stderr)

    sweep = Sweep(plan, distinct_names(store), _digest(dataset, spec.get("colour", False) or "colour" in plan.names))
    with (
        machines_for(arguments.scheduler, arguments.workers) as machines,
        contextlib.closing(SweepTable(arguments.out, sweep)) as table,
    ):
        if sweep.outcomes:
            print(f"Resuming: {sweep.progress()}.", file=sys.stderr)
        executor = SweepExecutor(sweep, store, machines.start, machines.width, retry=True)
        with tqdm(total=plan.size, initial=len(sweep.outcomes), unit="run", disable=None, leave=False) as bar:
            try:
                for cell in executor.run(machines.check):
                    outcome = sweep.outcomes[cell]
                    table.append(cell)
                    bar.update()
                    if outcome["status"] == FAILED:
                        bar.write(f"Cell {cell} failed: {outcome['message']}", file=sys.stderr)
            except KeyboardInterrupt:
                bar.write(f"Interrupted: {sweep.progress()}. Run this again to resume.", file=sys.stderr)
                raise
    print(f"{arguments.out}: {sweep.progress()}.")
    if sweep.count(FAILED):
        print("Run this again to retry the runs that failed.", file=sys.stderr)
    return 0 if sweep.count(Status.CONVERGED) == plan.size else 1


def _check_slices(plan: Plan, store: DataStore) -> None:
    for axis in (axis for axis in plan.axes if axis.option is SLICE):
        if (taken := store.slices_of(plan.base)) is None:
            raise ValueError("To vary the slice, give a scan or a volume that has several.")
        if max(axis.values) >= taken.total:
            raise ValueError(f"There are {taken.total} slices, counted from 0: slice cannot be {max(axis.values)}.")


def _varied(text: str, store: DataStore) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals:
        raise ValueError(f"Write --vary as NAME=VALUES, such as c=1e-3:1e-1:9:log; got {text[:40]!r}.")
    name = name.strip().replace("-", "_")
    return name, with_keys(name, values, store)


def _digest(dataset: Dataset | None, colour: bool) -> str:
    """Changes with the numbers in the user's data, and not with the name of their file."""
    if dataset is None:
        return ""
    digest = hashlib.sha256()
    left_out = ["notes", "origin", "bart_shape"]
    if not colour:
        left_out.append("rgb")
    for field in dataclasses.fields(dataset.content):
        value = getattr(dataset.content, field.name)
        if field.name in left_out or value is None:
            continue
        parts = [value]
        if sparse.issparse(value):
            matrix = sparse.csr_array(value)
            parts = [matrix.shape, matrix.data, matrix.indices, matrix.indptr]
        for part in parts:
            digest.update(f"{field.name}{np.shape(part)}".encode())
            digest.update(np.ascontiguousarray(part, "<c16" if np.iscomplexobj(part) else "<f8").data)
    return digest.hexdigest()
