"""Data sets, as a workspace file holds them."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.workspace_zip import Entry, checked
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import DATA_PREFIX
from explorer.model.datasets import Content, Dataset, DisplaySettings, PythonProblem, UnsavedProblem
from solvers import Problem
from solvers.arrays import checked_shape, unmasked
from solvers.dictionaries import Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from solvers.operators import Blur, PartialDCT, PartialWalsh
from solvers.operators.user_defined import Matrix
from solvers.options import look_up

_MOST_TEXTS = 1000
# All that a file can ask to have built. Each is made from the signal's shape and these attributes.
_Parts = dict[str, tuple[type, tuple[str, ...]]]
_OPERATORS: _Parts = {
    "dct": (PartialDCT, ("rows", "permutation")),
    "walsh": (PartialWalsh, ("rows", "permutation", "signed")),
    "blur": (Blur, ("psf", "boundary")),
}
_DICTIONARIES: _Parts = {
    "identity": (Identity, ()),
    "tv": (TotalVariation, ()),
    "wavelet": (Wavelet, ("wavelet", "levels")),
    "framelet": (Framelet, ("levels",)),
    "gabor": (GaborFrame, ("windows",)),
}
_ARRAYS: dict[str, type] = {"rows": np.integer, "permutation": np.integer, "psf": np.float64}


def can_hold(content: Content) -> bool:
    if not isinstance(content, PythonProblem):
        return not isinstance(content, UnsavedProblem)
    A, W = content.problem.A, content.problem.W
    return bool((type(A) is Matrix or _kind(A, _OPERATORS)) and _kind(W, _DICTIONARIES))


def write_dataset(dataset: Dataset) -> dict[str, Any]:
    content = dataset.content
    entry: dict[str, Any] = {"key": dataset.key, "name": dataset.name, "notes": content.notes}
    if isinstance(content, UnsavedProblem) or not can_hold(content):
        return entry | {"kind": "unsaved"}
    if not isinstance(content, PythonProblem) and content.origin:
        entry["origin"] = {"names": content.origin.names, "choices": dict(content.origin.choices)}
    if isinstance(content, Picture):
        return entry | {"kind": "picture", "pixels": content.pixels}
    truth = None if content.truth is None else np.asarray(unmasked("truth", content.truth), np.float64)
    entry |= {"truth": truth, "noise_norm": content.noise_norm}
    if isinstance(content, BlurredImage):
        return entry | {"kind": "blurred", "picture": content.picture, "psf": content.psf}
    if isinstance(content, Measurements):
        return entry | {"kind": "measurements", "A": _write_matrix(content.A), "b": content.b, "shape": content.shape}
    problem: Any = content.problem
    A, W = problem.A, _write_part(problem.W, problem.shape, _DICTIONARIES)
    A = _write_matrix(A.matrix) if isinstance(A, Matrix) else _write_part(A, A.signal_shape, _OPERATORS)
    entry["portrayal"] = content.display_settings and content.display_settings._asdict()
    return entry | {"kind": "problem", "A": A, "b": problem.b, "W": W, "c": problem.c}


def read_dataset(entry: Entry) -> Dataset:
    if not (key := entry.get("key", str)).startswith(DATA_PREFIX):
        raise ValueError("a data set has an unknown key")
    return Dataset(key, entry.get("name", str), _read_content(entry))


def _read_content(entry: Entry) -> Content:
    kind = entry.get("kind", str)
    known: dict[str, Any] = {"notes": tuple(entry.each("notes", str, _MOST_TEXTS))}
    if kind == "unsaved":
        return UnsavedProblem(**known)
    origin = _read_origin(entry.entry("origin")) if entry.has("origin") else None
    if kind == "picture":
        pixels = entry.array("pixels", shape=(None, None))
        if pixels.size == 0 or pixels.min() < 0 or pixels.max() > 1:
            raise ValueError("a picture is not within [0, 1]")
        return Picture(pixels, origin=origin, **known)
    known["truth"] = entry.array("truth") if entry.has("truth") else None
    known["noise_norm"] = entry.get("noise_norm", int | float | None)
    if kind == "blurred":
        picture, psf = (entry.array(name, shape=(None, None)) for name in ("picture", "psf"))
        return BlurredImage(picture, psf, origin=origin, **known)
    if kind not in ("measurements", "problem"):
        raise ValueError("a data set is of an unknown kind")
    b = entry.array("b", shape=(None,))
    if kind == "measurements":
        return Measurements(_read_matrix(entry.entry("A")), b, _read_shape(entry), origin=origin, **known)
    operator = entry.entry("A")
    A = _read_part(operator, _OPERATORS) if operator.get("kind", str) in _OPERATORS else _read_matrix(operator)
    W = _read_part(entry.entry("W"), _DICTIONARIES)
    problem = Problem(A, b, W, entry.get("c", int | float | None))
    display_settings = _read_display_settings(entry.entry("portrayal"), problem) if entry.has("portrayal") else None
    return PythonProblem(problem, display_settings=display_settings, **known)


def _read_display_settings(entry: Entry, problem: Problem) -> DisplaySettings:
    scales = entry.get("peak", int | float), entry.get("sample_rate", int | float | None)
    if not (display_settings := DisplaySettings(entry.get("display", str), *scales)).suits(problem):
        raise ValueError("a problem cannot be drawn as it says")
    return display_settings


def _read_origin(entry: Entry) -> Origin:
    choices = {role: checked(role, value, str) for role, value in entry.get("choices", dict).items()}
    if not choices.keys() <= set(CHOICES):  # they become keywords in a script
        raise ValueError("a data set has an unknown choice")
    return Origin(tuple(entry.each("names", str, _MOST_TEXTS)), choices)


def _read_shape(entry: Entry) -> tuple[int, ...]:
    shape = checked_shape(entry.each("shape", int, 2))
    if math.prod(shape) > size_limits.MATRIX_SIDE:
        raise ValueError(f"a signal has over {size_limits.MATRIX_SIDE:,} values")
    return shape


def _write_matrix(A: Any) -> dict[str, Any]:
    if not sparse.issparse(A):
        return {"kind": "dense", "values": A}
    A = sparse.csr_array(A)
    return {"kind": "csr", "values": A.data, "indices": A.indices, "starts": A.indptr, "shape": A.shape}


def _read_matrix(entry: Entry) -> Any:
    if entry.get("kind", str) == "dense":
        return entry.array("values", shape=(None, None))
    parts = (entry.array("values"), entry.array("indices", np.integer), entry.array("starts", np.integer))
    return size_limits.sparse_matrix("csr", parts, tuple(entry.each("shape", int, 2)), f"A in {entry.file_name}")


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
    return made_by(_read_shape(entry), **given)
