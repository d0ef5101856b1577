"""Choosing c: by the discrepancy principle, by held-out measurements, or by a score against the truth."""

from solvers.tuning.parameter_choice import Choice, find_c, search_c
from solvers.tuning.regularisation_path import Trial

__all__ = ["Choice", "Trial", "find_c", "search_c"]
