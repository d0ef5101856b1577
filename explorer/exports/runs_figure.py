"""A figure for a paper: the reconstructions, the spectra, each step's μ, c and κ, and how the runs converged."""

import math

from explorer.exports.exported_run import ExportedRun, by_truth, share_first_guess, shared_extent
from explorer.plots.continuation_charts import continuation_charts, has_path
from explorer.plots.convergence_charts import by_progress, curves_chart
from explorer.plots.elements import GREY, Plot, load
from explorer.plots.plotted_run import PlottedRun, of_run
from explorer.plots.printing import WIDTH, Sheet, Strip
from explorer.plots.signal_charts import rows_of_signals, scored
from explorer.plots.spectra_charts import spectra_charts
from explorer.plots.stage_marks import marks_note
from explorer.plots.step_text import CONDITIONS
from solvers.signals.pictures import SignalPicture

_HEIGHT, _LOW = 1.75, 1.4


def figure_bytes(shown: list[ExportedRun], kind: str) -> bytes:
    """`kind` is "svg", "pdf" or "png". The runs have one subject."""
    return runs_sheet(shown).to_bytes(kind)


def plotted(shown: list[ExportedRun]) -> list[PlottedRun]:
    return [of_run(each.run, each.label, place) for place, each in enumerate(shown)]


def continuation_sheet(runs: list[PlottedRun]) -> Sheet | None:
    """None unless some run has stages. Those with only one are there to compare with."""
    runs = [run for run in runs if has_path(run)]
    if not any(run.has_stages for run in runs):
        return None
    load("matplotlib")
    charts = continuation_charts(runs)
    return Sheet([Strip(charts, max(2.1, 0.2 * len(runs)), min(len(charts), 3))])


def runs_sheet(shown: list[ExportedRun]) -> Sheet:
    load("matplotlib")
    runs = plotted(shown)
    extent = shared_extent(shown)
    strips = [_signals(group, extent) for group in by_truth(shown)]
    strips += [_systems(shown, runs), Strip(_parameters(runs), _LOW), Strip(_convergence(shown, runs), _HEIGHT)]
    return Sheet([strip for strip in strips if strip.charts], note=marks_note(runs))


def _signals(shown: list[ExportedRun], extent: tuple[float, float]) -> Strip:
    """The runs' one truth, their first guess and each reconstruction."""
    first = shown[0]
    signals: list[tuple[SignalPicture, str, str]] = []
    if scenario := first.scenario:
        if scenario.truth is not None:
            signals.append((first.picture_of(scenario.truth), "Truth", GREY))
        # One first guess would stand for only some of the runs if they were measured differently.
        if share_first_guess(shown):
            title = scored(scenario.first_guess_title, scenario.score(scenario.first_guess))
            signals.append((first.picture_of(scenario.first_guess), title, GREY))
    for each in shown:
        if each.run.x is not None:
            title = f"Run {each.run.number}" + ("" if each.run.converged else ", not converged")
            signals.append((each.picture, scored(title, each.run.records[-1].score), each.run.colour))
    columns = 2 if len(signals) in (2, 4) else 3
    height = _HEIGHT
    if signals and not signals[0][0].is_vector:
        down, across = signals[0][0].size
        columns = math.ceil(len(signals) / math.ceil(len(signals) / 5))
        height = 0.52 + min(max(WIDTH / columns * down / across, 0.5), 2.2)
    return Strip(rows_of_signals(signals, extent, columns, first.sample_rate), height, columns)


def _systems(shown: list[ExportedRun], runs: list[PlottedRun]) -> Strip:
    """A row for each pair of spectra. The CG iterations of all the runs are beside the first pair."""
    spectra = spectra_charts(runs)
    using_cg = [run for run, each in zip(runs, shown, strict=True) if each.run.spec.method.uses_cg]
    if not spectra or not using_cg:
        return Strip(spectra, _HEIGHT, 2)
    cells = [cell for start in range(0, len(spectra), 2) for cell in (*spectra[start : start + 2], None)]
    cells[2] = curves_chart(using_cg, "iteration", "cg_iterations", "Newton system")
    return Strip(cells, _HEIGHT, 3)


def _parameters(runs: list[PlottedRun]) -> list[Plot]:
    """μ, c and κ at each step: those that change in some run."""
    charts = []
    for key in ("mu", "c", *CONDITIONS):
        if key in CONDITIONS:
            having = [run for run in runs if len(run.spectra) > 1]
        else:
            having = [run for run in runs if has_path(run) and key in run.parameters]
        if any(run.varies(key) for run in having):
            charts.append(curves_chart(having, "iteration", key))
    return charts


def _convergence(shown: list[ExportedRun], runs: list[PlottedRun]) -> list[Plot]:
    groups = by_progress(runs)
    costs = ("seconds", "matvecs") if len(groups) == 1 else ("seconds",)
    charts = [curves_chart(group, cost, key) for key, group in groups.items() for cost in costs]
    if not any(run.has("score") for run in runs):
        return [*charts, curves_chart(runs, "matvecs", "residual")]
    name = next((each.scenario.score_name for each in shown if each.scenario), "score")
    return [*charts, curves_chart(runs, "matvecs", "score", y_label=f"{name} (dB)")]
