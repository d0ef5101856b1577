"""The inspector's plots: a histogram of one spectrum, the progress of CG, and a vector."""

import math

import numpy as np
from bokeh.models import ColumnDataSource, Range1d
from bokeh.palettes import interp_palette

from explorer.inspector.job import Inspection
from explorer.model.run import PALETTE
from explorer.model.run_text import condition
from explorer.plots import eigenvalue_density
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, restyle, row
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import Theme
from explorer.widgets.viewer.viewed import SIGNED
from explorer.workers.messages import Record
from solvers.signals.pictures import SignalPicture
from solvers.systems.cg_history import LEAST_ERROR, error_bound, residual_bound
from solvers.systems.clustering_theorem import Clustering
from solvers.systems.spectrum import Spectrum

_BINS = 90
_LEAST_PERCENT = 0.03
_BOUND = "#8a8f98"
COLOURS = (PALETTE[1], PALETTE[0])  # of the plain and of the preconditioned system
_SIGNED = interp_palette(SIGNED, 256)


def decades(*spectra: Spectrum, reach: float = 1.0, only_preconditioned: bool = False) -> tuple[int, int]:
    """A range of log₁₀ λ that has room for the spectra, and for λ = `reach`."""
    sides = {only_preconditioned, True}
    ends = [eigenvalue_density.side(each, side)[0][end] for each in spectra for side in sides for end in (0, -1)]
    return math.floor(min(*ends, -0.5) - 0.1), math.ceil(max(*ends, math.log10(reach), 0.5) + 0.1)


def fit_to(eigenvalues: Range1d, ends: tuple[int, int]) -> None:
    eigenvalues.update(start=10.0 ** ends[0], end=10.0 ** ends[1])


class Histogram(Card):
    """Both axes are logarithmic, so that a cluster and its tail both show."""

    def __init__(self, theme: Theme, eigenvalues: Range1d, preconditioned: bool, faint: bool = False) -> None:
        plot = theme.figure(
            x_axis_type="log",
            y_axis_type="log",
            x_range=eigenvalues,
            y_range=Range1d(_LEAST_PERCENT, 130),
            x_axis_label="eigenvalue λ",
            y_axis_label="share (%)",
        )
        plot.yaxis.ticker = [0.1, 1, 10, 100]
        plot.yaxis.major_label_overrides = {0.1: "0.1", 1: "1", 10: "10", 100: "100"}
        plot.min_border_right = 16
        self._preconditioned = preconditioned
        self.bars = ColumnDataSource({"left": [], "right": [], "top": [], "colour": []})
        self._narrow, self._wide = ColumnDataSource({"x0": [], "x1": []}), ColumnDataSource({"x": []})
        plot.quad(
            "left",
            "right",
            "top",
            _LEAST_PERCENT,
            source=self.bars,
            fill_color="colour",
            line_color=None,
            fill_alpha=0.4 if faint else 1,
        )
        plot.vstrip("x0", "x1", source=self._narrow, fill_color=_BOUND, fill_alpha=0.25, line_color=_BOUND)
        theme.stroke(theme.ink(plot.vspan("x", source=self._wide, line_dash="dashed")), 1.5)
        theme.ink(plot.vspan([1], line_alpha=0.5))
        super().__init__(plot)

    def draw(self, spectrum: Spectrum, colour: str, title: str, theorem: Clustering | None = None) -> None:
        """Its range of eigenvalues must be set first."""
        low, high = (round(math.log10(end)) for end in (self.plot.x_range.start, self.plot.x_range.end))
        step = 1 / max(_BINS // (high - low), 1)
        edges = np.arange(low - step / 2, high + step, step)
        percent = 100 * eigenvalue_density.shares(spectrum, self._preconditioned, edges)
        filled = np.flatnonzero(percent > 1e-7)
        self.bars.data = {
            "left": 10 ** edges[filled],
            "right": 10 ** edges[filled + 1],
            "top": np.maximum(percent[filled], 1.3 * _LEAST_PERCENT),
            "colour": [colour] * filled.size,
        }
        assign(self._wide, x=[x for x in (1 - theorem.wide, 1 + theorem.wide) if x > 0] if theorem else [])
        radii = [theorem.narrow] if theorem and theorem.narrow is not None else []
        assign(self._narrow, x0=[max(1 - r, 10.0**low) for r in radii], x1=[1 + r for r in radii])
        note = "exact" if spectrum.exact else "estimate"
        self.heading.show(title=title, figure=condition(spectrum, self._preconditioned), note=note, empty="")


class CGProgressPlot(Card):
    """The residual or error of CG and of PCG, each under its bound. The ring is where the solver's own CG stopped."""

    def __init__(self, theme: Theme) -> None:
        plot = theme.figure(
            y_axis_type="log", x_range=Range1d(0, 1), y_range=Range1d(1e-8, 10), x_axis_label="iteration k"
        )
        plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=5)
        plot.yaxis.ticker.desired_num_ticks = 4
        plot.min_border_right = 16
        self.curves, self.bounds = (ColumnDataSource({"xs": [], "ys": [], "colour": []}) for _ in range(2))
        self._stop, self._eta, self.cursor = (ColumnDataSource({"x": [], "y": []}) for _ in range(3))
        theme.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self.bounds, line_dash="dashed"), 1.3)
        theme.stroke(theme.ink(plot.hspan("y", source=self._eta, line_dash="dotted")), 1.5)
        theme.stroke(theme.ink(plot.vspan("x", source=self.cursor)), 1.5)
        theme.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self.curves), 2.2)
        theme.stroke(theme.ink(plot.scatter("x", "y", source=self._stop, size=9, fill_color=None)), 2)
        super().__init__(plot, Heading(title="CG and PCG"))

    def draw(self, inspection: Inspection, record: Record, errors: bool) -> None:
        spectrum, histories = inspection.spectrum, (inspection.plain, inspection.preconditioned)
        curves = [np.maximum(each.errors if errors else each.residuals, 1e-300) for each in histories]
        last = max(*(curve.size - 1 for curve in curves), 1)
        steps = np.unique(np.geomspace(1, last + 1, 100).round()) - 1
        bounds = [
            error_bound(kappa, steps) if errors else residual_bound(kappa, spectrum.raw_condition, steps)
            for kappa in (spectrum.raw_condition, spectrum.preconditioned_condition)
        ]
        self.curves.data = {"xs": [np.arange(curve.size) for curve in curves], "ys": curves, "colour": list(COLOURS)}
        self.bounds.data = {
            "xs": [steps] * 2,
            "ys": [np.maximum(each, 1e-12) for each in bounds],
            "colour": list(COLOURS),
        }
        levels = [inspection.eta] if inspection.eta and not errors else []
        assign(self._eta, x=levels, y=levels)
        own = curves[record.preconditioned]
        stops = [record.cg_iterations] if 0 < record.cg_iterations < own.size else []
        assign(self._stop, x=stops, y=[float(own[k]) for k in stops])
        self.plot.x_range.update(start=-0.015 * last, end=1.02 * last)
        self.plot.y_range.start, self.plot.y_range.end = _levels(inspection, errors)
        self.plot.yaxis.axis_label = "rel. error" if errors else "rel. residual"
        level, name = (inspection.eta, "η") if inspection.eta else (1e-6, "10⁻⁶")
        counts = ("none" if (count := each.reaches(level)) is None else f"{count:,}" for each in histories)
        cut = [f"{each.iterations:,}" for each in histories if not each.finished]
        figure = f"{' and '.join(counts)} iterations to {name}"
        self.heading.show(empty="", figure=figure, note=f"cut off at {' and '.join(cut)}" if cut else "")


def _levels(inspection: Inspection, errors: bool) -> tuple[float, float]:
    if errors:
        return LEAST_ERROR, 4.0
    lowest = min(inspection.plain.residuals.min(), inspection.preconditioned.residuals.min(), inspection.eta or 1)
    return max(lowest, min(1e-8, (inspection.eta or 1) / 100)) / 3, 10 * math.sqrt(inspection.spectrum.raw_condition)


class VectorCard:
    """A vector of either sign: as a picture in which zero is white, or as stems."""

    def __init__(self, theme: Theme) -> None:
        self._theme, self._picture = theme, PictureCard(theme)
        self._stems: Card | None = None
        self._source = ColumnDataSource({"x": [], "y": []})
        self.panel = row(self._picture.panel, gap=0)
        restyle(self._picture.panel, {"max-width": "none", "min-height": "var(--cs-plot-height, 0)"})

    def draw(self, picture: SignalPicture, **texts: str) -> None:
        values = picture.values
        if not picture.is_vector:
            size = float(np.quantile(np.abs(values), 0.999)) or float(np.abs(values).max()) or 1.0
            self._picture.draw(picture, -size, size, _SIGNED, **texts)
        else:
            if self._stems is None:
                plot = self._theme.figure(x_axis_label="index", y_range=Range1d(-1.05, 1.05))
                self._theme.stroke(plot.segment("x", 0, "x", "y", source=self._source, line_color=COLOURS[1]), 1.3)
                self._stems = Card(plot)
                self.panel.append(self._stems.panel)
            self._source.data = {"x": np.arange(values.size), "y": values / (np.abs(values).max() or 1.0)}
            self._stems.heading.show(**{"note": "", "figure": ""} | texts)
        self._show(not picture.is_vector)

    def explain(self, why: str, title: str) -> None:
        self._picture.explain(why, title=title)
        self._show(True)

    def _show(self, picture: bool) -> None:
        self._picture.panel.visible = picture
        if self._stems:
            self._stems.panel.visible = not picture
