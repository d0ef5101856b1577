"""Spectra before and after preconditioning: a shaded column for each system, or one spectrum in full."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from explorer.plots import eigenvalue_density
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import Plot, level, line, mesh, shades, tooltips
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.stage_marks import stage_marks
from explorer.plots.step_text import condition_line, step_tooltip
from solvers.systems.spectrum import Spectrum

SIDES = (False, True)  # whether preconditioned
_BINS = 80
_SHARES = np.linspace(1e-6, 0.4, 256)  # the levels of shading


def spectra_charts(runs: Sequence[PlottedRun]) -> list[Plot]:
    """Pairs of charts. Runs whose spectra are of the same matrices share their scales."""
    charts = []
    for titles in dict.fromkeys(run.spectra_titles for run in runs if run.spectra):
        alike = [run for run in runs if run.spectra and run.spectra_titles == titles]
        scale = eigenvalue_scale(spectrum for run in alike for spectrum in run.spectra.values())
        if all(len(run.spectra) == 1 for run in alike):
            charts += [_whole_spectra(alike, side, scale) for side in SIDES]
            continue
        systems = system_scale(max(max(run.spectra) for run in alike))
        for run in alike:
            owner = f"{run.name}: " if len(runs) > 1 else ""
            for side in SIDES:
                marks, _ = stage_marks([run], "iteration", scale)
                layers = [*density(run.spectra, side, run.colour, scale), *marks, _column_tooltips(run, scale)]
                charts.append(chart(layers, systems, scale, owner + _title([run], side)))
    return charts


def eigenvalue_scale(spectra: Iterable[Spectrum]) -> Scale:
    logs = np.concatenate([eigenvalue_density.side(each, side)[0][[0, -1]] for each in spectra for side in SIDES])
    low, high = min(logs.min(), -0.3), max(logs.max(), 0.3)
    margin = 0.05 * (high - low)
    return Scale("eigenvalue", log=True, limits=(10 ** (low - margin), 10 ** (high + margin)))


def system_scale(last: int) -> Scale:
    return Scale("Newton system", limits=(0.5, last + 0.5), integer=True)


def density(spectra: Mapping[int, Spectrum], side: bool, colour: str, scale: Scale) -> list[Plot]:
    """The share of the eigenvalues in each bin, with lines at the least, at the greatest and at 1."""
    low, high = np.log10(scale.range_for(()))
    step = (high - low) / _BINS
    # Half a bin's shift puts the eigenvalue 1 in the middle of a bin, rather than on an edge.
    edges = step * (np.arange(math.floor(low / step), math.ceil(high / step) + 2) - 0.5)
    systems = sorted(spectra)
    # Each system has a column one wide. Those whose spectra were not worked out are left empty.
    starts = sorted({*systems, *(k + 1 for k in systems)})
    shares = np.zeros((edges.size - 1, len(starts) - 1))
    for column, k in enumerate(starts):
        if k in spectra:
            shares[:, column] = eigenvalue_density.shares(spectra[k], side, edges)
    columns = np.array(starts) - 0.5
    # The live plot's shades, continued into darker ones so that a tight cluster stands out in print.
    shading = {
        "cmap": shades(colour, eigenvalue_density.opacity(_SHARES) * (0.8 + 3 * _SHARES)),
        "clim": (0, _SHARES[-1]),
    }
    ends = np.array([10 ** eigenvalue_density.side(spectra[k], side)[0][[0, -1]] for k in systems])
    return [
        mesh(columns, 10**edges, np.where(shares > 1e-9, shares, np.nan), "share", **shading),
        *(line(zip(systems, end, strict=True), colour, width=1) for end in ends.T),
        level(1, dash="dotted"),
    ]


def _column_tooltips(run: PlottedRun, scale: Scale) -> Plot:
    low, high = scale.range_for(())
    return tooltips(
        [(k - 0.5, low, k + 0.5, high, step_tooltip(run, row)) for row in run.rows if (k := row["iteration"])]
    )


def _whole_spectra(runs: Sequence[PlottedRun], side: bool, scale: Scale) -> Plot:
    layers = [level(1, dash="dotted")]
    for run in runs:
        logs, weights = eigenvalue_density.side(*run.spectra.values(), side)  # type: ignore[call-arg, arg-type]
        shares = np.repeat(np.r_[0, np.cumsum(weights)], 2)[1:-1]
        layers.insert(-1, line(zip(shares, np.repeat(10**logs, 2), strict=True), run.colour, run.label, dash=run.dash))
    low, high = scale.range_for(())
    lines = [f"{run.name}: {condition_line(run, _row_with_spectrum(run))}" for run in runs]
    layers.append(tooltips([(0, low, 1, high, "\n".join(lines))]))
    return chart(layers, Scale("share of the spectrum"), scale._replace(label="value"), _title(runs, side))


def _row_with_spectrum(run: PlottedRun) -> Mapping[str, Any]:
    return next((row for row in run.rows if row["iteration"] in run.spectra), {})


def _title(runs: Sequence[PlottedRun], side: bool) -> str:
    title = runs[0].spectra_titles[side]
    if not all(spectrum.exact for run in runs for spectrum in run.spectra.values()):
        title += ", estimated"
    if side and not any(run.preconditioned for run in runs):
        title += ", not in use"
    return title
