"""A signal as an image, as stems or as a spectrogram."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.plots.charts import Scale, bare, chart
from explorer.plots.elements import GREY, Plot, image, level, segments
from solvers.arrays import Array
from solvers.diagnostics.spectrogram import spectrogram
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of

_DECIBELS = Scale("dB", limits=(-90, 0), ticks=(-90, -60, -30, 0))


def signal_chart(
    picture: SignalPicture,
    title: str,
    extent: tuple[float, float],
    colour: str = GREY,
    sample_rate: float | None = None,
    colour_bar: bool = True,
) -> Plot:
    """`extent` is black and white for an image, and the least range of stems. `sample_rate` asks for a spectrogram."""
    values = picture.values
    if not picture.is_vector:
        low, high = widened(extent)
        greys = Scale(picture.scale_label, limits=(low, high)) if colour_bar else None
        height, width = picture.size
        bounds = (0, 0, width, height)
        if picture.in_colour:
            return bare(image(picture.levels(low, high) / 255, bounds), title, greys)
        return bare(image(values, bounds, cmap="gray", clim=(low, high)), title, greys)
    title = title.replace("\n", ", ", 1)
    if sample_rate is not None:
        return _spectrogram(values, title, sample_rate, colour_bar)
    index = np.flatnonzero(np.abs(values) > 1e-4 * np.abs(values).max())
    stems = segments(np.column_stack([index, 0 * index, index, values[index]]), colour)
    heights = Scale("value", include=(*extent, values.min(), values.max(), 0))
    return chart(
        [stems, level(0, colour)], Scale("index", limits=(-0.5, values.size - 0.5), integer=True), heights, title
    )


def rows_of_signals(
    signals: Sequence[tuple[SignalPicture, str, str]],
    extent: tuple[float, float],
    columns: int,
    sample_rate: float | None = None,
) -> list[Plot]:
    """Each signal comes with its title and colour. All share one scale, whose colour bar ends each full row."""
    charts = []
    for count, (picture, title, colour) in enumerate(signals, 1):
        ends_row = count % min(columns, len(signals)) == 0
        charts.append(signal_chart(picture, title, extent, colour, sample_rate, colour_bar=ends_row))
    return charts


def widened(extent: tuple[float, float]) -> tuple[float, float]:
    """Black and white must differ, even for a flat image."""
    low, high = extent
    return extent if low < high else (low, low + 1)


def _spectrogram(values: Array, title: str, sample_rate: float, colour_bar: bool) -> Plot:
    decibels, times, _ = spectrogram(values, sample_rate)
    unit, second, hertz = (1e9, "ns", "GHz") if sample_rate >= 1e8 else (1, "s", "Hz")
    start = times[0] * unit
    end = max(times[-1], times[0] + 1 / sample_rate) * unit
    top = sample_rate / 2 / unit
    shading = image(decibels[::-1], (start, 0, end, top), cmap="inferno", clim=_DECIBELS.limits, colorbar=colour_bar)
    x, y = Scale(f"time ({second})", limits=(start, end)), Scale(f"frequency ({hertz})", limits=(0, top))
    return chart([shading], x, y, title, _DECIBELS if colour_bar else None)


def scored(title: str, score: float | None) -> str:
    return title if score is None else f"{title}\n{score:.1f} dB"


def checked_picture(name: str, signal: Any, known: Sequence[Axes]) -> SignalPicture:
    """The picture of a user's signal, or an error that says why it cannot be drawn.

    The signal has the first of the `known` axes that fit it. Without any, a third axis can only be red, green and blue.
    """
    values = np.asarray(signal)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be an array of numbers, not {type(signal).__name__} of {values.dtype}.")
    axes = next((each for each in known if each.shape == values.shape), None) or _grey_or_rgb(values)
    if axes is None:
        raise ValueError(f"{name} has the shape {values.shape}: give a 1-D signal, or a grey or RGB image.")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinity.")
    return picture_of(values if values.dtype.kind == "c" else values.astype(float), axes)


def _grey_or_rgb(values: Array) -> Axes | None:
    try:
        axes = Axes.of(values.shape)
    except ValueError:
        return None
    return axes if axes.is_colour or not axes.channels else None


def extent_of(pictures: Sequence[SignalPicture]) -> tuple[float, float]:
    lows, highs = zip(*(each.extent for each in pictures), strict=True)
    return min(lows), max(highs)
