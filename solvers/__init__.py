"""Solvers for compressed sensing: minimise c‖W*x‖₁ + ½‖Ax − b‖², and its relatives."""

from solvers.driver import iterate, solve
from solvers.problem import Problem
from solvers.result import Result, Step
from solvers.status import Status

__all__ = ["Problem", "Result", "Status", "Step", "iterate", "solve"]
