"""When fewer iterations cost more time: Figure 5.3 of the pdNCG paper."""

from typing import Any

from explorer.plots.charts import Scale
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.table_rows import beats, cost, row_of
from solvers import iterate
from solvers.scenarios import scenario
from solvers.stopwatch import WALL_CLOCK

_INNER = (5, 10, 20)
_SETTINGS: dict[str, dict[str, Any]] = {"CG": {"preconditioner": "never"}} | {
    f"PCG, {steps} inner steps": {"preconditioner": "always", "inner_iterations": steps} for steps in _INNER
}


def radar(full: bool, say: Say) -> Findings:
    size, ratio, limit = (2**13, 0.08, 600) if full else (2**11, 0.25, 20)
    case = scenario("radar", size=size, ratio=ratio)
    problem = case.problem.with_c(2.41e-5) if full else case.problem
    systems: list[Row] = []
    totals: list[Row] = []
    for name, options in _SETTINGS.items():
        say(name)
        run = iterate(problem, "pdncg", mu=1e-5, rho=0.5, max_seconds=limit, **options)
        for step in run:
            systems.append(
                {"setting": name, "system": step.iteration, "cg_iterations": run.cg_iterations, "seconds": step.seconds}
            )
        totals.append({"setting": name, "snr": case.score(run.result.x)} | row_of(run.result))

    across, widths = Scale("Newton system"), (2, 8, 5, 1.6)  # the three with PCG all but coincide
    figure = sheet(
        "Figure 5.3: radar tones, with Ñ solved by inner CG",
        lines(systems, "setting", widths=widths, system=across, cg_iterations=Scale("iterations so far")),
        lines(systems, "setting", system=across, seconds=Scale(f"{WALL_CLOCK} so far")),
    )
    plain, *preconditioned = totals

    def compared(key: str) -> str:
        return f"{', '.join(cost(row, key) for row in preconditioned)}, against {cost(plain, key)}."

    claims = [
        PaperClaim(
            "Figure 5.3a",
            "PCG with 5, 10 or 20 inner steps needs markedly fewer iterations than CG (we ask for a quarter fewer).",
            compared("cg_iterations"),
            all(beats(row, plain, "cg_iterations", 4 / 3) for row in preconditioned),
        ),
        PaperClaim(
            "Figure 5.3b", "Yet it takes longer.", compared("seconds"), all(beats(plain, r) for r in preconditioned)
        ),
    ]
    setting = f"n = {size:,}, m = {problem.A.shape[0]}, c = {problem.c:g}, μ = 1e-5, {limit} s a run at most."
    return Findings(setting, claims, {"figure-5.3": systems, "figure-5.3-totals": totals}, {"figure-5.3": figure})


RADAR = Experiment("radar", "Radar with inner CG: pdNCG's Figure 5.3", radar)
