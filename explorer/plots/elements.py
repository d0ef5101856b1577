"""HoloViews elements, styled for Bokeh and for Matplotlib in one call. Sizes are in screen pixels.

HoloViews and its backends take seconds to import, so call `load` with those that are needed before any other function.
"""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from solvers.arrays import Array

Plot = Any  # a HoloViews object
Options = dict[str, Any]

INK, GREY = "#1b2330", "#555555"
DASHES = ("solid", "dashed", "dashdot", "dotted")
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "inverted_triangle": "v", "diamond": "d", "x": "x"}
_POINTS = 0.55  # printed points for each pixel


def load(*backends: str) -> Any:
    """Returns the module `holoviews`. Unlike `hv.extension`, it writes nothing to a notebook's cell."""
    for backend in backends:
        import_module("holoviews.plotting." + {"matplotlib": "mpl"}.get(backend, backend))
    return import_module("holoviews")


def styled(plot: Plot, bokeh: Options, matplotlib: Options, **both: Any) -> Plot:
    """Sets the options of those backends that are loaded."""
    for backend, own in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        if backend in load().Store.renderers:
            plot.opts(backend=backend, **both | own)
    return plot


def _element(kind: str, data: Any, bokeh: Options, matplotlib: Options, both: Options, **params: Any) -> Plot:
    # Every element calls its axes x and y, so ranges must not be shared by name.
    return styled(getattr(load(), kind)(data, **params), bokeh, matplotlib, axiswise=True, framewise=True, **both)


def _array(rows: Iterable[Sequence[float]], width: int) -> Array:
    return np.array(list(rows), float).reshape(-1, width)


def _stroked(kind: str, data: Any, colour: str, width: float, dash: str, alpha: float, **params: Any) -> Plot:
    both = {"color": colour, "alpha": alpha, "show_legend": bool(params.get("label"))}
    bokeh, matplotlib = {"line_width": width, "line_dash": dash}, {"linewidth": _POINTS * width, "linestyle": dash}
    return _element(kind, data, bokeh, matplotlib, both, **params)


def line(
    at: Iterable[Sequence[float]], colour: str, label: str = "", width: float = 2, dash: str = "solid", alpha: float = 1
) -> Plot:
    return _stroked("Curve", _array(at, 2), colour, width, dash, alpha, label=label)


def segments(
    ends: Iterable[Sequence[float]], colour: str, label: str = "", width: float = 1.2, dash: str = "solid"
) -> Plot:
    """Each row is x₀, y₀, x₁, y₁."""
    return _stroked("Segments", _array(ends, 4), colour, width, dash, 1, label=label)


def level(y: float, colour: str = INK, dash: str = "solid") -> Plot:
    """A horizontal line across the whole plot."""
    return _stroked("HLine", y, colour, 1, dash, 0.7)


def band(ranges: Iterable[Sequence[float]], colour: str) -> Plot:
    """Each row is x, the least y and the greatest."""
    both = {"color": colour, "alpha": 0.16, "show_legend": False}
    return _element("Area", _array(ranges, 3), {"line_alpha": 0}, {"linewidth": 0}, both, vdims=["y", "top"])


def strips(corners: Iterable[Sequence[float]], colour: str, alpha: float) -> Plot:
    """Each row is x₀, y₀, x₁, y₁. HoloViews' VSpans would rename the axes of a Matplotlib figure's first chart."""
    bokeh = {"fill_color": colour, "line_alpha": 0}
    matplotlib = {"facecolor": colour, "linewidth": 0}
    both = {"alpha": alpha, "show_legend": False}
    return _element("Rectangles", _array(corners, 4), bokeh, matplotlib, both, group="strips")


def boxes(rows: Sequence[Sequence[Any]], colour: str) -> Plot:
    """Each row is x₀, y₀, x₁, y₁ and a tooltip."""
    bokeh = {"fill_color": colour, "line_alpha": 0, "tools": ["hover"]}
    matplotlib = {"facecolor": colour, "alpha": 1, "linewidth": 0}
    data = _columns(rows, ["x0", "y0", "x1", "y1", "text"])
    return _element("Rectangles", data, bokeh, matplotlib, {"show_legend": False}, vdims=["text"], group="boxes")


def words(rows: Sequence[Sequence[Any]], colour: str, align: str = "center") -> Plot:
    """Each row is x, y and a short text of our own."""
    bokeh = {"text_color": colour, "text_font_size": "11px", "text_align": align}
    matplotlib = {"color": colour, "horizontalalignment": align}
    data = _columns(rows, ["x", "y", "words"])
    return _element("Labels", data, bokeh, matplotlib, {"show_legend": False}, vdims=["words"])


def tooltips(rows: Sequence[Sequence[Any]]) -> Plot:
    """Unseen places that answer the pointer. Each row is a point's x and y, or a box's corners, and then the text."""
    bokeh: Options = {"alpha": 0, "tools": ["hover"]}
    if len(rows[0]) == 3:
        kind, names = "Points", ["x", "y", "text"]
        bokeh["size"] = 16
        matplotlib: Options = {"visible": False}
    else:
        kind, names = "Rectangles", ["x0", "y0", "x1", "y1", "text"]
        matplotlib = {"alpha": 0}
    data = _columns(rows, names)
    return _element(kind, data, bokeh, matplotlib, {"show_legend": False}, vdims=["text"], group="tooltips")


def points(
    rows: Sequence[Sequence[Any]],
    colour: str,
    label: str = "",
    size: float = 6,
    marker: str = "circle",
    hollow: bool = False,
    alpha: float = 1,
    columns: Sequence[str] = (),
    group: str = "Points",
) -> Plot:
    """Each row is x, y and then the `columns`. A column "text" is the tooltip, and `colour` may name a column."""
    tools = ["hover"] if "text" in columns else []
    bokeh: Options = {"size": size, "marker": marker, "color": colour, "tools": tools}
    matplotlib: Options = {"s": (_POINTS * size) ** 2, "marker": _MARKERS[marker], "color": colour, "linewidth": 0}
    if hollow or marker == "x":
        bokeh |= {"fill_alpha": 0, "line_width": 2.2}
        matplotlib["linewidth"] = 1
        matplotlib |= {"edgecolors": None} if marker == "x" else {"color": "none", "edgecolors": colour}
    both = {"show_legend": bool(label)} | ({"alpha": alpha} if alpha < 1 else {})
    data = _columns(rows, ["x", "y", *columns])
    return _element("Points", data, bokeh, matplotlib, both, vdims=list(columns), label=label, group=group)


def tiles(rows: Sequence[Sequence[Any]], columns: Sequence[str], **shading: Any) -> Plot:
    """Unit squares. Each row is the centre's x and y, the value, and then the `columns`."""
    names = ["x0", "y0", "x1", "y1", "value", *columns]
    data = _columns([(x - 0.5, y - 0.5, x + 0.5, y + 0.5, *rest) for x, y, *rest in rows], names)
    bokeh, matplotlib = {"line_alpha": 0, "tools": ["hover"]}, {"linewidth": 0}
    return _shaded("Rectangles", data, bokeh, matplotlib, "#8a8f9844", {"color": "value"} | shading, names[4:], "tiles")


def mesh(x_edges: Array, y_edges: Array, values: Array, name: str, **shading: Any) -> Plot:
    """`values` has a row for each y. NaN is left blank."""
    return _shaded("QuadMesh", (x_edges, y_edges, values), {"line_alpha": 0}, {}, "#00000000", shading, [name], "mesh")


def image(values: Array, bounds: tuple[float, float, float, float], **shading: Any) -> Plot:
    """The first row is at the top. `bounds` are left, bottom, right and top. A third axis holds red, green and blue."""
    kind = "Image" if values.ndim == 2 else "RGB"
    bokeh = {"colorbar": shading.pop("colorbar")} if "colorbar" in shading else {}
    return _element(kind, values, bokeh, {"interpolation": "none"}, shading, bounds=bounds)


def _shaded(
    kind: str, data: Any, bokeh: Options, matplotlib: Options, blank: str, both: Options, vdims: list[str], group: str
) -> Plot:
    bokeh["colorbar"] = both.pop("colorbar", False)  # Matplotlib's is added by `chart`, where the layout allows for it
    both |= {"clipping_colors": {"NaN": blank}, "show_legend": False}
    return _element(kind, data, bokeh, matplotlib, both, vdims=vdims, group=group)


def _columns(rows: Sequence[Sequence[Any]], names: Sequence[str]) -> dict[str, Array]:
    return {name: np.array([row[i] for row in rows]) for i, name in enumerate(names)}


def shades(colour: str, opacities: Array) -> list[str]:
    """The colour on white, as an opaque colour map: transparent cells show their seams. Past 1, it nears black."""
    depth, opacities = 255 - np.array(list(bytes.fromhex(colour[1:]))), opacities[:, None]
    levels = (255 - np.minimum(opacities, 1) * depth) / np.maximum(opacities, 1) ** 1.5
    return ["#" + each.tobytes().hex() for each in levels.astype(np.uint8)]


def tint(colour: str, opacity: float) -> str:
    return shades(colour, np.array([opacity]))[0]


def printable(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"
