"""When fewer iterations cost more time: Figure 5.3 of the pdNCG paper."""

from typing import Any

from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say
from explorer.reproduce.plotting import lines, panels
from explorer.reproduce.solver_comparisons import beats, cost, row_of
from solvers import iterate
from solvers.scenarios import scenario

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

    figure, (left, right) = panels("Figure 5.3: radar tones, with Ñ solved by inner CG", 1, 2)
    lines(left, systems, "system", "cg_iterations", "setting", xlabel="Newton system", ylabel="iterations so far")
    lines(right, systems, "system", "seconds", "setting", xlabel="Newton system", ylabel="solver time so far (s)")
    for line, width in zip(left.lines[1:], (6, 3.5, 1.2), strict=True):
        line.set_linewidth(width)  # the three all but coincide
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
