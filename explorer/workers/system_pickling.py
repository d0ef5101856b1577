"""Storing a run's linear systems, so that their spectra can be worked out in any order and by any worker."""

import contextlib
import dataclasses
import io
import pickle
from typing import Any

import cloudpickle
import numpy as np

from explorer.workers.messages import StoredSystem
from solvers.problem import Problem
from solvers.systems.newton import NewtonSystem
from solvers.systems.spectrum import System

MOST_BYTES = 160 * 2**20  # for one run; past it only the last system is stored
_SHARED = ("A", "W")  # the same in every system, and sent with the job instead


class SystemPacker:
    """Unless it `stores` them, it only says which steps have a system."""

    def __init__(self, problem: Problem, stores: bool, previous: System | None) -> None:
        self._problem, self._stores, self._previous = problem, stores, previous
        self._stored = 0

    def pack(self, system: System | None, last: bool) -> StoredSystem | None:
        if system is None:
            return None
        if system is self._previous:
            return StoredSystem(None, fixed=True)
        self._previous = system
        if self._stores and (last or self._stored < MOST_BYTES):
            if isinstance(system, NewtonSystem):  # the spectrum depends on neither
                system = dataclasses.replace(system, rhs=np.empty(0), D=np.empty(0))
            with contextlib.suppress(Exception):  # a user's system may hold anything
                self._stored += len(data := pack_system(system, self._problem))
                return StoredSystem(data)
        return StoredSystem(None)


def pack_system(system: System, problem: Problem) -> bytes:
    _Pickler(file := io.BytesIO(), problem).dump(system)
    return file.getvalue()


def unpack_system(data: bytes, problem: Problem) -> System:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return getattr(problem.real_form, name)

    return Unpickler(io.BytesIO(data)).load()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, problem: Problem) -> None:
        self._names = {id(getattr(problem.real_form, name)): name for name in _SHARED}
        super().__init__(file)

    def persistent_id(self, part: Any) -> str | None:
        return self._names.get(id(part))
