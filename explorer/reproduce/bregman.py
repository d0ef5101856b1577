"""Preconditioning the constraints: Tables 1 to 4 of the linearized Bregman paper."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import Plot, line
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say, only, where
from explorer.reproduce.plotting import sheet
from explorer.reproduce.table_rows import beats, finished, ratios, until
from solvers import Problem, Step
from solvers.arrays import Array
from solvers.diagnostics.quality import relative_error
from solvers.kernels.vectors import norm
from solvers.scenarios import scenario

_LIMIT = 5000
_TAIL = 1e-6  # the length of the noise that makes Ax = b inconsistent, in (4.1)
_ACCELERATIONS = {"none": "LBreg", "nesterov": "NLBreg", "restart": "RLBreg"}


class _Table(NamedTuple):
    m: int
    n: int
    ranks: tuple[int, ...]
    nonzeros: tuple[int, ...]
    consistent: bool
    speed_up: str  # the paper's, for NLBreg


_TABLES = {
    1: _Table(1000, 2400, (940, 960, 980, 1000), (150,), True, "3.2 to 6.3"),
    2: _Table(1000, 2400, (960,), (110, 120, 130, 140), True, "3.1 to 5.1"),
    3: _Table(500, 1200, (450, 460, 470, 480), (50,), False, "13 to 29"),
    4: _Table(500, 1200, (450,), (35, 45, 55, 65), False, "14 to 35"),
}


def _instance(table: _Table, rank: int, nonzeros: int, divisor: int) -> tuple[Problem, Array]:
    sizes = {"length": table.n // divisor, "rank": rank // divisor, "nonzeros": nonzeros // divisor}
    case = scenario("sparse", signal="rank-deficient", ratio=table.m / table.n, noise=None, **sizes)
    assert case.truth is not None
    if table.consistent:
        return case.problem, case.truth
    tail = np.random.default_rng(1).standard_normal(case.problem.b.size)
    return Problem(case.problem.A, case.problem.b + _TAIL / norm(tail) * tail), case.truth


def _run(problem: Problem, truth: Array, level: float, **options: Any) -> tuple[Row, list[float]]:
    """One run, stopped once ‖Ax − b‖ < level, and its error at each step."""
    errors = []

    def fits(step: Step) -> bool:
        errors.append(relative_error(step.x, truth))
        return norm(problem.A.apply(step.x) - problem.b) < level

    outcome = until(problem, "bregman", fits, tol=1e-16, max_iterations=_LIMIT, **options)
    return outcome | {"relative_error": errors[-1]}, errors


def _curve(errors: list[float], acceleration: str, precondition: bool) -> Plot:
    label = f"{_ACCELERATIONS[acceleration]}{', preconditioned' if precondition else ''}"
    colour = PALETTE[list(_ACCELERATIONS).index(acceleration)]
    return line(enumerate(errors, 1), colour, label, dash="solid" if precondition else "dashed")


def bregman(full: bool, say: Say) -> Findings:
    divisor = 1 if full else 5
    tables = {}
    claims = []
    charts = []
    for index, table in _TABLES.items():
        rows, curves = [], []
        for place, (rank, nonzeros) in enumerate(product(table.ranks, table.nonzeros)):
            sizes = {"rank": rank // divisor, "nonzeros": nonzeros // divisor}
            say("Table {}: rank {rank}, {nonzeros} non-zeros".format(index, **sizes))
            problem, truth = _instance(table, rank, nonzeros, divisor)
            # The paper stops at the tail's own length, which a fit in the preconditioned norm stays above.
            level = 1e-12 if table.consistent else 10 * _TAIL
            for acceleration, precondition in product(_ACCELERATIONS, (False, True)):
                outcome, errors = _run(problem, truth, level, acceleration=acceleration, precondition=precondition)
                if place == 0:
                    curves.append(_curve(errors, acceleration, precondition))
                rows.append(sizes | {"acceleration": acceleration, "precondition": precondition} | outcome)
        kind = "consistent" if table.consistent else "inconsistent"
        scales = Scale("iteration", log=True), Scale("relative error", log=True)
        charts.append(chart(curves, *scales, f"Table {index} ({kind})"))
        tables[f"bregman-table-{index}"] = rows
        claims.append(_claim(index, table, rows))
    figure = sheet("Linearized Bregman: the first column of each table", *charts, columns=2)
    size = "the paper's sizes" if full else "a fifth of the paper's m, n, rank and non-zeros"
    setting = (
        f"{size}, and its limit of {_LIMIT:,} iterations. Runs stop at ‖Ax − b‖ < 1e-12, or 1e-5 if "
        "inconsistent. Preconditioning wins a pair if it finishes sooner, or has the smaller error where the other "
        "does not finish. Its set-up is in the time."
    )
    return Findings(setting, claims, tables, {"bregman": figure})


def _claim(index: int, table: _Table, rows: list[Row]) -> PaperClaim:
    pairs = [
        (raw, only(rows, precondition=True, **{key: raw[key] for key in ("rank", "nonzeros", "acceleration")}))
        for raw in where(rows, precondition=False)
    ]
    wins = sum(
        beats(new, raw) or (not finished(raw) and new["relative_error"] < raw["relative_error"]) for raw, new in pairs
    )
    nesterov = [pair for pair in pairs if pair[0]["acceleration"] == "nesterov"]
    return PaperClaim(
        f"Table {index}",
        f"Preconditioning wins all {len(pairs)} pairs (there, NLBreg takes {table.speed_up} times as long without it).",
        f"It wins {wins}. NLBreg takes {ratios(nesterov)} as long; in iterations, {ratios(nesterov, 'iterations')}.",
        wins == len(pairs),
    )


BREGMAN = Experiment("bregman", "Preconditioning the constraints: Bregman's Tables 1 to 4", bregman)
