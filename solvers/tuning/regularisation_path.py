"""Solving one problem at many values of c, each solve starting from the nearest one before it."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from solvers.arrays import EPSILON, Array
from solvers.certificate import Certificate
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import norm
from solvers.methods.base import Method
from solvers.problem import Problem
from solvers.result import Result
from solvers.status import Status
from solvers.tuning.cross_validation import Fold, held_out_error, held_out_spread, split
from solvers.tuning.solving import Solver
from solvers.tuning.trace import TRACED_TOL, trace_at

_TIGHTEST = 1e-7

Score = Callable[[Array], float | None]


@dataclass(frozen=True)
class Trial:
    """What one value of c gave in `search_c`.

    Parameters
    ----------
    c : float
        The value tried.
    converged : bool
        Whether every solve for it converged.
    residual, penalty, score : float, optional
        From a solve with all the measurements: ‖Ax − b‖ and ‖W*x‖₁, a point of the L-curve, and the score if any.
    held_out : float, optional
        From solves with some measurements left out: the RMS error on those.
    degrees_of_freedom : float, optional
        As `degrees_of_freedom` gives it, where a rule needed that.
    held_out_spread : float, optional
        The standard error of `held_out`.

    Examples
    --------
    >>> from solvers import Problem
    >>> from solvers.tuning import search_c
    >>> trial = next(search_c(Problem([[1]], [3]), noise_norm=0.5))
    >>> trial.converged, round(trial.residual + trial.penalty, 2)
    (True, 3.0)
    """

    c: float
    converged: bool
    residual: float | None = None
    penalty: float | None = None
    score: float | None = None
    held_out: float | None = None
    degrees_of_freedom: float | None = None
    held_out_spread: float | None = None


TrialSteps = Generator[Trial, None, Trial]


class RegularisationPath:
    """`solve_at(c)`, `trace_at(c)` and `held_out(c)` return the trial at c, and first yield it if it is new."""

    def __init__(
        self,
        problem: Problem,
        method: str | Method,
        options: dict[str, Any],
        score: Score | None,
        seed: int,
        on_step: Callable[[], None],
    ) -> None:
        self._solver = Solver(problem, method, options, on_step)
        self._rough_solver = Solver(problem, method, {"tol": TRACED_TOL} | options, on_step)
        self.problem = problem
        self._score = score
        self._seed = seed
        self.solved: dict[float, Trial] = {}
        self.traced: dict[float, Trial] = {}
        self._gaps: dict[float, tuple[float, float]] = {}
        self._held_outs: dict[float, Trial] = {}
        self._answers: dict[Fold | str, dict[float, Array]] = {}
        self.c_max, self.largest_residual = _c_max(problem.real_form)

    @cached_property
    def folds(self) -> list[Fold]:
        return split(self.problem, self._seed)

    def solve_at(self, c: float) -> TrialSteps:
        if c not in self.solved:
            yield self._measure(c)
        return self.solved[c]

    def against(self, c: float, residual: float, margin: float) -> TrialSteps:
        """The trial at c, solved again more tightly if its residual may be on the wrong side of this one.

        The objective is strongly convex in Ax, so a residual is within √(2·gap·objective) of the optimum's.
        """
        trial = yield from self.solve_at(c)
        gap, objective = self._gaps.pop(c, (0.0, 0.0))
        error_bound = math.sqrt(2 * gap * objective)
        if (
            trial.converged
            and error_bound > 2 * margin
            and abs((trial.residual or 0.0) - residual) < error_bound + margin
        ):
            tol = max(2 * margin**2 / objective, _TIGHTEST)
            if tol < min(gap, self._solver.tol):
                yield self._measure(c, tol=tol)
                del self._gaps[c]
        return self.solved[c]

    def trace_at(self, c: float) -> TrialSteps:
        if c not in self.traced:
            result = self._solve("traced", c, tol=self._rough_solver.tol)
            if not result.iterations:  # at a tiny c, a neighbour's answer can meet tol with twice the residual
                result = self._rough_solver(self.problem.with_c(c))
            trial = self._trial(c, result)
            x = self.problem.to_real(result.x)
            trace, converged = trace_at(self.problem.real_form.with_c(c), x, self._rough_solver, self._seed)
            self.traced[c] = replace(trial, converged=trial.converged and converged, degrees_of_freedom=trace)
            yield self.traced[c]
        return self.traced[c]

    def held_out(self, c: float) -> TrialSteps:
        if c not in self._held_outs:
            results = [self._solve(fold, c) for fold in self.folds]
            answers = [result.x for result in results]
            self._held_outs[c] = Trial(
                c,
                all(result.status is Status.CONVERGED for result in results),
                held_out=held_out_error(self.problem, self.folds, answers),
                held_out_spread=held_out_spread(self.problem, self.folds, answers),
            )
            yield self._held_outs[c]
        return self._held_outs[c]

    def _measure(self, c: float, **changes: Any) -> Trial:
        result = self._solve("whole", c, **changes)
        self._gaps[c] = result.gap or 0.0, result.objective or 0.0
        self.solved[c] = self._trial(c, result)
        return self.solved[c]

    def _trial(self, c: float, result: Result) -> Trial:
        real = self.problem.real_form
        x = self.problem.to_real(result.x)
        return Trial(
            c,
            result.status is Status.CONVERGED,
            residual=real.misfit(x),
            penalty=float(sum_of_norms(real.W.analyse(x))),
            score=self._score(result.x) if self._score else None,
        )

    def _solve(self, series: Fold | str, c: float, **changes: Any) -> Result:
        # A solve starts only from its own series: another's answer was fitted to the rows that a fold holds out.
        answers = self._answers.setdefault(series, {})
        start = answers[min(answers, key=lambda near: abs(math.log(near / c)))] if answers else None
        result = self._solver(series.at(c) if isinstance(series, Fold) else self.problem.with_c(c), start, **changes)
        answers[c] = result.x.copy()
        return result


def _c_max(problem: Problem) -> tuple[float, float]:
    """A c from which on W*x = 0 is proved optimal, and the residual there, which no c exceeds."""
    flat, residual = problem.flat_fit()
    if problem.bounds:  # with a bound that varies from place to place, both numbers are only estimates
        residual = problem.A.apply(problem.bounds.clip(flat)) - problem.b
    if norm(residual) <= 64 * EPSILON * norm(problem.b):
        return 0.0, 0.0
    return float(Certificate(problem.with_c(1.0), problem.A).improve(residual).excess), float(norm(residual))
