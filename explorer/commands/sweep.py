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

from explorer.commands.flags import add_machine_flags, add_setting_flags, check_workers
from explorer.commands.sweep_inputs import sweep_inputs
from explorer.files.formats.output_files import check_destination
from explorer.model.data_store import DataStore, build
from explorer.model.datasets import Dataset
from explorer.tuning.sweep.csv_table import SweepTable
from explorer.tuning.sweep.data_names import distinct_names
from explorer.tuning.sweep.execution import SweepExecutor
from explorer.tuning.sweep.machines import machines_for
from explorer.tuning.sweep.plan import SEEDS, SLICE, TO_ERROR, Plan
from explorer.tuning.sweep.results import Sweep
from explorer.workers.messages import FAILED
from solvers import Status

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
        default=[],
        metavar="NAME=VALUES",
        help="a setting and its values: c=1e-3:1e-1:9:log, ratio=0.1:0.5:5 or solver=pdncg,admm; once or twice. "
        "Several pictures count as one of the two, and can also be given as image=a.png,camera",
    )
    parser.add_argument("--seeds", default="1", help="how many seeds, counting up from --seed (default 1)")
    parser.add_argument("--out", type=Path, required=True, help=_OUT)
    parser.add_argument("--condition", action="store_true", help="also measure the last system's condition numbers")
    parser.add_argument("--held-out", action="store_true", help="also measure the error on held-out measurements")
    parser.add_argument(
        "--to-error",
        default="none",
        metavar="ERROR",
        help="also measure the cost of coming within this relative error of the optimum",
    )
    parser.add_argument("--warm", action="store_true", help="start each c from the one before; costs are left out")
    add_machine_flags(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    check_workers(arguments.workers)
    spec, store, varied, files = sweep_inputs(arguments)
    flags = {name: getattr(arguments, name) for name in ("condition", "held_out", "warm")}
    plan = Plan.parse(
        spec, varied, seeds=SEEDS.parse(arguments.seeds), to_error=TO_ERROR.parse(arguments.to_error), **flags
    )
    check_destination(arguments.out, (".csv",), inputs=files)
    _check_slices(plan, store)
    _print_notes(plan, store)

    colour = spec.get("colour", False) or "colour" in plan.names
    digest = "".join(_digest(dataset, colour) for dataset in store.datasets.values())
    sweep = Sweep(plan, distinct_names(store), digest)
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


def _print_notes(plan: Plan, store: DataStore) -> None:
    spec = plan.base
    if not set(plan.names) & {"problem", *spec.problem_options}:
        # A problem that cannot be built is then refused once, and not in every cell.
        notes = list(build(spec, store.dataset_of(spec)).notes)
    elif len(store.datasets) == 1:
        notes = [note for dataset in store.datasets.values() for note in dataset.content.notes]
    else:
        notes = [f"{each.name}: {note}" for each in store.datasets.values() for note in each.content.notes]
    for note in notes:
        print(note, file=sys.stderr)


def _digest(dataset: Dataset, colour: bool) -> str:
    """Changes with the numbers in the user's data, and not with the name of their file."""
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
