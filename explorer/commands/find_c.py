"""`cs-explorer find-c`: choose c by each rule that applies."""

import argparse
import dataclasses
import json
import sys
from typing import Any

from tqdm import tqdm

from explorer.commands.flags import add_setting_flags, noise_norm_from, settings_from
from explorer.model.data_store import build
from explorer.tuning.find_c.results import findings, rule_label
from solvers.methods.base import Limits
from solvers.options import options_of
from solvers.tuning import Choice
from solvers.tuning.parameter_choice import RULES


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("find-c", help="choose c for one problem", description=__doc__)
    add_setting_flags(parser, solver=False)
    parser.add_argument("--rule", action="append", choices=list(RULES), help="use only this rule; may be repeated")
    parser.add_argument("--json", action="store_true", help="print the choices as one JSON object")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    noise_norm = noise_norm_from(arguments)
    spec, store = settings_from(argparse.Namespace(**vars(arguments) | {"solver": "auto", "noise_norm": None}))
    scenario = build(spec, store.dataset_of(spec))
    details: dict[str, Any] = {name: spec[name] for name in options_of(Limits) if getattr(arguments, name) is not None}
    if noise_norm is not None:
        details["noise_norm"] = noise_norm
    search = findings(scenario, arguments.rule, curve=False, **details)
    for note in scenario.notes:
        print(note, file=sys.stderr)
    with tqdm(search, unit=" values of c", disable=None, leave=False) as steps:
        choices = [finding for finding in steps if isinstance(finding, Choice)]
    if arguments.json:
        print(json.dumps({choice.rule: dataclasses.asdict(choice) for choice in choices}))
    else:
        for choice in choices:
            verdict = f"c = {choice.c:.3g}" if choice.found else f"not found (ended at c = {choice.c:.3g})"
            print(f"{rule_label(choice.rule, scenario.score_name)}: {verdict}. {choice.message}")
    return 0 if all(choice.found for choice in choices) else 1
