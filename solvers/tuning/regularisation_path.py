"""Solving one problem at many values of c, each solve starting from the nearest one before it."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from solvers.arrays import EPSILON, Array
from solvers.certificate import Certificate
from solvers.driver.iteration import iterate, prepare
from solvers.kernels.groups import sum_of_norms
from solvers.kernels.vectors import norm
from solvers.methods.base import Method
from solvers.problem import Problem
from solvers.result import Result
from solvers.status import Status
from solvers.tuning.cross_validation import Fold, held_out_error, split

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
    """`solve_at(c)` and `held_out(c)` return the trial at c, and first yield it if it is new."""

    def __init__(
        self,
        problem: Problem,
        method: str | Method,
        options: dict[str, Any],
        score: Score | None,
        seed: int,
        on_step: Callable[[], None],
    ) -> None:
        declared, configured = prepare(
            problem.with_c(1.0) if isinstance(problem, Problem) else problem, method, options
        )
        if not declared.certifies(configured):
            raise ValueError(f"{declared.name} has no use for c: search with another method, such as 'auto'.")
        self.problem = problem
        self._method = method
        self._options = options
        self._warm = declared.warm_start
        self._score = score
        self._seed = seed
        self._on_step = on_step
        self.solved: dict[float, Trial] = {}
        self._tol = configured.tol
        self._gaps: dict[float, tuple[float, float]] = {}
        self._held_outs: dict[float, Trial] = {}
        self._answers: dict[Fold | None, dict[float, Array]] = {}
        self.c_max, self.largest_residual = _c_max(problem.real_form)

    @cached_property
    def folds(self) -> list[Fold]:
        return split(self.problem, self._seed)

    def solve_at(self, c: float) -> TrialSteps:
        if c not in self.solved:
            yield self._measure(c, self._options)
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
            if tol < min(gap, self._tol):
                yield self._measure(c, self._options | {"tol": tol})
                del self._gaps[c]
        return self.solved[c]

    def held_out(self, c: float) -> TrialSteps:
        if c not in self._held_outs:
            results = [self._solve(fold, c, self._options) for fold in self.folds]
            error = held_out_error(self.problem, self.folds, [result.x for result in results])
            self._held_outs[c] = Trial(c, all(result.status is Status.CONVERGED for result in results), held_out=error)
            yield self._held_outs[c]
        return self._held_outs[c]

    def _measure(self, c: float, options: dict[str, Any]) -> Trial:
        problem, result = self.problem.real_form, self._solve(None, c, options)
        x = self.problem.to_real(result.x)
        self._gaps[c] = result.gap or 0.0, result.objective or 0.0
        self.solved[c] = Trial(
            c,
            result.status is Status.CONVERGED,
            residual=problem.misfit(x),
            penalty=float(sum_of_norms(problem.W.analyse(x))),
            score=self._score(result.x) if self._score else None,
        )
        return self.solved[c]

    def _solve(self, fold: Fold | None, c: float, options: dict[str, Any]) -> Result:
        # A fold never starts from another's answer, which was fitted to the rows that this one holds out.
        answers = self._answers.setdefault(fold, {})
        start = answers[min(answers, key=lambda near: abs(math.log(near / c)))] if answers and self._warm else None
        run = iterate(fold.at(c) if fold else self.problem.with_c(c), self._method, x0=start, **options)
        while run.advance():
            self._on_step()
        result = run.result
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
