"""Why a run ended."""

from enum import StrEnum


class Status(StrEnum):
    """Why a run ended. Each member is also a string: its name in lower case.

    Attributes
    ----------
    CONVERGED
        The method's criterion is within the tolerance.
    ITERATION_LIMIT, TIME_LIMIT
        It reached `max_iterations`, or `max_seconds`.
    STALLED
        Its steps no longer made progress.
    CANCELLED
        The caller stopped it.
    BREAKDOWN
        An iterate was not finite, or a factorisation failed.

    Examples
    --------
    >>> from solvers import Status
    >>> Status.ITERATION_LIMIT == "iteration_limit"
    True
    """

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    CANCELLED = "cancelled"
    BREAKDOWN = "breakdown"
