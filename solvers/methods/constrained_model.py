"""What the methods share that minimise ‖W*x‖₁ subject to ‖Ax − b‖ ≤ ε: their option, and their stopping test.

Any z and |gᵢ| ≤ 1 with Aᵀz + Wg = 0 prove that the least ‖W*x‖₁ is at least −bᵀz − ε‖z‖.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from solvers.arrays import Array
from solvers.certificate import Certificate, relative_gap
from solvers.kernels.vectors import norm
from solvers.methods.base import Limits, State, States, Stop, Task, Trace
from solvers.options import option
from solvers.problem import Problem
from solvers.status import Status

MODEL = "Minimise ‖W*x‖₁ subject to ‖Ax − b‖ ≤ the noise"
RESIDUAL_TRACE = Trace("Residual", {"residual": "‖Ax − b‖", "noise_level": "ε"})
_NOISE_FLOOR = 1e-2  # an overshoot is relative to ε, or to this share of ‖b‖ if that is larger


def noise_norm_option(**details: Any) -> Any:
    help = "‖Ax − b‖ is kept within this; 0 asks for Ax = b."
    return option(None, "Noise norm ε", help, low=0.0, unset="auto", **details)


@dataclass(frozen=True)
class ConstrainedOptions(Limits):
    noise_norm: float | None = noise_norm_option()


def requires_noise_norm(name: str) -> Callable[[Problem, Any], None]:
    def check(problem: Problem, options: Any) -> None:
        if options.noise_norm is None:
            raise ValueError(f"{name} needs noise_norm: pass the expected ‖Ax − b‖, or 0.")

    return check


class ConstrainedGap:
    """`lower` is the best bound proved so far, and `allowance` how far ‖Ax − b‖ may exceed ε."""

    def __init__(self, task: Task, options: Any) -> None:
        self._task = task
        self._tol = options.tol
        self.epsilon = float(options.noise_norm)
        self.lower = 0.0
        self._unit = max(self.epsilon, _NOISE_FLOOR * norm(task.b))
        self.allowance = self._tol * self._unit
        self._certificate = Certificate(task.problem.with_c(1.0), task.A)

    def improve(self, z: Array, g: Array | None = None, At_z: Array | None = None) -> None:
        """From guesses at the multipliers. Costs one product with Aᵀ, unless `At_z` is given."""
        point = self._certificate.improve(z, g, At_z=At_z, rounds=10, slack=self._tol / 4)
        if point.excess > 0:
            self.lower = max(self.lower, (-point.b_dot_z - self.epsilon * math.sqrt(point.z_squared)) / point.excess)

    def criterion(self, penalty: float, misfit: float) -> float:
        """The larger of the relative gap in `penalty` = ‖W*x‖₁, and the overshoot of `misfit` = ‖Ax − b‖."""
        return max(relative_gap(penalty, self.lower), (misfit - self.epsilon) / self._unit)

    def unless_flat(self, states: States) -> States:
        """`states`, unless an x with W*x = 0 is within the constraint."""
        flat, residual = self._task.problem.flat_fit()
        if norm(residual) > self.epsilon + self.allowance:
            return (yield from states)
        yield State(flat)
        return Stop(Status.CONVERGED, "Converged: a flat signal already fits the data to within noise_norm.")
