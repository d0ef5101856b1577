"""The matrix-free IPM paper: Figures 2, 3 and 4."""

import math
from itertools import product

import numpy as np

from explorer.model.run import PALETTE
from explorer.model.run_text import number
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import INK, line, mesh, points, shades
from explorer.plots.spectra_charts import SIDES, eigenvalue_scale
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim, Say, column, where
from explorer.reproduce.plotting import lines, sheet, spectrum_columns
from explorer.reproduce.spectra import NEAR_ONE, spectrum_row
from explorer.reproduce.table_rows import beats, cost, finished, span, trial
from solvers import iterate
from solvers.diagnostics.phase_transition import donoho_tanner
from solvers.scenarios import scenario
from solvers.scenarios.phase_diagram import recovered_share
from solvers.stopwatch import WALL_CLOCK


def ipm_spectra(full: bool, say: Say) -> Findings:
    n, k = (4096, 51) if full else (512, 6)
    say(f"n = {n}")
    problem = scenario("sparse", length=n, nonzeros=k, noise=None).problem.with_c(1e-3)
    spectra = [step.spectrum for step in iterate(problem, "ipm", continuation=False, spectra=True) if step.spectrum]
    rows = [{"system": system} | spectrum_row(spectrum) for system, spectrum in enumerate(spectra, 1)]
    charts = [spectrum_columns(spectra, side, ("λ(H)", "λ(P⁻¹H)")[side], eigenvalue_scale(spectra)) for side in SIDES]
    figure = sheet("Figure 2: the spectrum of each interior point system", *charts)
    first, last = rows[0], rows[-1]
    worst = max(column(rows, "preconditioned_condition"))
    claims = [
        PaperClaim(
            "Figure 2a",
            "λ(H) spreads as the method converges.",
            f"κ goes from {number(first['raw_condition'])} to {number(last['raw_condition'])}.",
            last["raw_condition"] > 100 * first["raw_condition"],
        ),
        PaperClaim(
            "Figure 2b",
            "λ(P⁻¹H) comes to cluster round 1 (we ask for 90 % of it within 10 %).",
            f"On the last system {100 * last[NEAR_ONE]:.1f} % is within 10 %, and κ is "
            f"{number(last['preconditioned_condition'])}. On the way, κ peaks at {number(worst)}.",
            last[NEAR_ONE] >= 0.9,
        ),
    ]
    kind = "exact spectra" if last["exact"] else "Lanczos estimates"
    setting = (
        f"a partial DCT with n = {n:,}, m = n/4 and {k} spikes; c = 1e-3, as in its Figure 3; no continuation; {kind}."
    )
    return Findings(setting, claims, {"ipm-figure-2": rows}, {"ipm-figure-2": figure})


def ipm_scaling(full: bool, say: Say) -> Findings:
    lengths, rows = [2**power for power in range(5, 13 if full else 11)], []
    for n, solver in product(lengths, ("cg", "direct")):
        say(f"n = {n}, {solver}")
        case = scenario("sparse", signal="gaussian", length=n, nonzeros=math.ceil(n / 80), noise=None)
        outcome = trial(case, "ipm", c=1e-3, linear_solver=solver, continuation=False)
        rows.append({"n": n, "linear_solver": solver} | outcome)

    across = Scale("n", log=True, ticks=lengths)
    figure = sheet(
        "Figure 3: PCG against a direct solver",
        lines(rows, "linear_solver", n=across, seconds=Scale(WALL_CLOCK, log=True)),
        lines(rows, "linear_solver", n=across, iterations=Scale("IPM iterations", include=[0], integer=True)),
    )
    by_cg, direct = (where(rows, linear_solver=solver) for solver in ("cg", "direct"))
    counts = column(by_cg, "iterations")
    claims = [
        PaperClaim(
            "Figure 3a",
            "As n grows, the direct solver falls behind PCG.",
            f"At n = {lengths[-1]:,}: {cost(direct[-1])} against {cost(by_cg[-1])}.",
            beats(by_cg[-1], direct[-1]),
        ),
        PaperClaim(
            "Figure 3b",
            "PCG needs as few IPM iterations as the direct solver (we allow two more).",
            f"{span(counts)}, against {span(column(direct, 'iterations'))}.",
            all(finished(a) and a["iterations"] <= b["iterations"] + 2 for a, b in zip(by_cg, direct, strict=True)),
        ),
        PaperClaim(
            "§5.1", "20 iterations are enough.", f"{span(counts)}.", all(map(finished, by_cg)) and max(counts) <= 20
        ),
    ]
    setting = f"Gaussian A with n = 32 to {lengths[-1]:,}, m = n/4, k = ⌈m/20⌉, c = 1e-3; no continuation."
    return Findings(setting, claims, {"ipm-figure-3": rows}, {"ipm-figure-3": figure})


def phase_transition(full: bool, say: Say) -> Findings:
    n, levels, trials = (1000, 20, 10) if full else (200, 10, 5)
    deltas, rhos = np.arange(1, 10) / 10, (np.arange(levels) + 0.5) / levels
    shares = np.empty((deltas.size, levels))
    for i, delta in enumerate(deltas):
        say(f"m/n = {delta}")
        shares[i] = [recovered_share(delta, rho, length=n, trials=trials) for rho in rhos]
    # Where success falls from 1 to 0 symmetrically, the area under it is the k/m at which it is a half.
    halfway, theory = shares.mean(axis=1), donoho_tanner(deltas)

    edges, fine = (np.linspace(0.05, 0.95, 10), np.linspace(0, 1, levels + 1)), np.linspace(0.05, 0.95, 91)
    measured = list(zip(deltas, halfway, strict=True))
    layers = [
        mesh(*edges, shares.T, "recovered", cmap=shades(PALETTE[0], np.linspace(0, 0.6)), clim=(0, 1), colorbar=True),
        line(zip(fine, donoho_tanner(fine), strict=True), INK, "Donoho–Tanner"),
        line(measured, PALETTE[1], "half recovered", dash="dashed"),
        points(measured, PALETTE[1], size=8),
    ]
    x, y = Scale("δ = m/n", limits=(0.05, 0.95)), Scale("ρ = k/m", limits=(0, 1))
    bar = Scale("share of trials recovered", limits=(0, 1))
    figure = sheet("Figure 4: the phase transition", chart(layers, x, y, colour_bar=bar))
    distances = np.abs(halfway - theory)
    claim = PaperClaim(
        "Figure 4",
        "The level of 50 % success lies on the Donoho–Tanner curve (we allow 0.05 in k/m, on average).",
        f"It is {distances.mean():.3f} away on average, and {distances.max():.3f} at most.",
        bool(distances.mean() <= 0.05),
    )
    cells = [{"delta": deltas[i], "rho": rhos[j], "recovered": share} for (i, j), share in np.ndenumerate(shares)]
    curve = [{"delta": d, "measured": h, "donoho_tanner": t} for d, h, t in zip(deltas, halfway, theory, strict=True)]
    setting = f"n = {n:,}, with {levels} values of k and {trials} trials of each. The paper tries every k 100 times."
    return Findings(setting, [claim], {"ipm-figure-4": cells, "ipm-figure-4-curve": curve}, {"ipm-figure-4": figure})


IPM_SPECTRA = Experiment("ipm-spectra", "The interior point preconditioner: the IPM's Figure 2", ipm_spectra)
IPM_SCALING = Experiment("ipm-scaling", "PCG against a direct solver: the IPM's Figure 3", ipm_scaling)
PHASE_TRANSITION = Experiment("phase-transition", "The phase transition: the IPM's Figure 4", phase_transition)
