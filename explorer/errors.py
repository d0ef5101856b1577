"""The errors that are the user's to mend, and are shown as a sentence rather than a traceback."""

USER_ERRORS = (ValueError, TypeError, MemoryError)


def cause(error: BaseException) -> str:
    """Python's own `MemoryError` has no message."""
    return str(error) or "There is not enough memory for this."
