"""The pdNCG preconditioner: Figures 5.1 and 5.2, Theorem 5.1, and the choice of ρ."""

from itertools import chain
from typing import Any

import numpy as np

from explorer.model.run_text import number
from explorer.plots.charts import Scale
from explorer.plots.printing import Sheet
from explorer.plots.spectra_charts import SIDES, eigenvalue_scale
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Row, Say, column, only, where
from explorer.reproduce.plotting import lines, sheet, spectrum_columns
from explorer.reproduce.table_rows import beats, cost, finished, row_of, span, trial
from solvers import Problem, iterate
from solvers.driver.iteration import Iteration
from solvers.scenarios import scenario
from solvers.stopwatch import WALL_CLOCK
from solvers.systems.clustering_theorem import Clustering, clustering
from solvers.systems.newton import NewtonSystem
from solvers.systems.spectrum import Spectrum, share_near_one

_C, _MUS = 2.29e-2, (1e-3, 1e-5)
NEAR_ONE = "share_within_10_percent_of_1"
_TITLES = ("λ(B̂)", "λ(Ñ⁻¹B̂)")
_PAPER: dict[str, Any] = {"rho": 0.5, "continuation": False}


def spectrum_row(spectrum: Spectrum) -> Row:
    return {
        "exact": spectrum.exact,
        "raw_least": spectrum.raw[0],
        "raw_greatest": spectrum.raw[-1],
        "raw_condition": spectrum.raw_condition,
        "preconditioned_least": spectrum.preconditioned[0],
        "preconditioned_greatest": spectrum.preconditioned[-1],
        "preconditioned_condition": spectrum.preconditioned_condition,
        NEAR_ONE: share_near_one(spectrum),
    }


def _phantom(size: int, ratio: float = 0.25) -> Problem:
    return scenario("image", size=size, ratio=ratio, noise=20).problem.with_c(_C)


def _theorem(run: Iteration, mu: float) -> Clustering:
    assert isinstance(run.system, NewtonSystem)
    return clustering(run.system, _C, mu)


def spectra(full: bool, say: Say) -> Findings:
    """The paper's size is small already, so `full` changes nothing."""
    problem = _phantom(32)
    systems: list[Row] = []
    counts: list[Row] = []
    totals: list[Row] = []
    found: dict[float, list[Spectrum]] = {}
    for mu in _MUS:
        for label, preconditioner in (("CG", "never"), ("PCG", "always")):
            say(f"μ = {mu:g}, {label}")
            run = iterate(problem, "pdncg", mu=mu, preconditioner=preconditioner, spectra=label == "PCG", **_PAPER)
            steps, key = list(run), {"mu": mu, "linear_solver": label}
            totals.append(key | row_of(run.result))
            counts += [
                key | {"system": s.iteration, "cg_iterations": s.cg_iterations, "seconds": s.seconds} for s in steps
            ]
        found[mu] = [step.spectrum for step in steps if step.spectrum]
        systems += [{"mu": mu, "system": k} | spectrum_row(spectrum) for k, spectrum in enumerate(found[mu], 1)]
    say("Theorem 5.1")
    claims = _figure_claims(systems, totals) + _theorem_claims(_theorem(run, _MUS[-1]), found[_MUS[-1]][-1])
    setting = f"the phantom at 32², which is the paper's size; m = n/4, noise at 20 dB, c = {_C}, ρ = 0.5."
    tables = {"figure-5.1": systems, "figure-5.2": counts}
    return Findings(setting, claims, tables, _figures(found, counts))


def _figures(found: dict[float, list[Spectrum]], counts: list[Row]) -> dict[str, Sheet]:
    scale = eigenvalue_scale(chain(*found.values()))
    shaded = [spectrum_columns(found[mu], side, f"{_TITLES[side]}, μ = {mu:g}", scale) for side in SIDES for mu in _MUS]
    across = Scale("Newton system")
    costs = [
        lines(where(counts, mu=mu), "linear_solver", f"μ = {mu:g}", (), (), system=across, **{key: Scale(name, True)})
        for key, name in (("cg_iterations", "iterations"), ("seconds", f"{WALL_CLOCK} so far"))
        for mu in _MUS
    ]
    return {
        "figure-5.1": sheet("Figure 5.1: the spectrum of each Newton system", *shaded, columns=2),
        "figure-5.2": sheet("Figure 5.2: CG and PCG on each Newton system", *costs, columns=2),
    }


def _figure_claims(systems: list[Row], totals: list[Row]) -> list[PaperClaim]:
    pairs = [(only(totals, mu=mu, linear_solver="PCG"), only(totals, mu=mu, linear_solver="CG")) for mu in _MUS]
    shares, last = column(systems, NEAR_ONE), systems[-1]

    def compared(key: str) -> str:
        return "; ".join(f"{cost(pcg, key)} against {cost(cg, key)} at μ = {cg['mu']:g}" for pcg, cg in pairs) + "."

    return [
        PaperClaim(
            "Figure 5.1",
            "λ(Ñ⁻¹B̂) clusters round 1 (we ask for half of it within 10 %, on the last system at μ = 1e-5).",
            f"{100 * shares[-1]:.0f} % is within 10 %. κ falls from "
            f"{number(last['raw_condition'])} to {number(last['preconditioned_condition'])}, and a tail reaches down "
            f"to {number(last['preconditioned_least'])}.",
            shares[-1] >= 0.5,
        ),
        PaperClaim(
            "Figure 5.1",
            "It does so on every system, at μ = 1e-3 as well.",
            "; ".join(f"{span(100 * row[NEAR_ONE] for row in where(systems, mu=mu))} % at μ = {mu:g}" for mu in _MUS)
            + ".",
            min(shares) >= 0.5,
        ),
        PaperClaim(
            "Figure 5.2",
            "PCG takes far fewer iterations than CG (we ask for a fifth).",
            compared("cg_iterations"),
            all(beats(pcg, cg, "cg_iterations", 5) for pcg, cg in pairs),
        ),
        PaperClaim(
            "Figure 5.2", "PCG takes less time than CG.", compared("seconds"), all(beats(*pair) for pair in pairs)
        ),
        PaperClaim(
            "Figure 5.2",
            "Plain CG takes more iterations at μ = 1e-3 than at 1e-5.",
            f"{cost(pairs[0][1], 'cg_iterations')} against {cost(pairs[1][1], 'cg_iterations')}.",
            beats(pairs[1][1], pairs[0][1], "cg_iterations"),
        ),
    ]


def _theorem_claims(theorem: Clustering, spectrum: Spectrum) -> list[PaperClaim]:
    # With m = n, AᵀA = I and δ = δ_σ = 0; and the primal method's B̂ is the true Hessian. So every assumption holds.
    run = iterate(_phantom(16, ratio=1.0), "newton-cg", mu=1e-5, rho=0.5)
    while run.advance():
        pass
    ideal = _theorem(run, 1e-5)
    assert ideal.check is not None and ideal.narrow is not None
    farthest = float(np.abs(spectrum.preconditioned - 1).max())
    return [
        PaperClaim(
            "Theorem 5.1",
            "Its W-RIP assumption, δ(σ) < ½, is to be expected near the solution.",
            f"On the last system at μ = 1e-5, σ = {theorem.sigma} and δ(σ) ≥ {number(theorem.rip_low)}.",
            False if theorem.rip_low >= 0.5 else None,
        ),
        PaperClaim(
            "Theorem 5.1",
            "The wide bound on |λ − 1|.",
            f"On that system the bound is {number(theorem.wide)}, and the largest |λ − 1| is {number(farthest)}.",
            farthest <= theorem.wide,
        ),
        PaperClaim(
            "Theorem 5.1",
            "The narrow bound on |λ − 1|, for every eigenvector outside the kernel.",
            f"Where every assumption holds (16², m = n, the true Hessian), the bound is {number(ideal.narrow)}, and "
            f"{ideal.check.counterexamples} such eigenvalues of 256 break it.",
            ideal.check.counterexamples == 0,
        ),
    ]


def rho(full: bool, say: Say) -> Findings:
    size = 256 if full else 64
    rows: list[Row] = []
    case = scenario("image", size=size, noise=20)
    for value in (0.005, 0.02, 0.1, 0.25, 0.5, 1.0, 4.0, 20.0):
        say(f"ρ = {value:g}")
        rows.append(
            {"method": "pdncg", "rho": value} | trial(case, "pdncg", mu=1e-5, rho=value, preconditioner="always")
        )

    counts = lines(rows, "method", rho=Scale("ρ", log=True), cg_iterations=Scale("PCG iterations in all", include=[0]))
    figure = sheet("The preconditioner's ρ", counts)
    half, best = only(rows, rho=0.5), min(rows, key=lambda row: (not finished(row), row["cg_iterations"]))
    claim = PaperClaim(
        "§7.3",
        "ρ = 0.5 serves throughout (we ask for at most 1.25 times the fewest PCG iterations).",
        f"{cost(half, 'cg_iterations')} iterations; the fewest are {best['cg_iterations']}, at ρ = {best['rho']:g}. "
        f"ρ = 0.005 takes {cost(rows[0], 'cg_iterations')}, and ρ = 20 takes {cost(rows[-1], 'cg_iterations')}.",
        finished(half) and half["cg_iterations"] <= 1.25 * best["cg_iterations"],
    )
    return Findings(
        f"the phantom at {size}², m = n/4, noise at 20 dB, μ = 1e-5.", [claim], {"rho": rows}, {"rho": figure}
    )


SPECTRA = Experiment("spectra", "The preconditioner: pdNCG's Figures 5.1 and 5.2, and Theorem 5.1", spectra)
RHO = Experiment("rho", "The preconditioner's ρ", rho)
