"""One cell of the empirical phase diagram (Fountoulakis, Gondzio and Zhlobich, 2014: §5.8 and Figure 4)."""

from numbers import Integral, Real

import numpy as np

from solvers.driver.iteration import solve
from solvers.kernels.vectors import norm
from solvers.operators import PartialDCT
from solvers.operators.sampling import random_rows
from solvers.problem import Problem
from solvers.scenarios.sparco.instance import spikes

RECOVERED = 1e-5  # the paper's largest relative error for a success
_C = 1e-8  # small enough that the penalty's own bias stays below that error


def recovered_share(delta: float, rho: float, *, length: int = 200, trials: int = 5, seed: int = 0) -> float:
    """The share of trials in which `ipm` recovers k = ρm spikes of ±1 from m = δn clean rows of the DCT.

    n is `length`. A trial depends only on the seed, the sizes and its own number, so cells can be tried in any order.
    """
    for name, ratio in (("delta", delta), ("rho", rho)):
        if not (isinstance(ratio, Real) and 0 < ratio <= 1):
            raise ValueError(f"{name} is {ratio!r}, but it is a ratio: give a number above 0 and at most 1.")
    for name, count, least in (("length", length, 2), ("trials", trials, 1), ("seed", seed, 0)):
        if not (isinstance(count, Integral) and count >= least):
            raise ValueError(f"{name} is {count!r}: give a whole number, at least {least}.")
    m = max(1, round(delta * length))
    k = max(1, round(rho * m))
    generators = (np.random.default_rng([seed, length, m, k, trial]) for trial in range(trials))
    return sum(_recovers(length, m, k, random) for random in generators) / trials


def _recovers(n: int, m: int, k: int, random: np.random.Generator) -> bool:
    truth = spikes(n, random.choice([-1.0, 1.0], k), random)
    A = PartialDCT(n, random_rows(n, m, random))
    # Near and above the curve the support nears m, where P no longer helps: small systems are factored instead.
    result = solve(Problem(A, A.apply(truth), c=_C), "ipm", linear_solver="direct" if n <= 1024 else "cg", tol=1e-7)
    return norm(result.x - truth) <= RECOVERED * norm(truth)
