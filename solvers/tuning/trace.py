"""The trace of ∂(Ax)/∂b at an answer, as the mean of eᵀ(∂(Ax)/∂b)e over random signs e.

At the answer, the Newton matrix B̂ is the Hessian, so ∂(Ax)/∂b = AB̂⁻¹Aᵀ. Each probe is one PCG solve, and one factor of
Ñ serves them all. Otherwise a probe is a finite difference of two solves (Ramani, Blu and Unser, 2008).
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.kernels.groups import squared_norms
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.newton.continuation.base import default_mu
from solvers.methods.newton.pseudo_huber import hessian
from solvers.operators.base import column_power
from solvers.problem import Problem
from solvers.status import Status
from solvers.systems.newton import NewtonSystem
from solvers.systems.spectrum import with_checkpoint
from solvers.tuning.solving import Solver, with_data

TRACED_TOL = 1e-4  # the residual and the trace settle long before the proof does

# The error of the mean falls with the number of random signs in all, so a large problem needs only one probe.
_ENOUGH_SIGNS = 8000
_MOST_PROBES = 32
_MOST_DIFFERENCES = 4
# μ, as a share of what the penalty takes off a coefficient. It must exceed the error in x's zeros, and little else.
_SMOOTHING = 3e-3
_STIFFNESS = 1e4  # the curvature that holds a value on its bound, as a multiple of ρ
_FIRST_RTOL = 3e-3
_FURTHER_RTOL = 0.1
_SETTLED = 2e-3
_MOST_ROUNDS = 8
_MOST_CG_ITERATIONS = 1000
_NUDGE = 0.1  # a finite difference's step, as a share of the RMS residual


def trace_at(real: Problem, x: Array, solver: Solver, seed: int) -> tuple[float, bool]:
    """The trace for a problem in real form, and whether any solves for it converged."""
    trace = None
    converged = True
    # A frame has no factor of Ñ. It also has many tiny coefficients, which the smoothing would take for zeros.
    if real.W.inverts_exactly:
        mu = _smoothing(real)
        if _has_blurred_zeros(real, x, mu):
            result = Solver(real, "auto", {"tol": TRACED_TOL}, solver.on_step)(real)
            x = result.x.ravel()
            converged = result.status is Status.CONVERGED
        trace = _from_newton_system(real, x, mu, seed, solver.on_step)
    if trace is None:
        trace, converged = _from_differences(real, x, seed, solver)
    return min(max(trace, 0.0), float(real.b.size)), converged


def _smoothing(real: Problem) -> float:
    assert real.c is not None
    shrinkage = real.c * real.W.unit / (column_power(real.A) or 1.0)
    return _SMOOTHING * min(shrinkage, real.scale) * real.W.unit


def _has_blurred_zeros(real: Problem, x: Array, mu: float) -> bool:
    """Whether many coefficients lie above this μ and near pdNCG's, which is where that method leaves its zeros."""
    sizes = np.sqrt(squared_norms(real.W.analyse(x)))
    blur = 3 * default_mu(real)
    return bool(np.count_nonzero((mu < sizes) & (sizes <= blur)) > 0.05 * np.count_nonzero(sizes > blur))


def _probes(m: int, seed: int, most: int) -> Array:
    if m <= _MOST_PROBES:
        return math.sqrt(m) * np.eye(m)  # which give the trace exactly
    return np.random.default_rng(seed).choice([-1.0, 1.0], (min(math.ceil(_ENOUGH_SIGNS / m), most), m))


def _from_newton_system(real: Problem, x: Array, mu: float, seed: int, on_step: Callable[[], None]) -> float | None:
    system = hessian(real, x, mu)
    if real.bounds:
        margin = mu / real.W.unit
        held = (x <= real.bounds.lower + margin) | (x >= real.bounds.upper - margin)
        if held.any() and not real.W.local:  # Ñ cannot take a diagonal
            return None
        if held.any():
            system = dataclasses.replace(system, bound_curvature=_STIFFNESS * system.rho * held)
    on_step()
    preconditioner = with_checkpoint(system.preconditioner(), on_step)
    values = []
    for probe in _probes(real.b.size, seed, _MOST_PROBES):
        value = _quadratic_form(system, preconditioner, probe)
        if value is None:
            return None
        values.append(value)
    return float(np.mean(values))


def _quadratic_form(system: NewtonSystem, preconditioner: LinearMap, probe: Array) -> float | None:
    """eᵀAB̂⁻¹Aᵀe, or None if PCG fails. The rules divide by m − d, so PCG goes on until that has settled too."""
    residual = system.A.apply_transpose(probe)
    value = 0.0
    rtol = _FIRST_RTOL
    for _ in range(_MOST_ROUNDS):
        cg = conjugate_gradients(
            system.apply,
            residual,
            rtol=rtol,
            max_iterations=_MOST_CG_ITERATIONS,
            preconditioner=preconditioner,
        )
        if not cg.converged:
            return None
        remaining = residual - system.apply(cg.x)
        gain = dot(residual + remaining, cg.x)
        value += gain
        if gain <= _SETTLED * max(min(value, probe.size - value), 1e-6 * probe.size):
            return value
        residual = remaining
        rtol = _FURTHER_RTOL
    return None


def _from_differences(real: Problem, x: Array, seed: int, solver: Solver) -> tuple[float, bool]:
    base = solver(real, x)  # the difference is small, so both of its ends need the same tolerance
    fitted = real.A.apply(base.x.ravel())
    step = _NUDGE * max(norm(fitted - real.b), 1e-6 * norm(real.b)) / math.sqrt(fitted.size) or real.c or 1.0
    converged = base.status is Status.CONVERGED
    slopes = []
    for probe in _probes(fitted.size, seed, _MOST_DIFFERENCES):
        # From a cold start: one from x could be taken for the answer, and show no change at all.
        result = solver(with_data(real, real.b + step * probe))
        slopes.append(dot(probe, real.A.apply(result.x.ravel()) - fitted) / step)
        converged = converged and result.status is Status.CONVERGED
    return float(np.mean(slopes)), converged
