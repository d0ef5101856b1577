"""The solves behind a choice of c, and behind each question about an answer."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

from solvers.arrays import Array, finite_array, real_array
from solvers.driver.iteration import iterate, prepare
from solvers.methods.base import Method
from solvers.problem import Problem, without_warnings
from solvers.result import Result

_TOL = 1e-5  # at 1e-4 a score can be 0.3 dB out, which is more than neighbouring values of c differ by


class Solver:
    """A method and its options, checked once. `on_step` is called after every iteration."""

    def __init__(
        self, problem: Problem, method: str | Method, options: dict[str, Any], on_step: Callable[[], None]
    ) -> None:
        self._options: dict[str, Any] = {"tol": _TOL} | options
        with_c = problem.with_c(1.0) if isinstance(problem, Problem) else problem
        self._method, configured = prepare(with_c, method, self._options)
        if not self._method.certifies(configured):
            raise ValueError(f"{self._method.name} has no use for c: use another method, such as 'auto'.")
        self.tol = configured.tol
        self.on_step = on_step

    def __call__(self, problem: Problem, start: Array | None = None, **changes: Any) -> Result:
        x0 = start if self._method.warm_start else None
        run = iterate(problem, self._method, x0=x0, **self._options | changes)
        while run.advance():
            self.on_step()
        return run.result


def with_data(real: Problem, b: Array) -> Problem:
    """A problem in real form, with other measurements."""
    with without_warnings():  # they have been given already
        return real.replace(b=b)


def checked_signal(name: str, values: Any, problem: Problem) -> Array:
    """A signal that a user gave, as the flat x of the problem's real form."""
    signal = (finite_array if problem.is_complex else real_array)(name, values)
    if signal.shape not in (problem.shape, (problem.W.size,)):
        raise ValueError(f"{name} has shape {signal.shape}, but the signal has shape {problem.shape}.")
    return problem.to_real(signal)


def checked_whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up; got {value!r}.")
    return int(value)
