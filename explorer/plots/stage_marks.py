"""A run's stages, and where its preconditioner comes on, marked along a chart's horizontal axis."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.plots.charts import Scale, with_hooks
from explorer.plots.elements import INK, Plot, boxes, load, segments, strips, styled, tint
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.step_text import stage_line
from explorer.plots.ticks import warp

_BAND, _BAND_ALPHA = "#8a8f98", 0.13
_LANE, _ALL_LANES = 0.055, 0.4  # shares of the height that the curves take
_TIMELINE_CELLS = 120


def switch_of(run: PlottedRun) -> int | None:
    """The last iteration before the preconditioner comes on. None if it is on from the start, or never."""
    first = next((i for i, row in enumerate(run.rows) if row["preconditioned"]), 0)
    return run.rows[first]["iteration"] - 1 if first else None


def marks_note(runs: Sequence[PlottedRun]) -> str:
    """What the marks on these runs' charts mean; empty if there are none."""
    sentences = []
    if any(run.has_stages for run in runs):
        sentences.append("Bands are stages of continuation.")
    if any(switch_of(run) for run in runs):
        sentences.append("An upright line marks where the preconditioner comes on.")
    if sentences and len(runs) > 1:
        sentences.append("Where runs share a chart, each has its own strip at the top.")
    return " ".join(sentences)


def stage_marks(runs: Sequence[PlottedRun], x: str, up: Scale) -> tuple[list[Plot], Scale]:
    """Layers for a chart of the runs against `x`, and its vertical scale `up` with room for them.

    A lone run has grey bands and a dashed line. Of several, each has a lane above the curves, in its own colour.
    """
    marked = [run for run in runs if run.has_stages or switch_of(run)]
    if not marked:
        return [], up
    if len(runs) == 1:
        return _bands(runs[0], x, up.range_for(())), up
    low, high = (warp(end, up.log) for end in up.range_for(()))
    lane = (high - low) * min(_LANE, _ALL_LANES / len(marked))
    if up.log and high + lane * len(marked) > 300:
        return [], up
    levels = high + lane * np.arange(len(marked), -0.1, -0.25)  # four to a lane, from the top
    heights = 10**levels if up.log else levels
    layers = [layer for i, run in enumerate(marked) for layer in _lane(run, x, heights[4 * i : 4 * i + 5])]
    return layers, up._replace(limits=(up.range_for(())[0], heights[0]))


def _after(run: PlottedRun, x: str, iterations: Sequence[int]) -> list[float]:
    """Where on the axis these iterations end. On an axis of iterations, each has a column one wide."""
    if x == "iteration":
        return [k + 0.5 for k in iterations]
    return list(np.interp(iterations, [0, *run.values("iteration")], [0, *run.values(x)]))


def _spans(run: PlottedRun, x: str) -> list[tuple[float, float]]:
    return list(pairwise(_after(run, x, [0, *(stage.last for stage in run.stages)])))


def _switch(run: PlottedRun, x: str, ends: Sequence[float], **style: Any) -> list[Plot]:
    if not (switch := switch_of(run)):
        return []
    (at,) = _after(run, x, [switch])
    return [segments([(at, ends[0], at, ends[-1])], INK, **style)]


def _bands(run: PlottedRun, x: str, ends: Sequence[float]) -> list[Plot]:
    corners = [(left, ends[0], right, ends[1]) for left, right in _spans(run, x)[1::2]]
    bands = [strips(corners, _BAND, _BAND_ALPHA)] if run.has_stages else []
    return bands + _switch(run, x, ends, width=1, dash="dashed")


def _lane(run: PlottedRun, x: str, heights: Any) -> list[Plot]:
    rows = [
        (left, heights[0], right, heights[3], f"{run.name}\n{stage_line(run, vars(stage) | {'stage': stage.index})}")
        for stage, (left, right) in zip(run.stages, _spans(run, x), strict=True)
    ]
    turns = ((rows[::2], tint(run.colour, 0.35)), (rows[1::2], tint(run.colour, 0.8)))
    return [boxes(some, colour) for some, colour in turns if some] + _switch(run, x, heights, width=2)


def with_timeline(picture: Plot, run: PlottedRun, iteration: int) -> Plot:
    """A frame of a replay, with a bar of the run's stages on which this iteration is marked."""
    if not (run.has_stages or switch_of(run)):
        return picture
    if isinstance(picture, load().Overlay):  # it has axes, under which the bar needs room
        styled(picture, {}, {"fig_bounds": (0.13, 0.28, 0.83, 0.9)})
    last = run.stages[-1].last
    count = last * max(_TIMELINE_CELLS // last, 1) if last <= 4 * _TIMELINE_CELLS else 4 * _TIMELINE_CELLS
    steps = np.arange(count) * last // count + 1
    turns = np.searchsorted([stage.last for stage in run.stages], steps) % 2
    on = steps > (switch_of(run) or math.inf)
    shading = np.array([[tint(colour, 0.25), tint(colour, 0.55)] for colour in (_BAND, run.colour)])
    colours = shading[on.astype(int), turns]
    now = int((iteration - 0.5) / last * count)
    colours[max(now - 1, 0) : now + 1] = INK
    wide = [stage for stage in run.stages if stage.newton_steps >= 0.05 * last]
    numbers = {(stage.first - 1 + stage.last) / 2 / last: str(stage.index + 1) for stage in wide}
    label = "stage; in colour where preconditioned" if on.any() else "stage"
    bar = colours.tolist(), numbers, label
    return with_hooks(picture, partial(_timeline_bokeh, *bar), partial(_timeline_matplotlib, *bar))


def _timeline_bokeh(colours: list[str], numbers: dict[float, str], label: str, plot: Any, _: Plot) -> None:
    """A colour bar, since a frame must stay the picture itself, with no other element over it."""
    from bokeh.models import ColorBar, FixedTicker, LinearColorMapper

    if "timeline" not in plot.handles:
        plot.handles["timeline"] = mapper = LinearColorMapper(colours, low=0, high=1)
        bar = ColorBar(color_mapper=mapper, ticker=FixedTicker(ticks=list(numbers)), major_label_overrides=numbers)
        bar.update(height=10, padding=4, title=label, title_text_font_style="normal", title_text_font_size="11px")
        bar.update(major_tick_line_color=None)
        plot.state.add_layout(bar, "below")
    plot.handles["timeline"].palette = colours


def _timeline_matplotlib(colours: list[str], numbers: dict[float, str], label: str, plot: Any, _: Plot) -> None:
    from matplotlib.colors import to_rgba_array

    axes = plot.handles["axis"]
    cells = to_rgba_array(colours)[None]
    if "timeline" not in plot.handles:
        under = axes.inset_axes((0, -0.27 if axes.xaxis.get_visible() else -0.07, 1, 0.04))
        plot.handles["timeline"] = under.imshow(cells, extent=(0, 1, 0, 1), aspect="auto", interpolation="none")
        under.set(xticks=list(numbers), xticklabels=list(numbers.values()), yticks=[], xlabel=label)
        under.tick_params(length=0)
    plot.handles["timeline"].set_data(cells)
