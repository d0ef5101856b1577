"""A figure of the evidence for a choice of parameters: the search for c above, and the sweep below."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from explorer.exports.matplotlib_style import GREY, WIDTH, printable, rendered
from explorer.model.run import PALETTE
from explorer.plots.ticks import round_ticks
from explorer.tuning.find_c.results import MARKS, Search, rule_label
from explorer.tuning.sweep.plan import Axis
from explorer.tuning.sweep.results import MEASURES, Sweep

_ROW_HEIGHT = 2.2
# Of each of these, the first that the sweep measured gets a plot.
_QUALITY, _COST = ("psnr", "snr", "held_out", "residual"), ("cg_iterations", "matvecs")
_MARKERS = {"square": "s", "triangle": "^", "circle": "o"}


def tuning_bytes(search: Search | None, sweep: Sweep | None, kind: str) -> bytes:
    """`kind` is "svg", "pdf" or "png"."""
    return rendered(lambda: draw(search, sweep), kind)


def draw(search: Search | None, sweep: Sweep | None) -> Figure:
    rows = [row for row in (search and _search_panels(search), sweep and _sweep_panels(sweep)) if row]
    if not rows:
        raise ValueError("There is nothing to plot yet: find c or run a sweep on the Tune page.")
    figure = Figure((WIDTH, _ROW_HEIGHT * len(rows)), layout="constrained")
    for strip, panels in zip(figure.subfigures(len(rows), 1, squeeze=False)[:, 0], rows, strict=True):
        axes = strip.subplots(1, len(panels), squeeze=False)[0]
        for panel, ax in zip(panels, axes, strict=True):
            panel(ax)
            _tidy_log_ticks(ax)
        keys = {label: key for ax in axes for key, label in zip(*ax.get_legend_handles_labels(), strict=True)}
        if keys:
            legend = strip.legend(keys.values(), keys, loc="outside lower center", ncols=2, frameon=False)
            for text in legend.get_texts():
                text.set_parse_math(False)
    return figure


def _tidy_log_ticks(ax: Any) -> None:
    """Over a short range, Matplotlib's own labels crowd."""
    for guide, ends, most in ((ax.xaxis, ax.get_xlim(), 4), (ax.yaxis, ax.get_ylim(), 6)):
        if guide.get_scale() == "log":
            low, high = np.log10(ends)
            ticks = round_ticks(low, high, True, most)
            guide.set_ticks([10**position for position in ticks], list(ticks.values()))
            guide.set_minor_formatter(NullFormatter())


def _search_panels(search: Search) -> list[Callable[[Any], None]]:
    plots = (
        (("residual", "penalty"), ("residual ‖Ax − b‖", "penalty ‖W*x‖₁")),
        (("c", "score"), ("c", f"{search.score_name} (dB)")),
        (("c", "held_out"), ("c", "held-out RMS error")),
    )
    return [partial(_trials, search, names, labels) for names, labels in plots if search.curve(names)]


def _trials(search: Search, names: tuple[str, str], labels: tuple[str, str], ax: Any) -> None:
    curve = search.curve(names)
    ax.plot(*zip(*curve.values(), strict=True), ".-", color=GREY, markersize=3)
    if short := [at for trial, at in curve.items() if not trial.converged]:
        ax.plot(*zip(*short, strict=True), "kx", label="stopped short")
    for choice, at in search.marked(names):
        marker, colour, size = MARKS[choice.rule]
        label = f"{rule_label(choice.rule, search.score_name)}: c = {choice.c:.3g}"
        ax.plot(*at, _MARKERS[marker], color=colour, markersize=size / 2, fillstyle="none", label=label)
    ax.set(xlabel=labels[0], ylabel=labels[1], xscale="log", yscale="linear" if names[1] == "score" else "log")


def _sweep_panels(sweep: Sweep) -> list[Callable[[Any], None]]:
    outcomes = sweep.outcomes.values()
    chosen = []
    for group in (_QUALITY, _COST, ("condition",)):
        # One that every run has, where the solvers differ in what they report.
        counts = {name: sum(name in outcome for outcome in outcomes) for name in group}
        chosen += [best] if counts[best := max(counts, key=counts.__getitem__)] else []
    return [partial(_heat_map if sweep.plan.curve_axis is None else _curves, sweep, measure) for measure in chosen]


def _curves(sweep: Sweep, measure: str, ax: Any) -> None:
    """The mean over seeds, in a band of their range."""
    plan, log = sweep.plan, sweep.on_log_scale(measure)
    along = plan.curve_axis or 0
    axis, others = plan.axes[along], [each for each in plan.axes if each is not plan.axes[along]]
    labels = [f"{others[0].option.label}: {text}" for text in _spelt(others[0])] if others else [None]
    for line, (label, colour) in enumerate(zip(labels, PALETTE, strict=False)):
        points = [point for point in sweep.points(measure) if point.values and point.place[1 - along] == line]
        xs = [axis.values[point.place[along]] if axis.numeric else point.place[along] for point in points]
        means = [point.mean(log) for point in points]
        ends = [[end(point.values.values()) for point in points] for end in (min, max)]
        ax.plot(xs, means, "o-" if axis.numeric else "o", color=colour, markersize=3, label=label)
        if axis.numeric:
            ax.fill_between(xs, *ends, color=colour, alpha=0.16, linewidth=0)
        else:
            ax.vlines(xs, *ends, color=colour)
        _mark_short(ax, [(x, y) for x, y, point in zip(xs, means, points, strict=True) if point.short or point.failed])
    ax.set(xlabel=axis.option.label, ylabel=_title(sweep, measure), yscale="log" if log else "linear")
    if not axis.numeric:
        ax.set_xticks(range(len(axis.values)), _spelt(axis), rotation=30, parse_math=False)
    elif axis.geometric:
        ax.set_xscale("log")


def _heat_map(sweep: Sweep, measure: str, ax: Any) -> None:
    (first, second), log, points = sweep.plan.axes, sweep.on_log_scale(measure), sweep.points(measure)
    grid = np.full((len(second.values), len(first.values)), np.nan)
    for point in (point for point in points if point.values):
        grid[point.second, point.first] = point.mean(log)
    image = ax.imshow(grid, origin="lower", aspect="auto", norm=LogNorm() if log else None, interpolation="none")
    ax.figure.colorbar(image, ax=ax, label=_title(sweep, measure))
    _mark_short(ax, [point.place for point in points if point.short or point.failed])
    for guide, axis in ((ax.xaxis, first), (ax.yaxis, second)):
        every = -(-len(axis.values) // 5)
        guide.set_ticks(range(0, len(axis.values), every), _spelt(axis)[::every], parse_math=False)
        guide.set_label_text(axis.option.label)
    ax.tick_params(axis="x", labelrotation=45)


def _mark_short(ax: Any, places: list[tuple[Any, Any]]) -> None:
    if places:
        ax.plot(*zip(*places, strict=True), "r^", fillstyle="none", markersize=7, label="stopped short or failed")


def _title(sweep: Sweep, measure: str) -> str:
    estimated = measure == "condition" and any(each.get("condition_exact") is False for each in sweep.outcomes.values())
    return MEASURES[measure].label + ", estimated" * estimated


def _spelt(axis: Axis) -> list[str]:
    return [printable(axis.option.spell(value), 24) for value in axis.values]
