"""pdNCG's continuation schedules, compared like for like. The claims are ours, and rest on counts, not on times."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

from explorer.model.run import PALETTE
from explorer.model.run_text import counted, number
from explorer.plots.charts import Scale
from explorer.plots.elements import points
from explorer.plots.printing import Sheet
from explorer.reproduce.experiment import OURS, Case, Experiment, Findings, PaperClaim, Row, Say, column, only, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.schedule_cases import CASES
from explorer.reproduce.table_rows import finished, row_of, span
from solvers import Problem, iterate
from solvers.scenarios import scenario

_NONE, _PAPER, _MU, _C, _ADAPTIVE = "none", "the paper's", "μ alone", "c alone", "adaptive"
_SCHEDULES: dict[str, dict[str, Any]] = {
    _PAPER: {"schedule": "paper"},
    _MU: {"schedule": "smoothing"},
    _ADAPTIVE: {"schedule": "adaptive"},
    _NONE: {"continuation": False},
    _C: {"schedule": "penalty"},
}
_LOWERING_MU = (_PAPER, _MU, _ADAPTIVE)
_TOL, _TIGHT_TOL = 1e-4, 1e-7
_MOST_STEPS = 100
_COUNTS = {"iterations": "Newton steps", "cg_iterations": "CG iterations", "matvecs": "products"}

Pairs = list[tuple[Row, Row]]


def schedules(full: bool, say: Say) -> Findings:
    cases = [case for case in CASES if full or case.quick]
    rows: list[Row] = []
    paths: list[Row] = []
    for place, case in enumerate(cases, 1):
        say(case.name)
        problem = scenario(case.family, **case.settings).problem
        for schedule, preconditioner, tol in _settings(case):
            setting = {"schedule": schedule, "preconditioner": preconditioner, "tol": tol}
            outcome, path = _run(problem, preconditioner=preconditioner, tol=tol, **_SCHEDULES[schedule])
            rows.append({"number": place, "problem": case.name, "used_in_tuning": case.tuned} | setting | outcome)
            if place == 1 and schedule in _LOWERING_MU and (preconditioner, tol) == ("never", _TOL):
                paths += [{"schedule": schedule} | point for point in path]

    tuned = sum(case.tuned for case in cases)
    sizes = span(case.settings["size"] for case in cases)
    described = (
        f"{len(cases)} problems with sides of {sizes}, at the default c, μ, η and tol; "
        f"{_MOST_STEPS} Newton steps a run at most. "
        f"The first {tuned} were used in tuning `adaptive`, and the other {len(cases) - tuned} were not. "
        "Ratios are geometric means, with their ranges."
    )
    return Findings(described, _claims(rows), {"schedules": rows}, {"schedules": _figure(rows, paths)})


def _settings(case: Case) -> Iterator[tuple[str, str, float]]:
    for schedule in _LOWERING_MU:
        yield schedule, "never", _TOL
    for schedule in _SCHEDULES:
        yield schedule, "always", _TOL
    for schedule in (_PAPER, _ADAPTIVE):
        yield schedule, "late", _TOL
    if case.quick:  # these runs are long
        for schedule in (_NONE, _C):
            yield schedule, "never", _TOL
        for schedule in _LOWERING_MU:
            yield schedule, "never", _TIGHT_TOL


def _run(problem: Problem, **options: Any) -> tuple[Row, list[Row]]:
    """The run's counts, and the μ of each step against the CG iterations so far."""
    run = iterate(problem, "pdncg", max_iterations=_MOST_STEPS, **options)
    path: list[Row] = []
    spent = 0
    for step in run:
        spent += step.cg_iterations or 0
        path.append({"cg_iterations": spent, "mu": step.mu})
    counts = {name: value for name, value in row_of(run.result).items() if name != "seconds"}
    return counts | {"steps_at_last_mu": len(where(path, mu=path[-1]["mu"]))}, path


def _pairs(rows: list[Row], first: str, second: str, preconditioner: str, tol: float = _TOL) -> Pairs:
    """The runs of two schedules on each problem, which differ in nothing else."""
    alike = where(rows, preconditioner=preconditioner, tol=tol)
    return [(row, only(alike, schedule=second, number=row["number"])) for row in where(alike, schedule=first)]


def _ratios(pairs: Pairs, key: str) -> list[float]:
    """Only where both runs finished: a ratio to a limit would say more of the limit than of the schedule."""
    return [first[key] / second[key] for first, second in pairs if finished(first) and finished(second)]


def _mean(pairs: Pairs, key: str = "cg_iterations") -> float:
    return geometric_mean(_ratios(pairs, key))


def _exceeds(pairs: Pairs, factor: float, key: str = "cg_iterations") -> bool:
    """Whether the second runs all finished, and the first spent that many times as much."""
    return all(finished(second) for _, second in pairs) and _mean(pairs, key) > factor


def _times(pairs: Pairs, key: str = "cg_iterations") -> str:
    short = sum(not finished(row) for pair in pairs for row in pair)
    note = f"; not counting {counted(short, 'run')} that stopped short" if short else ""
    extent = span(_ratios(pairs, key))
    return f"{number(_mean(pairs, key))} times the {_COUNTS[key]} ({extent}{note})"


def _claims(rows: list[Row]) -> list[PaperClaim]:
    fine = _pairs(rows, _PAPER, _MU, "never")
    harm = _pairs(rows, _C, _NONE, "never")
    tuned, held_out = (_pairs(where(rows, used_in_tuning=used), _PAPER, _ADAPTIVE, "never") for used in (True, False))
    saved = _pairs(rows, _NONE, _PAPER, "always")
    claims = [
        (
            "Without Ñ, μ alone takes fewer CG iterations than the paper's schedule.",
            f"The paper's takes {_times(fine)}.",
            _exceeds(fine, 1),
        ),
        (
            "Without Ñ, c alone does harm: it takes more than no continuation.",
            f"On {len(harm)} problems, it takes {_times(harm)}.",
            _exceeds(harm, 1),
        ),
        (
            "Without Ñ, the paper's schedule takes at least 3 times the CG iterations of `adaptive`.",
            f"Not used in tuning: {_times(held_out)}. Used in tuning: {_times(tuned)}.",
            _exceeds(held_out, 3) and _exceeds(tuned, 3),
        ),
        _early_finish(rows),
        _with_preconditioner(
            rows, "With Ñ, `adaptive` is no slower: it takes fewer Newton steps and products.", "iterations", "matvecs"
        ),
        _with_preconditioner(rows, "With Ñ, it takes fewer CG iterations too.", "cg_iterations"),
        (
            "With Ñ always on in both runs, the paper's continuation saves CG iterations.",
            f"No continuation takes {_times(saved)}.",
            _exceeds(saved, 1),
        ),
        (
            "It saves Newton steps too, each of which is a factorisation.",
            f"No continuation takes {_times(saved, 'iterations')}.",
            _exceeds(saved, 1, "iterations"),
        ),
    ]
    return [PaperClaim(OURS, *claim) for claim in claims]


def _with_preconditioner(rows: list[Row], statement: str, *keys: str) -> tuple[str, str, bool]:
    races = [_pairs(rows, _PAPER, _ADAPTIVE, when) for when in ("always", "late")]
    always, late = (" and ".join(_times(pairs, key) for key in keys) for pairs in races)
    measured = f"With Ñ always on, the paper's takes {always}. With Ñ late, {late}."
    return statement, measured, all(_exceeds(pairs, 1, key) for pairs in races for key in keys)


def _early_finish(rows: list[Row]) -> tuple[str, str, bool]:
    usual = where(rows, preconditioner="never", tol=_TOL)
    early = [f"{name} {len(where(usual, schedule=name, steps_at_last_mu=1))}" for name in _LOWERING_MU]
    fine, adaptive = (_pairs(rows, _PAPER, name, "never", _TIGHT_TOL) for name in (_MU, _ADAPTIVE))
    same = [row for row in usual if row["number"] in {paper["number"] for paper, _ in adaptive}]
    return (
        "Much of that gain comes from meeting tol before μ is at its smallest (we ask that tol = 1e-7 halves it).",
        f"Runs that take only one step at the last μ, of {len(where(usual, schedule=_PAPER))}: {', '.join(early)}. "
        f"At tol = 1e-7, on {len(adaptive)} problems, the paper's takes {_times(adaptive)} of `adaptive`, "
        f"and {_times(fine)} of μ alone.",
        all(finished(row) for pair in adaptive for row in pair)
        and _mean(_pairs(same, _PAPER, _ADAPTIVE, "never")) > 2 * _mean(adaptive),
    )


def _figure(rows: list[Row], paths: list[Row]) -> Sheet:
    plain, preconditioned = (where(rows, preconditioner=when, tol=_TOL) for when in ("never", "always"))
    tuned = len(set(column(where(rows, used_in_tuning=True), "number")))
    problems = Scale(f"problem (1 to {tuned} were used in tuning)")
    cg = Scale("CG iterations in all", log=True)
    spent = Scale("CG iterations so far", log=True)
    ends = {row["schedule"]: (row["cg_iterations"], row["mu"]) for row in paths}
    dots = [points([end], colour, name, 9) for (name, end), colour in zip(ends.items(), PALETTE, strict=False)]
    return sheet(
        "Continuation schedules (our comparison, not the paper's)",
        lines(plain, "schedule", "Without Ñ", number=problems, cg_iterations=cg),
        lines(
            paths,
            "schedule",
            "Problem 1 without Ñ (a dot ends each run)",
            dots,
            cg_iterations=spent,
            mu=Scale("μ", log=True),
        ),
        lines(preconditioned, "schedule", "With Ñ always", number=problems, cg_iterations=cg),
        lines(preconditioned, "schedule", "With Ñ always", number=problems, iterations=Scale("Newton steps", log=True)),
        columns=2,
    )


SCHEDULE_RACE = Experiment("schedules", "Continuation schedules: our comparison", schedules)
