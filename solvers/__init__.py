"""Solvers for compressed sensing: minimise c‖W*x‖₁ + ½‖Ax − b‖², and its relatives."""

from solvers.driver.iteration import iterate, solve
from solvers.kernels.groups import project, shrink
from solvers.methods.base import Limits, Method, Need, State, Stop, Task, Trace
from solvers.options import option
from solvers.problem import Problem
from solvers.registry import register
from solvers.result import Result, Step
from solvers.status import Status

__all__ = [
    "Limits",
    "Method",
    "Need",
    "Problem",
    "Result",
    "State",
    "Status",
    "Step",
    "Stop",
    "Task",
    "Trace",
    "iterate",
    "option",
    "project",
    "register",
    "shrink",
    "solve",
]
