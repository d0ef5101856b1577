"""A signal as an image, as stems or as a spectrogram."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.files.formats.output_files import grey_levels
from explorer.plots.charts import Scale, bare, chart
from explorer.plots.elements import GREY, Plot, image, level, segments
from solvers.arrays import Array
from solvers.diagnostics.spectrogram import spectrogram
from solvers.scenarios.base import drawn

_DECIBELS = Scale("dB", limits=(-90, 0), ticks=(-90, -60, -30, 0))


def signal_chart(
    values: Array,
    title: str,
    extent: tuple[float, float],
    colour: str = GREY,
    sample_rate: float | None = None,
    colour_bar: bool = True,
) -> Plot:
    """`extent` is black and white for an image, and the least range of stems. `sample_rate` asks for a spectrogram."""
    values = drawn(values)
    if values.ndim > 1:
        low, high = widened(extent)
        greys = Scale(grey_label(values), limits=(low, high)) if colour_bar else None
        bounds = (0, 0, values.shape[1], values.shape[0])
        if values.ndim == 3:
            levels = grey_levels(values, low, high) / 255
            return bare(image(levels, bounds, **({} if levels.ndim == 3 else {"cmap": "gray"})), title, greys)
        return bare(image(values, bounds, cmap="gray", clim=(low, high)), title, greys)
    title = title.replace("\n", ", ")
    if sample_rate is not None:
        return _spectrogram(values, title, sample_rate, colour_bar)
    index = np.flatnonzero(np.abs(values) > 1e-4 * np.abs(values).max())
    stems = segments(np.column_stack([index, 0 * index, index, values[index]]), colour)
    heights = Scale("value", include=(*extent, values.min(), values.max(), 0))
    return chart(
        [stems, level(0, colour)], Scale("index", limits=(-0.5, values.size - 0.5), integer=True), heights, title
    )


def rows_of_signals(
    signals: Sequence[tuple[Array, str, str]],
    extent: tuple[float, float],
    columns: int,
    sample_rate: float | None = None,
) -> list[Plot]:
    """Each signal comes with its title and colour. All share one scale, whose colour bar ends each full row."""
    charts = []
    for count, (values, title, colour) in enumerate(signals, 1):
        ends_row = count % min(columns, len(signals)) == 0
        charts.append(signal_chart(values, title, extent, colour, sample_rate, colour_bar=ends_row))
    return charts


def widened(extent: tuple[float, float]) -> tuple[float, float]:
    """Black and white must differ, even for a flat image."""
    low, high = extent
    return extent if low < high else (low, low + 1)


def grey_label(image: Array) -> str:
    """What an image's grey scale measures, where that is not simply its values."""
    if image.ndim == 2:
        return ""
    return "each of red, green, blue" if image.shape[2] == 3 else "RMS of the channels"


def _spectrogram(values: Array, title: str, sample_rate: float, colour_bar: bool) -> Plot:
    decibels, times, _ = spectrogram(values, sample_rate)
    unit, second, hertz = (1e9, "ns", "GHz") if sample_rate >= 1e8 else (1, "s", "Hz")
    start, end, top = times[0] * unit, max(times[-1], times[0] + 1 / sample_rate) * unit, sample_rate / 2 / unit
    shading = image(decibels[::-1], (start, 0, end, top), cmap="inferno", clim=_DECIBELS.limits, colorbar=colour_bar)
    x, y = Scale(f"time ({second})", limits=(start, end)), Scale(f"frequency ({hertz})", limits=(0, top))
    return chart([shading], x, y, title, _DECIBELS if colour_bar else None)


def scored(title: str, score: float | None) -> str:
    return title if score is None else f"{title}\n{score:.1f} dB"


def drawable(name: str, signal: Any) -> Array:
    """A user's signal as real numbers, or an error that says why it cannot be drawn."""
    values = np.asarray(signal)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be an array of numbers, not {type(signal).__name__} of {values.dtype}.")
    if not values.size or not (values.ndim in (1, 2) or values.shape[2:] == (3,)):
        raise ValueError(f"{name} has the shape {values.shape}: give a 1-D signal, or a grey or RGB image.")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinity.")
    return np.abs(values) if values.dtype.kind == "c" else values.astype(float)


def extent_of(signals: Sequence[Array]) -> tuple[float, float]:
    signals = [drawn(each) for each in signals]
    return min(0.0, *(float(each.min()) for each in signals)), max(float(each.max()) for each in signals)
