"""What the viewer shows, as a figure for a paper. It is for workers only, as all printing is."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from explorer.plots.elements import GREY, printable
from explorer.plots.printing import WIDTH, printed
from solvers.arrays import Array
from solvers.signals.pictures import SignalPicture

# In inches.
_ONE_COLUMN = 3.4
_TALLEST = 4.5
_GAP = 0.07
_BAR, _BAR_LABELS = 0.09, 0.55
_CHART, _CHART_AXES = 1.15, 0.58  # its height, and the room on its left
_LINE = 0.135

_LETTERS_AN_INCH = 16
_LONGEST_LABEL, _LONGEST_NOTE = 400, 1000
_DOTS_AN_INCH = (300, 600)
_LINE_COLOURS = ("#0a7cc1", "#D55E00")
_MARK = "#F0E442"
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "savefig.bbox": "tight", "savefig.pad_inches": 0.03}


class Layer(NamedTuple):
    """A picture as it is drawn. `brightness` darkens the pixels of a phase."""

    picture: SignalPicture
    colours: Sequence[str]
    brightness: Array | None = None
    label: str = ""
    window: tuple[float, float] = (0, 1)
    unit: str = ""


class View(NamedTuple):
    """`crop` and `region` are left, top, right and bottom, in pixels; `line` is the column and row of each end.

    With a `wipe`, both layers are in one panel, and it is the share of the width that the first has. `profiles` has
    the curves of each chart, as the browser measured them.
    """

    layers: Sequence[Layer]
    crop: Sequence[int]
    wipe: float | None = None
    line: Sequence[int] | None = None
    region: Sequence[int] | None = None
    profiles: Sequence[Sequence[dict[str, Any]]] = ()
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, asked: dict[str, Any], pair: Sequence[Layer], signed_colours: Sequence[str]) -> "View":
        """From the browser's description. A flicker cannot be printed, so its pictures go side by side."""
        if asked["comparison"] == "subtract":
            pair = [Layer(_difference(*pair), signed_colours, pair[0].brightness)]
        layers = [
            layer._replace(label=panel["label"], window=tuple(panel["window"]), unit=panel["unit"])
            for layer, panel in zip(pair, asked["panels"], strict=True)
        ]
        wipe = asked["wipe"] if asked["comparison"] == "wipe" else None
        return cls(layers, asked["crop"], wipe, asked["line"], asked["region"], asked["profiles"], asked["notes"])


def view_bytes(view: View, kind: str) -> bytes:
    """`kind` is "svg", "pdf" or "png"."""
    left, _, right, _ = view.crop
    fewest, most = _DOTS_AN_INCH
    dots = min(max(math.ceil((right - left) / _panel_size(view)[0]), fewest), most)  # a dot for each pixel
    return printed(lambda: view_figure(view), kind, dots, _STYLE)


def view_figure(view: View) -> Any:
    """Positions are in inches from the top left corner. The file is then cut to what has been drawn."""
    from matplotlib.figure import Figure

    figure = Figure((1, 1))
    if view.layers[0].picture.is_vector:
        width, below = _ONE_COLUMN, _draw_signals(figure, view)
    else:
        width, below = _draw_pictures(figure, view)
    if view.profiles:
        below = _draw_profiles(figure, view, width, below + 2 * _GAP)
    notes = [_wrapped(note, 1.25 * width, _LONGEST_NOTE) for note in view.notes]
    if notes:
        figure.text(0, -below - _GAP, "\n".join(notes), fontsize=6, color=GREY, va="top")
    return figure


def _difference(a: Layer, b: Layer) -> SignalPicture:
    """Of colours, the channel that differs most. viewer_values.js does the same for the screen."""
    change = a.picture.values.astype(float) - b.picture.values
    if a.brightness is not None:
        change = np.angle(np.exp(1j * change))
    if a.picture.in_colour:
        change = np.take_along_axis(change, np.abs(change).argmax(axis=-1, keepdims=True), axis=-1)[..., 0]
    return a.picture._replace(values=change)


def _axes(figure: Any, left: float, top: float, width: float, height: float) -> Any:
    return figure.add_axes((left, -top - height, width, height))


def _wrapped(text: str, inches: float, most: int = _LONGEST_LABEL) -> str:
    return textwrap.fill(printable(text, most), max(int(_LETTERS_AN_INCH * inches), 12))


def _with_bars(view: View) -> Sequence[Layer]:
    """Layers on one scale share the last one's colour bar."""
    first, last = view.layers[0], view.layers[-1]
    shared = (first.window, first.unit, first.colours) == (last.window, last.unit, last.colours)
    return [last] if shared else view.layers


def _panel_size(view: View) -> tuple[float, float]:
    left, top, right, bottom = view.crop
    shape = (bottom - top) * view.layers[0].picture.pixel_aspect / (right - left)
    count = len(view.layers) if view.wipe is None else 1
    bars = len(_with_bars(view)) * (_GAP + _BAR + _BAR_LABELS)
    width = min(((WIDTH if count == 2 else _ONE_COLUMN) - bars - _GAP * (count - 1)) / count, _TALLEST / shape)
    return width, width * shape


def _draw_pictures(figure: Any, view: View) -> tuple[float, float]:
    """Returns the width and the height that they take."""
    width, height = _panel_size(view)
    panels = [[layer] for layer in view.layers] if view.wipe is None else [view.layers]
    left = right = 0.0
    for layers in panels:
        _draw_panel(_axes(figure, left, 0, width, height), view, layers, width)
        right = left + width
        left = right + _GAP
        for layer in layers:
            if any(layer is each for each in _with_bars(view)):
                _draw_bar(_axes(figure, left, 0, _BAR, max(height, 0.6)), layer, height)
                left += _BAR + _BAR_LABELS + _GAP
    return right, max(height, 0.6)


def _draw_panel(axes: Any, view: View, layers: Sequence[Layer], inches: float) -> None:
    left, top, right, bottom = view.crop
    pixels = _coloured(layers[0], view.crop)
    if view.wipe is None:
        axes.set_title(_wrapped(layers[0].label, inches), pad=3)
    else:
        cut = round(view.wipe * (right - left))
        pixels[:, cut:] = _coloured(layers[1], view.crop)[:, cut:]
        _mark(axes, [left + cut] * 2, [top, bottom])
        for layer, side in zip(layers, ("left", "right"), strict=True):
            axes.set_title(_wrapped(layer.label, 0.47 * inches), loc=side, pad=3)
    axes.imshow(pixels, extent=(left, right, bottom, top), interpolation="none", aspect="auto")
    if view.region:
        x0, y0, x1, y1 = view.region
        _mark(axes, [x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0])
    if view.line:
        ends = [place + 0.5 for place in view.line]
        _mark(axes, ends[::2], ends[1::2], marker="o", markevery=[0], markersize=3, fillstyle="none")
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[])


def _mark(axes: Any, xs: Sequence[float], ys: Sequence[float], **style: Any) -> None:
    """On a dark line, so that it shows on any picture."""
    for colour, width in (("#000000aa", 1.5), (_MARK, 0.7)):
        axes.plot(xs, ys, color=colour, linewidth=width, markeredgewidth=width, **style)


def _colour_map(layer: Layer) -> Any:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("window", list(layer.colours))


def _coloured(layer: Layer, crop: Sequence[int]) -> Array:
    left, top, right, bottom = crop
    seen = np.s_[top:bottom, left:right]
    levels = SignalPicture(layer.picture.values[seen].astype(float)).levels(*layer.window)
    if layer.picture.in_colour:
        return levels
    light = 1 if layer.brightness is None else layer.brightness[seen][..., np.newaxis]
    return np.round(255 * light * _colour_map(layer)(levels)[..., :3]).astype(np.uint8)


def _draw_bar(axes: Any, layer: Layer, inches: float) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.ticker import FuncFormatter

    spelled = FuncFormatter(lambda value, _: f"{value:.7g}".replace("-", "−"))
    bar = axes.figure.colorbar(ScalarMappable(Normalize(*layer.window), _colour_map(layer)), cax=axes, format=spelled)
    bar.set_label(_wrapped(layer.unit, max(inches, 1.2)))


def _draw_signals(figure: Any, view: View) -> float:
    """1-D signals share their axes, unless their scales differ. Returns the height that they take."""
    left, _, right, _ = view.crop
    charts = [view.layers] if len(_with_bars(view)) == 1 else [[layer] for layer in view.layers]
    colours = iter(_LINE_COLOURS)
    top = 0.0
    for layers in charts:
        axes = _axes(figure, _CHART_AXES, top, _ONE_COLUMN - _CHART_AXES, 1.3 * _CHART)
        for layer in layers:
            axes.plot(np.arange(left, right), layer.picture.values[left:right], color=next(colours), linewidth=0.8)
        if view.region:
            axes.axvspan(view.region[0] - 0.5, view.region[2] - 0.5, color=_MARK, alpha=0.3, linewidth=0)
        low, high = layers[0].window
        axes.set(xlim=(left - 0.5, right - 0.5), ylim=(low - 0.05 * (high - low), high + 0.05 * (high - low)))
        top += 1.3 * _CHART + _label_chart(axes, "index", layers[0].unit, [layer.label for layer in layers], 3)
    return top


def _draw_profiles(figure: Any, view: View, width: float, top: float) -> float:
    """Returns how far down they reach."""
    each = width / len(view.profiles)
    under = 0.0
    for place, curves in enumerate(view.profiles):
        axes = _axes(figure, place * each + _CHART_AXES + _GAP, top, max(each - _CHART_AXES - _GAP, 1), _CHART)
        for curve in curves:
            axes.plot(curve["distances"], np.array(curve["values"], float), color=curve["colour"], linewidth=0.8)
        axes.margins(x=0)
        unit = curves[0]["unit"]
        labels = [curve["label"] for curve in curves]
        under = max(under, _label_chart(axes, "distance from the ring (pixels)", unit, labels, each - _CHART_AXES))
    return top + _CHART + under


def _label_chart(axes: Any, across: str, unit: str, labels: Sequence[str], inches: float) -> float:
    """Returns the height of what is under the axes."""
    axes.set(xlabel=across, ylabel=_wrapped(unit or "value", 1.3 * _CHART))
    abreast = sum(len(label) + 8 for label in labels) < _LETTERS_AN_INCH * inches
    texts = [_wrapped(label, max(inches - 0.4, 1)) for label in labels]
    under = 0.36
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -under / axes.get_position().height), "borderaxespad": 0}
    legend = axes.legend(axes.lines, ["label"] * len(texts), ncols=2 if abreast else 1, frameon=False, **place)
    for entry, text in zip(legend.get_texts(), texts, strict=True):
        entry.set_text(text)  # a legend would leave out a label that begins with _
    lines = 1 if abreast else sum(text.count("\n") + 1 for text in texts)
    return under + _LINE * lines + 0.12
