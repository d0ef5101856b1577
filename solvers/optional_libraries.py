"""Telling the user, once, that this installation runs slower than it could."""

import logging
import multiprocessing
from importlib import import_module
from typing import Any

_log = logging.getLogger(__name__)
_announced: set[str] = set()


def announce(message: str) -> None:
    """Call it on import. A child process logs nothing, since its parent has already imported the same modules."""
    if message not in _announced and multiprocessing.current_process().name == "MainProcess":
        _announced.add(message)
        _log.warning(message)


def fast_library(module: str, work: str) -> Any:
    """The package that holds `module`, or None if it cannot be loaded and SciPy must do the `work`."""
    package = module.partition(".")[0]
    try:
        import_module(module)
        return import_module(package)
    except Exception as error:  # a binary built for another system or NumPy raises more than ImportError
        absent = isinstance(error, ModuleNotFoundError) and error.name == package
        state = "is not installed" if absent else f"cannot be loaded ({error})"
        announce(f"{package} {state}, so SciPy does the {work}, more slowly.")
        return None
