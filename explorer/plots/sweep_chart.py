"""A sweep's chart: curves with the spread over seeds, or a heat map."""

import math
from typing import Any

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import Plot, band, line, points, printable, segments, tiles
from explorer.plots.sweep_statistics import MEASURES, ONLY_SMOOTHED, GridAxis, GridPoint, Place, SweepGrid
from explorer.plots.ticks import short

_LINK = ("cell", "text")
_ALERT = "#e5484d"
_LONGEST_NAME = 25
_Positions = dict[Place, tuple[float, float]]


def sweep_chart(grid: SweepGrid, measure: str, chosen: Place | None = None) -> Plot:
    """The layers depend on the axes only, so that a page can update them in place as runs end.

    A page gives the `chosen` point, which is ringed, and explains the marks itself.
    """
    found, scale = grid.points(measure), Scale(grid.label(measure), grid.on_log_scale(measure))
    if chosen is None and grid.curve_axis is not None:  # only a page needs a place for runs that lack this measure
        found = [point for point in found if point.values or point.failed]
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
        floor = scale.range_for([value for point in found for value in point.values])[0]  # for points with no value
        at = {point.place: (xs[point.place[along]], floor if point.mean is None else point.mean) for point in found}
        y = scale._replace(include=[height for _, height in at.values()])
        layers = _curves(grid, along, [point for point in found if point.values], at, links, chosen is None)
    for group, marker, label, marked in (
        ("short", "triangle", "stopped short", [point for point in found if point.short and not point.failed]),
        ("failed", "x", "failed", [point for point in found if point.failed]),
        ("smoothed", "square", ONLY_SMOOTHED, [point for point in found if point.smoothed]),
    ):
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
        own = [point for point in found if point.place[1 - along] == i]
        ranges = [(at[point.place][0], min(point.values), max(point.values)) for point in own]
        if grid.axes[along].numeric:
            layers += [band(ranges, colour), line([at[point.place] for point in own], colour, label, 2.2)]
        else:
            layers.append(segments([(x, low, x, high) for x, low, high in ranges], colour))
        seeds += [(at[point.place][0], value, colour) for point in own for value in point.values]
        means += [(*at[point.place], colour, *links[point.place]) for point in own]
    return [
        *layers,
        points(seeds, "colour", size=3.5, alpha=0.55, columns=["colour"], group="seeds"),
        points(means, "colour", size=8, columns=["colour", *_LINK], group="means"),
    ]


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
    counts = {"stopped short": point.short, "failed": point.failed, ONLY_SMOOTHED: point.smoothed}
    parts += [f"{count} {what}" for what, count in counts.items() if count]
    return f"{', '.join(where)}: {', '.join(parts) or 'not measured'}"
