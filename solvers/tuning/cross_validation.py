"""Holding measurements out of the fit, to see how well the answer predicts them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.problem import Problem

FEWEST_MEASUREMENTS = 10
_PARTS = 10
# Few held-out measurements give a noisy estimate, so a small problem is split several times.
_ENOUGH_HELD_OUT, _MOST_FOLDS = 400, 5


@dataclass(frozen=True, eq=False)
class Fold:
    """`fit` is the problem with a weight of 0 on the rows `held`; it has `share` of the measurements."""

    fit: Problem
    held: Array
    share: float

    def at(self, c: float | None) -> Problem:
        """The fit that stands for the whole problem at c. Its data term is smaller by `share`, so its c is too."""
        return self.fit.with_c(None if c is None else c * self.share)


def split(problem: Problem, seed: int = 0) -> list[Fold]:
    """Up to five fits, each without a different random tenth of the measurements."""
    kept = problem.kept
    m = kept.size
    if m < FEWEST_MEASUREMENTS:
        raise ValueError(f"Holding measurements out needs at least {FEWEST_MEASUREMENTS} of them; there are {m}.")
    # The constant row may be the only one that measures the mean. Without it every c would predict badly, and alike.
    response = np.abs(problem.A @ np.ones(problem.W.size))[kept]
    channels = problem.axes.channel_count
    constant = np.argsort(-response, kind="stable")[: min(channels, m // 2)]
    order = np.random.default_rng(seed).permutation(np.delete(kept, constant))
    count = min(math.ceil(_ENOUGH_HELD_OUT * _PARTS / m), _MOST_FOLDS)
    folds = []
    for held in np.array_split(order, _PARTS)[:count]:
        weights = np.ones(problem.b.size) if problem.weights is None else problem.weights.copy()
        weights[held] = 0
        folds.append(Fold(problem.replace(weights=weights), held, (m - held.size) / m))
    return folds


def held_out_error(problem: Problem, folds: Sequence[Fold], answers: Sequence[Array]) -> float:
    """The root mean square of the problem's `residual` over the rows that each fold held out."""
    return math.sqrt(np.mean(_squared_errors(problem, folds, answers)))


def held_out_spread(problem: Problem, folds: Sequence[Fold], answers: Sequence[Array]) -> float:
    """The standard error of `held_out_error`: how much it would change with other held-out rows."""
    squares = _squared_errors(problem, folds, answers)
    if squares.size < 2 or not squares.any():
        return 0.0
    of_mean_square = np.std(squares / squares.mean(), ddof=1) / math.sqrt(squares.size)
    return float(of_mean_square / 2 * math.sqrt(squares.mean()))  # a square root halves a relative error


def _squared_errors(problem: Problem, folds: Sequence[Fold], answers: Sequence[Array]) -> Array:
    errors = [problem.residual(x)[fold.held] for fold, x in zip(folds, answers, strict=True)]
    return np.abs(np.concatenate(errors)) ** 2
