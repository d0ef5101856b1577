"""Checking what a user's method yields, so that a mistake is named where it is made."""

import dataclasses
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.methods.base import Limits, Method, State, States, Stop, Task
from solvers.status import Status

# The history has columns of these names already.
_TAKEN = {"iteration", "seconds", "matvecs", "cg_iterations", "cg_total", "objective", "gap", "criterion", "stage"}


def users_states(method: Method, task: Task, options: Limits) -> States:
    """The method's states, each of them checked. An error is told which iteration it came from."""
    iteration = 1
    try:
        states = method.run(task, options)
        if not isinstance(states, Iterator):
            found = type(states).__name__
            raise TypeError(f"{method.name} returned {found}: it must yield State(x) at each iteration.")
        while True:
            yield _checked_state(next(states), method.name, task)
            iteration += 1
    except StopIteration as finished:
        stop = finished.value
        return Stop(Status(stop.status), str(stop.message)) if isinstance(stop, Stop) else None
    except Exception as error:
        error.add_note(f"In iteration {iteration} of the method {method.name!r}.")
        raise


def _checked_state(state: Any, name: str, task: Task) -> State:
    """The state with a flat float x and plain numbers, or an error that says what the method got wrong."""
    if not isinstance(state, State):
        raise TypeError(f"{name} yielded {type(state).__name__}: yield State(x) at each iteration.")
    extras = {str(key): _number(name, f"extras[{key!r}]", value) for key, value in state.extras.items()}
    if taken := extras.keys() & _TAKEN:
        raise ValueError(f"{name} yielded an extra called {min(taken)!r}, a name that is taken: choose another.")
    checked: dict[str, Any] = {"x": _array(name, "x", state.x, task.W.shape).ravel(), "extras": extras}
    if task.bounds and np.isfinite(checked["x"]).all() and not task.bounds.contains(checked["x"]):
        raise ValueError(f"{name} yielded an x outside the bounds: yield task.bounds.clip(x).")
    if state.z is not None:
        checked["z"] = _array(name, "z", state.z, task.b.shape)
    if state.g is not None:
        checked["g"] = _array(name, "g", state.g, task.W.coefficient_shape)
    for field in ("criterion", "objective", "mu", "c"):
        if (value := getattr(state, field)) is not None:
            checked[field] = _number(name, field, value)
    for field in ("cg_iterations", "stage"):
        checked[field] = max(int(_number(name, field, getattr(state, field))), 0)
    return dataclasses.replace(state, preconditioned=bool(state.preconditioned), _residual=None, **checked)


def _array(name: str, field: str, values: Any, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} yielded {field} of type {array.dtype}: it must hold real numbers.")
    if array.shape not in (shape, (np.prod(shape),)):
        raise ValueError(f"{name} yielded {field} of shape {array.shape}, but it must have shape {shape}, or be flat.")
    return np.array(array, dtype=np.float64, order="C").reshape(shape)


def _number(name: str, field: str, value: Any) -> float:
    if not isinstance(value, Real | np.bool_):
        raise TypeError(f"{name} yielded {type(value).__name__} as {field}: it must be one real number.")
    return float(value)
