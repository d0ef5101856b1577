"""Why a run ended."""

from enum import StrEnum


class Status(StrEnum):
    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    CANCELLED = "cancelled"
    BREAKDOWN = "breakdown"
