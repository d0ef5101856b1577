"""The matrix-free IPM paper's §5.6 and Table 7: the quality of each solver's answer, from 10 to 120 dB."""

from statistics import fmean

from explorer.model.run_text import number
from explorer.plots.charts import Scale
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say, column, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.sparco_cases import LARGE, case_of, problem_names
from explorer.reproduce.table_rows import finished, row_of, run_until

_SOLVERS = ("ipm", "fpc-as", "l1-ls")
_HARD = tuple(name for name in LARGE if name != "blurrycam")  # 401 to 603
_ILL_CONDITIONED = ("blkheavi", "blknheavi", "blurspike", "spiketrn")
_HIGH_QUALITY = 0.1  # in Table 7, the IPM's mean rampd is below this wherever the paper calls its quality high


def _trials(name: str, noise: int, most: int) -> list[Row]:
    """The paper's rampd, (43), is how far an error exceeds SPGL1's, as a share of that."""
    case, rows = case_of(name, noise), list[Row]()
    for solver in ("spgl1", *_SOLVERS):
        options = {"noise_norm": case.noise_norm} if solver == "spgl1" else {}
        result, _ = run_until(case.problem, solver, lambda step: False, most, tol=1e-6, **options)
        row = {"problem": name, "noise": noise, "solver": solver, "relative_error": case.error(result.x)}
        rows.append(row | row_of(result))
    # Where SPGL1 stops short, its error is no standard: the least of all four takes its place.
    standard = rows[0]["relative_error"] if finished(rows[0]) else min(column(rows, "relative_error"))
    return [row | {"rampd": max(row["relative_error"] / standard - 1, 0.0)} for row in rows]


def _claims(rows: list[Row]) -> list[PaperClaim]:
    names = list(dict.fromkeys(column(rows, "problem")))

    def mean(solver: str, name: str, quieter_than: float = 0) -> float:
        return fmean(row["rampd"] for row in where(rows, solver=solver, problem=name) if row["noise"] > quieter_than)

    others, hard = [name for name in names if name not in _HARD], [name for name in names if name in _HARD]
    # A run that met our limit says nothing of the quality that it would have reached.
    ipm_runs = [row for row in where(rows, solver="ipm") if row["problem"] in others]
    done = [row for row in ipm_runs if finished(row)]
    worst = max(done, key=lambda row: row["rampd"])
    behind = [name for name in _ILL_CONDITIONED if mean("fpc-as", name) > max(mean("ipm", name), _HIGH_QUALITY)]
    all_fail = [name for name in hard if min(mean(solver, name, 60) for solver in _SOLVERS) > _HIGH_QUALITY]
    return [
        PaperClaim(
            "§5.6",
            f"Outside problems 401 to 603, the IPM's quality is always high (a rampd below {_HIGH_QUALITY}).",
            f"It is at most {number(worst['rampd'])}, on `{worst['problem']}`, in the {len(done)} runs of "
            f"{len(ipm_runs)} that finished.",
            worst["rampd"] < _HIGH_QUALITY,
        ),
        PaperClaim(
            "Table 7",
            "FPC_AS loses quality on the ill-conditioned problems 9, 10, 702 and 903 (we ask for three of them).",
            "Its mean rampd, finished or not: "
            + ", ".join(f"`{name}` {number(mean('fpc-as', name))}" for name in _ILL_CONDITIONED)
            + ".",
            len(behind) >= 3,
        ),
        PaperClaim(
            "§5.6",
            "On problems 401 to 603 above 60 dB, all three fall short of SPGL1.",
            f"On {len(all_fail)} of the {len(hard)}." if hard else "These problems are only in the full run.",
            len(all_fail) == len(hard) if hard else None,
        ),
    ]


def sparco_noise(full: bool, say: Say) -> Findings:
    levels = range(10, 121, 10) if full else (10, 40, 80, 120)
    most = 40_000 if full else 5000
    rows = []
    for name in problem_names(full):
        say(name)
        rows += [row for noise in levels for row in _trials(name, noise, most)]
    means = [
        {
            "noise": noise,
            "solver": solver,
            "rampd": max(fmean(column(where(rows, noise=noise, solver=solver), "rampd")), 1e-6),
        }
        for noise in levels
        for solver in _SOLVERS
    ]
    up = Scale("mean rampd, or 10⁻⁶ if less", log=True)
    figure = sheet("Table 7: error beyond SPGL1's", lines(means, "solver", noise=Scale("SNR (dB)"), rampd=up))
    short = sum(not finished(row) for row in rows)
    setting = (
        f"{len(problem_names(full))} problems at {len(levels)} levels of noise. Runs stop at a gap of 1e-6; "
        f"{short} of the {len(rows)} stopped short of it, at {most:,} products or in rounding."
    )
    return Findings(setting, _claims(rows), {"ipm-table-7": rows}, {"ipm-table-7": figure})


SPARCO_NOISE = Experiment("sparco-noise", "Robustness to noise: the IPM's §5.6 and Table 7", sparco_noise)
