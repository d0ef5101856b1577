"""Running a solver for a table's row, and comparing rows without mistaking a limit for an answer."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from explorer.model import run_text
from explorer.model.run_text import number
from explorer.reproduce.experiment import Row
from solvers import Problem, Result, Step, iterate, solve
from solvers.scenarios import Scenario

REACHED = "reached_target"
PHANTOM_C = 5.39e-2  # the pdNCG paper's c for the 256² phantom, in §6
# The papers' photographs are not free to ship. These replace them, at the same longer sides.
PHOTOGRAPHS = (("camera", 256), ("astronaut", 256), ("brick", 512), ("cat", 512), ("coffee", 512), ("cell", 512))


def photographs(full: bool, small_size: int) -> tuple[tuple[tuple[str, int], ...], str]:
    """The images and their sizes, and the same in words."""
    if full:
        return PHOTOGRAPHS, "six photographs, two with a side of 256 and four of 512"
    return (("camera", small_size),), f"`camera` at {small_size}²"


def row_of(result: Result) -> Row:
    numbers = ("iterations", "cg_iterations", "matvecs", "seconds")
    return {"status": result.status.value.replace("cancelled", "product_limit")} | {
        name: getattr(result, name) for name in numbers
    }


def trial(case: Scenario, method: str, c: float | None = None, **options: Any) -> Row:
    result = solve(case.problem if c is None else case.problem.with_c(c), method, **options)
    return row_of(result) | {case.score_name.lower(): case.score(result.x)}


def run_until(
    problem: Problem, method: str, good_enough: Callable[[Step], bool], most_products: float = math.inf, **options: Any
) -> tuple[Result, bool]:
    """Stops the run, from outside and off its clock, at the first step that is good enough. Says if there was one."""
    run = iterate(problem, method, **options)
    for step in run:
        if step.matvecs > most_products:
            break
        if good_enough(step):
            return run.result, True
    return run.result, False


def until(
    problem: Problem, method: str, good_enough: Callable[[Step], bool], most_products: float = math.inf, **options: Any
) -> Row:
    result, reached = run_until(problem, method, good_enough, most_products, **options)
    row = row_of(result)
    return row | {"status": REACHED if reached else row["status"].replace("converged", "converged_short_of_target")}


def finished(row: Row) -> bool:
    return row["status"] in ("converged", REACHED)


def beats(row: Row, other: Row, key: str = "seconds", factor: float = 1.0) -> bool:
    """Whether `row` finished, and `other` had spent `factor` times as much, finished or not."""
    return finished(row) and other[key] > factor * row[key]


def cost(row: Row, key: str = "seconds") -> str:
    text = run_text.seconds(row[key]) if key == "seconds" else f"{row[key]:,}"
    return text if finished(row) else f"over {text} ({row['status'].replace('_', ' ')})"


def span(values: Iterable[float]) -> str:
    low, *rest = sorted(values)
    return " to ".join(dict.fromkeys(number(value) for value in (low, *rest[-1:])))


def ratios(pairs: Iterable[tuple[Row, Row]], key: str = "seconds") -> str:
    """The range of first/second, with a word where a run was cut short."""
    listed = list(pairs)
    short = sum(not finished(row) for pair in listed for row in pair)
    note = f" ({run_text.counted(short, 'run')} stopped short)" if short else ""
    return f"{span(first[key] / second[key] for first, second in listed)} times{note}"
