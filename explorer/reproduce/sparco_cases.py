"""A Sparco problem as the interior point paper poses it: its x̂ (§5.2), and a c that matches its noise (§5.3)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from solvers import Problem, solve
from solvers.arrays import Array
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import scenario
from solvers.scenarios.sparco import SPARCO
from solvers.tuning import find_c

LARGE = ("srcsep1", "srcsep2", "srcsep3", "soccer1", "soccer2", "yinyang", "blurrycam")
_SET_UP_ITERATIONS = 1500


class Case(NamedTuple):
    """Like the paper, it judges an x by its part on the support of x̂."""

    problem: Problem
    sparsest: Array
    noise_norm: float

    def error(self, x: Array) -> float:
        return relative_error(x * (self.sparsest != 0), self.sparsest)

    def objective(self, x: Array) -> float:
        return self.problem.objective(x * (self.sparsest != 0))


def problem_names(full: bool) -> list[str]:
    return [name for name in SPARCO if full or name not in LARGE]


@cache
def sparsest(name: str) -> Array:
    """The truth. Where that is not sparse, the largest entries that hold 99.9 % of ‖x‖₁ for basis pursuit's x."""
    clean = scenario("sparse", signal=name, noise=None)
    if name not in LARGE:
        assert clean.truth is not None
        return clean.truth
    x = solve(clean.problem, "spgl1", noise_norm=0.0, max_iterations=_SET_UP_ITERATIONS).x
    ascending = np.sort(np.abs(x))
    return x * (np.abs(x) >= ascending[np.searchsorted(np.cumsum(ascending), 0.001 * ascending.sum())])


def case_of(name: str, noise: float | None, c: float | None = None) -> Case:
    """Without a c, it gets the one at which ‖Ax − b‖ is the noise's norm."""
    made = scenario("sparse", signal=name, noise=noise)
    if c is None:
        tol = min(1e-5, 10 ** (-(noise or 0) / 20) / 100)  # faint noise is a tiny part of the objective
        c = find_c(made.problem, noise_norm=made.noise_norm, tol=tol, max_iterations=_SET_UP_ITERATIONS // 3).c
    return Case(made.problem.with_c(c), sparsest(name), made.noise_norm or 0.0)
