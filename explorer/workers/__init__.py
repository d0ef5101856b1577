"""Processes that run solvers and send back what they find."""
