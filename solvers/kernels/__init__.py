"""Compiled loops. Each fuses into one pass what NumPy would do in several, and is cached on disk where it can be."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from solvers.optional_libraries import announce

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


class _OptionalCache(FunctionCache):
    """Numba's own cache fails the call that compiles, if the disk is full or a file is damaged or another user's."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def kernel(function: F) -> F:
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    try:
        compiled._cache = _OptionalCache(function)  # as cache=True does
    except (RuntimeError, ValueError):  # ValueError if the path happens to hold ".zip"
        # The shared temporary folder is no substitute: another user could leave code there for Numba to load.
        announce(
            "Numba has no writable folder for its cache, so the solvers are compiled at every start. "
            "To keep them, set NUMBA_CACHE_DIR to a folder of your own."
        )
    return cast(F, compiled)
