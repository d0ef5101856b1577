"""Second order against first order: Tables 7.2 to 7.5 of the pdNCG paper, with ADMM added.

As in the paper's §7.4, each method runs until its PSNR matches that of a reference solution.
"""

from collections import Counter
from itertools import product
from typing import Any

from explorer.plots.charts import Scale
from explorer.reproduce.experiment import OURS, Experiment, Findings, PaperClaim, Row, Say, column, only, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.table_rows import PHANTOM_C, beats, finished, photographs, ratios, span, until
from solvers import Step, solve
from solvers.kernels.vectors import norm
from solvers.scenarios import scenario
from solvers.stopwatch import WALL_CLOCK

_SLACK = 0.05  # dB: half of the last digit in the paper's tables
_TFOCS = ("TFOCS_con", "TFOCS_unc")
_Race = list[Row]


def _race(limit: float, say: Say, *, c: float | None = None, twist: bool = False, **settings: Any) -> _Race:
    say(", ".join(f"{name} {value}" for name, value in settings.items()))
    case = scenario("image", **settings)
    problem = case.problem if c is None else case.problem.with_c(c)
    reference = solve(problem, tol=1e-4).x
    target = case.score(reference) or 0.0
    # With this ε, the constrained problem has the same solution as the penalised one.
    misfit = norm(problem.A @ reference.ravel() - problem.b)
    entrants: dict[str, tuple[str, dict[str, Any]]] = {
        "pdNCG": ("pdncg", {"mu": 1e-5}),
        "ADMM": ("admm", {}),
        "TFOCS_con": ("tfocs", {"form": "constrained", "noise_norm": misfit}),
        "TFOCS_unc": ("tfocs", {}),
        "TVAL3": ("tval3", {}),
    }
    if twist:
        entrants["TwIST"] = ("twist", {})

    def matches(step: Step) -> bool:
        return (case.score(step.x) or 0.0) >= target - _SLACK

    return [
        settings
        | {"c": problem.c, "psnr": target, "solver": name}
        | until(problem, method, matches, tol=1e-8, max_seconds=limit, **options)
        for name, (method, options) in entrants.items()
    ]


def rivals(full: bool, say: Say) -> Findings:
    (images, described), limit = photographs(full, 96), 300 if full else 10
    sizes = (64, 128, 256, 512, 1024) if full else (64, 128, 256)
    noises, shares = (95, 80, 65, 50, 35, 20), (0.75, 0.5, 0.25)
    by_size = [_race(limit, say, c=PHANTOM_C, twist=True, size=size, noise=20) for size in sizes]
    by_noise = [_race(limit, say, image=name, size=size, noise=dB) for (name, size), dB in product(images, noises)]
    by_ratio = [
        _race(limit, say, image=name, size=size, noise=20, ratio=ratio)
        for (name, size), ratio in product(images, shares)
    ]
    tables = {
        name: [row for race in races for row in race]
        for name, races in (("table-7.2", by_size), ("tables-7.3-7.4", by_noise), ("tables-7.5-7.6", by_ratio))
    }

    first, charts = images[0][0], []
    plots = (("size", "side (pixels)", "phantom"), ("noise", "noise (dB)", first), ("ratio", "m/n", first))
    for rows, (key, label, image) in zip(tables.values(), plots, strict=True):
        shown = [row for row in rows if row.get("image", image) == image]
        across = Scale(label, log=key == "size", ticks=sorted(set(column(shown, key))))
        charts.append(lines(shown, "solver", image, (), (), **{key: across}, seconds=Scale(WALL_CLOCK, log=True)))
    figure = sheet("Tables 7.2 to 7.5: the time to reach the solution's PSNR", *charts)

    noisiest = [race for race in by_noise if race[0]["noise"] == 20]
    scores = column(where(tables["tables-7.3-7.4"], solver="pdNCG"), "psnr")
    claims = [
        _against("Table 7.2", "TFOCS takes 3.8 to 9.5 times as long as pdNCG", by_size, _TFOCS, 1.9),
        _against("Table 7.2", "TwIST takes 14 to 35 times as long as pdNCG", by_size, ("TwIST",), 7),
        _against("Table 7.2", "From 256² up, TVAL3 takes about 20 times as long as pdNCG", by_size[2:], ("TVAL3",), 10),
        _against("Table 7.3", "At 20 dB, TFOCS takes 1.7 to 4.8 times as long as pdNCG", noisiest, _TFOCS),
        PaperClaim(
            "Table 7.4", "PSNR is 17.9 to 31.9 dB on its six photographs.", f"{span(scores)} dB, on others.", None
        ),
        _against("Table 7.5", "At each m/n, TFOCS takes 1.6 to 4.8 times as long as pdNCG", by_ratio, _TFOCS),
        _winners([*by_size, *by_noise, *by_ratio]),
    ]
    setting = (
        f"the phantom at {sizes[0]}² to {sizes[-1]}², and {described}; {limit} s a run at most. "
        "A claim holds if pdNCG wins every race, by half the paper's least margin or more."
    )
    return Findings(setting, claims, tables, {"tables-7.2-7.5": figure})


def _against(source: str, statement: str, races: list[_Race], others: tuple[str, ...], margin: float = 1) -> PaperClaim:
    pairs = [(only(race, solver=name), only(race, solver="pdNCG")) for race in races for name in others]
    wins = sum(beats(ours, theirs) for theirs, ours in pairs)
    measured = f"{ratios(pairs)} as long; pdNCG is the faster in {wins} of {len(pairs)}."
    return PaperClaim(
        source, f"{statement}.", measured, all(beats(ours, theirs, factor=margin) for theirs, ours in pairs)
    )


def _winners(races: list[_Race]) -> PaperClaim:
    finishers = [[row for row in race if finished(row)] for race in races]
    wins = Counter(min(rows, key=lambda row: row["seconds"])["solver"] for rows in finishers if rows)
    pairs = [(only(race, solver="pdNCG"), only(race, solver="ADMM")) for race in races]
    tally = ", ".join(f"{name} {count}" for name, count in wins.most_common())
    return PaperClaim(
        OURS,
        "With ADMM in the field, pdNCG still wins most races.",
        f"Wins in {len(races)} races: {tally}. pdNCG takes {ratios(pairs)} as long as ADMM.",
        wins["pdNCG"] > len(races) / 2,
    )


RIVALS = Experiment("rivals", "Second order against first order: pdNCG's Tables 7.2 to 7.5", rivals)
