"""Other Python solvers, each given our fast operator and set up as favourably as we know how."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pylops
import pyproximal
import spgl1
from pylops.optimization.sparsity import fista, splitbregman

from solvers import Problem
from solvers.arrays import Array

Report = Callable[[Any], None]
Contestant = Callable[[Report], object]


class _ExactFit(pyproximal.ProxOperator):
    """The data term's proximal map in closed form. PyProximal's own `L2` would run LSQR for each one."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(None, False)
        self._A, self._b = problem.A, problem.b
        self._filters: tuple[float, Array, Array] | None = None

    def __call__(self, x: Array) -> float:
        return 0.0  # only ever printed, so not worth a product

    def prox(self, x: Array, tau: float) -> Array:
        if (diagonal := self._A.diagonal) is None:
            return x - self._A.apply_transpose(self._A.solve_gram(self._A.apply(x) - self._b, 1 / float(tau)))
        if self._filters is None or self._filters[0] != tau:
            damping = 1 / (1 + float(tau) * np.abs(diagonal.response) ** 2)
            self._filters = tau, damping, float(tau) * damping * diagonal.response.conj() * diagonal.data_modes(self._b)
        modes = diagonal.modes(x)
        modes *= self._filters[1]
        modes += self._filters[2]
        return diagonal.signal(modes)


def _wrapped(problem: Problem) -> Any:
    return pylops.FunctionOperator(problem.A.apply, problem.A.apply_transpose, *problem.A.shape)


def primal_dual(problem: Problem, tau: float) -> Contestant:
    def contestant(report: Report) -> None:
        gradient = pylops.Gradient(problem.shape, edge=False, kind="forward")
        penalty = pyproximal.L21(ndim=2, sigma=problem.c)
        start = problem.A.apply_transpose(problem.b) / problem.A.norm**2
        pyproximal.optimization.primaldual.PrimalDual(
            _ExactFit(problem), penalty, gradient, start, tau, 0.99 / (8 * tau), niter=10**6, callback=report
        )

    return contestant


def split_bregman(problem: Problem, weight: float, threshold: float, lsqr_steps: int) -> Contestant:
    """Anisotropic TV of this `weight`. PyLops shrinks by `epsRL1s`, so the weight is its square over `mu`."""

    def contestant(report: Report) -> None:
        differences = [pylops.FirstDerivative(problem.shape, axis, kind="forward", edge=False) for axis in (0, 1)]
        options = {"niter_outer": 10**5, "niter_inner": 1, "tol": 0, "iter_lim": lsqr_steps, "callback": report}
        splitbregman(
            _wrapped(problem), problem.b, differences, mu=threshold**2 / weight, epsRL1s=[threshold] * 2, **options
        )

    return contestant


def pylops_fista(problem: Problem, step: float) -> Contestant:
    assert problem.c is not None
    eps = 2 * problem.c  # PyLops leaves the ½ out of the data term
    return lambda report: fista(_wrapped(problem), problem.b, niter=10**5, eps=eps, alpha=step, tol=0, callback=report)


def spgl1_solution(problem: Problem, noise_norm: float, iterations: int, memory: int) -> Array:
    """SPGL1 has no callback, so it is timed by running it for just long enough."""
    options = {"iter_lim": iterations, "n_prev_vals": memory, "opt_tol": 1e-9, "bp_tol": 1e-12}
    return np.asarray(spgl1.spg_bpdn(problem.A, np.array(problem.b), noise_norm, **options)[0])
