"""`cs-explorer cheapest`: find the solver and settings that reach an error at the least cost.

Settings that you give as flags are held fixed."""

import argparse
import contextlib
import json
import shlex
import sys
from typing import Any

from tqdm import tqdm

from explorer.commands.flags import add_setting_flags, check_workers, settings_from
from explorer.model.data_store import build
from explorer.tuning.cheapest import words
from explorer.tuning.cheapest.activity import SearchActivity
from explorer.tuning.cheapest.search import BUDGET, COST, DEFAULT_ERROR, Question, Search, Trial
from explorer.tuning.sweep.plan import TO_ERROR
from explorer.workers.pool import Pool
from explorer.workers.process_handle import usable_cores
from solvers.stopwatch import WORKER_CLOCK

_POLL_SECONDS = 0.05


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("cheapest", help="find the cheapest settings for one problem", description=__doc__)
    add_setting_flags(parser)
    parser.add_argument(
        "--to-error",
        default=str(DEFAULT_ERROR),
        metavar="ERROR",
        help="the goal: (objective − optimum) / objective (default %(default)s)",
    )
    parser.add_argument("--cost", choices=COST.choices, default=COST.default, help=f"{COST.help} [%(default)s]")
    parser.add_argument(
        "--budget", default=BUDGET.spell(BUDGET.default), metavar="SECONDS", help=f"{BUDGET.help} [%(default)s]"
    )
    parser.add_argument("--workers", type=int, help="how many runs at a time (default: one for each core)")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    check_workers(arguments.workers)
    budget = BUDGET.parse(arguments.budget)
    if (error := TO_ERROR.parse(arguments.to_error)) is None:
        raise ValueError(f"Give --to-error a number, such as {DEFAULT_ERROR:g}.")
    spec, store = settings_from(arguments)
    dataset = store.dataset_of(spec)
    for note in build(spec, dataset).notes:
        print(note, file=sys.stderr)
    held = frozenset(name for name in ("solver", *spec.solver_options) if getattr(arguments, name, None) is not None)
    search = Search(Question(spec, dataset, error, arguments.cost, held))
    try:
        _fill_in(search, budget, arguments.workers or usable_cores())
    except KeyboardInterrupt:
        _print(search, arguments.json)
        raise
    if search.error:
        raise ValueError(search.error)
    _print(search, arguments.json)
    return 0 if search.winner else 1


def _fill_in(search: Search, budget: float, workers: int) -> None:
    layout = "{bar} {n:.0f} of {total:g} s, {desc}"
    with (
        contextlib.closing(Pool(workers)) as pool,
        tqdm(total=budget, bar_format=layout, disable=None, leave=False) as bar,
    ):
        activity = SearchActivity(search, budget, pool, workers)
        while not activity.done:
            activity.wait(_POLL_SECONDS)
            if activity.poll():
                best = f", best {words.cost_words(search, winner)}" if (winner := search.winner) else ""
                bar.set_description_str(f"{search.doing}{best}", refresh=False)
                bar.update(min(activity.elapsed, budget) - bar.n)


def _print(search: Search, as_json: bool) -> None:
    if as_json:
        print(json.dumps(_report(search), allow_nan=False))
    if search.winner is None:
        print(*filter(None, [words.verdict(search), *words.remarks(search)]), sep="\n", file=sys.stderr)
    elif not as_json:
        print(*_in_words(search, search.winner), sep="\n")


def _flags(search: Search, trial: Trial) -> str:
    options = trial.spec.options
    settings = search.settings(trial).items()
    return " ".join(f"--{name.replace('_', '-')} {shlex.quote(options[name].spell(value))}" for name, value in settings)


def _in_words(search: Search, winner: Trial) -> list[str]:
    lines = [words.verdict(search), f"  {_flags(search, winner)}", *words.remarks(search)]
    for centre in search.leaders:
        if centre is not winner:
            lines += ["", f"The cheapest for {centre.spec.method.label}: {words.cost_words(search, centre)}."]
            lines.append(f"  {_flags(search, centre)}")
        if changes := search.changes(centre):
            lines += ["", "The cost after changing one of these settings alone:"]
        for name, trials in changes.items():
            lines.append(f"  {centre.spec.options[name].label}, from {words.value_words(centre.spec, name)}")
            for trial in trials:
                lines.append(f"    to {words.value_words(trial.spec, name):28} {words.cost_words(search, trial)}")
    return lines


def _costs(trial: Trial | None) -> dict[str, Any]:
    """A run that did not arrive has no costs. One that was cut off has what they are `over`."""
    costs: dict[str, Any] = {"matvecs": None, "seconds": None, "end": trial.end.value if trial else None}
    if trial and trial.arrived:
        return costs | trial.spent
    if trial and trial.unfinished:
        return costs | {"over": trial.spent}
    return costs


def _described(search: Search, trial: Trial | None) -> dict[str, Any]:
    return {"settings": search.settings(trial) if trial else None, **_costs(trial)}


def _with_changes(search: Search, centre: Trial | None) -> dict[str, Any]:
    changes = search.changes(centre) if centre else {}
    mattered = {name: [{"value": each.spec[name], **_costs(each)} for each in changes[name]] for name in changes}
    return _described(search, centre) | {"mattered": mattered}


def _report(search: Search) -> dict[str, Any]:
    fresh = None
    if (found := search.confirmation) and not search.seed_is_idle:
        fresh = {"seed": found.seed, "winner": _costs(found.winner), "start": _costs(found.start), "holds": found.holds}
    return _with_changes(search, search.winner) | {
        "flags": _flags(search, search.winner) if search.winner else None,
        "to_error": search.question.error,
        "cost": search.question.counting,
        "clock": WORKER_CLOCK,
        "bound_gap": search.survey.goal.slack if search.survey else None,
        "start": _described(search, search.start),
        "others": [_with_changes(search, each) for each in search.leaders[1:]],
        "fresh_seed": fresh,
        "runs": search.runs,
        "complete": search.complete,
        "message": " ".join([words.verdict(search), *words.remarks(search)]),
    }
