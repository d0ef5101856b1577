"""A sweep's chart: curves with the spread over seeds, the mean over pictures, or a heat map."""

import math
from collections.abc import Sequence
from typing import Any

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import GREY, INK, Plot, band, line, points, printable, segments, tiles
from explorer.plots.sweep_statistics import (
    COSTS_TO_ERROR,
    MEASURES,
    MISSED,
    ONLY_SMOOTHED,
    GridAxis,
    GridPoint,
    Place,
    SweepGrid,
)
from explorer.plots.ticks import short

_LINK = ("cell", "text")
_ALERT = "#e5484d"
_FAINT = 0.45
_LONGEST_NAME = 25
_Positions = dict[Place, tuple[float, float]]


def sweep_chart(grid: SweepGrid, measure: str, chosen: Place | None = None) -> Plot:
    """The layers depend on the axes only, so that a page can update them in place as runs end.

    A page gives the `chosen` point, which is ringed, and explains the marks itself.
    """
    found, scale = grid.points(measure), Scale(grid.label(measure), grid.on_log_scale(measure))
    if chosen is None and grid.curve_axis is not None:  # only a page needs a place for runs that lack this measure
        found = [point for point in found if point.values or point.failed or point.missed]
    links = {point.place: (point.cell, _tooltip(grid, point, measure)) for point in found}
    at: _Positions
    rows: list[tuple[Any, ...]]
    if (along := grid.curve_axis) is None:
        at = {point.place: point.place for point in found}
        means = [point.mean for point in found if point.mean is not None]
        bar = scale._replace(limits=(min(means), max(means)) if len(set(means)) > 1 else scale.range_for(means))
        rows = [(*point.place, math.nan if point.mean is None else point.mean, *links[point.place]) for point in found]
        shading = {"cmap": "viridis", "clim": bar.limits, "cnorm": "log" if bar.log else "linear", "colorbar": True}
        layers = [tiles(rows, _LINK, **shading)]
        x, y = map(_named, grid.axes)
    else:
        axis = grid.axes[along]
        bar = None
        x = Scale(axis.label, axis.geometric, axis.values) if axis.numeric else _named(axis)
        xs = axis.values if axis.numeric else range(len(axis.values))
        floor, ceiling = scale.range_for([value for point in found for value in point.values])
        blank = ceiling if measure in COSTS_TO_ERROR else floor  # a point with no cost must not look cheap
        at = {point.place: (xs[point.place[along]], blank if point.mean is None else point.mean) for point in found}
        y = scale._replace(include=[height for _, height in at.values()])
        valued = [point for point in found if point.values]
        if grid.sample_axis == 1 - along:
            layers = _faint_curves(grid, along, valued, at, links)
        else:
            layers = _curves(grid, along, valued, at, links, chosen is None)
        if grid.sample_axis is not None:
            layers += _mean_curve(grid, along, measure, xs)
    marks = [
        ("short", "triangle", "stopped short", [point for point in found if point.short and not point.failed]),
        ("failed", "x", "failed", [point for point in found if point.failed]),
        ("smoothed", "square", ONLY_SMOOTHED, [point for point in found if point.smoothed]),
    ]
    if measure in COSTS_TO_ERROR:
        marks.append(("missed", "circle", MISSED, [point for point in found if point.missed]))
    for group, marker, label, marked in marks:
        rows = [(*at[point.place], *links[point.place]) for point in marked]
        label = label if marked and chosen is None else ""
        layers.append(points(rows, _ALERT, label, 13, marker, hollow=True, columns=_LINK, group=group))
    if chosen is not None:
        ring = [at[chosen]] if chosen in at else []
        for size, colour in ((23, "white"), (20, "black")):  # so that it shows on any shade
            layers.append(points(ring, colour, size=size, hollow=True, group=f"{colour}_ring"))
    return chart(layers, x, y, colour_bar=bar)


def _curves(
    grid: SweepGrid, along: int, found: list[GridPoint], at: _Positions, links: dict[Place, tuple[int, str]], key: bool
) -> list[Plot]:
    labels = [""]
    if len(grid.axes) > 1:
        other = grid.axes[1 - along]
        prefix = f"{other.label}: " if key else ""
        labels = [prefix + _shortened(name) for name in other.names]
    layers, seeds, means = [], [], []
    for i, (label, colour) in enumerate(zip(labels, PALETTE, strict=False)):
        measured = [point for point in found if point.place[1 - along] == i]
        own = [point for point in measured if point.mean is not None]
        ranges = [(at[point.place][0], min(point.values), max(point.values)) for point in own]
        if grid.axes[along].numeric:
            layers += [band(ranges, colour), line([at[point.place] for point in own], colour, label, 2.2)]
        else:
            layers.append(segments([(x, low, x, high) for x, low, high in ranges], colour))
        seeds += [(at[point.place][0], value, colour) for point in measured for value in point.values]
        means += [(*at[point.place], colour, *links[point.place]) for point in own]
    return [
        *layers,
        points(seeds, "colour", size=3.5, alpha=0.55, columns=["colour"], group="seeds"),
        points(means, "colour", size=8, columns=["colour", *_LINK], group="means"),
    ]


def _faint_curves(
    grid: SweepGrid, along: int, found: list[GridPoint], at: _Positions, links: dict[Place, tuple[int, str]]
) -> list[Plot]:
    """One for each picture. They are named only if each can have a colour of its own."""
    names = grid.axes[1 - along].names
    named = len(names) <= len(PALETTE)
    prefix = f"{grid.axes[1 - along].label} " if grid.axes[1 - along].numeric else ""
    layers, means = [], []
    for i, name in enumerate(names):
        colour = PALETTE[i] if named else GREY
        own = [point for point in found if point.place[1 - along] == i and point.mean is not None]
        label = prefix + _shortened(name) if named else ""
        layers.append(line([at[point.place] for point in own], colour, label, 1.3, alpha=_FAINT))
        means += [(*at[point.place], colour, *links[point.place]) for point in own]
    return [*layers, points(means, "colour", size=6, alpha=_FAINT, columns=["colour", *_LINK], group="means")]


def _mean_curve(grid: SweepGrid, along: int, measure: str, xs: Sequence[float]) -> list[Plot]:
    """It has a gap wherever a picture has no value. If the pictures are the only axis, it is level."""
    assert grid.sample_axis is not None
    means = grid.sample_means(measure)
    label = f"Mean of all {len(grid.axes[grid.sample_axis].values)}"
    if grid.sample_axis == along:
        return [line([(x, mean) for mean in means.values() for x in (xs[0], xs[-1])], INK, label, 3)]
    axis = grid.axes[along]
    spell = MEASURES[measure].spell
    rows = [(xs[i], mean, f"{axis.label} = {axis.names[i]}: mean {spell(mean)}") for i, mean in means.items()]
    curve = [(x, means.get(i, math.nan)) for i, x in enumerate(xs)] if means else []
    return [line(curve, INK, label, 3), points(rows, INK, size=8, columns=["text"], group="overall")]


def _named(axis: GridAxis) -> Scale:
    names = map(short, axis.values) if axis.numeric else map(_shortened, axis.names)
    return Scale(axis.label, names=list(names))


def _shortened(name: str) -> str:
    """Cut in the middle, since the names of files often differ only at the end."""
    if len(name) > _LONGEST_NAME:
        kept = (_LONGEST_NAME - 1) // 2
        name = f"{name[:kept]}…{name[-kept:]}"
    return printable(name, _LONGEST_NAME)


def _tooltip(grid: SweepGrid, point: GridPoint, measure: str) -> str:
    where = [f"{axis.label} = {axis.names[i]}" for axis, i in zip(grid.axes, point.place, strict=False)]
    parts = [] if point.mean is None else [MEASURES[measure].spell(point.mean)]
    counts = {"stopped short": point.short, "failed": point.failed, ONLY_SMOOTHED: point.smoothed, MISSED: point.missed}
    parts += [f"{count} {what}" for what, count in counts.items() if count]
    return f"{', '.join(where)}: {', '.join(parts) or 'not measured'}"
