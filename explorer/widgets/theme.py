"""Colours and sizes, for the light and dark themes and for presenting; and the figures that wear them."""

from typing import Any

import param
from bokeh.models import NoOverlap, Plot
from bokeh.plotting import figure

FONT = "'CS Sans', 'CS Symbols', system-ui, sans-serif"

_LIGHT = {
    "page": "#f2f4f7",
    "card": "#ffffff",
    "ink": "#1b2330",
    "muted": "#5b6676",
    "line": "#d5dae2",
    "grid": "#e9ecf1",
    "accent": "#0a6cb0",
    "on-accent": "#ffffff",
    "alert": "#b3261e",
}
_DARK = {
    "page": "#11151b",
    "card": "#1b212b",
    "ink": "#e8ecf2",
    "muted": "#a0abbb",
    "line": "#38414f",
    "grid": "#29313d",
    "accent": "#62b5f0",
    "on-accent": "#0c1620",
    "alert": "#ff8f85",
}


class Theme(param.Parameterized):
    """Figures made by `figure`, and glyphs given to `stroke`, `ink` or `label`, follow it as it changes."""

    dark = param.Boolean(False)
    presenting = param.Boolean(False)
    short = param.Boolean(False, doc="Whether the window is too low to present three rows of plots.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._figures: list[Plot] = []
        self._strokes: list[tuple[Any, float]] = []
        self._no_overlap = NoOverlap(min_distance=3)
        self._inked: list[Any] = []
        self._labels: list[Any] = []
        self.param.watch(lambda *_: self._apply(), ["dark", "presenting"])

    @property
    def colours(self) -> dict[str, str]:
        return _DARK if self.dark else _LIGHT

    @property
    def variables(self) -> dict[str, str]:
        """The CSS variables that every component is styled by."""
        sizes = {"size": "17px", "prose-size": "22px"} if self.presenting else {"size": "13px", "prose-size": "14px"}
        named = {"font": FONT, **sizes, **self.colours}
        return {f"--cs-{name}": value for name, value in named.items()}

    def figure(self, **options: Any) -> Plot:
        defaults = {
            "sizing_mode": "stretch_both",
            "tools": "",
            "toolbar_location": None,
            "min_border": 6,
            "title": None,
        }
        plot = figure(background_fill_color=None, border_fill_color=None, outline_line_color=None, **defaults | options)
        if plot.xaxis and plot.min_border_right is None:
            plot.min_border_right = 14  # the last label may be centred on the very edge
        for axis in plot.axis:
            axis.update(minor_tick_line_color=None, major_tick_in=0, major_tick_out=3, axis_label_standoff=2)
            axis.axis_label_text_font_style = "normal"
            axis.major_label_policy = self._no_overlap
        for axis in plot.xaxis:
            axis.ticker.desired_num_ticks = 4
        plot.center = list(plot.ygrid)
        self._figures.append(plot)
        self.style(plot)
        return plot

    def text_style(self, prefix: str) -> dict[str, str]:
        """The properties of a label of this kind, such as "major_label"."""
        style = {"color": self.colours["muted"], "font": FONT, "font_size": "15px" if self.presenting else "11px"}
        return {f"{prefix}_text_{name}": value for name, value in style.items()}

    def stroke(self, drawn: Any, width: float) -> Any:
        """Sets the line width of a glyph or its renderer, which grows for presenting."""
        self._strokes.append((glyph := getattr(drawn, "glyph", drawn), width))
        glyph.line_width = width * self._weight
        return drawn

    def ink(self, drawn: Any) -> Any:
        """Draws the line of a glyph or its renderer in the colour of text."""
        self._inked.append(glyph := getattr(drawn, "glyph", drawn))
        glyph.line_color = self.colours["ink"]
        return drawn

    def label(self, renderer: Any) -> None:
        """Sets the type of a text glyph, which grows for presenting."""
        self._labels.append(renderer.glyph)
        self._style_label(renderer.glyph)

    def _style_label(self, glyph: Any) -> None:
        glyph.update(text_font={"value": FONT}, text_font_size="16px" if self.presenting else "12px")

    @property
    def _weight(self) -> float:
        return 1.8 if self.presenting else 1.0

    def style(self, plot: Plot) -> None:
        """Call it again after adding an axis."""
        colours = self.colours
        for axis in plot.axis:
            axis.update(axis_line_color=colours["line"], major_tick_line_color=colours["line"])
            axis.update(**self.text_style("axis_label"), **self.text_style("major_label"))
        for grid in plot.grid:
            grid.grid_line_color = colours["grid"]

    def _apply(self) -> None:
        for plot in self._figures:
            self.style(plot)
        for glyph, width in self._strokes:
            glyph.line_width = width * self._weight
        for glyph in self._inked:
            glyph.line_color = self.colours["ink"]
        for glyph in self._labels:
            self._style_label(glyph)
