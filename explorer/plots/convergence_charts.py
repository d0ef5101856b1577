"""One number of each run against another."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from explorer.model.run_text import number
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import GREY, Plot, line, points, tooltips
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.stage_marks import stage_marks
from explorer.plots.step_text import CONDITIONS, condition_names, step_tooltip
from solvers.arrays import Array
from solvers.stopwatch import WORKER_CLOCK

COSTS = {"seconds": WORKER_CLOCK, "matvecs": "products with A or Aᵀ", "iteration": "iteration"}
LABELS = {
    "error": "objective error, at most",
    "gap": "relative duality gap",
    "criterion": "stopping test",
    "score": "score (dB)",
    "residual": "residual ‖Ax − b‖",
    "cg_iterations": "CG iterations",
    "mu": "μ",
    "condition": "κ",
    "condition_preconditioned": "preconditioned κ",
}
_MOST_TOOLTIPS = 700  # for each run


def progress(run: PlottedRun) -> str:
    """What a run's convergence curve plots."""
    return "error" if run.has("gap") else "criterion"


def by_progress(runs: Sequence[PlottedRun]) -> dict[str, list[PlottedRun]]:
    """Different measures of progress never share an axis."""
    keys = sorted({progress(run) for run in runs}, key=list(LABELS).index)
    return {key: [run for run in runs if progress(run) == key] for key in keys}


def curves_chart(runs: Sequence[PlottedRun], x: str, y: str, x_label: str = "", y_label: str = "") -> Plot:
    """On a log scale, unless `y` is in decibels or is ever negative."""
    if "seconds" in (x, y):
        runs, clocks = _with_clocks(runs)
        x_label = x_label or (clocks if x == "seconds" else "")
        y_label = y_label or (clocks if y == "seconds" else "")
    log = y != "score" and (y in LABELS or not any((run.values(y) < 0).any() for run in runs))
    paths = [_path(run, x, y, log) for run in runs]
    layers = [line(path, run.colour, run.label, dash=run.dash) for run, path in zip(runs, paths, strict=True)]
    # Even when empty, this layer is needed: HoloViews gives a lone layer no legend in Bokeh.
    lone = [(*at, run.colour) for run, path in zip(runs, paths, strict=True) for at in _unjoined(path)]
    layers.append(points(lone, "colour" if lone else GREY, columns=["colour"]))
    heights, decades = np.concatenate(paths)[:, 1], list[float]()
    heights = heights[np.isfinite(heights)]
    if log and heights.size and heights.max() < 30 * heights.min():
        decades = [10.0 ** math.floor(math.log10(heights.min())), 10.0 ** math.ceil(math.log10(heights.max()))]
    across = Scale(x_label or COSTS[x], integer=x != "seconds")
    up = Scale(y_label or _label(runs, y), log and heights.size > 0, decades)
    if not heights.size:
        return chart(layers, across, up, "nothing to plot")
    marks, up = stage_marks(runs, x, up._replace(limits=up.range_for([heights.min(), heights.max()])))
    return chart([*layers, *marks, _tooltips(runs, x, y, log, y_label or LABELS.get(y, y))], across, up)


def _label(runs: Sequence[PlottedRun], y: str) -> str:
    if y not in CONDITIONS:
        return LABELS.get(y, y)
    names = {condition_names(run)[CONDITIONS.index(y)] for run in runs}
    label = names.pop() if len(names) == 1 else LABELS[y]
    if any((run.values("condition_exact") == 0).any() for run in runs):
        label += ", estimated"
    return label


def _tooltips(runs: Sequence[PlottedRun], x: str, y: str, log: bool, name: str) -> Plot:
    """A long list of steps has them only at some."""
    rows = []
    for run in runs:
        across, up = run.values(x), run.values(y)
        drawn = np.flatnonzero(_drawable(up, log))
        for i in drawn[:: -(drawn.size // _MOST_TOOLTIPS + 1)]:
            value = [] if y in (*CONDITIONS, *run.parameters) else [f"{name}: {number(up[i])}"]
            rows.append((across[i], up[i], step_tooltip(run, run.rows[i], *value)))
    return tooltips(rows)


def _with_clocks(runs: Sequence[PlottedRun]) -> tuple[Sequence[PlottedRun], str]:
    """The runs, and a label for their seconds. If their clocks differ, each run's label names its own."""
    if len({run.clock for run in runs}) == 1:
        return runs, runs[0].clock
    named = [dataclasses.replace(run, label=f"{run.label} ({run.clock})") for run in runs]
    return named, "seconds, by each run's own clock"


def _path(run: PlottedRun, x: str, y: str, log: bool) -> Array:
    path = np.column_stack([run.values(x), run.values(y)])
    if y in CONDITIONS:
        return path  # the line breaks at a step with no spectrum, which has no κ
    return path[_drawable(path[:, 1], log)]


def _drawable(values: Array, log: bool) -> Array:
    return np.isfinite(values) & ((values > 0) | (not log))


def _unjoined(path: Array) -> Array:
    """The points that no line reaches."""
    known = np.pad(np.isfinite(path[:, 1]), 1)
    return path[known[1:-1] & ~known[:-2] & ~known[2:]]
