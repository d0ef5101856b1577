"""What is measured: the sampling ratio, the pattern, and the mean that the pdNCG paper seems to have lost."""

from itertools import pairwise, product

from explorer.plots.charts import Scale
from explorer.plots.elements import INK, line, points
from explorer.reproduce.experiment import OURS, Experiment, Findings, PaperClaim, Say, column, only, where
from explorer.reproduce.plotting import gallery, lines, sheet
from explorer.reproduce.table_rows import PHANTOM_C, finished, row_of
from solvers import solve
from solvers.problem import without_warnings
from solvers.scenarios import scenario

_RATIOS = (0.05, 0.1, 0.25, 0.5)
_PATTERNS = ("permuted", "uniform", "low-frequency")
_TABLE_7_2 = {64: 15.8, 128: 17.4, 256: 17.9, 512: 18.0, 1024: 18.0}


def sampling(full: bool, say: Say) -> Findings:
    size = 256 if full else 64
    rows = []
    guesses, recovered = {}, {}
    for pattern, ratio in product(_PATTERNS, _RATIOS):
        say(f"{pattern} pattern, ratio {ratio}")
        case = scenario("image", size=size, ratio=ratio, pattern=pattern)
        result = solve(case.problem, tol=1e-3)
        before, after = case.score(case.first_guess), case.score(result.x)
        rows.append(
            {"pattern": pattern, "ratio": ratio, "back_projection_psnr": before, "psnr": after} | row_of(result)
        )
        if pattern == "permuted":
            guesses[f"Aᵀb, m/n = {ratio}: {before:.1f} dB"] = case.first_guess
            recovered[f"TV, m/n = {ratio}: {after:.1f} dB"] = result.x

    scores = lines(rows, "pattern", ratio=Scale("sampling ratio m/n"), psnr=Scale("PSNR of TV (dB)"))
    figure = sheet("The sampling ratio and pattern", scores)
    quarter = {row["pattern"]: row for row in where(rows, ratio=0.25)}
    falling = column(where(rows, pattern="permuted"), "psnr")[::-1]
    claims = [
        PaperClaim(
            OURS,
            "From a quarter of the measurements, TV beats back-projection by 10 dB or more.",
            "{psnr:.1f} dB against {back_projection_psnr:.1f} dB.".format(**quarter["permuted"]),
            quarter["permuted"]["psnr"] >= quarter["permuted"]["back_projection_psnr"] + 10,
        ),
        PaperClaim(
            "Table 7.6",
            "PSNR falls with the number of measurements.",
            f"{', '.join(f'{value:.1f}' for value in falling)} dB, as m/n goes from {_RATIOS[-1]} to {_RATIOS[0]}.",
            all(more > fewer for more, fewer in pairwise(falling)),
        ),
        PaperClaim(
            OURS,
            "At m/n = 0.25, uniformly random rows of the plain DCT are the worst pattern.",
            "; ".join(f"{pattern} {row['psnr']:.1f} dB" for pattern, row in quarter.items()) + ".",
            min(quarter, key=lambda pattern: quarter[pattern]["psnr"]) == "uniform",
        ),
    ]
    figures = {"sampling": figure, "sampling-pictures": gallery("Back-projection and TV", guesses | recovered, 4)}
    return Findings(f"the phantom at {size}², noise at 40 dB.", claims, {"sampling": rows}, figures)


def lost_mean(full: bool, say: Say) -> Findings:
    sizes, rows = list(_TABLE_7_2)[: 5 if full else 3], []
    for size, measured in product(sizes, (False, True)):
        say(f"{size}², {'with' if measured else 'without'} the constant row")
        with without_warnings():  # the lost mean is deliberate here
            case = scenario("image", size=size, noise=20, measure_mean=measured)
        result = solve(case.problem.with_c(PHANTOM_C), tol=1e-3)
        row = {"size": size, "mean": "measured" if measured else "lost", "psnr": case.score(result.x)}
        rows.append(row | {"paper_psnr": _TABLE_7_2[size]} | row_of(result))

    published = [(size, _TABLE_7_2[size]) for size in sizes]
    paper = [line(published, INK, "the paper", dash="dashed"), points(published, INK, size=8, marker="x")]
    labelled = [row | {"mean": f"mean {row['mean']}"} for row in rows]
    across = Scale("side (pixels)", log=True, ticks=sizes)
    scores = lines(labelled, "mean", under=paper, size=across, psnr=Scale("PSNR (dB)"))
    figure = sheet("Table 7.2's plateau, and the lost mean", scores)
    claims = []
    for mean, how in (
        ("measured", "A that sees the mean, as (1.4) assumes"),
        ("lost", "A that lacks the constant row"),
    ):
        own = [only(rows, size=size, mean=mean) for size in sizes]
        claims.append(
            PaperClaim(
                "Table 7.2",
                f"PSNR is {', '.join(str(_TABLE_7_2[size]) for size in sizes)} dB (to 0.5 dB), for an {how}.",
                f"{', '.join(format(row['psnr'], '.1f') for row in own)} dB.",
                all(finished(row) and abs(row["psnr"] - row["paper_psnr"]) <= 0.5 for row in own),
            )
        )
    setting = f"the phantom at {sizes[0]}² to {sizes[-1]}², m = n/4, noise at 20 dB, c = {PHANTOM_C}."
    return Findings(setting, claims, {"lost-mean": rows}, {"lost-mean": figure})


SAMPLING = Experiment("sampling", "The sampling ratio and pattern", sampling)
LOST_MEAN = Experiment("lost-mean", "The 18 dB plateau of pdNCG's Table 7.2", lost_mean)
