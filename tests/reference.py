"""Independent answers for the tests: the objective from the matrices of `definitions`, and CVXPY's optimum."""

import cvxpy as cp
import numpy as np

from solvers import Problem
from solvers.operators import PartialDCT, PartialWalsh, stack
from solvers.operators.sampling import random_rows
from tests.definitions import analysis_matrices, dense, difference_matrices  # noqa: F401 (tests import all three here)


def objective_of(A, b, parts, c, x):
    """`parts` is W*, as one matrix for each member of a group. Any of these may be complex."""
    x = np.ravel(x)
    return c * np.sqrt(sum(np.abs(part @ x) ** 2 for part in parts)).sum() + 0.5 * np.sum(np.abs(A @ x - b) ** 2)


def minimiser_of(A, b, parts, c, bounds=None, complex_signal=False):
    x = cp.Variable(A.shape[1], complex=complex_signal)
    penalty = cp.sum(cp.norm(cp.vstack([each for part in parts for each in _real_parts(part @ x)]), 2, axis=0))
    misfit = sum(cp.sum_squares(each) for each in _real_parts(A @ x - b))
    lower, upper = (np.broadcast_to(side, x.shape) for side in bounds or (-np.inf, np.inf))
    box = [
        sign * (x - np.nan_to_num(side, posinf=0, neginf=0))[np.isfinite(side)] >= 0
        for sign, side in ((1, lower), (-1, upper))
        if np.isfinite(side).any()
    ]
    model = cp.Problem(cp.Minimize(c * penalty + 0.5 * misfit), box)
    model.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return np.clip(x.value, lower, upper) if box else x.value


def _real_parts(expression):
    return [cp.real(expression), cp.imag(expression)] if expression.is_complex() else [expression]


def optimum_of(A, b, parts, c):
    return objective_of(A, b, parts, c, minimiser_of(A, b, parts, c))


def weighted_system(problem):
    """A and b, with each row multiplied by the root of its weight."""
    roots = np.ones(problem.b.size) if problem.weights is None else np.sqrt(problem.weights)
    return roots[:, None] * dense(problem.A), roots * problem.b


def uneven_weights(size):
    """From 0.2 to 5, with every fifth one zero."""
    return np.random.default_rng(4).uniform(0.2, 5, size) * (np.arange(size) % 5 != 3)


def objective(problem, x):
    return objective_of(*weighted_system(problem), analysis_matrices(problem.W), problem.c, x)


def minimiser(problem):
    """CVXPY's x, shaped like the signal."""
    (A, b), parts = weighted_system(problem), analysis_matrices(problem.W)
    return minimiser_of(A, b, parts, problem.c, problem.bounds, problem.is_complex).reshape(problem.shape)


def optimum(problem):
    """The objective at CVXPY's x, so never below the true optimum."""
    return objective(problem, minimiser(problem))


def blocks(shape):
    image = np.zeros(shape)
    image[shape[0] // 4 :, : 2 * shape[1] // 3] = 0.8
    image[: shape[0] // 2, shape[1] // 2 :] = 0.4
    return image


def small_problem(W, operator="dct", c=0.02, ratio=0.5, seed=0):
    """A noisy problem on W's signal, measured by a permuted "dct", a "weighted" one, a "stack" or a "matrix"."""
    random = np.random.default_rng(seed)
    n, m = W.size, max(1, round(ratio * W.size))
    truth = blocks(W.shape).ravel() if len(W.shape) == 2 else random.normal(size=n) * (random.random(n) < 0.1)
    if operator in ("dct", "weighted"):
        A = PartialDCT(W.shape, random_rows(n, m, random), random.permutation(n))
    elif operator == "stack":
        first = PartialDCT(W.shape, random_rows(n, m // 2, random), random.permutation(n))
        A = stack([-2 * first, PartialWalsh(W.shape, random_rows(n, m - m // 2, random), random.permutation(n))])
    else:
        A = random.normal(size=(m, n)) / np.sqrt(n)
    weights = uneven_weights(m) if operator == "weighted" else None
    return Problem(A, dense(A) @ truth + 0.02 * random.normal(size=m), W, c, weights=weights)


def adjoint_error(forward, backward, size, seed=0):
    """The relative mismatch of ⟨Mx, y⟩ and ⟨x, Mᵀy⟩."""
    random = np.random.default_rng(seed)
    x = random.normal(size=size)
    image = forward(x)
    y = random.normal(size=image.shape)
    return abs(np.vdot(image, y) - np.vdot(x, backward(y))) / (np.linalg.norm(x) * np.linalg.norm(y))
