"""How long each rule takes to choose c for the real scans of docs/scans.md, in wall-clock seconds."""

import argparse
import time
from pathlib import Path

from explorer.files import open_data
from solvers import Problem
from solvers.tuning import degrees_of_freedom, find_c
from solvers.tuning.rules import DEFAULT_RULE, RULES


def time_rules(name: str, problem: Problem, rules: list[str]) -> None:
    degrees_of_freedom(problem)  # compiles the kernels
    for rule in rules:
        began = time.perf_counter()
        choice = find_c(problem, rule)
        seconds = time.perf_counter() - began
        print(f"{name}, {rule}: c = {choice.c:.3g} after {seconds:.1f} s. {choice.message}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brain", type=Path, help="cartesian_ksp.npy")
    parser.add_argument("--tooth", type=Path, help="tooth.h5")
    parser.add_argument("--rule", action="append", choices=[rule for rule in RULES if rule != "truth"])
    arguments = parser.parse_args()
    if not (arguments.brain or arguments.tooth):
        parser.error("give --brain, --tooth or both")
    chosen = arguments.rule or [DEFAULT_RULE]
    if arguments.brain:
        time_rules("Brain", open_data(arguments.brain).problem, chosen)
    if arguments.tooth:
        time_rules("Tooth, 30 views", open_data(arguments.tooth, views=30, lower=0).problem, chosen)
