"""Plots of finished work. Each function returns a HoloViews object, which renders with Bokeh and with Matplotlib."""

import os
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.model.run import Run
from explorer.plots import elements
from explorer.plots.charts import layout
from explorer.plots.continuation_charts import continuation_charts, has_path
from explorer.plots.convergence_charts import COSTS, by_progress, curves_chart
from explorer.plots.elements import GREY, Plot
from explorer.plots.plotted_run import flattened, plotted_runs
from explorer.plots.signal_charts import checked_picture, extent_of, rows_of_signals, scored, signal_chart
from explorer.plots.spectra_charts import spectra_charts
from explorer.plots.stage_marks import with_timeline
from explorer.plots.step_text import step_lines
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import MEASURES, QUALITY
from explorer.plots.sweep_table_reader import read_grid
from solvers.options import look_up

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["continuation", "convergence", "pictures", "replay", "spectra", "sweep"]


def convergence(*results: Any, x: str = "seconds", y: str | None = None) -> Plot:
    """How each run converged, on a log scale.

    Parameters
    ----------
    *results : Result, run or list of Step
        From `solve`, `Explorer.runs` or `iterate`; or lists of these; or dictionaries of them, by label.
    x : {"seconds", "iteration", "matvecs"}
        The cost, on the horizontal axis. The axis says which seconds: wall-clock seconds for `solve` and `iterate`,
        and processor seconds for the app's runs.
    y : str, optional
        A column of the runs' `history`, such as "gap" or "cg_iterations". By default it is "error", the relative
        objective error against the best lower bound known; or the stopping test of a method that has no gap.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        A curve for each run. If only some have a gap, the others are in a second chart. Bands mark the stages
        of continuation; of several runs, each has its own strip of them at the top.

    Examples
    --------
    >>> from explorer import plots
    >>> from solvers import solve
    >>> from solvers.scenarios import scenario
    >>> problem = scenario(size=8, ratio=0.5).problem
    >>> plot = plots.convergence(solve(problem, "pdncg"), solve(problem, "admm"), x="matvecs")
    >>> [curve.label for curve in plot.Curve]
    ['pdNCG', 'ADMM']
    """
    look_up("x", x, COSTS)
    runs = plotted_runs(results)
    if any(isinstance(each, np.ndarray) for _, each in flattened(results)):
        raise TypeError("An array has no history: give the Result itself, rather than its x.")
    if y is not None:
        look_up(
            "y",
            y,
            dict.fromkeys(["error", "objective", "gap", *(key for run in runs for row in run.rows for key in row)]),
        )
    _load()
    groups = {y: runs} if y else by_progress(runs)
    return layout([curves_chart(group, x, key) for key, group in groups.items()], 2)


def spectra(*steps: Any) -> Plot:
    """The spectrum of each linear system, before and after preconditioning, on one log scale.

    Parameters
    ----------
    *steps : list of Step, or run
        `list(iterate(..., spectra=True))`, or one of `Explorer.runs`; or lists or dictionaries of these.
        Runs that have no spectra are left out.

    Returns
    -------
    holoviews.Layout
        Two charts for each run. Each system is a column, darker where its eigenvalues are denser. A method with
        only one system has its whole spectrum drawn as a curve. Lanczos estimates are labelled as such.
        Bands mark the stages of continuation, and in Bokeh the pointer shows a system's μ, c and κ.

    Examples
    --------
    >>> from explorer import plots
    >>> from solvers import iterate
    >>> from solvers.scenarios import scenario
    >>> steps = list(iterate(scenario(size=8).problem, "pdncg", spectra=True))
    >>> len(plots.spectra(steps))
    2
    """
    runs = plotted_runs(steps)
    if not any(run.spectra for run in runs):
        raise ValueError(
            "There are no spectra to plot, and a Result never has any: give list(iterate(problem, method, "
            "spectra=True)), or a run of the app, for a method that has them, such as pdncg, ipm or bregman."
        )
    _load()
    return layout(spectra_charts(runs), 2)


def continuation(*results: Any) -> Plot:
    """Each run's path through the (μ, c) plane, and what each of its stages cost.

    Parameters
    ----------
    *results : Result, run or list of Step
        From `solve`, `Explorer.runs` or `iterate`; or lists of these; or dictionaries of them, by label.

    Returns
    -------
    holoviews.Layout
        The plane, on log scales with μ falling to the right. Stages are numbered from 1, and filled where the
        preconditioner is on. Beside it, a bar for each run stacks its stages' Newton steps, and another their CG
        iterations. A method with only μ, such as nesta, or only c, such as gpsr, has that drawn against the stage.

    Examples
    --------
    >>> from explorer import plots
    >>> from solvers import solve
    >>> from solvers.scenarios import scenario
    >>> problem = scenario(size=8).problem
    >>> runs = {"stages": solve(problem, "pdncg"), "none": solve(problem, "pdncg", continuation=False)}
    >>> plane, steps, cg = plots.continuation(runs)
    >>> [curve.label for curve in plane.Curve]
    ['stages', 'none']
    """
    runs = plotted_runs(results)
    for run in runs:
        if not run.rows and run.axes is None and run.x is not None:
            raise TypeError("An array has no history: give the Result itself, rather than its x.")
        if not run.stages:
            raise ValueError(f"{run.name} has taken no steps, so it has no stages to plot.")
        if not has_path(run):
            raise ValueError(
                f"{run.name} has no μ, and no c that it lowers in stages, so it has no path to plot: "
                "give a run of a method with continuation, such as pdncg, newton-cg, nesta or gpsr."
            )
        if run.partial:
            raise ValueError(f"{run.name} lacks some of its steps, so its stages cannot be counted: give them all.")
    _load()
    return layout(continuation_charts(runs), 3)


def pictures(*results: Any, truth: Any = None, sample_rate: float | None = None) -> Plot:
    """Each reconstruction, on one scale: an image in grey, with a colour bar, or a 1-D signal as stems.

    Parameters
    ----------
    *results : Result, run, list of Step or ndarray
        Or lists of these, or dictionaries of them, by title. A complex signal is drawn as its modulus. Three channels
        are colours, and other numbers of them are drawn as their root mean square.
    truth : array_like, optional
        Drawn first. It then sets the grey scale.
    sample_rate : float, optional
        In Hz. With it, 1-D signals are drawn as spectrograms.

    Returns
    -------
    holoviews.Image, holoviews.Overlay or holoviews.Layout
        A chart for each signal.

    Examples
    --------
    >>> from explorer import plots
    >>> from solvers import solve
    >>> from solvers.scenarios import scenario
    >>> test = scenario(size=8)
    >>> len(plots.pictures({"first guess": test.first_guess, "TV": solve(test.problem)}, truth=test.truth))
    3
    """
    runs = plotted_runs(results)
    known = [run.axes for run in runs if run.axes]
    signals = [] if truth is None else [(checked_picture("truth", truth, known), "Truth", GREY)]
    for run in runs:
        if run.x is None:
            raise ValueError(f"{run.name} has no reconstruction to plot.")
        picture = checked_picture(run.name, run.x, [run.axes] if run.axes else known)
        score = run.rows[-1].get("score") if run.rows else None
        signals.append((picture, scored(run.name + run.caveat, score), run.colour))
    extent = extent_of([picture for picture, _, _ in (signals if truth is None else signals[:1])])
    _load()
    columns = 2 if signals[0][0].is_vector else 3
    return layout(rows_of_signals(signals, extent, columns, sample_rate), columns)


def sweep(table: "pd.DataFrame | str | os.PathLike[str]", measure: str | None = None) -> Plot:
    """A sweep's measure against its one or two settings, as on the Tune page.

    Parameters
    ----------
    table : pandas.DataFrame or path
        The table that `cs-explorer sweep` or the Tune page wrote, or some of its rows.
    measure : str, optional
        A column, such as "seconds" or "cg_iterations". By default it is whichever of "psnr", "snr", "held_out" and
        "residual" the most runs have. A sweep's "seconds" are processor seconds, except on Windows.

    Returns
    -------
    holoviews.Overlay
        Curves of the mean over seeds, in a band of their range; or a heat map, for two ranges of numbers.
        A triangle marks a point where a run stopped short, a cross one where a run failed, and a square one
        where a run converged only with smoothing. A ring marks one where a run did not reach the error.
        If one axis is the picture, the data or the slice, the main line is the mean over them.

    Examples
    --------
    >>> import pandas as pd
    >>> from explorer import plots
    >>> table = pd.DataFrame({"c": [0.01, 0.1], "status": "converged", "psnr": [28.7, 18.9]})
    >>> plots.sweep(table).Curve.I.array().tolist()
    [[0.01, 28.7], [0.1, 18.9]]
    """
    grid = read_grid(table)
    had = [name for name in MEASURES if grid.commonest([name])]
    if not had:
        raise ValueError(f"No run in the table has any of {', '.join(MEASURES)}: see its `message` column.")
    if measure is not None and measure not in had:
        raise ValueError(f"No run in the table has the measure {measure!r}: choose from {', '.join(had)}.")
    _load()
    return sweep_chart(grid, measure or grid.commonest(QUALITY) or had[0])


def replay(steps: Any, *, frames: int = 100, sample_rate: float | None = None) -> Plot:
    """The iterate at each step, with a slider in Bokeh and as an animation in Matplotlib.

    Parameters
    ----------
    steps : list of Step, or run
        `list(iterate(...))`, or one of `Explorer.runs`.
    frames : int
        The most steps to keep. They are evenly spaced, and include the last.
    sample_rate : float, optional
        In Hz. With it, a 1-D signal is drawn as a spectrogram.

    Returns
    -------
    holoviews.HoloMap
        A picture for each iteration, all on the scale of the last. Its title has the step's μ, c and κ, and a bar
        under it has the stages, where the run has these.

    Examples
    --------
    >>> from explorer import plots
    >>> from solvers import iterate
    >>> from solvers.scenarios import scenario
    >>> plots.replay(list(iterate(scenario(size=8).problem, "pdncg", max_iterations=3))).keys()
    [1, 2, 3]
    """
    if type(frames) is not int or frames < 1:
        raise ValueError(f"frames must be a whole number, at least 1; got {frames!r}.")
    given = [each for _, each in flattened([steps])]
    if len(given) != 1 or not isinstance(run := given[0], Run | list):
        raise (TypeError if given else ValueError)(
            "A replay needs the steps of one run, and a Result keeps only the last: "
            "give list(iterate(problem, method)), or one of `app.runs`."
        )
    held: dict[int, Any] = dict(run.snapshots.by_iteration) if isinstance(run, Run) else {s.iteration: s for s in run}
    if not held:
        raise ValueError("This run has taken no steps.")
    kept = np.array(list(held))[np.linspace(len(held) - 1, 0, min(frames, len(held))).round().astype(int)[::-1]]
    signals = {}
    for k in kept:
        x = held[k].x.unpack() if isinstance(run, Run) else held[k].x
        signals[int(k)] = checked_picture("x", x, [held[k].axes])
    last = signals[kept[-1]]
    extent = extent_of(list(signals.values())) if last.is_vector else last.extent
    hv = _load()
    (plotted,) = plotted_runs([run])
    rows = {row["iteration"]: row for row in plotted.rows}
    charts = {}
    for k, x in signals.items():
        lines = step_lines(plotted, rows[k]) if k in rows else []
        frame = signal_chart(x, "\n".join([f"Iteration {k}", *lines]), extent, sample_rate=sample_rate)
        if plotted.spectra or plotted.has_stages or plotted.has("mu"):  # its titles are long
            elements.styled(frame, {"fontsize": {"title": "7.5pt"}}, {"fontsize": {"title": 9}})
        charts[k] = with_timeline(frame, plotted, k)
    return hv.HoloMap(charts, kdims="iteration")


def _load() -> Any:
    """Loads both backends, and lets a notebook show plots without `hv.extension`, which replaces this hook."""
    hv = elements.load("bokeh", "matplotlib")
    if "ipykernel" in sys.modules and not hv.Store._display_hooks.get("html+js"):
        import panel as pn

        from explorer.notebook_output import mimebundle

        hv.Store.set_display_hook("html+js", hv.core.Dimensioned, lambda plot: mimebundle(pn.panel(plot), None, None))
    return hv
