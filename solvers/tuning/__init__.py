"""Choosing c, with or without a truth, and asking how far the answer can be trusted."""

from solvers.tuning.parameter_choice import find_c, search_c
from solvers.tuning.regularisation_path import Trial
from solvers.tuning.rules import Choice
from solvers.tuning.sensitivity import degrees_of_freedom, noise_map, point_response

__all__ = ["Choice", "Trial", "degrees_of_freedom", "find_c", "noise_map", "point_response", "search_c"]
