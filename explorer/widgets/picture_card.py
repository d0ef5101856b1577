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
from bokeh.palettes import Greys256

from explorer.files.formats.output_files import grey_levels
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, restyle
from explorer.widgets.theme import Theme
from solvers.arrays import Array

TWO_ABREAST = {  # on a phone
    "min-width": "var(--cs-picture-width, 0)",
    "max-width": "var(--cs-picture-limit, none)",  # cards that share their axes must be of one size
    "min-height": "var(--cs-picture-height, 0)",
    "flex": "1 1 0",
}


def _placed(levels: Array, square: bool = False) -> dict[str, list[Any]]:
    height, width = (1.0 if square else side / max(levels.shape) for side in levels.shape)
    return {"image": [levels], "x": [-width / 2], "y": [-height / 2], "dw": [width], "dh": [height]}


class PictureCard(Card):
    """One image, sent as 8 bits a pixel. Its longer side is 1 unit, so a zoom outlasts a change of size."""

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
        self, values: Array, low: float, high: float, palette: Any = Greys256, square: bool = False, **texts: str
    ) -> None:
        """Three channels are drawn in colour. With `square`, the picture is stretched to that shape."""
        if self._colours.palette != palette:  # Bokeh would check all 256 colours on every frame
            self._colours.palette = palette
        levels = grey_levels(values, low, high)
        if in_colour := levels.ndim == 3:
            pixels = np.dstack([levels, np.full(levels.shape[:2], 255, np.uint8)]).view(np.uint32)[..., 0]
            self._rgb = self._rgb or self.plot.add_glyph(
                ColumnDataSource(_placed(pixels)), ImageRGBA(origin="top_left")
            )
            self._rgb.data_source.data = _placed(pixels)
        else:
            self.source.data = _placed(levels, square)
        if self._rgb:
            self._rgb.visible, self._grey.visible = in_colour, not in_colour
        self.heading.show(**{"empty": "", "note": "", "figure": ""} | texts)

    def explain(self, why: str, **texts: str) -> None:
        self.heading.show(empty=why, note="", figure="", **texts)
