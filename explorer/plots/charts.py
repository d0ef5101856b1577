"""A chart is elements on one pair of axes; a layout is charts side by side."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from explorer.plots.elements import GREY, Options, Plot, load, styled
from explorer.plots.ticks import Ticks, named_ticks, padded, round_ticks, short, warp

_FRAME_WIDTH, _FRAME_HEIGHT = 340, 240  # pixels, in a notebook
_MOST_VECTOR_SHAPES = 2000
_GREY_TICKS = 6


class Scale(NamedTuple):
    """An axis or a colour bar. It covers `limits`, or else the chart's lines and points and the values in `include`.

    `names` label the positions 0, 1, 2, …, and `ticks` are the only values to label.
    """

    label: str = ""
    log: bool = False
    include: Sequence[float] = ()
    limits: tuple[float, float] | None = None
    names: Sequence[str] = ()
    ticks: Sequence[float] = ()
    integer: bool = False
    reverse: bool = False

    def range_for(self, values: Sequence[float]) -> tuple[float, float]:
        if self.limits or self.names:
            return self.limits or (-0.5, len(self.names) - 0.5)
        drawable = [value for value in (*values, *self.include) if math.isfinite(value) and (value > 0 or not self.log)]
        low, high = padded([warp(value, self.log) for value in drawable])
        if self.log:
            margin = max(1e-4 - (high - low), 0)  # or the labels would all read the same
            return 10 ** max(low - margin, -300), 10 ** min(high + margin, 300)
        return 0 if drawable and min(drawable) == 0 and 0 in self.include else low, high

    def ticks_in(self, ends: Sequence[float], log: bool, most: int) -> Ticks:
        if self.names or self.ticks:
            return named_ticks(self.names, max(most, 7)) if self.names else {at: short(at) for at in self.ticks}
        low, high = sorted(warp(end, log) for end in ends)
        if len(found := round_ticks(low, high, log, most)) < 3:
            found = round_ticks(low, high, log, most + 1)
        ticks = {10**at if log else at: text for at, text in found.items()}
        return {at: text for at, text in ticks.items() if log or not self.integer or abs(at - round(at)) < 1e-9}


def chart(layers: Sequence[Plot], x: Scale, y: Scale, title: str = "", colour_bar: Scale | None = None) -> Plot:
    """`colour_bar` explains the first layer, which must have been made with `colorbar=True`."""
    hv = load()
    fitted = [layer for layer in layers if isinstance(layer, hv.Curve | hv.Points) and not isinstance(layer, hv.Area)]
    both: Options = {"title": _unformatted(title), "show_grid": False, "show_frame": False}
    both["legend_limit"] = len(layers)
    for i, (name, scale) in enumerate((("x", x), ("y", y))):
        values = [value for layer in fitted if len(layer) for value in layer.range(i)]
        both |= {f"{name}label": scale.label, f"log{name}": scale.log, f"{name}lim": scale.range_for(values)}
        both[f"invert_{name}axis"] = scale.reverse
    bokeh = {"frame_width": _FRAME_WIDTH, "frame_height": _FRAME_HEIGHT, "legend_position": "right"}
    bokeh |= {"shared_axes": False, "hooks": [partial(_finish_bokeh, x, y, colour_bar)]}
    matplotlib = {
        "aspect": 1.4,
        "fig_inches": (6.4, 4.2),
        "fig_bounds": (0.13, 0.13, 0.83, 0.92),
        "hooks": [partial(_finish_matplotlib, x, y, colour_bar)],
    }
    return styled(hv.Overlay(list(layers)), bokeh, matplotlib, **both)


def bare(picture: Plot, title: str, greys: Scale | None = None) -> Plot:
    """An image with square pixels and no axes. `greys` asks for a colour bar from black to white."""
    left, bottom, right, top = picture.bounds.lbrt()
    pixel = _FRAME_HEIGHT / max(right - left, top - bottom)
    size = {"frame_width": math.ceil(pixel * (right - left)), "frame_height": math.ceil(pixel * (top - bottom))}
    hooks: list[Any] = [lambda plot, _: plot.handles["axis"].title.set_parse_math(False)]
    bokeh_hooks: list[Any] = [_finish_figure]
    bokeh = size | {"shared_axes": False, "hooks": bokeh_hooks, "fontsize": {"title": "9pt"}}
    if greys:
        hooks.append(partial(_grey_bar_matplotlib, greys))
        bokeh_hooks.append(partial(_grey_bar_bokeh, greys))
    return styled(picture, bokeh, {"hooks": hooks}, title=_unformatted(title), xaxis=None, yaxis=None)


def with_hooks(plot: Plot, bokeh: Any, matplotlib: Any) -> Plot:
    """Adds to those that finish a chart or a picture. Both backends must be loaded."""
    for backend, hook in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        plot.opts(backend=backend, hooks=[*plot.opts.get("plot", backend=backend).kwargs["hooks"], hook])
    return plot


def layout(charts: Sequence[Plot], columns: int) -> Plot:
    """A single chart is returned as it is."""
    if len(charts) == 1:
        return charts[0]
    width, height = 4.8 * min(columns, len(charts)), 3.8 * math.ceil(len(charts) / columns)
    matplotlib = {"sublabel_format": "", "hspace": 0.3, "vspace": 0.35}
    matplotlib |= {
        "fig_inches": (width, height),
        "fig_bounds": (0.9 / width, 0.6 / height, 1 - 0.8 / width, 1 - 0.5 / height),
    }
    return styled(load().Layout(list(charts)).cols(columns), {}, matplotlib, shared_axes=False, title="")


def _unformatted(title: str) -> str:
    """HoloViews passes a title to `str.format`."""
    return title.replace("{", "{{").replace("}", "}}")


def _not_tex(text: str) -> str:
    """A zero-width space keeps Bokeh from reading $$ or \\[ as the start of mathematics."""
    return re.sub(r"([$\\])(?=[$\[(])", "\\1\u200b", text)


def _finish_figure(plot: Any, _: Plot) -> None:
    if plot.state.sizing_mode == "fixed" and plot.state.width is None:
        plot.state.sizing_mode = None  # or Bokeh logs a warning, though the frame has a size
    if title := plot.state.title:
        title.text = _not_tex(title.text)


def _finish_bokeh(x: Scale, y: Scale, colour_bar: Scale | None, plot: Any, overlay: Plot) -> None:
    """Sets what HoloViews has no option for."""
    figure = plot.state
    _finish_figure(plot, overlay)
    for guide, scale, extent in ((figure.xaxis[0], x, figure.x_range), (figure.yaxis[0], y, figure.y_range)):
        guide.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
        if scale.names or scale.ticks or plot.toolbar is None:  # with a toolbar, ticks must follow the zoom
            _mark(guide, scale.ticks_in((extent.start, extent.end), scale.log, 7))
        elif scale.integer and not scale.log:
            guide.ticker.min_interval = 1
    figure.ygrid[0].update(visible=not (colour_bar or y.names), grid_line_color="#e9ecf1")
    if colour_bar and (bar := next((each for each in figure.right if hasattr(each, "color_mapper")), None)):
        bar.update(width=12, bar_line_color=None, title=colour_bar.label, title_text_font_style="normal")
        _mark(bar, colour_bar.ticks_in(colour_bar.range_for(()), colour_bar.log, 7))
    for hover in figure.hover:
        hover.update(tooltips='<div style="white-space: pre-line">@text</div>', limit=1)


def _grey_bar_bokeh(greys: Scale, plot: Any, _: Plot) -> None:
    """HoloViews has no colour bar for an RGB image."""
    from bokeh.models import ColorBar, LinearColorMapper
    from bokeh.palettes import Greys256

    if "colour_bar" in plot.handles:  # a later frame of a replay
        return
    low, high = greys.range_for(())
    bar = ColorBar(color_mapper=LinearColorMapper(Greys256, low=low, high=high), title=greys.label)
    bar.update(width=12, bar_line_color=GREY, title_text_font_style="normal")
    _mark(bar, greys.ticks_in((low, high), False, _GREY_TICKS))
    plot.state.add_layout(bar, "right")
    plot.handles["colour_bar"] = bar


def _grey_bar_matplotlib(greys: Scale, plot: Any, _: Plot) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    if "colour_bar" in plot.handles:  # a later frame of a replay
        return
    ends = greys.range_for(())
    beside = _add_colour_bar(plot, ScalarMappable(Normalize(*ends), "gray"), greys.label)
    ticks = greys.ticks_in(ends, False, _GREY_TICKS)
    beside.set_yticks(list(ticks), list(ticks.values()))


def _add_colour_bar(plot: Any, shaded: Any, label: str) -> Any:
    """In Matplotlib. Returns the bar's own axes."""
    axes = plot.handles["axis"]
    beside = axes.inset_axes((1.04, 0, 0.05, 1))
    plot.handles["colour_bar"] = axes.figure.colorbar(shaded, cax=beside, label=label)
    return beside


def _mark(guide: Any, ticks: Ticks) -> None:
    from bokeh.models import FixedTicker

    if guide.major_label_overrides != (labels := {at: _not_tex(text) for at, text in ticks.items()}):
        guide.update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=labels)


def _finish_matplotlib(x: Scale, y: Scale, colour_bar: Scale | None, plot: Any, _: Plot) -> None:
    """Sets what HoloViews has no option for."""
    axes = plot.handles["axis"]
    if isinstance(plot.aspect, float | int):  # HoloViews gets it wrong where only one axis is logarithmic
        axes.set(aspect="auto", box_aspect=1 / plot.aspect)
    guides = [(axes.xaxis, x), (axes.yaxis, y)]
    if colour_bar and "colour_bar" not in plot.handles:
        shaded = next(iter(plot.subplots.values())).handles["artist"]
        guides.append((_add_colour_bar(plot, shaded, colour_bar.label).yaxis, colour_bar))
    for guide, scale in guides:
        room = guide.get_tick_space() - (guide is axes.xaxis)
        ticks = scale.ticks_in(guide.get_view_interval(), guide.get_scale() == "log", min(max(room, 5), 9))
        crowded = guide is axes.xaxis and len(ticks) * max(map(len, ticks.values()), default=0) > 5.5 * max(room, 5)
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        guide.set_ticks(list(ticks), list(ticks.values()), parse_math=False, **slant)
        guide.set_ticks([], minor=True)
    if not (colour_bar or y.names or axes.images):
        axes.grid(axis="y", linewidth=0.4, alpha=0.5)
    axes.set_axisbelow(True)
    for text in (axes.title, *(legend.get_texts() if (legend := axes.get_legend()) else ())):
        text.set_parse_math(False)
    for shapes in axes.collections:
        shapes.set_rasterized(hasattr(shapes, "get_coordinates") or len(shapes.get_paths()) > _MOST_VECTOR_SHAPES)
