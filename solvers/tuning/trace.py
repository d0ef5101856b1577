"""The trace of ∂(Ax)/∂b at an answer, from random probes."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels.vectors import dot, norm
from solvers.problem import Problem
from solvers.status import Status
from solvers.tuning.solving import Solver, with_data


def trace_at(real: Problem, x: Array, solver: Solver, seed: int) -> tuple[float, bool]:
    """The trace, and whether the solves for it converged."""
    m = real.b.size
    fitted = real.A.apply(x)
    step = 0.2 * norm(fitted - real.b) / math.sqrt(m) or 1e-6
    count = min(math.ceil(4000 / m), 8)
    probes = math.sqrt(m) * np.eye(m) if m <= 8 else np.random.default_rng(seed).choice([-1.0, 1.0], (count, m))
    results = [solver(with_data(real, real.b + step * probe)) for probe in probes]
    slopes = [dot(e, real.A.apply(r.x.ravel()) - fitted) / step for e, r in zip(probes, results, strict=True)]
    return float(np.clip(np.mean(slopes), 0, m)), all(result.status is Status.CONVERGED for result in results)
