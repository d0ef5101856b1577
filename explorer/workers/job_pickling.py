"""Sending a job to a worker, so that it runs the user's code as that code is now.

Pickle sends a function by name, and the worker's copy of its module may be older or newer than the user's. So code
from the user's own modules goes by value, and by name only if that fails. Either way, the worker compares a probe
product of each of the user's operators and dictionaries with the one worked out here.
"""

import contextlib
import importlib
import io
import os
import pickle
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from solvers.arrays import Array
from solvers.linalg.linear_map_checks import Probed

_STARTED = time.time()
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_DIFFERS = (
    "A worker process gets other products from your A or W than this process does. Reload the module that defines "
    "it, and keep its state in Python objects that can be pickled."
)
_registry_lock = threading.Lock()


class PickledJob(NamedTuple):
    """`pickles` are alternatives, best first. Each holds the job and the user's objects that `fingerprints` are of."""

    pickles: list[bytes]
    fingerprints: list[Array]
    path: list[str]
    folder: str | None


def import_path() -> list[str]:
    """`sys.path` in full, less the app's own folder, which Bokeh adds while it runs main.py."""
    app = str(Path(__file__).resolve().parents[1])
    entries = []
    for entry in sys.path:
        with contextlib.suppress(OSError, TypeError):  # the working folder may have been deleted
            entries.append(os.path.abspath(entry))
    return [entry for entry in entries if entry != app]


def pack(job: Any) -> PickledJob:
    by_name = _Pickler(job)
    pickles = [by_name.data]
    if any(_is_users(sys.modules.get(name)) for name in by_name.modules):
        with contextlib.suppress(Exception), _users_modules_by_value():
            pickles.insert(0, _Pickler(job).data)
    fingerprints = [each.fingerprint() for each in by_name.probed]
    return PickledJob(pickles, fingerprints, import_path(), os.getcwd() if fingerprints else None)


def unpack(pickled: PickledJob) -> Any:
    sys.path[:] = pickled.path
    importlib.invalidate_caches()
    if pickled.folder:
        os.chdir(pickled.folder)
    for data in pickled.pickles:
        with contextlib.suppress(Exception):
            return _checked_load(data, pickled.fingerprints)
    for name, module in list(sys.modules.items()):
        if _is_users(module) or _was_edited(module):
            del sys.modules[name]
    return _checked_load(pickled.pickles[-1], pickled.fingerprints)


class _Pickler(cloudpickle.Pickler):
    """Pickles the job into `data`, and notes the user's objects in it and the modules that its code comes from."""

    def __init__(self, job: Any) -> None:
        self.probed: list[Probed] = []
        self.modules: set[str] = set()
        super().__init__(file := io.BytesIO())
        self.dump((job, self.probed))  # the list is full by the time that it is reached
        self.data = file.getvalue()

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, Probed):
            self.probed.append(part)
        self.modules.add(part.__name__ if isinstance(part, ModuleType) else _home(part))
        return super().reducer_override(part)


def _home(part: Any) -> str:
    """The name of the module that defines a class, a function, or what a decorator has made of a function."""
    decorated = callable(part) and hasattr(part, "__wrapped__")
    return str(part.__module__ if decorated or isinstance(part, type | FunctionType) else "")


def _checked_load(data: bytes, fingerprints: list[Array]) -> Any:
    job, probed = pickle.loads(data)
    if not all(each.matches(wanted) for each, wanted in zip(probed, fingerprints, strict=True)):
        raise ValueError(_DIFFERS)
    return job


@contextlib.contextmanager
def _users_modules_by_value() -> Iterator[None]:
    with _registry_lock, contextlib.ExitStack() as restore:
        for name, module in list(sys.modules.items()):
            if (
                _is_users(module)
                and name == module.__name__
                and name not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                restore.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _source(module: Any) -> str | None:
    """The module's file, if it is Python and neither ours nor the main script."""
    names = vars(module) if isinstance(module, ModuleType) else {}
    file, package = names.get("__file__"), str(names.get("__name__")).partition(".")[0]
    is_python = isinstance(file, str) and file.endswith(".py")
    return file if is_python and package not in ("explorer", "solvers", "__main__") else None


def _is_users(module: Any) -> bool:
    file = _source(module)
    installed = ("site-packages", "dist-packages")
    return file is not None and not file.startswith(_STANDARD_LIBRARY) and not any(each in file for each in installed)


def _was_edited(module: Any) -> bool:
    file = _source(module)
    return file is not None and os.path.exists(file) and os.path.getmtime(file) > _STARTED
