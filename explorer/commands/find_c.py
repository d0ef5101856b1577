"""`cs-explorer find-c`: choose c by each rule that applies."""

import argparse
import dataclasses
import json
import sys
from typing import Any

from tqdm import tqdm

from explorer.commands.flags import add_setting_flags, noise_norm_from, settings_from
from explorer.model.data_store import build
from solvers.methods.base import Limits
from solvers.options import options_of
from solvers.tuning import Choice, search_c
from solvers.tuning.parameter_choice import why_not
from solvers.tuning.rules import RULES, recommended_rule, rule_label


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
    if noise_norm is None:
        noise_norm = scenario.noise_norm
    score = None if scenario.truth is None else scenario.score
    recommended = recommended_rule(noise_norm)
    unmet = why_not(scenario.problem, noise_norm, score is not None)
    # The recommended rule goes first, so that nobody has to wait for the others.
    applying = sorted((rule for rule in RULES if rule not in unmet), key=lambda rule: rule != recommended)
    rules = arguments.rule or applying or None
    search = search_c(scenario.problem, rules, noise_norm=noise_norm, score=score, curve=False, **details)
    for note in scenario.notes:
        print(note, file=sys.stderr)
    choices = []
    with tqdm(search, unit=" values of c", disable=None, leave=False) as steps:
        for finding in steps:
            if isinstance(finding, Choice):
                choices.append(finding)
                if not arguments.json:
                    tqdm.write(_line(finding, scenario.score_name, recommended))
                    sys.stdout.flush()
    if arguments.json:
        plain = {each.rule: dataclasses.asdict(each) | {"recommended": each.rule == recommended} for each in choices}
        print(json.dumps(plain))
    # Scripts read the exit code, so a rule that rests on an estimate counts only if it was named, or is all there is.
    estimating = {"gcv", "sure"} if noise_norm else {"gcv", "sure", "discrepancy"}
    counted = [choice for choice in choices if arguments.rule or choice.rule not in estimating]
    return 0 if all(choice.found for choice in counted or choices) else 1


def _line(choice: Choice, score_name: str, recommended: str) -> str:
    label = rule_label(choice.rule, score_name)
    if not choice.found:
        return f"{label}: not found (ended at c = {choice.c:.3g}). {choice.message}"
    if choice.rule == recommended:
        label += " (recommended)"
    return f"{label}: c = {choice.c:.3g}. {choice.message}"
