"""Stopping a method of many cheap steps on the certified gap, which is too dear to measure at every one."""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from solvers.arrays import Array
from solvers.methods.base import State, States, Task

_ROUNDS = 10


class Iterate(NamedTuple):
    """x, its residual Ax − b, and the method's guesses at the dual solution: g ≈ sign(W*x), z ≈ Ax − b."""

    x: Array
    residual: Array
    g: Array
    z: Array
    extras: Mapping[str, float]
    stage: int = 0


def check_schedule() -> Iterator[bool]:
    """Whether each iteration is measured: the first, then every tenth, thinning out to 40 for each e-fold."""
    due = 1
    for count in itertools.count(1):
        yield count == due
        if count == due:
            due += max(10, count // 40)


def with_gap_checks(task: Task, tol: float, iterates: Iterator[Iterate]) -> States:
    """A state for each iterate, some of them with the objective and the gap."""
    certificate = task.certificate
    for point, due in zip(iterates, check_schedule(), strict=False):
        if not due:
            yield State(point.x, stage=point.stage, extras=point.extras)
            continue
        certificate.improve(point.z, point.g, rounds=_ROUNDS, slack=tol / 4)
        objective = certificate.objective(point.x, point.residual)
        yield State(point.x, certificate.gap(objective), objective, stage=point.stage, extras=point.extras)
    raise AssertionError("the iterates never end")
