"""Data sets, as a workspace file holds them."""

import math
from typing import Any

import numpy as np

from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.workspace_zip import DOUBLES, Entry, checked
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.files.reading.variable_roles import CHOICES
from explorer.model.data_store import DATA_PREFIX
from explorer.model.datasets import Content, Dataset, DisplaySettings, PythonProblem, UnsavedProblem
from explorer.saving.problems import is_saveable, read_matrix, read_problem, read_shape, write_matrix, write_problem
from solvers import Problem
from solvers.arrays import in_double, unmasked

_MOST_TEXTS = 1000
_MOST_AXES = 16  # BART's


def can_hold(content: Content) -> bool:
    if not isinstance(content, PythonProblem):
        return not isinstance(content, UnsavedProblem)
    return is_saveable(content.problem)


def same_content(one: Content, other: Content) -> bool:
    """Whether a file would hold the same for both. Of problems that it cannot hold, that is not known."""
    alike = type(one) is type(other) and can_hold(one) and can_hold(other)
    return alike and _equal(_write_content(one), _write_content(other))


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_equal(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_equal, one, other))
    return np.array_equal(one, other)


def write_dataset(dataset: Dataset) -> dict[str, Any]:
    return {"key": dataset.key, "name": dataset.name, "identity": dataset.identity} | _write_content(dataset.content)


def _write_content(content: Content) -> dict[str, Any]:
    entry: dict[str, Any] = {"notes": content.notes}
    if isinstance(content, UnsavedProblem) or not can_hold(content):
        return entry | {"kind": "unsaved"}
    if not isinstance(content, PythonProblem) and content.origin:
        entry["origin"] = {"names": content.origin.names, "choices": dict(content.origin.choices)}
    if isinstance(content, Picture):
        return entry | {"kind": "picture", "pixels": content.pixels, "rgb": content.rgb}
    entry["noise_norm"] = content.noise_norm
    if isinstance(content, KSpace):
        arrays = {"samples": content.samples, "mask": content.mask, "maps": content.maps}
        return entry | {"kind": "k-space", **arrays, "bart_shape": content.bart_shape}
    if isinstance(content, Sinogram):
        geometry = {"angles": content.angles, "centre": content.centre, "source_distance": content.source_distance}
        return entry | {"kind": "sinogram", "values": content.values, **geometry}
    entry["truth"] = None if content.truth is None else in_double(unmasked("truth", content.truth))
    if isinstance(content, BlurredImage):
        return entry | {"kind": "blurred", "picture": content.picture, "psf": content.psf}
    if isinstance(content, Measurements):
        return entry | {"kind": "measurements", "A": write_matrix(content.A), "b": content.b, "shape": content.shape}
    entry["portrayal"] = content.display_settings and content.display_settings._asdict()
    return entry | {"kind": "problem", **write_problem(content.problem)}


def read_dataset(entry: Entry, file_identity: str) -> Dataset:
    """An older file gives its data sets no identity, so they take one from the file's."""
    if not (key := entry.get("key", str)).startswith(DATA_PREFIX):
        raise ValueError("a data set has an unknown key")
    identity = entry.get("identity", str) if entry.has("identity") else f"{file_identity}-{key}"
    return Dataset(key, entry.get("name", str), _read_content(entry), identity)


def _read_content(entry: Entry) -> Content:
    kind = entry.get("kind", str)
    known: dict[str, Any] = {"notes": tuple(entry.each("notes", str, _MOST_TEXTS))}
    if kind == "unsaved":
        return UnsavedProblem(**known)
    origin = _read_origin(entry.entry("origin")) if entry.has("origin") else None
    if kind == "picture":
        pixels = entry.array("pixels", shape=(None, None))
        rgb = entry.array("rgb", np.float32, (*pixels.shape, 3)) if entry.has("rgb") else None
        if any(each.size == 0 or each.min() < 0 or each.max() > 1 for each in (pixels, rgb) if each is not None):
            raise ValueError("a picture is not within [0, 1]")
        return Picture(pixels, origin=origin, rgb=rgb, **known)
    known["noise_norm"] = entry.get("noise_norm", int | float | None)
    if kind == "k-space":
        mask, samples = entry.array("mask", np.bool_, (None, None)), entry.array("samples", np.complex128, (None,))
        maps = entry.array("maps", np.complex128, (None, *mask.shape)) if entry.has("maps") else None
        return KSpace(samples, mask, maps, origin=origin, bart_shape=_read_bart_shape(entry, mask.size), **known)
    if kind == "sinogram":
        values = entry.array("values", shape=(None, None))
        geometry = entry.get("centre", int | float), entry.get("source_distance", int | float | None)
        if not values.size:
            raise ValueError("a sinogram is empty")
        return Sinogram(values, entry.array("angles", shape=(len(values),)), *geometry, origin=origin, **known)
    known["truth"] = entry.array("truth", DOUBLES) if entry.has("truth") else None
    if kind == "blurred":
        picture, psf = (entry.array(name, shape=(None, None)) for name in ("picture", "psf"))
        return BlurredImage(picture, psf, origin=origin, **known)
    if kind not in ("measurements", "problem"):
        raise ValueError("a data set is of an unknown kind")
    if kind == "measurements":
        b = entry.array("b", DOUBLES, (None,))
        return Measurements(read_matrix(entry.entry("A")), b, read_shape(entry), origin=origin, **known)
    problem = read_problem(entry)
    display_settings = _read_display_settings(entry.entry("portrayal"), problem) if entry.has("portrayal") else None
    return PythonProblem(problem, display_settings=display_settings, **known)


def _read_bart_shape(entry: Entry, pixels: int) -> tuple[int, ...] | None:
    if not entry.has("bart_shape"):
        return None
    shape = tuple(entry.each("bart_shape", int, _MOST_AXES))
    if min(shape, default=0) < 1 or math.prod(shape) != pixels:
        raise ValueError("BART's axes do not fit the k-space")
    return shape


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
