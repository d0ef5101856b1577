"""Compiled loops. Each fuses into one pass what NumPy would do in several, and is cached on disk where it can be."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from importlib import resources
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from solvers.optional_libraries import announce

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


@cache
def _folder_digest() -> str:
    """Changes with any source file here. A kernel may use only what is in its own file or in this folder."""
    digest = hashlib.sha256()
    for file in sorted(resources.files(__name__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".py") and file.is_file():
            digest.update(file.read_bytes())
    return digest.hexdigest()


class _LabelledFiles(IndexDataCacheFile):
    """Each file of compiled code says what it was compiled from.

    Numba writes its index before the code, and reuses file names. So after a failed write, or two at once,
    the index can point at other code.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._label(key), data))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        if stored is None or stored[0] != self._label(key):
            return None
        return stored[1]

    def _label(self, key: Any) -> tuple[Any, ...]:
        return numba.__version__, self._source_stamp, key


class _OptionalCache(FunctionCache):
    """Numba's own cache fails the call that compiles, if the disk is full or a file is damaged or another user's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba checks only the kernel's own file, though it compiles in the kernels that it calls.
        sources = self._impl.locator.get_source_stamp(), _folder_digest()
        self._cache_file = _LabelledFiles(self.cache_path, self._impl.filename_base, sources)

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
