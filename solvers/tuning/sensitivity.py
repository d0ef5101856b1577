"""How the answer changes with the data: its degrees of freedom, its noise, and its response to a spot."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.methods.base import Method
from solvers.problem import Problem, checked_noise_norm
from solvers.status import Status
from solvers.tuning.solving import Solver, checked_signal, checked_whole, with_data
from solvers.tuning.trace import TRACED_TOL, trace_at


def degrees_of_freedom(
    problem: Problem,
    *,
    x: Any = None,
    seed: int = 0,
    method: str | Method = "auto",
    on_step: Callable[[], None] = lambda: None,
    **options: Any,
) -> float:
    """Estimates how many numbers the answer takes from the data: the trace of ∂(Ax)/∂b.

    It falls as c rises. For plain ℓ₁ it is the number of nonzeros. A complex number counts as two.

    Parameters
    ----------
    problem : Problem
        With its c.
    x : array_like, optional
        The answer at that c, if you have it. This saves a solve.
    seed : int
        Picks the random probes. Use the same one at every c.
    method, on_step, **options
        As for `search_c`.

    Returns
    -------
    float
        From 0 to the number of real measurements.

    Warns
    -----
    UserWarning
        If a solve stopped short of its tolerance.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import Problem
    >>> from solvers.tuning import degrees_of_freedom
    >>> round(degrees_of_freedom(Problem(np.eye(4), [5, -3, 0.2, 0], c=1.0)), 1)
    2.0
    """
    solver = Solver(problem, method, {"tol": TRACED_TOL} | options, on_step)
    seed = checked_whole("seed", seed, 0)
    answer = _known_or_solved(problem, x, solver)
    trace, converged = trace_at(problem.real_form, answer, solver, seed)
    if not converged:
        warnings.warn("A solve stopped short of its tolerance, so the degrees of freedom are unsure.", stacklevel=2)
    return trace


def noise_map(
    problem: Problem,
    noise_norm: float,
    draws: int = 16,
    *,
    x: Any = None,
    seed: int = 0,
    method: str | Method = "auto",
    on_step: Callable[[], None] = lambda: None,
    on_draw: Callable[[int, Array], None] = lambda done, so_far: None,
    **options: Any,
) -> Array:
    """Each value's standard deviation under fresh noise. It leaves out bias, and is no error bar.

    The problem is solved again on Ax + noise, `draws` times. What the penalty smooths away is missing from every
    draw alike, so the true error is often several times larger than this map.

    Parameters
    ----------
    problem : Problem
        With its c.
    noise_norm : float
        The expected norm of the noise in b. With weights, it is that of √w·noise, as in `search_c`.
    draws : int
        At least 2. Each value of the map is itself uncertain by about 1/√(2·draws) of its size.
    x : array_like, optional
        The answer at that c, if you have it. This saves a solve.
    seed : int
        Picks the noise.
    on_draw : callable
        Called after each draw from the second on, with the number done and the map so far.
    method, on_step, **options
        As for `search_c`.

    Returns
    -------
    ndarray
        Real, in the signal's shape. For a complex value it is the root mean square distance from the mean.

    Warns
    -----
    UserWarning
        If a solve stopped short of its tolerance.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import Problem
    >>> from solvers.tuning import noise_map
    >>> noise_map(Problem(np.eye(2), [5, 0], c=1.0), noise_norm=0.14).round(1)
    array([0.1, 0. ])
    """
    solver = Solver(problem, method, options, on_step)
    if not checked_noise_norm(noise_norm):
        raise ValueError(f"noise_norm must be above 0, the expected ‖b − Ax‖; got {noise_norm!r}.")
    draws = checked_whole("draws", draws, 2)
    random = np.random.default_rng(checked_whole("seed", seed, 0))
    answer = _known_or_solved(problem, x, solver)
    real = problem.real_form
    clean = real.A.apply(answer)
    deviation = noise_norm / math.sqrt(clean.size)
    mean = problem.to_signal(np.zeros(answer.size))
    squares = np.zeros(problem.shape)
    for done in range(1, draws + 1):
        noisy = with_data(real, clean + deviation * random.standard_normal(clean.size))
        change = problem.to_signal(_solved(noisy, solver)) - mean
        mean = mean + change / done
        squares += np.abs(change) ** 2 * (done - 1) / done  # Welford's update
        if done > 1:
            on_draw(done, np.sqrt(squares / (done - 1)))
    return np.sqrt(squares / (draws - 1))


def point_response(
    problem: Problem,
    spot: Any,
    *,
    x: Any = None,
    method: str | Method = "auto",
    on_step: Callable[[], None] = lambda: None,
    **options: Any,
) -> Array:
    """The answer's change when A·spot is added to b. A perfect reconstruction would give the spot back.

    The response is not linear: a faint spot can vanish where a bright one is kept.

    Parameters
    ----------
    problem : Problem
        With its c.
    spot : array_like
        What to plant, in the signal's shape and units.
    x : array_like, optional
        The answer at that c, if you have it. This saves a solve, but any error in x shows in the response.
    method, on_step, **options
        As for `search_c`.

    Returns
    -------
    ndarray
        In the signal's shape.

    Warns
    -----
    UserWarning
        If a solve stopped short of its tolerance.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import Problem
    >>> from solvers.tuning import point_response
    >>> abs(point_response(Problem(np.eye(2), [5, 0], c=1.0), [0, 3])).round(1)
    array([0., 2.])
    """
    solver = Solver(problem, method, options, on_step)
    planted = checked_signal("spot", spot, problem)
    answer = _known_or_solved(problem, x, solver)
    real = problem.real_form
    return problem.to_signal(_solved(with_data(real, real.b + real.A.apply(planted)), solver) - answer)


def _known_or_solved(problem: Problem, x: Any, solver: Solver) -> Array:
    if problem.c is None:
        raise ValueError("The problem has no c: pass Problem(..., c=...) or problem.with_c(c).")
    return _solved(problem.real_form, solver) if x is None else checked_signal("x", x, problem)


def _solved(real: Problem, solver: Solver) -> Array:
    result = solver(real)
    if result.status is not Status.CONVERGED:
        warnings.warn(f"A solve stopped short, so the result is unsure. {result.message}", stacklevel=3)
    return result.x.ravel()
