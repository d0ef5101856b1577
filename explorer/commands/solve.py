"""`cs-explorer solve`: one run, or all the slices of a scan, without the page."""

import argparse
import contextlib
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from explorer.commands.applying import ending_of, locked, run_tasks
from explorer.commands.flags import (
    add_machine_flags,
    add_setting_flags,
    check_workers,
    input_files,
    settings_from,
    tuned_slice_from,
)
from explorer.files.formats import bart
from explorer.files.formats.base import ALL
from explorer.files.formats.output_files import (
    ARRAY_SUFFIXES,
    array_files,
    check_destination,
    png_bytes,
    write_atomically,
    write_results,
)
from explorer.files.formats.registry import one_of
from explorer.files.formats.volume_files import USUAL_SUFFIXES, VOLUME_FORMATS
from explorer.model import run_text
from explorer.model.data_store import build, call_for
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.tuning.apply import settings_file
from explorer.tuning.apply.batch import Task
from explorer.tuning.apply.stack import Stack
from explorer.workers.solve_jobs import SolveCall
from solvers import Result, Status, iterate
from solvers.arrays import Array
from solvers.driver.iteration import Iteration
from solvers.scenarios import Scenario
from solvers.signals.pictures import picture_of
from solvers.stopwatch import WALL_CLOCK

_OUT_SUFFIXES = (".png", *ARRAY_SUFFIXES)
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("solve", help="solve one problem, without the page", description=__doc__)
    add_setting_flags(parser)
    parser.add_argument(
        "--out",
        type=Path,
        help=f"write the reconstruction, as {one_of(_OUT_SUFFIXES)}; with --slice all, as {one_of(USUAL_SUFFIXES)}",
    )
    parser.add_argument("--save-settings", type=Path, metavar="FILE", help="write the settings as .toml, for batch")
    parser.add_argument("--history", type=Path, metavar="FILE", help="write a row for each step, with κ, as .csv")
    parser.add_argument("--no-spectra", action="store_true", help="leave κ out of the history, which is far quicker")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_machine_flags(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.save_settings:  # it may be the file that they came from
        check_destination(arguments.save_settings, (settings_file.SUFFIX,), input_files(arguments, with_settings=False))
    return _solve_all_slices(arguments) if arguments.slice == ALL else _solve_one(arguments)


def _save_settings(arguments: argparse.Namespace, spec: RunSpec, dataset: Dataset | None, scenario: Scenario) -> None:
    if arguments.save_settings:
        saved = settings_file.SettingsFile.of(spec, dataset, scenario.problem.c)
        write_atomically(arguments.save_settings, saved.text().encode())


def _solve_all_slices(arguments: argparse.Namespace) -> int:
    if not (out := arguments.out):
        raise ValueError(f"--slice all needs --out, to write the volume as {one_of(USUAL_SUFFIXES)}.")
    if arguments.history:
        raise ValueError("--history is for one run: leave it out, or choose one slice.")
    check_workers(arguments.workers)
    check_destination(out, tuple(VOLUME_FORMATS), inputs=input_files(arguments))
    spec, store = tuned_slice_from(arguments)
    stack = Stack.of(spec, dataset := store.dataset_of(spec), store.sources.get(spec.data_key))
    _save_settings(arguments, spec, dataset, stack.scenario)
    files = input_files(arguments, with_settings=False)
    folder = out.with_name(f"{out.name}.unfinished")
    task = Task(dataset.name if dataset else spec.data_key, files, lambda: stack, out, folder, stacked=True)
    with locked(folder, out):
        code = run_tasks([task], arguments)
    if task.error:
        raise ValueError(task.error)
    if arguments.json:
        slices = [{"slice": index} | outcome for index, outcome in sorted(task.outcomes.items())]
        print(json.dumps({"shape": [task.total, *stack.shape], "c": task.c, "slices": slices}, allow_nan=False))
    else:
        print(ending_of(task))
    return code


def _solve_one(arguments: argparse.Namespace) -> int:
    if arguments.workers is not None or arguments.scheduler:
        raise ValueError("--workers and --scheduler share out the slices of --slice all: leave them out for one run.")
    spec, store = settings_from(arguments)
    if arguments.out:
        check_destination(arguments.out, _OUT_SUFFIXES, inputs=input_files(arguments))
        if arguments.out.suffix.lower() == bart.DATA:
            check_destination(arguments.out.with_suffix(bart.HEADER), inputs=input_files(arguments))
    if arguments.history:
        check_destination(arguments.history, (".csv",), inputs=input_files(arguments))
        if arguments.out and arguments.out.resolve() == arguments.history.resolve():
            raise ValueError("--out and --history name the same file: give each its own.")
    scenario = build(spec, dataset := store.dataset_of(spec))
    as_png = arguments.out is not None and arguments.out.suffix.lower() == ".png"
    if as_png and scenario.display != "image":
        raise ValueError("This signal is not an image: give --out a .npy file.")
    call = call_for(spec, scenario)
    for note in scenario.notes:
        print(note, file=sys.stderr)
    _save_settings(arguments, spec, dataset, scenario)

    history = None
    if arguments.history:
        from explorer.commands.history import History  # slow to import

        history = History(spec, store, scenario)
    result = _solve_with_progress(call, history.add if history else None, bool(history) and not arguments.no_spectra)
    try:
        files = {arguments.history: history.csv()} if history else {}
        if as_png:
            files |= _png_file(arguments.out, result.x, scenario)
        elif arguments.out:
            files |= _array_files(arguments.out, result.x, dataset)
        write_results(files)
    finally:  # the numbers are printed even if the file cannot be written
        if arguments.json:
            print(json.dumps(_report(result, scenario) | {"c": call.problem.c}, allow_nan=False))
        else:
            print(_in_words(result, scenario, call.problem.c if spec.uses("c") else None))
    return 0 if result.status is Status.CONVERGED else 1


def _png_file(path: Path, x: Array, scenario: Scenario) -> dict[Path, bytes]:
    black, white = scenario.grey_range_for(x)
    if (black, white) != (0, 1):
        print(f"In {path.name}, black is {black:.3g} and white is {white:.3g}.", file=sys.stderr)
    return {path: png_bytes(picture_of(x, scenario.problem.axes), (black, white))}


def _array_files(path: Path, x: Array, dataset: Dataset | None) -> dict[Path, bytes]:
    suffix = path.suffix.lower()
    if dataset and suffix == bart.DATA:
        x = dataset.content.in_bart_axes(x)
    contents = array_files(x, suffix)
    return {path if ending == suffix else path.with_suffix(ending): data for ending, data in contents.items()}


def _solve_with_progress(call: SolveCall, on_step: Callable[[Iteration], None] | None, spectra: bool) -> Result:
    """The bar shows how far the gap has fallen towards the tolerance, in decades. Ctrl-C keeps the iterate reached."""
    steps = iterate(call.problem, call.method, spectra=spectra, **call.options)
    goal = math.log10(min(call.options["tol"], 0.5))
    bar = tqdm(total=100, desc=call.method, bar_format=_BAR, disable=None, leave=False, miniters=0)
    with bar, contextlib.suppress(KeyboardInterrupt):
        while steps.advance():
            if on_step:
                on_step(steps)
            if bar.disable:
                continue
            if gap := steps.remaining:
                bar.n = max(bar.n, min(100 * math.log10(gap) / goal, 100))
            bar.set_postfix_str(f"iteration {steps.iterations}", refresh=False)
            bar.update(0)
    return steps.result


def _report(result: Result, scenario: Scenario) -> dict[str, Any]:
    numbers = ("objective", "gap", "iterations", "cg_iterations", "matvecs", "seconds")
    return {
        "status": result.status.value,
        "message": result.message,
        "solver": result.method,
        "shape": list(result.x.shape),
        "psnr": None,
        scenario.score_name.lower(): scenario.score(result.x),
        **{name: getattr(result, name) for name in numbers},
        "clock": WALL_CLOCK,
    }


def _in_words(result: Result, scenario: Scenario, c: float | None) -> str:
    score = scenario.score(result.x)
    parts = ["×".join(map(str, result.x.shape)), result.method]
    if c is not None:
        parts.append(f"c = {c:g}")
    parts.append(run_text.counted(result.iterations, "iteration"))
    if result.cg_iterations:
        parts.append(run_text.counted(result.cg_iterations, "CG iteration"))
    if score is not None:
        parts.append(f"{scenario.score_name} {score:.2f} dB")
    if result.objective is not None:
        parts.append(f"objective {result.objective:.8g}")
    if result.gap is not None:
        parts.append(f"gap at most {result.gap:.1e}")
    parts.append(f"{result.seconds:.3g} {WALL_CLOCK}")
    return f"{result.message}\n{', '.join(parts)}"
