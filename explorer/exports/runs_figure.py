"""A figure for a paper: the reconstructions, the spectra, and how the runs converged."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from explorer.exports.exported_run import ExportedRun, by_truth, share_first_guess
from explorer.exports.matplotlib_style import GREY, WIDTH, printable, rendered
from solvers.arrays import EPSILON, Array
from solvers.diagnostics.spectrogram import spectrogram

_PLOT_HEIGHT = 1.75
_MOST_STEMS = 2000
_DASHES = ("-", "--", "-.", ":")  # so that runs differ in black and white too
_AXES = {"seconds": "solver time (s)", "matvecs": "products with A or Aᵀ", "iteration": "Newton system"}
_Panel = Callable[[Any], None]


def figure_bytes(shown: list[ExportedRun], kind: str) -> bytes:
    """`kind` is "svg", "pdf" or "png". The runs have one subject."""
    return rendered(lambda: draw(shown), kind)


def draw(shown: list[ExportedRun]) -> Figure:
    rows = []
    for signals, columns, height in map(_signal_panels, by_truth(shown)):
        rows += [(signals[start : start + columns], columns, height) for start in range(0, len(signals), columns)]
    rows += [(row, len(row), _PLOT_HEIGHT) for row in (_spectrum_panels(shown), _curve_panels(shown)) if row]
    labels = [f"Run {each.run.number}: {printable(each.label, 100)}" for each in shown]
    legend_columns = min(len(shown), max(1, 110 // (max(map(len, labels)) + 8)))
    heights = [row[2] for row in rows] + [0.12 + 0.16 * math.ceil(len(shown) / legend_columns)]
    figure = Figure((WIDTH, sum(heights)), layout="constrained")
    *strips, foot = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    for strip, (panels, count, _) in zip(strips, rows, strict=True):
        axes = strip.subplots(1, count, squeeze=False)[0]
        for panel, ax in zip(panels, axes, strict=False):
            panel(ax)
        for ax in axes[len(panels) :]:
            ax.set_axis_off()
    keys = [Line2D([], [], **_stroke(shown, each)) for each in shown]
    for text in foot.legend(keys, labels, loc="center", ncols=legend_columns, frameon=False).get_texts():
        text.set_parse_math(False)
    return figure


def _stroke(shown: list[ExportedRun], each: ExportedRun) -> dict[str, Any]:
    return {"color": each.run.colour, "linestyle": _DASHES[shown.index(each) % len(_DASHES)]}


def _signal_panels(shown: list[ExportedRun]) -> tuple[list[_Panel], int, float]:
    """The runs' one truth, their first guess and each reconstruction; how many go in a row; and a row's height."""
    first, signals = shown[0], list[tuple[ExportedRun, Array, str, str]]()
    if scenario := first.scenario:
        signals += [] if scenario.truth is None else [(first, scenario.truth, "Truth", GREY)]
        # One first guess would stand for only some of the runs if they were measured differently.
        if share_first_guess(shown):
            title = _scored(scenario.first_guess_title, scenario.score(scenario.first_guess))
            signals.append((first, scenario.first_guess, title, GREY))
    for each in shown:
        if (x := each.run.x) is not None:
            title = f"Run {each.run.number}" + ("" if each.run.converged else ", not converged")
            signals.append((each, x, _scored(title, each.run.records[-1].score), each.run.colour))
    panels: list[_Panel] = [partial(_signal, *signal) for signal in signals]
    if signals and (shape := signals[0][1].shape)[1:]:
        columns = math.ceil(len(panels) / math.ceil(len(panels) / 5))
        return panels, columns, 0.45 + min(max(WIDTH / columns * shape[0] / shape[1], 0.5), 2.2)
    return panels, 2 if len(panels) in (2, 4) else 3, _PLOT_HEIGHT


def _scored(title: str, score: float | None) -> str:
    return title if score is None else f"{title}\n{score:.1f} dB"


def _signal(each: ExportedRun, values: Array, title: str, colour: str, ax: Any) -> None:
    scenario = each.scenario
    ax.set_title(title if values.ndim == 2 else title.replace("\n", ", "))
    if values.ndim == 2:
        low, high = each.grey_range
        ax.imshow(values, cmap="gray", vmin=low, vmax=high, interpolation="none")
        ax.set_anchor("S")  # any slack goes to the title
        ax.set_axis_off()
    elif scenario and scenario.display == "waveform":
        decibels, times, frequencies = spectrogram(values, scenario.sample_rate or 1e9)
        extent = (times[0] * 1e9, max(times[-1] * 1e9, times[0] * 1e9 + 1), 0, frequencies[-1] / 1e9)
        image = ax.imshow(decibels, cmap="inferno", vmin=-90, vmax=0, origin="lower", aspect="auto", extent=extent)
        ax.set(xlabel="time (ns)", ylabel="frequency (GHz)")
        if ax.get_subplotspec().is_last_col():
            ax.figure.colorbar(image, ax=ax, label="dB", ticks=(-90, -60, -30, 0))
    else:
        index = np.flatnonzero(np.abs(values) > 1e-4 * np.abs(values).max())
        ax.axhline(0, color=colour, linewidth=0.4)
        ax.vlines(index, 0, values[index], color=colour, linewidth=0.6, rasterized=index.size > _MOST_STEMS)
        ax.set(xlabel="index", ylabel="value", xlim=(-0.5, values.size - 0.5))
        if scenario and scenario.truth is not None:
            ax.update_datalim([(0, scenario.truth.min()), (0, scenario.truth.max())])
            ax.autoscale_view()


def _spectrum_panels(shown: list[ExportedRun]) -> list[_Panel]:
    """For the runs whose spectra are of the same matrices as those of the last that has any."""
    having = [each for each in shown if each.run.spectra and each.run.spec.method.spectra]
    if not having:
        return []
    method = having[-1].run.spec.method
    alike = [each for each in having if each.run.spec.method.spectra == method.spectra]
    panels: list[_Panel] = [partial(_spectra, shown, alike, side) for side in (0, 1)]
    return panels + [partial(_curves, shown, "iteration", "cg_iterations", "CG iterations")] * method.uses_cg


def _spectra(shown: list[ExportedRun], alike: list[ExportedRun], side: int, ax: Any) -> None:
    """Each run's least and largest eigenvalues, on a scale that both sides share; or one spectrum in full."""
    method = alike[0].run.spec.method
    fixed = all(len(each.run.spectra) == 1 for each in alike)
    for each in alike:
        spectra = [(s.raw, s.preconditioned)[side] for s in each.run.spectra.values()]
        spectra = [np.maximum(values, EPSILON * abs(values[-1]) or 1e-300) for values in spectra]
        if fixed:
            (spectrum,) = each.run.spectra.values()
            shares = np.cumsum((spectrum.raw_weights, spectrum.preconditioned_weights)[side])
            ax.step([0, *shares], [spectra[0][0], *spectra[0]], **_stroke(shown, each))
            continue
        ends = np.array([(values[0], values[-1]) for values in spectra])
        ax.fill_between(list(each.run.spectra), *ends.T, color=each.run.colour, alpha=0.15, linewidth=0)
        ax.plot(list(each.run.spectra), ends, marker="." if len(ends) == 1 else "", **_stroke(shown, each))
    exact = all(spectrum.exact for each in alike for spectrum in each.run.spectra.values())
    ax.axhline(1, color=GREY, linewidth=0.5)
    ax.set(yscale="log", title=(method.spectra or ("", ""))[side] + ("" if exact else ", estimated"))
    ax.set(xlabel="share of the spectrum" if fixed else _AXES["iteration"])
    ax.set(ylabel="value" if fixed else "range of eigenvalues")
    if not fixed:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    if side:
        ax.sharey(ax.figure.axes[0])
        ax.autoscale_view()


def _curve_panels(shown: list[ExportedRun]) -> list[_Panel]:
    def has(key: str, each: ExportedRun) -> bool:
        return any(record.value(key) is not None for record in each.run.records)

    scenario = next((each.scenario for each in shown if each.scenario), None)
    gapless = [each for each in shown if not has("gap", each)]
    if any(has("score", each) for each in shown):
        quality = ("score", f"{scenario.score_name if scenario else 'score'} (dB)")
    else:
        quality = ("residual", "residual ‖Ax − b‖")
    gap, test = ("gap", "relative duality gap"), ("criterion", "stopping test")
    progress = test if len(gapless) == len(shown) else gap
    panels: list[_Panel] = [partial(_curves, shown, "seconds", *progress)]
    if 0 < len(gapless) < len(shown):
        panels.append(partial(_curves, shown, "seconds", *test, only=gapless))
    else:
        panels.append(partial(_curves, shown, "matvecs", *progress))
    return [*panels, partial(_curves, shown, "matvecs", *quality)]


def _curves(
    shown: list[ExportedRun], axis: str, key: str, label: str, ax: Any, only: list[ExportedRun] | None = None
) -> None:
    log = key != "score"
    for each in only or shown:
        points = [(record.value(axis), record.value(key)) for record in each.run.records]
        kept = [(x, y) for x, y in points if y is not None and math.isfinite(y) and (y > 0 or not log)]
        if kept and (axis != "iteration" or each.run.spec.method.uses_cg):
            ax.plot(*zip(*kept, strict=True), marker="." if len(kept) == 1 else "", **_stroke(shown, each))
    if not ax.lines:
        ax.text(0.5, 0.5, "nothing to plot", transform=ax.transAxes, ha="center", color=GREY)
    ax.set(xlabel=_AXES[axis], ylabel=label, yscale="log" if log and ax.lines else "linear")
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        if high < 30 * low:  # so that at least two powers of ten are marked
            ax.set_ylim(10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=axis != "seconds", steps=[1, 2, 5, 10]))
    ax.grid(axis="y", linewidth=0.4, alpha=0.5)
