"""The cost of a small μ: Table 7.1 of the pdNCG paper, and the primal method against the primal-dual one."""

from itertools import product

from explorer.plots.charts import Scale
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Say, column, only, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.table_rows import beats, cost, finished, photographs, ratios, span, trial
from solvers.scenarios import scenario
from solvers.stopwatch import WALL_CLOCK

_MUS = (1e-2, 1e-4, 1e-7, 1e-10, 1e-13)
_PRECONDITIONERS = {"PCG": "late", "CG": "never"}
_FALLING_MU = Scale("μ", log=True, reverse=True)


def smoothing(full: bool, say: Say) -> Findings:
    (images, described), limit, rows = photographs(full, 64), 300 if full else 5, []
    for image, size in images:
        case = scenario("image", image=image, size=size, noise=20)
        for mu, (label, preconditioner) in product(_MUS, _PRECONDITIONERS.items()):
            say(f"{image}, μ = {mu:g}, {label}")
            outcome = trial(case, "pdncg", mu=mu, preconditioner=preconditioner, max_seconds=limit)
            rows.append({"image": image, "size": size, "mu": mu, "linear_solver": label} | outcome)

    names = [image for image, _ in images]
    own = where(rows, image=names[0])
    figure = sheet(
        f"Table 7.1: the smoothing parameter ({names[0]})",
        lines(own, "linear_solver", mu=_FALLING_MU, seconds=Scale(WALL_CLOCK, log=True)),
        lines(own, "linear_solver", mu=_FALLING_MU, cg_iterations=Scale("CG iterations in all", log=True)),
        lines(own, "linear_solver", mu=_FALLING_MU, psnr=Scale("PSNR (dB)")),
    )

    pcg = where(rows, linear_solver="PCG")
    ends = [(only(pcg, image=image, mu=1e-13), only(pcg, image=image, mu=1e-4)) for image in names]
    twins = [(only(rows, image=r["image"], mu=r["mu"], linear_solver="CG"), r) for r in pcg if r["mu"] <= 1e-7]
    scores = [column(where(pcg, image=image), "psnr") for image in names]
    spreads = [max(each) - min(each) for each in scores]
    claims = [
        PaperClaim(
            "Table 7.1",
            "With PCG, μ = 1e-13 takes only 1.3 to 2 times as long as μ = 1e-4 (we allow 3).",
            f"{ratios(ends)} as long.",
            all(finished(small) and small["seconds"] <= 3 * large["seconds"] for small, large in ends),
        ),
        PaperClaim(
            "Table 7.1",
            "At μ ≤ 1e-7, plain CG is much slower: 8 times or more (we ask for 2).",
            f"{ratios(twins)} as long, with {ratios(twins, 'cg_iterations')} the CG iterations.",
            all(beats(with_it, without, factor=2) for without, with_it in twins),
        ),
        PaperClaim(
            "Table 7.1",
            "PSNR moves by at most 0.1 dB from μ = 1e-2 to 1e-13.",
            f"It moves by {span(spreads)} dB.",
            max(spreads) <= 0.1,
        ),
        PaperClaim(
            "Table 7.1",
            "PSNR is 18.1 to 25.6 dB on its six photographs.",
            f"{span(each[-1] for each in scores)} dB, on others.",
            None,
        ),
    ]
    setting = f"{described}, m = n/4, noise at 20 dB, {limit} s a run at most."
    return Findings(setting, claims, {"table-7.1": rows}, {"table-7.1": figure})


def primal_dual(full: bool, say: Say) -> Findings:
    size, limit = (256, 120) if full else (32, 5)
    rows = []
    case = scenario("image", size=size, noise=20)
    for mu, method in product((1e-2, 1e-3, 1e-4, 1e-5, 1e-6), ("pdncg", "newton-cg")):
        say(f"{method}, μ = {mu:g}")
        outcome = trial(case, method, mu=mu, continuation=False, preconditioner="always", max_seconds=limit)
        rows.append({"mu": mu, "method": method} | outcome)

    steps = lines(rows, "method", mu=_FALLING_MU, iterations=Scale("Newton steps", log=True))
    figure = sheet("Primal against primal-dual Newton", steps)
    dual, primal = (only(rows, mu=1e-5, method=method) for method in ("pdncg", "newton-cg"))
    claim = PaperClaim(
        "§3",
        "At small μ, Newton is far more robust on the primal-dual form (we ask for half the steps at μ = 1e-5).",
        f"Newton steps: {cost(dual, 'iterations')}, against {cost(primal, 'iterations')} for the primal method.",
        beats(dual, primal, "iterations", 2),
    )
    setting = f"the phantom at {size}², m = n/4, noise at 20 dB, no continuation, {limit} s a run at most."
    return Findings(setting, [claim], {"primal-dual": rows}, {"primal-dual": figure})


SMOOTHING = Experiment("smoothing", "Smoothing: pdNCG's Table 7.1", smoothing)
PRIMAL_DUAL = Experiment("primal-dual", "Primal against primal-dual Newton", primal_dual)
