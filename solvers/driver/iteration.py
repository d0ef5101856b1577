"""solve() and iterate(): limits, timing, stopping and failure checks, for every method alike."""

import copy
import math
from collections.abc import Iterator
from types import MappingProxyType
from typing import Any

import numpy as np

from solvers.arrays import Array, frozen, keep_freed_memory
from solvers.diagnostics.misfit import poor_fit
from solvers.driver.gap_checks import GapChecks
from solvers.driver.progress import StageStarts, StallDetector, Thinning
from solvers.driver.user_method_checks import users_states
from solvers.driver.warm_start import checked_start, drop_vast_start, immediate_answer, rescale_start
from solvers.kernels.vectors import dot
from solvers.methods import BUILT_IN, METHODS
from solvers.methods.base import DUALITY_GAP, NEEDS_C, Limits, Method, State, States, Stop, Task
from solvers.options import configure, look_up
from solvers.problem import Problem
from solvers.result import Result, Step, condition_columns
from solvers.status import Status
from solvers.stopwatch import Stopwatch
from solvers.systems.spectrum import Spectrum, System

_SMOOTHING_SHOWS = 10  # times the tolerance
UNSMOOTHED = "Unsmoothed, the gap may be as much as"


def solve(problem: Problem, method: str | Method = "auto", *, x0: Any = None, **options: Any) -> Result:
    """Runs a method to the end.

    Bad input raises `ValueError` or `TypeError` before the first step. Every other ending is a `Result`.

    Parameters
    ----------
    problem : Problem
        What to solve.
    method : str or Method
        The name of a built-in or registered method, or a `Method`.
    x0 : array_like, optional
        A warm start, flat or in the signal's shape.
    **options
        The method's options, and those of `Limits`, which every method takes.

    Returns
    -------
    Result
        The last iterate, its gap, and why the run ended.

    Examples
    --------
    >>> from solvers import Problem, solve
    >>> result = solve(Problem([[1, 0], [0, 1]], [3, 5], c=1.0), tol=1e-10)
    >>> print(result.status, result.x.round(2))
    converged [2. 4.]
    """
    run = Iteration(problem, method, x0, options)
    while run.advance():
        pass
    return run.result


def iterate(
    problem: Problem, method: str | Method = "auto", *, x0: Any = None, spectra: bool = False, **options: Any
) -> "Iteration":
    """The same run as `solve`, a step at a time.

    Parameters
    ----------
    problem, method, x0, **options
        As for `solve`.
    spectra : bool
        Whether each step gets the spectra of its linear system. This changes neither the iterates nor solver time.
        The result's `history` then has their condition numbers.

    Returns
    -------
    iterator of Step
        Its `result` is the `Result`. Reading that before the end cancels the run.

    Examples
    --------
    >>> from solvers import Problem, iterate
    >>> run = iterate(Problem([[1, 2], [0, 1]], [3, 5], c=1.0), "fista", max_iterations=3)
    >>> [step.iteration for step in run]
    [1, 2, 3]
    >>> print(run.result.status)
    iteration_limit
    """
    return Iteration(problem, method, x0, options, spectra)


def prepare(problem: Problem, method: str | Method, options: dict[str, Any]) -> tuple[Method, Limits]:
    """The method and its options, or the error that `solve` would raise."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem(A, b, W, c), not {type(problem).__name__}.")
    if callable(method):
        raise TypeError("method is a function: pass Method(name=..., run=function).")
    method = method if isinstance(method, Method) else look_up("method", method, METHODS)
    if "c" in options:
        advice = "pass Problem(..., c=...) or problem.with_c(c)"
        raise TypeError(f"c belongs to the problem, not to {method.name}: {advice}.")
    configured = configure(method.options, options, method.name)
    if objection := method.objection(problem):
        raise ValueError(objection)
    method.check(problem.real_form, configured)
    if problem.c is None and method.certifies(configured):
        raise ValueError(f"{method.name} {NEEDS_C.reason}.")
    return method, configured


def smoothing_note(gap: float, tol: float) -> str:
    """For a run that has converged on a smoothed problem. Empty if the true problem's gap is small too."""
    return f"{UNSMOOTHED} {gap:.1e}: lower mu to close it." if gap > _SMOOTHING_SHOWS * tol else ""


class Iteration(Iterator[Step]):
    """A run in progress."""

    def __init__(
        self, problem: Problem, method: str | Method, x0: Any, options: dict[str, Any], spectra: bool = False
    ) -> None:
        problem = problem.up_to_date() if isinstance(problem, Problem) else problem
        self._method, self._options = prepare(problem, method, options)
        self._problem, self._spectra = problem, spectra
        self._certified = self._method.certifies(self._options)
        self._clock = Stopwatch()
        keep_freed_memory()
        start = checked_start(problem, self._method, x0)
        real = problem.real_form
        self._built_in = self._method is BUILT_IN.get(self._method.name)
        # A user's method may depend on the data as they were given, such as counts that cannot be negative.
        shifts = self._built_in and self._method.uses_dictionary
        with self._clock:
            solved, self._baseline = real.without_baseline() if shifts else (real, None)
        if start is not None and self._baseline is not None:
            start -= self._baseline
        self._task = Task(solved, self._options, start, self._clock)
        measures = self._certified and not self._method._measures_gap
        self._gap_checks = GapChecks(self._task, self._method, self._options.tol) if measures else None
        self._answer: Array | None = None  # a point that needed no iteration
        self._states = self._run()
        self._state = State(self._task.start())
        self._finite_x = self._task.start()
        self._stop: Stop | None = None
        self._start_note = ""
        self._stall = StallDetector(real.A.defect + real.W.defect)
        self._thinning = Thinning()
        self._rows: list[dict[str, Any]] = []
        self._stage_starts = StageStarts()
        self._stage_rows: list[dict[str, Any]] = []
        self.starts_stage = False  # whether the latest step is the first of a stage
        self._last_spectrum: tuple[System, Spectrum] | None = None
        self._cg_iterations = 0
        self._count = 0

    def __next__(self) -> Step:
        if not self.advance():
            raise StopIteration
        step = self.step()
        if step.spectrum and self._rows and (row := self._rows[-1])["iteration"] == step.iteration:
            row |= condition_columns(step.spectrum) | row
        return step

    def close(self) -> None:
        """Cancels the run, if it has not ended."""
        self._end(self._stop or Stop(Status.CANCELLED, "Stopped before convergence."))

    @property
    def result(self) -> Result:
        """The outcome. Asking for it before the end cancels the run."""
        self.close()
        assert self._stop is not None
        step = self.step(measured=False)
        notes = [self._stop.message, self._task.note, self._start_note]
        if self._stop.status is Status.CONVERGED and step.mu:
            notes.append(smoothing_note(step.gap or 0, self._options.tol))
        notes.append(self._poor_fit(step.x, self._stop.status))
        return Result(
            x=step.x.copy(),
            method=self._method.name,
            status=self._stop.status,
            message=" ".join(filter(None, notes)),
            objective=step.objective,
            gap=step.gap,
            iterations=self._count,
            cg_iterations=self._cg_iterations,
            matvecs=step.matvecs,
            seconds=step.seconds,
            axes=step.axes,
            _rows=tuple(self._rows),
            _stage_rows=tuple(self._stage_rows),
        )

    @property
    def iterations(self) -> int:
        return self._count

    @property
    def cg_iterations(self) -> int:
        return self._cg_iterations

    @property
    def remaining(self) -> float | None:
        """How far the latest step is from converging, where that is known at no cost: its criterion, or its gap."""
        state = self._state
        if state.criterion is None and state.objective is not None and self._certified:
            return self._task.certificate.gap(state.objective)
        return state.criterion

    @property
    def ended(self) -> bool:
        return self._stop is not None

    @property
    def system(self) -> System | None:
        """The linear system of the latest step."""
        return self._state.system

    def advance(self) -> bool:
        """Takes one step without building a `Step`. False once the run has ended."""
        if self._stop is not None:
            return False
        try:
            with self._clock, np.errstate(all="ignore"):
                state = next(self._states)
                finite = math.isfinite(dot(state.x, state.x))
                if finite and self._gap_checks and state.x is not self._answer:
                    state = self._gap_checks(state, self._count + 1)
                if not (finite and math.isfinite(state.objective or 0)):
                    raise FloatingPointError("the iterate or its objective is no longer finite")
        except StopIteration as finished:
            self._end(self._own_ending(finished.value))
            return False
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            self._state = State(self._finite_x)
            advice = "Check A's products, and try less extreme settings."
            self._end(Stop(Status.BREAKDOWN, f"Broke down: {error}. {advice}"))
            return False
        self._state = state
        if state.x is not self._answer:
            self._count += 1
        self._cg_iterations += state.cg_iterations
        if stop := self._verdict(state):
            self._end(stop)
        self.starts_stage = self._stage_starts.keeps(state.stage)
        if self.starts_stage or stop:
            self._stage_rows.append(self._row(state))
        if state.objective is not None or state.criterion is not None:
            self._finite_x = state.x.astype(np.float64)
            if self._thinning.keeps(self._count) or stop:
                self._rows.append(self._row(state))
        return True

    def step(self, measured: bool = True) -> Step:
        """The latest step. With `measured` false, the objective is worked out afresh and there is no spectrum."""
        state = self._state
        x = state.x.astype(np.float64) if self._baseline is None else state.x + self._baseline
        bounds = self._problem.bounds  # adding the baseline can round past them
        return Step(
            iteration=self._count,
            x=frozen(self._problem.to_signal(bounds.clip(x) if bounds else x)),
            seconds=self._clock.seconds,
            matvecs=self._task.A.products,
            cg_iterations=state.cg_iterations,
            criterion=state.criterion,
            mu=state.mu,
            c=state.c or self._problem.c,
            stage=state.stage,
            preconditioned=state.preconditioned,
            extras=MappingProxyType(dict(state.extras)),
            spectrum=self._spectrum() if self._spectra and measured else None,
            _problem=self._problem,
            _objective=state.objective if measured else None,
            _certificate=copy.copy(self._task.certificate) if self._certified else None,
        )

    def _run(self) -> States:
        task = self._task
        if not (self._built_in or self._certified):  # its model is unknown, so no start or answer can be judged
            return (yield from users_states(self._method, task, self._options))
        self._start_note = rescale_start(task, task.c if self._certified else 0.0)
        self._finite_x = task.start()
        self._answer = immediate_answer(task, self._certified, self._options.tol)
        if self._answer is None:
            self._start_note = drop_vast_start(task, self._certified) or self._start_note
            if self._built_in:
                return (yield from self._method.run(task, self._options))
            return (yield from users_states(self._method, task, self._options))
        task.note = "The starting point was already optimal."
        yield State(self._answer, criterion=0.0)
        raise AssertionError("the driver stops at a criterion of zero")

    def _own_ending(self, stop: Stop | None) -> Stop:
        """For a method that has returned. If its criterion is the gap, convergence is decided by measuring that."""
        said_converged = stop is None or stop.status is Status.CONVERGED
        if self._gap_checks and self._method.criterion == DUALITY_GAP and said_converged:
            with self._clock:
                self._state = self._gap_checks.measured(self._state)
            stop, gap = None, self._state.criterion
            if gap is not None and gap <= self._options.tol:
                return self._converged()
        return stop or Stop(Status.STALLED, f"Stalled: {self._method.name} ended without reaching the tolerance.")

    def _converged(self) -> Stop:
        name, tol = self._method.criterion, self._options.tol
        return Stop(Status.CONVERGED, f"Converged: the {name} is within the tolerance, {tol:g}.")

    def _verdict(self, state: State) -> Stop | None:
        options, name = self._options, self._method.criterion
        if state.criterion is not None and state.criterion <= options.tol:
            return self._converged()
        if state.criterion is not None and self._stall.reached(self._count, state.criterion):
            least = self._stall.least
            return Stop(
                Status.STALLED, f"Stalled: rounding keeps the {name} from falling below {least:.1e}. Loosen tol."
            )
        if self._count >= (limit := options.max_iterations or self._method.max_iterations):
            advice = "Raise max_iterations, or loosen tol."
            return Stop(Status.ITERATION_LIMIT, f"Stopped at the limit of {limit} iterations. {advice}")
        if self._task.out_of_time():
            advice = "Raise max_seconds, or loosen tol."
            return Stop(Status.TIME_LIMIT, f"Stopped at the limit of {options.max_seconds:g} s. {advice}")
        return None

    def _poor_fit(self, x: Array, status: Status) -> str:
        if status in (Status.CANCELLED, Status.BREAKDOWN):
            return ""
        causes = ["the run stopped short"] if status is not Status.CONVERGED else []
        causes += ["c is too large"] if self._certified else []
        causes += ["the bounds are too tight"] if self._problem.bounds else []
        noise_norm = getattr(self._options, "noise_norm", None) or self._problem.noise_norm
        return poor_fit(self._problem.real_form, self._problem.to_real(x), noise_norm, causes)

    def _end(self, stop: Stop) -> None:
        self._stop = stop
        self._states.close()

    def _spectrum(self) -> Spectrum | None:
        if (system := self._state.system) is None:
            return None
        if self._last_spectrum is None or self._last_spectrum[0] is not system:
            self._last_spectrum = system, system.spectrum()
        return self._last_spectrum[1]

    def _row(self, state: State) -> dict[str, Any]:
        known = self._certified and state.objective is not None
        row = {
            "iteration": self._count,
            "seconds": self._clock.seconds,
            "matvecs": self._task.A.products,
            "cg_iterations": state.cg_iterations,
            "objective": state.objective,
            "gap": self._task.certificate.gap(state.objective or 0.0) if known else None,
            "criterion": state.criterion,
            "mu": state.mu,
            "c": state.c or self._problem.c,
            **state.extras,
        }
        row.setdefault("preconditioned", state.preconditioned)  # a user's method may have an extra of this name
        return row | {"stage": state.stage, "cg_total": self._cg_iterations}
