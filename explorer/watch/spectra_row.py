"""The middle row: both spectra, a column for each system, and the CG iterations beside them."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, HSpan, ImageRGBA, MultiLine, Range1d

from explorer.model.run import Run
from explorer.model.run_text import condition
from explorer.plots import spectral_density
from explorer.watch.line_plot import LinePlot
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, row
from explorer.widgets.theme import Theme
from solvers.arrays import Array

_BINS = 120
_LEAST_COLUMNS = 12
_NO_SYSTEM = "This run ended before it solved any system."
_POWER_OF_TEN = """
if (tick == 0 || tick == 1) return String(10 ** tick)
return "10" + [...String(tick)].map((digit) => (digit == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])).join("")
"""


class _SpectrumCard(Card):
    """The vertical axis is log₁₀ λ. The selected run is shaded by density; other runs show their extremes."""

    def __init__(self, theme: Theme, marks: PlotAnnotations, preconditioned: bool, **ranges: Range1d) -> None:
        plot = theme.figure(x_axis_label="Newton system", y_axis_label="eigenvalue", **ranges)
        plot.yaxis.formatter = CustomJSTickFormatter(code=_POWER_OF_TEN)
        plot.yaxis.ticker.update(min_interval=1, mantissas=[1, 2, 5], desired_num_ticks=5)
        plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=5)
        marks.add_to(plot)
        self.preconditioned = preconditioned
        self.shading = ColumnDataSource({"image": [], "y": [], "dw": [], "dh": []})
        self._extremes = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        theme.stroke(plot.add_glyph(self._extremes, MultiLine(line_color="colour", line_alpha=0.8)), 1.2)
        plot.add_glyph(self.shading, ImageRGBA(x=0.5))
        theme.ink(plot.add_glyph(ColumnDataSource({"y": [0]}), HSpan(line_alpha=0.7)))
        self._columns: dict[int, Array] = {}
        self._columns_of: Any = None
        super().__init__(plot)

    def shade(self, run: Run | None, low: int, high: int) -> None:
        if self._columns_of != (run, low, high):
            self._columns_of, self._columns = (run, low, high), {}
        if not run or not run.spectra:
            self.shading.data = {"image": [], "y": [], "dw": [], "dh": []}
            return
        # Half a bin's shift puts the eigenvalue 1 in the middle of a bin, rather than on an edge.
        step = 1 / max(_BINS // (high - low), 1)
        edges = np.arange(low - step / 2, high + step, step)
        for iteration in run.spectra.keys() - self._columns.keys():
            self._columns[iteration] = spectral_density.opacity(
                spectral_density.shares(run.spectra[iteration], self.preconditioned, edges)
            )
        count = max(run.spectra)
        width = 6 if 1 < count <= 60 else 1
        known = np.array(sorted(self._columns))
        nearest = known[np.minimum(np.searchsorted(known, np.linspace(1, count, min(count, 600))), known.size - 1)]
        alpha = np.repeat(np.stack([self._columns[k] for k in nearest], axis=1), width, axis=1)
        if width > 1:
            alpha[:, width - 1 :: width] = 0
        pixels = np.empty((*alpha.shape, 4), np.uint8)
        pixels[..., :3], pixels[..., 3] = list(bytes.fromhex(run.colour[1:])), 255 * alpha
        image = pixels.view(np.uint32)[..., 0]
        self.shading.data = {"image": [image], "y": [edges[0]], "dw": [count], "dh": [edges[-1] - edges[0]]}

    def outline(self, runs: list[Run], right: float) -> None:
        xs, ys, colours = [], [], []
        for run in runs:
            logs = [spectral_density.side(spectrum, self.preconditioned)[0] for spectrum in run.spectra.values()]
            for end in (0, -1):
                xs.append([0.5, right] if run.fixed_spectrum else list(run.spectra))
                ys.append([float(each[end]) for each in logs] * (2 if run.fixed_spectrum else 1))
                colours.append(run.colour)
        assign(self._extremes, xs=xs, ys=ys, colour=colours)


class SpectraRow:
    def __init__(self, theme: Theme) -> None:
        self._marks = PlotAnnotations(theme)
        self._systems, self._decades = Range1d(0.5, _LEAST_COLUMNS), Range1d(-3, 4)
        ranges = {"x_range": self._systems, "y_range": self._decades}
        self.cards = [_SpectrumCard(theme, self._marks, side, **ranges) for side in (False, True)]
        heading = Heading(title="CG iterations")
        self.counts = LinePlot(theme, self._marks, heading, x_range=self._systems, x_axis_label="Newton system")
        self.panel = row(*(card.panel for card in (*self.cards, self.counts)), weight=1.2)
        self._shown: Any = None

    def refresh(self, plotted: PlottedRuns, pending: bool) -> None:
        """`pending` says that more of the run's spectra are on their way."""
        run, method = plotted.run, plotted.plotted_spec.method
        if method.spectra is None:
            return
        alike = [each for each in plotted.others if each.spec.method.spectra == method.spectra]
        columns = [
            each.iterations if method.uses_cg else max(each.spectra, default=1) for each in (*alike, run) if each
        ]
        self._systems.end = max([*columns, _LEAST_COLUMNS if method.uses_cg else 1]) + 0.5
        self._marks.refresh(plotted, "iteration", offset=0.5)
        if (state := (run, run and len(run.spectra), plotted.others_state, self._systems.end)) != self._shown:
            self._draw(
                run,
                [each for each in alike if each.spectra],
                reshade=self._shown is None or state[:3] != self._shown[:3],
            )
            self._shown = state
        for card, title in zip(self.cards, method.spectra, strict=True):
            card.plot.xaxis.visible = method.uses_cg
            card.plot.yaxis.axis_label = "singular value" if title.startswith("σ") else "eigenvalue"
            card.heading.show(title=title, **self._caption(plotted, card.preconditioned, pending))
        self.counts.refresh(plotted, "iteration", ["cg_iterations"], "iterations")
        switched = bool(run and run.records and run.records[-1].preconditioned and not run.records[0].preconditioned)
        nothing = (
            "This run needed no CG." if run and run.ending else "The CG iterations of each system will appear here."
        )
        self.counts.heading.show(
            figure=f"{plotted.record.cg_total:,} {'so far' if plotted.rewound else 'in all'}" if plotted.record else "",
            note="dashed: PCG on" if switched else "",
            empty=nothing if self.counts.is_empty else "",
        )

    def _draw(self, run: Run | None, others: list[Run], reshade: bool) -> None:
        spectra = [spectrum for each in (*others, run) if each for spectrum in each.spectra.values()]
        ends = [
            spectral_density.side(spectrum, side)[0][end]
            for spectrum in spectra
            for side in (False, True)
            for end in (0, -1)
        ]
        low, high = math.floor(min([*ends, -0.5]) - 0.1), math.ceil(max([*ends, 0.5]) + 0.1)
        self._decades.update(start=low, end=high)
        for card in self.cards:
            card.outline(others, self._systems.end)
            if reshade:
                card.shade(run, low, high)

    def _caption(self, plotted: PlottedRuns, preconditioned: bool, pending: bool) -> dict[str, str]:
        run, record = plotted.run, plotted.record
        spectrum = run.spectrum_at(record.iteration) if run and record else None
        if run and record and spectrum:
            system = max(k for k in run.spectra if k <= record.iteration)
            notes = ["not in use"] if preconditioned and not record.preconditioned else []
            notes += ["exact" if spectrum.exact else "Lanczos estimate"]
            notes += [f"system {system}"] if system < record.iteration and not run.fixed_spectrum else []
            return {"figure": condition(spectrum, preconditioned), "note": ", ".join(notes), "empty": ""}
        if run and run.spectra_error:
            why = f"The spectra could not be worked out. {run.spectra_error}"
        elif run and run.ending and not pending:
            why = "No spectra were worked out for this run. Run it again to see them." if run.iterations else _NO_SYSTEM
        elif run:
            why = "Working out the spectra…"
        elif preconditioned:
            why = "The same, after preconditioning. The closer they gather round 1, the less work is left to do."
        else:
            why = "The spectrum of each linear system will appear here, a column for each, darker where it is denser."
        return {"figure": "", "note": "", "empty": why}
