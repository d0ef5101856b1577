"""The middle row: both spectra, a column for each system, and the CG iterations beside them."""

import math
from itertools import groupby
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, HSpan, ImageRGBA, MultiLine, Range1d

from explorer.model.run import Run
from explorer.model.run_text import condition, number
from explorer.plots import eigenvalue_density
from explorer.watch.line_plot import LinePlot
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.steady_range import SteadyRange
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, restyle, row
from explorer.widgets.theme import Theme
from solvers.arrays import Array
from solvers.methods.base import Trace
from solvers.systems.spectrum import Spectrum

_BINS = 120
_LEAST_COLUMNS, _MOST_COLUMNS = 12, 600
_NO_SYSTEM = "This run ended before it solved any system."
_COUNTS = Trace("CG iterations", {"cg_iterations": "CG iterations"})
_POWER_OF_TEN = """
if (tick == 0 || tick == 1) return String(10 ** tick)
return "10" + [...String(tick)].map((digit) => (digit == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])).join("")
"""


def _systems_in(run: Run) -> int:
    return max(run.iterations, 1) if run.spec.method.uses_cg and not run.fixed_spectrum else max(run.spectra, default=1)


def _stretches(run: Run) -> list[list[int]]:
    """The systems that have spectra, split wherever a recorded one has none."""
    recorded = sorted({record.iteration for record in run.records} | run.spectra.keys())
    return [list(systems) for known, systems in groupby(recorded, run.spectra.__contains__) if known]


class _SpectrumCard(Card):
    """The vertical axis is log₁₀ λ. The selected run is shaded by density; other runs show their extremes."""

    def __init__(self, theme: Theme, marks: PlotAnnotations, preconditioned: bool, **ranges: Range1d) -> None:
        plot = theme.figure(x_axis_label="Newton system", y_axis_label="eigenvalue", **ranges)
        plot.yaxis.formatter = CustomJSTickFormatter(code=_POWER_OF_TEN)
        plot.yaxis.ticker.update(min_interval=1, mantissas=[1, 2, 5], desired_num_ticks=5)
        plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=5)
        marks.add_to(plot)
        self.marks, self.preconditioned = marks, preconditioned
        self.shading = ColumnDataSource({"image": [], "y": [], "dw": [], "dh": []})
        self._extremes = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        theme.stroke(plot.add_glyph(self._extremes, MultiLine(line_color="colour", line_alpha=0.8)), 1.2)
        plot.add_glyph(self.shading, ImageRGBA(x=0.5))
        theme.ink(plot.add_glyph(ColumnDataSource({"y": [0]}), HSpan(line_alpha=0.7)))
        self._columns: dict[int, tuple[Spectrum, Array]] = {}
        self._columns_of: Any = None
        super().__init__(plot)

    def reading(self, run: Run, index: int) -> str:
        spectrum = (
            run.spectrum_at(run.iterations) if run.fixed_spectrum else run.spectra.get(run.records[index].iteration)
        )
        if spectrum is None:
            return ""
        low, high = 10 ** eigenvalue_density.side(spectrum, self.preconditioned)[0][[0, -1]]
        unused = ", not in use" if self.preconditioned and not run.records[index].preconditioned else ""
        about = "" if spectrum.exact else "about "
        return f"{about}{number(low)} to {number(high)} · {condition(spectrum, self.preconditioned)}{unused}"

    def shade(self, run: Run | None, count: int, low: int, high: int) -> None:
        """The column of a system whose spectrum has not been worked out is left empty."""
        if run is None or not run.iterations or not run.spectra:
            if self.shading.data["image"]:
                self.shading.data = {"image": [], "y": [], "dw": [], "dh": []}
            return
        # Half a bin's shift puts the eigenvalue 1 in the middle of a bin, rather than on an edge.
        step = 1 / max(_BINS // (high - low), 1)
        edges = np.arange(low - step / 2, high + step, step)
        drawn, self._columns = self._columns if self._columns_of == (low, high) else {}, {}
        self._columns_of = low, high
        for k, spectrum in run.spectra.items():
            if k not in drawn or drawn[k][0] is not spectrum:
                drawn[k] = (
                    spectrum,
                    eigenvalue_density.opacity(eigenvalue_density.shares(spectrum, self.preconditioned, edges)),
                )
            self._columns[k] = drawn[k]
        width = 6 if 1 < count <= 60 else 1
        columns = np.zeros((edges.size - 1, min(count, _MOST_COLUMNS)))
        for k, (_, opacities) in self._columns.items():
            columns[:, (min(max(k, 1), count) - 1) * columns.shape[1] // count] = opacities
        alpha = np.repeat(columns, width, axis=1)
        if width > 1:
            alpha[:, width - 1 :: width] = 0
        pixels = np.empty((*alpha.shape, 4), np.uint8)
        pixels[..., :3], pixels[..., 3] = list(bytes.fromhex(run.colour[1:])), 255 * alpha
        image = pixels.view(np.uint32)[..., 0]
        self.shading.data = {"image": [image], "y": [edges[0]], "dw": [count], "dh": [edges[-1] - edges[0]]}

    def outline(self, runs: list[Run], right: float) -> None:
        xs, ys, colours = [], [], []
        for run in runs:
            if self.preconditioned and not any(record.preconditioned for record in run.records):
                continue
            for stretch in _stretches(run):
                logs = [eigenvalue_density.side(run.spectra[k], self.preconditioned)[0] for k in stretch]
                if len(stretch) == 1:  # a lone point would draw no line
                    places = [0.5, right] if run.fixed_spectrum else [stretch[0] - 0.4, stretch[0] + 0.4]
                    logs *= 2
                else:
                    places = [float(k) for k in stretch]
                for end in (0, -1):
                    xs.append(places)
                    ys.append([float(each[end]) for each in logs])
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
        self._x, self._y = SteadyRange(from_zero=True), SteadyRange()
        self._shown: Any = None
        self._drawn: Run | None = None

    def refresh(self, plotted: PlottedRuns, pending: bool) -> None:
        """`pending` says that more of the run's spectra are on their way."""
        run, method = plotted.run, plotted.plotted_spec.method
        if method.spectra is None:
            return
        outdated = self._keeps_earlier_spectra(plotted, pending)
        for card in self.cards:
            restyle(card.panel, {"--cs-veil": "1" if outdated else "inherit"})
            if outdated:
                card.heading.show(note="earlier settings", figure="")
        if outdated:
            return
        self._drawn = run
        alike = [each for each in plotted.others if each.spec.method.spectra == method.spectra]
        counts = {each: _systems_in(each) for each in (*alike, run) if each}
        if method.uses_cg:
            self._systems.end = (
                round(self._x.fit(plotted.subject, 0, max([*counts.values(), _LEAST_COLUMNS]), plotted.live)[1]) + 0.5
            )
        else:
            self._systems.end = max([*counts.values(), 1]) + 0.5
        self._marks.refresh(plotted, "iteration", offset=0.5)
        outlined = [each for each in alike if each.spectra and each not in plotted.outdated]
        state = (
            [(each, each.spectra_count, counts[each]) for each in (*outlined, run) if each],
            self._systems.end,
            pending,
        )
        if state != self._shown:
            self._shown = state
            self._draw(plotted, outlined)
        for card, title in zip(self.cards, method.spectra, strict=True):
            card.plot.xaxis.visible = method.uses_cg
            card.plot.yaxis.axis_label = "singular value" if title.startswith("σ") else "eigenvalue"
            card.heading.show(title=title, **self._caption(plotted, card.preconditioned, pending))

    def refresh_counts(self, plotted: PlottedRuns) -> None:
        run = plotted.run
        if plotted.plotted_spec.method.spectra is None:
            return
        self.counts.refresh(plotted, _COUNTS, "iterations")
        switched = bool(run and run.records and run.records[-1].preconditioned and not run.records[0].preconditioned)
        nothing = (
            "This run needed no CG." if run and run.ending else "The CG iterations of each system will appear here."
        )
        is_total = run is not None and run.ending is not None and not plotted.rewound
        self.counts.heading.show(
            figure=f"{plotted.record.cg_total:,} {'in all' if is_total else 'so far'}" if plotted.record else "",
            note="dashed: PCG on" if switched else "",
            empty=nothing if self.counts.is_empty else "",
        )

    def _keeps_earlier_spectra(self, plotted: PlottedRuns, pending: bool) -> bool:
        """While a control is dragged, the last run's stay, dimmed, until the first of the next run's has arrived."""
        run, before = plotted.run, self._drawn
        if not (run and before and plotted.live and pending) or run.spectra:
            return False
        return bool(before.spectra) and run.spec.method.spectra == before.spec.method.spectra

    def _draw(self, plotted: PlottedRuns, others: list[Run]) -> None:
        run = plotted.run
        spectra = [spectrum for each in (*others, run) if each for spectrum in each.spectra.values()]
        ends = np.ravel([eigenvalue_density.side(each, side)[0][[0, -1]] for each in spectra for side in (False, True)])
        if ends.size:
            wanted = math.floor(ends.min(initial=-0.5) - 0.1), math.ceil(ends.max(initial=0.5) + 0.1)
            low, high = self._y.fit(plotted.subject, *wanted, plotted.live)
            self._decades.update(start=math.floor(low), end=math.ceil(high))
        for card in self.cards:
            card.outline(others, self._systems.end)
            card.shade(run, _systems_in(run) if run else 0, self._decades.start, self._decades.end)

    def _caption(self, plotted: PlottedRuns, preconditioned: bool, pending: bool) -> dict[str, str]:
        run, record = plotted.run, plotted.record
        if run and record and run.spectra:
            system = min(run.spectra, key=lambda k: abs(k - record.iteration))
            spectrum, own = run.spectra[system], system == record.iteration or run.fixed_spectrum
            used = record if own else next((each for each in run.records if each.iteration == system), record)
            filling = pending and len(run.spectra) < len(run.records) and not run.fixed_spectrum
            # A heading has room for two short notes. The sign after κ already says whether it is exact.
            notes = [f"system {system}"] if filling or not own else []
            if preconditioned and not used.preconditioned:
                notes.append("not in use")
            if filling and not preconditioned:
                notes.append(f"{len(run.spectra)} of {len(run.records)} so far")
            note = ", ".join(notes) or ("exact" if spectrum.exact else "Lanczos estimate")
            return {"figure": condition(spectrum, preconditioned), "note": note, "empty": ""}
        if run and run.spectra_error:
            why = f"The spectra could not be worked out. {run.spectra_error}"
        elif run and run.iterations and plotted.live and not pending:
            why = "Press Run to see the spectra."
        elif run and plotted.live and run.ending is None:
            why = "The spectra will follow when the solver ends."
        elif run and run.ending and not pending:
            why = "No spectra were worked out for this run. Run it again to see them." if run.iterations else _NO_SYSTEM
        elif run:
            why = "Working out the spectra…"
        elif preconditioned:
            why = "The same, after preconditioning. The closer they gather round 1, the less work is left to do."
        else:
            why = "The spectrum of each linear system will appear here, a column for each, darker where it is denser."
        return {"figure": "", "note": "", "empty": why}
