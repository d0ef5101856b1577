"""A card that shows one image, which can be zoomed and panned."""

from typing import Any

import numpy as np
from bokeh.events import DoubleTap
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    Image,
    ImageRGBA,
    LinearColorMapper,
    PanTool,
    WheelZoomTool,
)
from bokeh.palettes import Greys256, Inferno256

from explorer.model.run_text import number
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, restyle
from explorer.widgets.theme import Theme
from explorer.widgets.viewer.viewed import GREYS, Scale, Viewed, viewed_phase
from solvers.arrays import Array
from solvers.scenarios.base import Illustration, Scenario
from solvers.signals.pictures import SignalPicture, picture_of, picture_of_phase, picture_of_sizes

_ERROR_SPAN = 0.2  # of the grey scale
_FULL_COLOUR = 0.15  # of the grey scale: fainter pixels, whose phase is mostly noise, are drawn darker
TWO_ABREAST = {  # on a phone
    "min-width": "var(--cs-picture-width, 0)",
    "max-width": "var(--cs-picture-limit, none)",  # cards that share their axes must be of one size
    "min-height": "var(--cs-picture-height, 0)",
    "flex": "1 1 0",
}


def _placed(levels: Array, size: tuple[float, float] = (1, 1)) -> dict[str, list[Any]]:
    height, width = (side / max(size) for side in size)
    return {"image": [levels], "x": [-width / 2], "y": [-height / 2], "dw": [width], "dh": [height]}


class PictureCard(Card):
    """One image, sent as 8 bits a pixel. Its longer side is 1 unit, so a zoom outlasts a change of size."""

    enlarges = False  # it opens in the viewer

    def __init__(self, theme: Theme, heading: Heading | None = None, **ranges: Any) -> None:
        plot = theme.figure(match_aspect=True, min_border=1, x_axis_type=None, y_axis_type=None, **ranges)
        self.source = ColumnDataSource(_placed(np.zeros((1, 1), np.uint8)))
        self._colours = LinearColorMapper(Greys256, low=0, high=255)
        self._grey = plot.add_glyph(self.source, Image(color_mapper=self._colours, origin="top_left"))
        self._rgb: Any = None  # made when first needed, as every model slows the opening of a tab
        zoom = WheelZoomTool(maintain_focus=False)
        plot.add_tools(PanTool(), zoom)
        plot.toolbar.active_scroll = zoom
        # A zoomed plot stops keeping its pixels square, so a new shape of card undoes the zoom; as does a new subject.
        reset = CustomJS(code="(cb_obj.origin ?? cb_obj).reset.emit()")
        plot.js_on_event(DoubleTap, reset)
        for name in ("inner_width", "inner_height", "tags"):
            plot.js_on_change(name, reset)
        super().__init__(plot, heading)
        restyle(self.panel, TWO_ABREAST)

    def draw(
        self, picture: SignalPicture, low: float, high: float, palette: Any = Greys256, unit: str = "", **texts: str
    ) -> None:
        """`unit` says what the values measure, if they are not those of the signal."""
        if self._colours.palette != palette:  # Bokeh would check all 256 colours on every frame
            self._colours.palette = palette
        levels = picture.levels(low, high)
        if picture.in_colour:
            opaque = np.full_like(levels[..., 0], 255)
            placed = _placed(np.dstack([levels, opaque]).view(np.uint32)[..., 0], picture.size)
            if self._rgb is None:
                self._rgb = self.plot.add_glyph(ColumnDataSource(placed), ImageRGBA(origin="top_left"))
            else:
                self._rgb.data_source.data = placed
        else:
            self.source.data = _placed(levels, picture.size)
        if self._rgb:
            self._rgb.visible = picture.in_colour
            self._grey.visible = not picture.in_colour
        self.heading.show(**{"empty": "", "note": "", "figure": ""} | texts)
        scale = Scale(unit, GREYS if palette is Greys256 else palette, signed=palette is not Greys256 and low == -high)
        self.heading.offer(lambda: [Viewed(self.heading.title, picture, (low, high), scale=scale)])

    def draw_signal(self, x: Array, scenario: Scenario, **texts: str) -> None:
        """A truth, a guess or an answer, on the scenario's grey scale."""
        black, white = scenario.grey_range
        self.draw(picture_of(x, scenario.problem.axes), black, white, **texts)

    def draw_error(self, error: Array, scenario: Scenario, title: str) -> None:
        span = _ERROR_SPAN * scenario.peak
        sizes = picture_of_sizes(error, scenario.problem.axes)
        self.draw(sizes, 0, span, Inferno256, "size of the error", title=title, note=f"0 to {number(span)}")

    def draw_illustration(self, illustration: Illustration) -> None:
        picture = illustration.picture
        self.draw(picture, *picture.extent, unit=illustration.title, title=illustration.title, note=illustration.note)

    def draw_phase(self, x: Array, scenario: Scenario) -> None:
        axes, full = scenario.problem.axes, _FULL_COLOUR * scenario.peak
        self.draw(picture_of_phase(x, axes, full), 0, 1, note="hue; cyan is 0")
        self.heading.offer(lambda: [viewed_phase(self.heading.title, x, axes, full)])

    def explain(self, why: str, **texts: str) -> None:
        self.heading.show(empty=why, note="", figure="", **texts)
        self.heading.pictures = list
