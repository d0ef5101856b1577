"""What a run gives back: each step, and the result, which a notebook shows with its picture."""

import base64
import html
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from solvers.arrays import Array
from solvers.certificate import Certificate
from solvers.problem import Problem
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of
from solvers.status import Status
from solvers.stopwatch import WALL_CLOCK
from solvers.systems.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

CONDITION_COLUMNS = ("condition", "condition_preconditioned", "condition_exact")


def condition_columns(spectrum: Spectrum | None) -> dict[str, Any]:
    """What a step's spectrum adds to its row of a history."""
    if spectrum is None:
        return {}
    values = spectrum.raw_condition, spectrum.preconditioned_condition, bool(spectrum.exact)
    return dict(zip(CONDITION_COLUMNS, values, strict=True))


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration, as `iterate` yields it. It never changes. `objective` and `gap` are computed when read.

    Parameters
    ----------
    iteration : int
        From 1; 0 if the starting point was already optimal.
    x : ndarray
        The iterate, in the signal's shape. Read-only.
    seconds, matvecs
        Totals so far, as in `Result`.
    cg_iterations, criterion, mu, c, stage, preconditioned, extras
        This step's, as in `State`.
    spectrum : Spectrum or None
        Of this step's linear system, if spectra were asked for: ascending `raw` and `preconditioned` values, and
        whether they are `exact` or Lanczos estimates.

    Examples
    --------
    >>> from solvers import Problem, iterate
    >>> step = next(iterate(Problem([[1, 2]], [3], c=1.0), "pdncg", spectra=True))
    >>> step.iteration, step.spectrum.raw.size, step.spectrum.exact
    (1, 2, True)
    """

    iteration: int
    x: Array = field(repr=False)
    seconds: float
    matvecs: int
    cg_iterations: int
    criterion: float | None
    mu: float | None
    c: float | None
    stage: int
    preconditioned: bool
    extras: Mapping[str, float]
    spectrum: Spectrum | None = field(repr=False)
    _problem: Problem = field(repr=False)
    _objective: float | None = field(repr=False)
    _certificate: Certificate | None = field(repr=False)

    @property
    def axes(self) -> Axes:
        """Which of x's axes are space, time and channels."""
        return self._problem.axes

    @cached_property
    def objective(self) -> float | None:
        """The unsmoothed objective at x; None without c. Computed when first read, outside solver time."""
        if self._objective is not None or self._problem.c is None:
            return self._objective
        return self._problem.objective(self.x)

    @property
    def gap(self) -> float | None:
        """A proven upper bound on (objective − optimum) / objective; None where the method solves another model."""
        if self._certificate is None or self.objective is None:
            return None
        return self._certificate.gap(self.objective)


@dataclass(frozen=True, eq=False)
class Result:
    """How a run ended, as `solve` returns it. `history` has its steps.

    Parameters
    ----------
    x : ndarray
        The last iterate, in the signal's shape.
    method : str
        The method's name.
    status : Status
        Why it ended.
    message : str
        The cause in words, and what to try.
    objective : float or None
        The unsmoothed objective at x; None without c.
    gap : float or None
        A proven upper bound on (objective − optimum) / objective; None where the method solves another model.
    iterations, cg_iterations, matvecs : int
        Totals. `matvecs` counts products with A and with Aᵀ, those of the certificate included.
    seconds : float
        Solver time, in wall-clock seconds. Spectra, your own code between steps, and compiling kernels are left out.
        The app's runs and sweeps count processor seconds instead, except on Windows.
    axes : Axes
        Which of x's axes are space, time and channels.

    Examples
    --------
    >>> from solvers import Problem, solve
    >>> result = solve(Problem([[1, 2]], [3], c=1.0), tol=1e-6)
    >>> print(result.gap <= 1e-6, f"{result.objective:.3f}")
    True 1.375
    """

    x: Array = field(repr=False)
    method: str
    status: Status
    message: str
    objective: float | None
    gap: float | None
    iterations: int
    cg_iterations: int
    matvecs: int
    seconds: float
    axes: Axes = field(repr=False)
    _rows: tuple[Mapping[str, Any], ...] = field(repr=False)
    # Each stage's first step and the run's last, measured or not, so that stages can be counted exactly.
    _stage_rows: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)

    @property
    def history(self) -> "pd.DataFrame":
        """A row for each step whose objective the method measured, thinned in long runs.

        After `iterate(..., spectra=True)`, `condition` and `condition_preconditioned` are κ of the step's two spectra.
        Where `condition_exact` is false they are Lanczos estimates, which can only fall short.
        """
        import pandas as pd

        return pd.DataFrame(list(self._rows))

    def _repr_html_(self) -> str:
        facts = {
            "objective": None if self.objective is None else f"{self.objective:.8g}",
            "gap": None if self.gap is None else f"at most {self.gap:.1e}",
            "iterations": f"{self.iterations:,}",
            "CG iterations": f"{self.cg_iterations:,}" if self.cg_iterations else None,
            "matvecs": f"{self.matvecs:,}",
            "solver time": f"{self.seconds:.3g} {WALL_CLOCK}",
        }
        listed = " · ".join(f"{name} <b>{value}</b>" for name, value in facts.items() if value)
        file = io.BytesIO()
        summary_figure(self).savefig(file, format="png", dpi=130)
        return (
            f"<div><b>{html.escape(self.method)}</b>: {html.escape(self.message)}<br>{listed}<br>"
            f'<img alt="The reconstruction and its convergence" style="max-width: min(100%, 900px)" '
            f'src="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"></div>'
        )


def summary_figure(result: Result) -> "Figure":
    """The signal, and how the run converged."""
    from matplotlib.figure import Figure

    history = result.history
    measure = "criterion" if result.gap is None else "gap"
    curves = [
        (history["iteration"][kept], history[name][kept], label)
        for name, label in ((measure, f"relative {measure}"), ("cg_iterations", "CG iterations"))
        if name in history and (kept := history[name].astype(float) > 0).any()
    ]
    figure = Figure((3.2 * (1 + len(curves)), 2.7), layout="constrained")
    first, *others = figure.subplots(1, 1 + len(curves), squeeze=False)[0]
    _draw_signal(first, picture_of(result.x, result.axes), "|x|" if result.x.dtype.kind == "c" else "x")
    for plot, (iterations, values, label) in zip(others, curves, strict=True):
        plot.semilogy(iterations, values, ".-")
        plot.set(xlabel="iteration", ylabel=label)
    return figure


def _draw_signal(plot: Any, picture: SignalPicture, name: str) -> None:
    if picture.is_vector:
        plot.plot(picture.values, linewidth=0.8)
        plot.set(xlabel="index", ylabel=name)
        return
    values = picture.levels(*picture.extent) if picture.in_colour else picture.values
    image = plot.imshow(values, cmap="gray", interpolation="nearest", aspect=picture.pixel_aspect)
    if not picture.in_colour:
        plot.figure.colorbar(image, cax=plot.inset_axes((1.04, 0, 0.05, 1)))
    plot.set(title=name, xlabel=picture.note, xticks=[], yticks=[])
