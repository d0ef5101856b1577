"""A problem whose operator and dictionary are built in, as a workspace file holds it."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.workspace_zip import DOUBLES, Entry
from solvers import Problem
from solvers.arrays import checked_shape
from solvers.dictionaries import Curvelet, Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from solvers.dictionaries.multichannel import CHANNELS, Multichannel
from solvers.dictionaries.total_variation import with_channels
from solvers.operators import Blur, PartialDCT, PartialFourier, PartialWalsh, Radon
from solvers.operators.multichannel import PerChannel
from solvers.operators.user_defined import Matrix
from solvers.options import look_up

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


def is_saveable(problem: Problem) -> bool:
    A, W = _of_one_channel(problem.A), _of_one_channel(problem.W)
    return bool((type(A) is Matrix or _kind(A, _OPERATORS)) and _kind(W, _DICTIONARIES))


def write_problem(problem: Problem) -> dict[str, Any]:
    A, W = _of_one_channel(problem.A), _of_one_channel(problem.W)
    operator = write_matrix(A.matrix) if isinstance(A, Matrix) else _write_part(A, A.signal_shape, _OPERATORS)
    return {
        "A": operator | {"channels": getattr(problem.A, "channels", None)},
        "b": problem.b,
        "W": _write_part(W, W.shape, _DICTIONARIES) | {"channels": getattr(problem.W, "channels", None)},
        "c": problem.c,
        "real": problem.real,
        **(dict(zip(("lower", "upper"), map(np.atleast_1d, problem.bounds), strict=True)) if problem.bounds else {}),
    }


def read_problem(entry: Entry) -> Problem:
    operator, dictionary = entry.entry("A"), entry.entry("W")
    A = _read_part(operator, _OPERATORS) if operator.get("kind", str) in _OPERATORS else Matrix(read_matrix(operator))
    W = _read_part(dictionary, _DICTIONARIES)
    A = PerChannel(A, count) if (count := CHANNELS.check(operator.values.get("channels"))) else A
    W = with_channels(W, count) if (count := CHANNELS.check(dictionary.values.get("channels"))) else W
    bounds = [entry.array(side, finite=False) if entry.has(side) else None for side in ("lower", "upper")]
    b, c = entry.array("b", DOUBLES, (None,)), entry.get("c", int | float | None)
    return Problem(A, b, W, c, bounds=bounds, real=entry.has("real") and entry.get("real", bool))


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
