"""The matrix-free IPM paper's Table 5: five solvers on 18 problems, with and without noise."""

import math
from collections import Counter
from statistics import geometric_mean

from explorer.model.run import PALETTE
from explorer.model.run_text import number
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import Plot, line
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say, only, where
from explorer.reproduce.plotting import sheet
from explorer.reproduce.sparco_cases import LARGE, case_of, problem_names
from explorer.reproduce.table_rows import finished, run_until, until
from solvers import Step
from solvers.kernels.vectors import norm
from solvers.scenarios.sparco import SPARCO

SOLVERS = ("ipm", "l1-ls", "pdco", "fpc-as", "spgl1")
# Table 6's τ. Then Table 5's rows at 60 dB and without noise: the IPM's error, and each solver's products.
_TABLE_5: dict[str, tuple[float, tuple[float, ...], tuple[float, ...]]] = {
    "blocksig": (1e-10, (5.3e-4, 61, 726, 6611, 9, 40000), (1.0e-11, 65, 644, 40011, 40002, 21)),
    "cosspike": (1e-7, (9.9e-4, 195, 446, 5115, 119, 70), (1.8e-8, 387, 1540, 40005, 192, 146)),
    "gcosspike": (1e-4, (3.0e-3, 1367, 5042, 28369, 630, 510), (2.4e-5, 6239, 20758, 41479, 636, 40000)),
    "p3poly": (1e-3, (2.2e-2, 2507, 2838, 42125, 720, 40000), (4.6e-2, 7193, 40011, 18685, 573, 40000)),
    "sgnspike": (1e-7, (5.4e-4, 165, 452, 955, 78, 63), (5.6e-7, 259, 952, 709, 78, 87)),
    "blkheavi": (1e-10, (1.0e-3, 377, 574, 579, 446, 8855), (5.2e-12, 661, 3860, 7113, 40002, 40000)),
    "blknheavi": (1e-10, (9.3e-2, 2431, 11421, 1043, 40001, 40000), (1.0e-9, 4519, 8192, 42647, 40001, 40000)),
    "gausspike": (1e-2, (1.4e-3, 767, 2186, 3291, 217, 143), (6.8e-5, 1241, 4542, 4299, 219, 189)),
    "srcsep1": (1e-8, (8.9e-2, 2747, 42622, 61327, 40076, 882), (7.7e-2, 3193, 43512, 48511, 40076, 814)),
    "srcsep2": (1e-8, (1.0e-1, 4393, 46458, 44169, 40078, 517), (8.1e-2, 4991, 49122, 43845, 40078, 617)),
    "srcsep3": (1e-4, (1.2e-2, 2841, 6136, 40495, 2305, 699), (4.1e-3, 6031, 43278, 69913, 40046, 932)),
    "soccer1": (1e-4, (6.1e-2, 1179, 14684, 40153, 40080, 40000), (3.9e-2, 4409, 9664, 43369, 40076, 1116)),
    "soccer2": (1e-4, (1.0e-1, 1199, 17097, 40631, 40023, 898), (1.1e-1, 4669, 22392, 42139, 40043, 40000)),
    "yinyang": (1e-8, (4.1e-3, 1777, 40693, 50369, 40002, 443), (4.6e-2, 3545, 2350, 40181, 338, 95)),
    "blurrycam": (1e-10, (4.6e-2, 1217, 33160, 91147, 40044, 1658), (2.4e-7, 1907, 4722, 49093, 40001, 40000)),
    "blurspike": (1e-10, (4.8e-3, 711, 1600, 5525, 40001, 40000), (6.4e-8, 1913, 3030, 49009, 40037, 12388)),
    "jitter": (1e-7, (5.3e-4, 143, 498, 237, 40, 49), (2.0e-6, 239, 675, 279, 42, 59)),
    "spiketrn": (1e-5, (2.4e-3, 3105, 8466, 4775, 8237, 6735), (3.5e-6, 4163, 25128, 30979, 33529, 40000)),
}
_EASY = ("blocksig", "cosspike", "sgnspike", "jitter")
_PAPERS_LIMIT = 40_000
_LARGE_BUDGET = 1500  # the IPM's products; at the paper's limit, the large problems would take many hours
_SLACK = 1.01
_ALLOWANCE = 2  # our random draws are not Sparco's
_WIDEST = 32  # the ratio at which the profiles end


def _race(name: str, noise: float | None, most: int) -> list[Row]:
    """The IPM's answer sets the quality, and then all five race to it."""
    tau, noisy, clean = _TABLE_5[name]
    paper_error, *paper_products = noisy if noise else clean
    case = case_of(name, noise, None if noise else tau)
    # With noise it stops at a small gap. On the large problems x̂ is only roughly known, and the gap falls slowly.
    problem, target = case.problem, 0.0 if noise or name in LARGE else _ALLOWANCE * paper_error
    budget = _LARGE_BUDGET if name in LARGE else most
    tol = 1e-12 if target else 1e-6
    last, _ = run_until(problem, "ipm", lambda step: case.error(step.x) <= target, budget, tol=tol)
    error, objective = max(case.error(last.x), target), case.objective(last.x)
    misfit = norm(problem.A @ last.x - problem.b) if noise else 0.0
    most = 2 * last.matvecs if name in LARGE else max(most, last.matvecs)

    def good_enough(step: Step) -> bool:
        return case.error(step.x) <= _SLACK * error and case.objective(step.x) <= _SLACK * objective

    rows = []
    for solver, published in zip(SOLVERS, paper_products, strict=True):
        options = {"noise_norm": misfit} if solver == "spgl1" else {}
        outcome = until(problem, solver, good_enough, most, tol=1e-14, **options)
        row = {"problem": name, "id": SPARCO[name].number, "noise": noise, "c": problem.c, "relative_error": error}
        rows.append(row | {"solver": solver, **outcome, "paper_error": paper_error, "paper_matvecs": published})
    return rows


def _products(row: Row, paper: bool) -> float:
    """Infinite for a failure."""
    if paper:
        return row["paper_matvecs"] if row["paper_matvecs"] < _PAPERS_LIMIT else math.inf
    return row["matvecs"] if finished(row) else math.inf


def _place(race: list[Row], solver: str, paper: bool = False) -> int:
    own = _products(only(race, solver=solver), paper)
    return 1 + sum(_products(row, paper) < own for row in race) if own < math.inf else len(race)


def _profile(races: list[list[Row]], paper: bool) -> Plot:
    """Dolan and Moré's: the share of the races that a solver finishes within a given multiple of the winner's cost."""
    layers = []
    for solver, colour in zip(SOLVERS, PALETTE, strict=False):
        ratios = [
            _products(only(race, solver=solver), paper) / min(_products(r, paper) for r in race) for race in races
        ]
        corners = sorted({1.0, _WIDEST, *(ratio for ratio in ratios if ratio < _WIDEST)})
        shares = [sum(ratio <= corner for ratio in ratios) / len(races) for corner in corners]
        stairs = [(x, share) for *ends, share in zip(corners, corners[1:], shares, strict=False) for x in ends]
        layers.append(line(stairs, colour, solver))
    across = Scale("products, over the winner's", log=True, limits=(1, _WIDEST), ticks=(1, 2, 4, 8, 16, 32))
    return chart(layers, across, Scale("share of races", limits=(0, 1.02)), "The paper" if paper else "Ours")


def _claims(races: list[list[Row]]) -> list[PaperClaim]:
    ours, theirs = (Counter(_place(race, "ipm", paper) for race in races) for paper in (False, True))
    wins = ", ".join(f"`{name}` {sum(_place(race, name) == 1 for race in races)}" for name in SOLVERS)
    rows = [row for race in races for row in race]
    failures = {name: sum(not finished(row) for row in where(rows, solver=name)) for name in SOLVERS}
    easy = [race for race in races if race[0]["problem"] in _EASY]
    beaten = sum(min(_place(race, "spgl1"), _place(race, "fpc-as")) < _place(race, "ipm") for race in easy)
    ahead = sum(_place(race, "ipm") < min(_place(race, "l1-ls"), _place(race, "pdco")) for race in races)
    ls_ahead = sum(_place(race, "l1-ls") < _place(race, "pdco") for race in races)
    clean = [row for row in where(rows, solver="ipm", noise=None) if row["problem"] not in LARGE]
    dear = [row["problem"] for row in clean if _products(row, False) > _ALLOWANCE * row["paper_matvecs"]]
    heaviside, total = only(clean, problem="blkheavi"), len(races)

    def mean_ratio(solver: str) -> str:
        both = [row for row in where(rows, solver=solver) if max(_products(row, p) for p in (False, True)) < math.inf]
        return number(geometric_mean(row["matvecs"] / row["paper_matvecs"] for row in both)) if both else "none"

    return [
        PaperClaim(
            "§5.5",
            f"The IPM is the fastest in {theirs[1]} of these {total} races (we ask for three quarters as many).",
            f"In {ours[1]}. Wins: {wins}.",
            ours[1] >= 0.75 * theirs[1],
        ),
        PaperClaim(
            "§5.5",
            f"It is first or second in {theirs[1] + theirs[2]} (the same).",
            f"In {ours[1] + ours[2]}.",
            ours[1] + ours[2] >= 0.75 * (theirs[1] + theirs[2]),
        ),
        PaperClaim(
            "Table 5",
            "It needs fewer products than both other interior point methods, in most races.",
            f"In {ahead}.",
            ahead > total / 2,
        ),
        PaperClaim(
            "§5.5",
            "SPGL1 or FPC_AS beats it on the well-conditioned problems 2, 3, 7 and 902.",
            f"In {beaten} of {len(easy)} races.",
            beaten == len(easy),
        ),
        PaperClaim("§5.6", "ℓ1_ℓs is usually faster than PDCO.", f"In {ls_ahead}.", ls_ahead > total / 2),
        PaperClaim(
            "Table 5",
            f"The IPM's products on the {len(clean)} problems with a known x̂, without noise (we allow twice as many).",
            f"Exceeded on {', '.join(f'`{name}`' for name in dear) or 'none'}. `blkheavi`: error "
            f"{number(heaviside['relative_error'])} in {heaviside['matvecs']:,}, against 5.2×10⁻¹² in 661.",
            not dear,
        ),
        PaperClaim(
            "Table 5",
            "Each solver's products. The quality asked for differs a little.",
            "Ours over the paper's, as a geometric mean where both finish, and our failures: "
            + "; ".join(f"`{name}` {mean_ratio(name)}, {failures[name]}" for name in SOLVERS)
            + ".",
            None,
        ),
    ]


def sparco(full: bool, say: Say) -> Findings:
    most, races = _PAPERS_LIMIT if full else _PAPERS_LIMIT // 8, []
    for name in problem_names(full):
        say(name)
        races += [_race(name, noise, most) for noise in (60, None)]
    figure = sheet("Table 5, as performance profiles", _profile(races, False), _profile(races, True))
    setting = (
        f"{len(races) // 2} problems at the paper's sizes, at 60 dB and without noise. A solver fails at {most:,} "
        "products."
    )
    if full:
        setting += f" On the seven large ones the IPM stops after {_LARGE_BUDGET:,}, and a rival at twice the IPM's."
    rows = [row for race in races for row in race]
    return Findings(setting, _claims(races), {"ipm-table-5": rows}, {"ipm-table-5": figure})


SPARCO_RACE = Experiment("sparco", "Five solvers on the Sparco problems: the IPM's Table 5", sparco)
