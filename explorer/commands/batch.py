"""`cs-explorer batch`: solve many files with one set of saved settings. Run it again to resume."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

from explorer.commands.applying import locked, run_tasks
from explorer.commands.flags import (
    add_machine_flags,
    add_setting_flags,
    check_workers,
    input_files,
    requested,
    settings_from,
    stack_from,
)
from explorer.files.formats.bart import files_named
from explorer.files.formats.base import ALL
from explorer.files.formats.output_files import check_destination
from explorer.files.formats.volume_files import USUAL_SUFFIXES
from explorer.model.run_text import counted
from explorer.tuning.apply.batch import Task, digest_of
from explorer.tuning.apply.results_folder import RECORDS, TABLE, ResultsFolder, output_stems
from explorer.tuning.apply.stack import Stack


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("batch", help="solve many files with saved settings", description=__doc__)
    parser.add_argument("settings", metavar="SETTINGS", help="a file from solve --save-settings, or from the page")
    add_setting_flags(parser, settings_flag=False)
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help=f"for the results, and {TABLE}")
    formats = [suffix[1:] for suffix in USUAL_SUFFIXES]
    parser.add_argument("--format", choices=formats, default=formats[0], help="of the results (default %(default)s)")
    add_machine_flags(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    check_workers(arguments.workers)
    request = requested(arguments)
    if not arguments.inputs:
        raise ValueError("Name the files to solve, after the settings file.")
    folder = arguments.out
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out takes a folder, and {folder} is a file.")
    tasks = _tasks(arguments)
    with locked(folder / RECORDS, folder):
        _check_outputs([*(task.out for task in tasks), folder / TABLE], input_files(arguments))
        results = ResultsFolder(folder, digest_of(request))
        try:
            code = run_tasks(tasks, arguments, results)
        finally:
            results.write_table()
    failed = [task.name for task in tasks if task.error]
    print(f"{folder / TABLE}: {len(tasks) - len(failed):,} of {counted(len(tasks), 'file')} done.")
    if failed:
        print(f"Failed: {', '.join(failed)}. Run this again to retry.", file=sys.stderr)
    return code


def _tasks(arguments: argparse.Namespace) -> list[Task]:
    # A file that is named twice is solved once, and so is a BART array whose two halves are named.
    distinct = {os.path.abspath(files_named(name)[0]): name for name in arguments.inputs}
    names = list(distinct.values())
    tasks = []
    for name, stem in zip(names, output_stems(list(distinct)), strict=True):
        own = argparse.Namespace(**vars(arguments) | {"inputs": [name]})
        out = arguments.out / f"{stem}.{arguments.format}"
        files = input_files(own, with_settings=False)
        folder = arguments.out / RECORDS / out.name
        tasks.append(Task(name, files, partial(_plan, own), out, folder, stacked=arguments.slice == ALL))
    return tasks


def _plan(arguments: argparse.Namespace) -> Stack:
    if arguments.slice == ALL:
        return stack_from(arguments)
    spec, store = settings_from(arguments)
    return Stack.of(spec, store.dataset_of(spec))


def _check_outputs(outputs: list[Path], inputs: list[str]) -> None:
    """Inputs are matched by identity first, since comparing each with every output is slow for thousands."""
    by_identity = {_identity(os.path.expanduser(name)): name for name in inputs}
    for path in outputs:
        check_destination(path, inputs=[by_identity.get(_identity(path))] if path.exists() else [])


def _identity(path: str | Path) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino
