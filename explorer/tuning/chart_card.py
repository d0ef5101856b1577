"""A HoloViews chart in a card, in the page's theme.

HoloViews resets a figure's legend, borders and styles at each update, which would flicker. So its figure stays off
the page, and the card's own figure takes the renderers, ranges and ticks from it.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from bokeh.core.property.vectorization import value as literal
from bokeh.document import Document
from bokeh.models import ColorBar, HoverTool, Legend, LegendItem, LinearColorMapper, LogColorMapper, TapTool

from explorer.model.workspace import Workspace
from explorer.plots.elements import INK, Plot, load
from explorer.plots.ticks import warp
from explorer.widgets.axes import AxisTicks, figure_with_ticks
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme
from explorer.widgets.timer import call_later

_PAUSE = 5  # while results arrive, the pause after a drawing is this many times as long as the drawing


class ChartCard(Card):
    """`on_click` is given the "cell" column of a point that is clicked."""

    def __init__(
        self, workspace: Workspace, theme: Theme, heading: Heading, on_click: Callable[[int], None] = lambda cell: None
    ) -> None:
        self._workspace, self._theme, self._on_click = workspace, theme, on_click
        plot, self._x, self._y = figure_with_ticks(theme)
        self._hover, self._tap = HoverTool(renderers=[], tooltips="@text"), TapTool(renderers=[])
        self._bar = ColorBar(color_mapper=LinearColorMapper("Viridis256", low=0, high=1), visible=False)
        self._bar.update(width=12, background_fill_alpha=0, padding=6)
        self._bar_ticks = AxisTicks(self._bar)
        self._legend = Legend(items=[], background_fill_alpha=0, border_line_color=None, padding=2, margin=6)
        plot.add_tools(self._hover, self._tap)
        plot.right = [self._bar, self._legend]
        super().__init__(plot, heading)
        self._pipe: Any = None
        self._drawn: Any = None
        self._subject: Any = None
        self._progress: Any = None
        self._structure: Any = None
        self._due, self._booked = 0.0, False

    def show(self, draw: Callable[[], Plot], subject: Any, progress: Any, busy: bool) -> None:
        """Draws at once if `subject` has changed. While `busy`, a change of `progress` alone may have to wait."""
        subject = (subject, self._theme.dark, self._theme.presenting)
        if (subject, progress) == (self._subject, self._progress):
            return
        if busy and subject == self._subject and (wait := self._due - time.monotonic()) > 0:
            if not self._booked:
                self._booked = True
                call_later(self._wake, wait)
            return
        self._subject, self._progress = subject, progress
        hv = load("bokeh")
        began, chart = time.monotonic(), self._themed(draw())
        if (structure := _structure(chart)) == self._structure:
            self._pipe.send(chart)
            self._due = time.monotonic() + _PAUSE * (time.monotonic() - began)
        else:
            self._structure, self._pipe = structure, hv.streams.Pipe(data=chart)
            # Given the tab's document, HoloViews would keep the plot until the tab closes.
            self._drawn = hv.renderer("bokeh").get_plot(
                hv.DynamicMap(lambda data: data, streams=[self._pipe]), Document()
            )
            self._take_renderers()
        self._copy_guides(self._drawn.state)

    def _wake(self) -> None:
        self._booked = False
        self._workspace.param.trigger("view_changed")

    def _themed(self, chart: Plot) -> Plot:
        for layer in chart:
            style = layer.opts.get("style", backend="bokeh").kwargs
            if style.get("color") == INK:
                layer.opts(backend="bokeh", color=self._theme.colours["ink"])
            if self._theme.presenting and isinstance(layer, load().Curve) and "line_width" in style:
                layer.opts(backend="bokeh", line_width=1.8 * style["line_width"])
        return chart.opts(backend="bokeh", toolbar=None)

    def _take_renderers(self) -> None:
        glyphs = [plot for plot in self._drawn.subplots.values() if "glyph_renderer" in plot.handles]
        layers = {plot.handles["glyph_renderer"]: plot.current_frame for plot in glyphs}
        for renderer, layer in layers.items():
            renderer.update(nonselection_glyph=None, selection_glyph=None, muted_glyph=None, hover_glyph=None)
            renderer.glyph.syncable, renderer.data_source.name = False, layer.group
            if "cell" in layer.vdims:
                renderer.data_source.selected.on_change("indices", partial(self._tapped, renderer.data_source))
        self._legend.items = [
            LegendItem(label=literal(el.label), renderers=[r]) for r, el in layers.items() if el.label
        ]
        self._tap.renderers = [renderer for renderer, layer in layers.items() if "cell" in layer.vdims]
        self._hover.renderers = [renderer for renderer, layer in layers.items() if "text" in layer.vdims]
        self.plot.renderers = list(self._drawn.state.renderers)

    def _copy_guides(self, figure: Any) -> None:
        for name, ticks, axis in (("x", self._x, figure.xaxis[0]), ("y", self._y, figure.yaxis[0])):
            extent, scale = getattr(figure, f"{name}_range"), type(getattr(figure, f"{name}_scale"))
            ticks.show(axis.axis_label, extent.start, extent.end, axis.major_label_overrides)
            if type(getattr(self.plot, f"{name}_scale")) is not scale:
                setattr(self.plot, f"{name}_scale", scale())
        if bar := next((each for each in figure.right if isinstance(each, ColorBar)), None):
            log = isinstance(mapper := bar.color_mapper, LogColorMapper)
            self._bar.color_mapper.update(low=warp(mapper.low, log), high=warp(mapper.high, log))
            self._bar_ticks.mark({warp(at, log): text for at, text in bar.major_label_overrides.items()})
        self._bar.update(visible=bar is not None, **self._theme.text_style("major_label"))
        self._legend.update(visible=bool(self._legend.items), **self._theme.text_style("label"))
        self.plot.ygrid.visible = bar is None

    def _tapped(self, source: Any, attribute: str, old: Any, new: Any) -> None:
        cells = [source.data["cell"][i] for i in new if i < len(source.data["cell"])]
        source.selected.indices = []
        if cells:
            self._on_click(int(cells[0]))


def _structure(chart: Plot) -> list[Any]:
    """What HoloViews cannot change in a plot that it has built."""
    parts = [(part, part.opts.get("plot", backend="bokeh").kwargs) for part in (chart, *chart)]
    return [(type(part), part.group, part.label, *map(own.get, ("logx", "logy", "cnorm"))) for part, own in parts]
