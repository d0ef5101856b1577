"""The Inspect page's views of one system, one a file."""

from enum import StrEnum


class ViewName(StrEnum):
    """As links and lessons spell them. They are here so that a lesson can be read without loading any view."""

    EIGENVECTORS = "eigenvectors"
    CG_STEPS = "cg-steps"
    RHO = "rho"
    PRECONDITIONERS = "preconditioners"
