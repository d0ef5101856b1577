"""The four settings of the pdNCG paper's Figure 6.2, raced."""

from explorer.model import run_text
from explorer.plots.charts import Scale
from explorer.plots.elements import INK, line
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say, column, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.table_rows import PHANTOM_C
from solvers import iterate, solve
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import scenario
from solvers.stopwatch import WALL_CLOCK

_LATE = "continuation, late PCG"
_SETTINGS = {
    "no continuation, CG": (False, "never"),
    "no continuation, PCG": (False, "always"),
    "continuation, PCG": (True, "always"),
    _LATE: (True, "late"),
}
_PAPER_ERROR, _LEAST_ERROR = 1e-1, 1e-3


def continuation(full: bool, say: Say) -> Findings:
    size, limit = (256, 120) if full else (128, 10)
    problem = scenario("image", size=size, noise=20).problem.with_c(PHANTOM_C)
    say("the reference solution")
    reference = solve(problem, "pdncg", mu=1e-5, tol=1e-8).x
    rows: list[Row] = []
    for name, (continued, preconditioner) in _SETTINGS.items():
        say(name)
        for step in iterate(
            problem,
            "pdncg",
            mu=1e-5,
            continuation=continued,
            preconditioner=preconditioner,
            tol=1e-8,
            max_seconds=limit,
        ):
            error = relative_error(step.x, reference)
            counts = {"iteration": step.iteration, "matvecs": step.matvecs, "seconds": step.seconds}
            rows.append({"setting": name, **counts, "relative_error": error})
            if error <= _LEAST_ERROR:
                break

    times = column(rows, "seconds")
    stop = line([(end(times), _PAPER_ERROR) for end in (min, max)], INK, "where the paper stops", dash="dotted")
    scales = {"seconds": Scale(WALL_CLOCK, log=True), "relative_error": Scale("relative error", log=True)}
    figure = sheet("Figure 6.2: continuation and preconditioning", lines(rows, "setting", "", [stop], (), **scales))
    claims = [
        _race(rows, _PAPER_ERROR, "Continuation with late PCG is the first to a relative error of 0.1."),
        _race(rows, _LEAST_ERROR, "The same, carried on to 0.001, which the paper does not try."),
    ]
    setting = f"the phantom at {size}², m = n/4, noise at 20 dB, c = {PHANTOM_C}, μ = 1e-5, {limit} s a run at most."
    return Findings(setting, claims, {"figure-6.2": rows}, {"figure-6.2": figure})


def _race(rows: list[Row], level: float, statement: str) -> PaperClaim:
    times, words = {}, []
    for name in _SETTINGS:
        own = where(rows, setting=name)
        if arrival := next((row for row in own if row["relative_error"] <= level), None):
            times[name] = arrival["seconds"]
        words.append(f"{name}: {'' if arrival else 'not within '}{run_text.seconds((arrival or own[-1])['seconds'])}")
    return PaperClaim(
        "Figure 6.2", statement, "; ".join(words) + ".", _LATE in times and times[_LATE] == min(times.values())
    )


CONTINUATION = Experiment("continuation", "Continuation: pdNCG's Figure 6.2", continuation)
