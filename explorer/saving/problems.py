"""A problem whose operator and dictionary are built in, as a workspace file holds it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.workspace_zip import DOUBLES, Entry
from solvers import Problem
from solvers.arrays import checked_shape
from solvers.dictionaries import Curvelet, Dictionary, Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from solvers.dictionaries.multichannel import CHANNELS, Multichannel
from solvers.dictionaries.sums import Sum
from solvers.dictionaries.total_variation import with_channels
from solvers.operators import Blur, Operator, PartialDCT, PartialFourier, PartialWalsh, Radon, stack
from solvers.operators.base import Scaled
from solvers.operators.multichannel import PerChannel
from solvers.operators.stacking import Stack
from solvers.operators.user_defined import Matrix
from solvers.options import look_up
from solvers.problem import FIELDS, problem_from
from solvers.signals.bounds import Bounds

# All that a file can ask to have built. Each is made from these attributes, and but for one from the signal's shape.
_Parts = dict[str, tuple[type, tuple[str, ...]]]
_OPERATORS: _Parts = {
    "dct": (PartialDCT, ("rows", "permutation")),
    "walsh": (PartialWalsh, ("rows", "permutation", "signed")),
    "blur": (Blur, ("psf", "boundary")),
    "fourier": (PartialFourier, ("mask", "maps")),
    "radon": (Radon, ("angles", "detectors", "spacing", "centre", "source_distance")),
}
_DICTIONARIES: _Parts = {
    "identity": (Identity, ()),
    "tv": (TotalVariation, ()),
    "wavelet": (Wavelet, ("wavelet", "levels")),
    "framelet": (Framelet, ("levels",)),
    "curvelet": (Curvelet, ("scales",)),
    "gabor": (GaborFrame, ("windows",)),
}
_ARRAYS: dict[str, type] = {
    "rows": np.integer,
    "permutation": np.integer,
    "psf": np.float64,
    "mask": np.bool_,
    "maps": np.complex128,
    "angles": np.float64,
}
_MOST_PARTS = 256  # of a stack
_MOST_TERMS = 8  # of a sum
_SIDES = ("lower", "upper")


def is_saveable(problem: Problem) -> bool:
    return _can_write_operator(problem.A) and _can_write_dictionary(problem.W)


def write_problem(problem: Problem) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for name in FIELDS:
        entry |= _SAVED_FIELDS[name].write(getattr(problem, name))
    return entry


def read_problem(entry: Entry) -> Problem:
    given = {name: _SAVED_FIELDS[name].read(entry) for name in FIELDS}
    return problem_from(given)


def _can_write_dictionary(W: Dictionary) -> bool:
    parts = [part for _, part in W.terms] if isinstance(W, Sum) else [W]
    return len(parts) <= _MOST_TERMS and all(_kind(_of_one_channel(part), _DICTIONARIES) for part in parts)


def _write_dictionary(W: Dictionary) -> dict[str, Any]:
    if isinstance(W, Sum):
        return {"kind": "sum", "parts": [_write_dictionary(part) | {"weight": weight} for weight, part in W.terms]}
    base = _of_one_channel(W)
    return _write_part(base, base.shape, _DICTIONARIES) | {"channels": getattr(W, "channels", None)}


def _read_dictionary(entry: Entry) -> Dictionary:
    if entry.get("kind", str) != "sum":
        return _read_penalty(entry)
    if not (parts := entry.entries("parts", _MOST_TERMS)):
        raise ValueError("a sum has no parts")
    return Sum((each.get("weight", int | float), _read_penalty(each)) for each in parts)


def _read_penalty(entry: Entry) -> Dictionary:
    W = _read_part(entry, _DICTIONARIES)
    channels = CHANNELS.check(entry.values.get("channels"))
    return with_channels(W, channels) if channels else W


def _can_write_operator(A: Operator, may_be_stack: bool = True) -> bool:
    if isinstance(A, Scaled):
        A = A.inner
    if isinstance(A, Stack) and may_be_stack:
        small = _is_small_stack(len(A.parts), A.shape[1])
        return small and all(_can_write_operator(part, may_be_stack=False) for part in A.parts)
    A = _of_one_channel(A)
    return type(A) is Matrix or _kind(A, _OPERATORS) is not None


def _is_small_stack(parts: int, width: int) -> bool:
    """Each part may keep arrays as large as the signal, however little of the file it takes."""
    return parts <= _MOST_PARTS and parts * width <= 4 * size_limits.MATRIX_SIDE


def _write_operator(A: Operator) -> dict[str, Any]:
    if isinstance(A, Scaled):
        return _write_operator(A.inner) | {"factor": [A.factor.real, A.factor.imag]}
    if isinstance(A, Stack):
        return {"kind": "stack", "parts": [_write_operator(part) for part in A.parts]}
    base = _of_one_channel(A)
    entry = write_matrix(base.matrix) if isinstance(base, Matrix) else _write_part(base, base.signal_shape, _OPERATORS)
    return entry | {"channels": getattr(A, "channels", None)}


def _read_operator(entry: Entry) -> Operator:
    kind = entry.get("kind", str)
    if kind == "stack":
        A = _read_stack(entry)
    else:
        A = _read_part(entry, _OPERATORS) if kind in _OPERATORS else Matrix(read_matrix(entry))
        if channels := CHANNELS.check(entry.values.get("channels")):
            A = PerChannel(A, channels)
    if entry.has("factor"):
        return A * complex(*entry.each("factor", int | float, 2))
    return A


def _read_stack(entry: Entry) -> Operator:
    entries = entry.entries("parts", _MOST_PARTS)
    parts = []
    for each in entries:
        if each.get("kind", str) == "stack":
            raise ValueError("a stack holds another stack")
        part = _read_operator(each)
        if not _is_small_stack(len(entries), part.shape[1]):
            raise ValueError("a stack has too many parts for a signal of its size")
        parts.append(part)
    return stack(parts)


def _write_bounds(bounds: Bounds | None) -> dict[str, Any]:
    return dict(zip(_SIDES, map(np.atleast_1d, bounds), strict=True)) if bounds else {}


class _SavedField(NamedTuple):
    """`write` gives the keys that hold one field of a problem, and `read` finds it among them."""

    write: Callable[[Any], dict[str, Any]]
    read: Callable[[Entry], Any]


def _number(key: str) -> _SavedField:
    return _SavedField(lambda value: {key: value}, lambda entry: entry.get(key, int | float | None))


# A field of `Problem` that is missing here makes every save fail.
_SAVED_FIELDS = {
    "A": _SavedField(lambda A: {"A": _write_operator(A)}, lambda entry: _read_operator(entry.entry("A"))),
    "W": _SavedField(lambda W: {"W": _write_dictionary(W)}, lambda entry: _read_dictionary(entry.entry("W"))),
    # A file holds finite numbers. Only a measurement that is left out can be anything else.
    "b": _SavedField(lambda b: {"b": np.where(np.isfinite(b), b, 0)}, lambda entry: entry.array("b", DOUBLES, (None,))),
    "c": _number("c"),
    "bounds": _SavedField(
        _write_bounds,
        lambda entry: [entry.array(side, finite=False) if entry.has(side) else None for side in _SIDES],
    ),
    "real": _SavedField(
        lambda real: {"real": real},
        lambda entry: entry.get("real", bool) if entry.has("real") else False,
    ),
    "weights": _SavedField(
        lambda weights: {"weights": weights},
        lambda entry: entry.array("weights", shape=(None,)) if entry.has("weights") else None,
    ),
    "noise_norm": _number("problem_noise_norm"),  # the data set has a "noise_norm" in the same entry
}


def read_shape(entry: Entry) -> tuple[int, ...]:
    shape = checked_shape(entry.each("shape", int, 3), (1, 2, 3))
    if math.prod(shape) > size_limits.MATRIX_SIDE:
        raise ValueError(f"a signal has over {size_limits.MATRIX_SIDE:,} values")
    return shape


def write_matrix(A: Any) -> dict[str, Any]:
    if not sparse.issparse(A):
        return {"kind": "dense", "values": A}
    A = sparse.csr_array(A)
    return {"kind": "csr", "values": A.data, "indices": A.indices, "starts": A.indptr, "shape": A.shape}


def read_matrix(entry: Entry) -> Any:
    if entry.get("kind", str) == "dense":
        return entry.array("values", DOUBLES, (None, None))
    parts = (entry.array("values", DOUBLES), entry.array("indices", np.integer), entry.array("starts", np.integer))
    return size_limits.sparse_matrix("csr", parts, tuple(entry.each("shape", int, 2)), f"A in {entry.file_name}")


def _of_one_channel(part: Any) -> Any:
    return part.inner if isinstance(part, PerChannel) else part.base if isinstance(part, Multichannel) else part


def _kind(part: Any, parts: _Parts) -> str | None:
    """A subclass has code of its own, so it does not count."""
    return next((kind for kind, (made_by, _) in parts.items() if type(part) is made_by), None)


def _write_part(part: Any, shape: tuple[int, ...], parts: _Parts) -> dict[str, Any]:
    kind = _kind(part, parts) or ""
    return {"kind": kind, "shape": shape} | {name: getattr(part, name) for name in parts[kind][1]}


def _read_part(entry: Entry, parts: _Parts) -> Any:
    """Each class checks its own arguments."""
    made_by, names = look_up("kind", entry.get("kind", str), parts)
    given = {
        name: entry.array(name, _ARRAYS[name]) if name in _ARRAYS else entry.values[name]
        for name in names
        if entry.has(name)
    }
    return made_by(**given) if made_by is PartialFourier else made_by(read_shape(entry), **given)
