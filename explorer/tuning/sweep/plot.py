"""A sweep's plot: curves with the spread over seeds, or a heat map."""

from collections.abc import Callable
from typing import Any

from bokeh.core.property.vectorization import value as literal
from bokeh.models import ColorBar, ColumnDataSource, HoverTool, Legend, LegendItem, LinearColorMapper, TapTool
from bokeh.palettes import Viridis256

from explorer.model.run import PALETTE
from explorer.model.run_text import number
from explorer.plots.ticks import named_ticks, padded, round_ticks, short, warp
from explorer.tuning.sweep.plan import Axis
from explorer.tuning.sweep.results import MEASURES, GridPoint, Sweep
from explorer.widgets.axes import AxisTicks, figure_with_ticks
from explorer.widgets.bokeh_sources import assign, columns
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme

_COLUMNS = {
    "bands": "xs ys colour",
    "lines": "xs ys colour",
    "seeds": "x y colour",
    "tiles": "x y value cell text",
    "means": "x y colour cell text",
    "flaws": "x y marker cell text",
    "ring": "x y",
}
_FLAW = "#e5484d"


def amount(measure: str, value: float) -> str:
    return number(value) if MEASURES[measure].log else f"{value:.2f}"


class SweepPlot(Card):
    """Two ranges of numbers make a heat map; with a list of choices, there is a curve for each.

    `spell(axis, value)` words a value, and `on_click(cell)` hears of a click on a point.
    """

    def __init__(self, theme: Theme, spell: Callable[[Axis, Any], str], on_click: Callable[[int], None]) -> None:
        self._theme, self._spell, self._on_click = theme, spell, on_click
        plot, self._x, self._y = figure_with_ticks(theme)
        self._sources = sources = {
            name: ColumnDataSource(columns(names), name=name) for name, names in _COLUMNS.items()
        }
        self._mapper = LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color="#8a8f9844")
        plot.patches("xs", "ys", fill_color="colour", fill_alpha=0.16, line_color=None, source=sources["bands"])
        self._lines = theme.stroke(plot.multi_line("xs", "ys", line_color="colour", source=sources["lines"]), 2.2)
        plot.scatter("x", "y", color="colour", size=3.5, alpha=0.55, source=sources["seeds"])
        shade = {"field": "value", "transform": self._mapper}
        clickable = [
            plot.rect("x", "y", 1, 1, fill_color=shade, line_color=None, dilate=True, source=sources["tiles"]),
            plot.scatter("x", "y", color="colour", size=9, source=sources["means"]),
            plot.scatter(
                "x", "y", marker="marker", size=13, line_width=2.5, color=_FLAW, fill_alpha=0, source=sources["flaws"]
            ),
        ]
        for size, colour in ((23, "white"), (20, "black")):  # so that it shows on any shade
            plot.scatter("x", "y", size=size, fill_color=None, line_color=colour, line_width=2, source=sources["ring"])
        for renderer in clickable:
            renderer.nonselection_glyph = None
            renderer.data_source.selected.on_change("indices", self._tapped(renderer.data_source))
        plot.add_tools(TapTool(renderers=clickable), HoverTool(renderers=clickable, tooltips="@text"))
        self._bar = ColorBar(color_mapper=self._mapper, width=12, background_fill_alpha=0, padding=6, visible=False)
        self._bar_ruler = AxisTicks(self._bar)
        self._legend = Legend(items=[], background_fill_alpha=0, border_line_color=None, padding=2, margin=6)
        self._legend_labels: list[str] = []
        self._positions: dict[tuple[int, int], tuple[float, float]] = {}
        plot.add_layout(self._bar, "right")
        plot.add_layout(self._legend, "right")
        super().__init__(plot)

    def draw(self, sweep: Sweep | None, measure: str) -> None:
        rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS if name != "ring"}
        self._positions, labels, heat = {}, [], False
        if sweep:
            points, log, along = sweep.points(measure), sweep.on_log_scale(measure), sweep.plan.curve_axis
            if along is None:
                heat = True
                self._heat_map(sweep, points, measure, log, rows)
            else:
                labels = self._curves(sweep, points, measure, log, along, rows)
        if not sweep or labels != self._legend_labels:
            self._legend.items = []  # before the lines that they point at go
        for name, found in rows.items():
            self._sources[name].data = columns(_COLUMNS[name], found)
        if not self._legend.items:
            self._legend.items = [
                LegendItem(label=literal(label), renderers=[self._lines], index=i) for i, label in enumerate(labels)
            ]
        self._legend_labels = labels
        self._legend.update(visible=bool(labels), **self._theme.text_style("label"))
        self._bar.update(visible=heat, **self._theme.text_style("major_label"))
        self.plot.ygrid.visible = not heat

    def ring(self, first: int, second: int) -> None:
        """Marks one point of the grid."""
        at = self._positions.get((first, second))
        assign(self._sources["ring"], **columns("x y", [at] if at else []))

    def _heat_map(
        self, sweep: Sweep, points: list[GridPoint], measure: str, log: bool, rows: dict[str, list[Any]]
    ) -> None:
        for point in points:
            mean, at = point.mean(log), point.place
            shade = float("nan") if mean is None else warp(mean, log)
            rows["tiles"].append((*at, shade, *self._link(sweep, point, measure, log)))
            self._note(sweep, point, at, measure, log, rows)
        low, high = padded([tile[2] for tile, point in zip(rows["tiles"], points, strict=True) if point.values], 0)
        self._mapper.update(low=low, high=high)
        self._bar_ruler.mark(round_ticks(low, high, log))
        for ruler, axis in zip((self._x, self._y), sweep.plan.axes, strict=True):
            ruler.show(axis.option.label, -0.5, len(axis.values) - 0.5, named_ticks(self._labels(axis), 7))

    def _curves(
        self, sweep: Sweep, points: list[GridPoint], measure: str, log: bool, along: int, rows: dict[str, list[Any]]
    ) -> list[str]:
        """Returns the legend's labels."""
        axis, others = sweep.plan.axes[along], [a for i, a in enumerate(sweep.plan.axes) if i != along]
        if axis.numeric:
            spread_out = axis.geometric
            xs = [warp(value, spread_out) for value in axis.values]
            self._x.fit(axis.option.label, xs, spread_out)
        else:
            xs = list(range(len(axis.values)))
            self._x.show(axis.option.label, -0.5, len(xs) - 0.5, named_ticks(self._labels(axis)))
        heights = [warp(value, log) for point in points for value in point.values.values()]
        # Points with no value go on a floor of their own, below all the others.
        floor = padded(heights, 0.1)[0]
        self._y.fit(MEASURES[measure].label, [*heights, *(floor for point in points if not point.values)], log)
        labels = self._labels(others[0]) if others else []
        for line, colour in enumerate(PALETTE[: len(labels) or 1]):
            path = []
            for point in (point for point in points if point.place[1 - along] == line):
                x, mean = xs[point.place[along]], point.mean(log)
                at = (x, floor if mean is None else warp(mean, log))
                if mean is not None:
                    ys = [warp(value, log) for value in point.values.values()]
                    path.append((*at, min(ys), max(ys)))
                    rows["seeds"] += [(x, y, colour) for y in ys]
                    rows["means"].append((*at, colour, *self._link(sweep, point, measure, log)))
                self._note(sweep, point, at, measure, log, rows)
            joined = columns("x y low high", path if axis.numeric else [])
            rows["lines"].append((joined["x"], joined["y"], colour))
            if len(joined["x"]) > 1:
                rows["bands"].append((joined["x"] + joined["x"][::-1], joined["low"] + joined["high"][::-1], colour))
        return labels

    def _note(
        self,
        sweep: Sweep,
        point: GridPoint,
        at: tuple[float, float],
        measure: str,
        log: bool,
        rows: dict[str, list[Any]],
    ) -> None:
        self._positions[point.place] = at
        if point.failed or point.short:
            rows["flaws"].append((*at, "x" if point.failed else "triangle", *self._link(sweep, point, measure, log)))

    def _link(self, sweep: Sweep, point: GridPoint, measure: str, log: bool) -> tuple[int, str]:
        """The cell that a click opens, which is the first in trouble or else the first seed's; and the tooltip."""
        plan, mean = sweep.plan, point.mean(log)
        cell = min(point.cells, key=lambda cell: sweep.outcomes[cell]["status"] == "converged")
        where = [
            f"{a.option.label} = {self._spell(a, a.values[i])}" for a, i in zip(plan.axes, point.place, strict=False)
        ]
        parts = [] if mean is None else [amount(measure, mean)]
        parts += [
            f"{count} {what}" for count, what in ((point.short, "stopped short"), (point.failed, "failed")) if count
        ]
        return cell, f"{', '.join(where)}: {', '.join(parts) or 'not measured'}"

    def _labels(self, axis: Axis) -> list[str]:
        return [short(value) if axis.numeric else self._spell(axis, value) for value in axis.values]

    def _tapped(self, source: ColumnDataSource) -> Callable[[str, Any, Any], None]:
        def hear(attribute: str, old: Any, new: Any) -> None:
            cells = [source.data["cell"][i] for i in new if i < len(source.data["cell"])]
            source.selected.indices = []
            if cells:
                self._on_click(cells[0])

        return hear
