"""From a user's variables to a CT scan: line integrals, angles and geometry."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy import sparse

from explorer.files.formats.ambiguity import Ambiguous, answer, chosen_number, take_slice
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.content import NOISE, SLICE, Saved, box
from explorer.files.reading.measured_scenario import OwnOptions, Scan
from explorer.files.reading.measurements import fitting_pairs
from explorer.files.reading.truth_and_noise import take_noise_norm
from explorer.files.reading.variable_roles import K_SPACE_CHOICES, MATRIX_CHOICES, SINOGRAM_CHOICES, RoleAssignment
from solvers.arrays import Array
from solvers.options import spell_number
from solvers.scenarios import Scenario, user_data
from solvers.scenarios.sinogram_fitting import evenly_spaced, field_of_view, find_axis, fitted

_LEAST_TRANSMISSION = 1e-6
_NEARLY = 0.15  # of a detector: about the error in an axis that is found
_FEW_VIEWS = 5
_AS_COUNTS = "Took the values as counts, as its ends are brightest, and their level as the white field."

ANGLES = box("angles", "Angles", "Of a sinogram's views, in degrees: 0:180 is evenly spaced, with the end left out.")
_CENTRE = box("centre", "Axis (centre)", "The detector on which the axis of rotation falls, counted from 0.")
_DISTANCE = box(
    "source_distance", "Source distance", "For a fan beam: from the source to the axis, in detector widths."
)

Angles = Array | tuple[float, float]  # each view's, or the ends of the arc over which they are spread


@dataclass(frozen=True, eq=False)
class Sinogram(Scan):
    """`values` are views × detectors, and `angles` in degrees. The geometry is `Radon`'s, in detectors.

    `field` is the width of the image, if that was chosen.
    """

    kind = "sinogram"
    invitation = "A CT sinogram, as Data Exchange .h5, a Helsinki .mat, or an array with “sinogram” in its name."
    form = (SLICE, ANGLES, _CENTRE, _DISTANCE, NOISE)
    choices = SINOGRAM_CHOICES
    settings = ("views", "size", "centre")
    problem_name = "ct"

    values: Annotated[Array, Saved("array", axes=("views", None))]
    angles: Annotated[Array, Saved("array", axes=("views",))]
    centre: Annotated[float, Saved("number")]
    source_distance: Annotated[float | None, Saved("number")] = None
    noise_norm: Annotated[float | None, Saved("number")] = None
    field: Annotated[float | None, Saved("number")] = None

    @staticmethod
    def recognise(roles: RoleAssignment) -> bool:
        return bool(_candidates(roles)) and not _has_matrix_and_data(roles)

    @staticmethod
    def take(roles: RoleAssignment) -> "Sinogram":
        return _take_sinogram(roles)

    def as_read(self) -> dict[str, float]:
        return {"centre": self.centre}

    @property
    def is_blank(self) -> bool:
        return not np.ptp(self.values)

    def held_choices(self, settings: Mapping[str, Any]) -> dict[str, str]:
        centre = self.centre if settings["centre"] is None else settings["centre"]
        return {
            "centre": spell_number(float(centre)),
            "field": str(self._field_of_view(centre, settings["size"])),
            "counts": "yes" if _AS_COUNTS in self.notes else "no",
        }

    def _field_of_view(self, centre: float, size: int | None) -> int:
        return round(self.field) if self.field else field_of_view(self.values, self.angles, centre, size)

    def with_penalty(self, options: OwnOptions, **penalty: Any) -> Scenario:
        centre = self.centre
        notes = []
        if options.centre is not None:
            centre = options.centre
            notes.append(f"Moved the axis of rotation to detector {centre:g}.")
        if centre > (last := self.values.shape[1] - 1):
            raise ValueError(f"centre must be a detector, from 0 to {last}; got {centre:g}.")
        field = self._field_of_view(centre, options.size)
        kept = np.arange(self.angles.size)
        if options.views:
            kept = evenly_spaced(self.angles, options.views, not self.source_distance)
            notes.append(f"Kept {options.views} of the {self.angles.size} views.")
        A, b = fitted(self.values[kept], self.angles[kept], centre, self.source_distance, field, options.size)
        side = A.signal_shape[0]
        binning = self.values.shape[1] // A.detectors
        across = f"{field} detectors, binned by {binning}" if binning > 1 else f"{field} detectors"
        notes.append(f"The image is {side}×{side}, across {across}; its values are attenuation per pixel.")
        noise_norm = self.noise_norm
        if noise_norm:  # independent noise shrinks as values are left out, and again as they are averaged
            noise_norm *= (b.size / self.values.size / binning) ** 0.5
        found = user_data.measured(A, b, A.signal_shape, noise_norm=noise_norm, **penalty)
        return replace(found, notes=(*notes, *found.notes))

    def check_saved(self) -> None:
        if not self.values.size:
            raise ValueError("a sinogram is empty")
        if self.field is not None and not 2 <= self.field <= self.values.shape[1]:
            raise ValueError("a sinogram's field of view does not fit its detectors")


def _has_matrix_and_data(roles: RoleAssignment) -> bool:
    """Whether there are an A and a b besides the parts of a scan."""
    free = roles.free()
    scan_parts = [key for role in ("angles", "mask", "dark", "white") for key in roles.named(role, free)]
    others = [key for key in free if key not in scan_parts and ".parameters." not in key]
    pairs = fitting_pairs(roles, others, others)
    if not roles.named("angles", free):
        return bool(pairs)
    # Beside angles, a vector that happens to fit is more likely the detectors' places.
    return any(b in roles.named("b", others) or sparse.issparse(roles.variables[A].values) for A, b in pairs)


def _candidates(roles: RoleAssignment) -> list[str]:
    """The arrays that are named as a sinogram is; or where there are angles, any that could be one."""
    arrays = [key for key in roles.free() if not (roles.is_vector(key) or sparse.issparse(roles.variables[key].values))]
    arrays = [key for key in arrays if key not in roles.named("dark", arrays) + roles.named("white", arrays)]
    has_angles = "angles" in roles.choices or roles.named("angles", roles.free())
    if not (has_angles or "sinogram" in roles.choices or any(roles.variables[key].sliced for key in arrays)):
        return roles.named("sinogram", arrays) if len(roles.variables) > 1 else []
    return roles.named("sinogram", arrays) or arrays


def only_accompanies_a_sinogram(roles: RoleAssignment) -> bool:
    """Whether the variables are only vectors, such as angles, and dark or white fields."""
    fields = roles.named("dark", roles.free()) + roles.named("white", roles.free())
    return all(roles.is_vector(key) or key in fields for key in roles.free())


def _take_sinogram(roles: RoleAssignment) -> Sinogram:
    roles.refuse_choices((*MATRIX_CHOICES, *K_SPACE_CHOICES), "a sinogram")
    if not (candidates := _candidates(roles)):
        raise FileRefused(f"Found {roles.listing()} in {roles.sources}: give a sinogram, views × detectors.")
    key = roles.one("sinogram", candidates, "the sinogram")
    values = roles.take_dense(key, "the sinogram")
    if values.ndim not in (2, 3):
        raise FileRefused(f"{roles.title(key)} is {dimensions(values.shape)}: give views × detectors, or × slices.")
    angles = _angles(roles)
    if values.ndim == 3 and _starts_with_slices(values, angles):
        roles.notes.append("Took its first axis as the slices, and its second as the views.")
        values = values.swapaxes(0, 1)
    count = values.shape[1] if values.ndim == 3 else 1
    index = 0 if roles.variables[key].sliced else take_slice(roles.choices, count, roles.title(key), roles.notes)
    values, angles = _with_angles(roles, key, values[:, index] if values.ndim == 3 else values, angles)
    values = _line_integrals(roles, values, index if count > 1 else None)
    distance = chosen_number(roles.choices, "source_distance", log=True) or _stored_distance(roles)
    centre = _centre(roles, values, angles, distance)
    beam = f"a fan beam from {distance:.4g} detector widths" if distance else "a parallel beam"
    span = f"{len(values)} views from {angles.min():g}° to {angles.max():.4g}°"
    roles.notes.append(f"Took {span}, of {values.shape[1]} detectors, in {beam}.")
    noise_norm = take_noise_norm(roles, values.size)
    field = chosen_number(roles.choices, "field", kind=int, low=2, high=values.shape[1])
    return Sinogram(values, angles, centre, distance, noise_norm, field, notes=roles.distinct_notes)


def angles_question(source: str) -> Ambiguous:
    question = f"Over which angles, in degrees, are the views in {source} spread? The end is left out."
    return Ambiguous(question, "angles", ("0:180", "0:360"))


def _angles(roles: RoleAssignment) -> Angles:
    typed, in_degrees = roles.choices.get("angles"), False
    if typed is None or typed in roles.variables:
        vectors = [key for key in roles.free() if roles.is_vector(key) and roles.size(key) > 1]
        if not (keys := roles.named("angles", vectors)):
            raise angles_question(roles.sources)
        angles: Angles = roles.take_dense(key := roles.one("angles", keys, "the angles"), "the angles").ravel()
        in_degrees = "degrees" in key
    else:
        angles = _typed_angles(typed)
    if in_degrees or not 0 < np.abs(angles).max() <= 2 * np.pi + 1e-2:
        return angles
    roles.notes.append("Took the angles to be in radians, as none is over 2π.")
    return (math.degrees(angles[0]), math.degrees(angles[1])) if isinstance(angles, tuple) else np.degrees(angles)


def _spread(sums: Array) -> float:
    """Every view sees the whole object, so along the views this is nearly zero."""
    return float(np.std(sums, axis=0).mean() / (np.abs(sums).mean() or 1.0))


def _starts_with_slices(values: Array, angles: Angles) -> bool:
    first, second, _ = values.shape
    if not isinstance(angles, tuple) and first != second:
        return angles.size == second
    along_first, along_second = _spread(values.sum(axis=2)), _spread(values.sum(axis=2).T)
    return along_second < along_first / 5 or (first < min(second, _FEW_VIEWS) and along_second < 0.02)


def _with_angles(roles: RoleAssignment, key: str, values: Array, angles: Angles) -> tuple[Array, Array]:
    """The values with a row for each view, and the angles."""
    rows, columns = values.shape
    if isinstance(angles, tuple) or angles.size == rows == columns:
        by_rows, by_columns = _spread(values.sum(axis=1)), _spread(values.sum(axis=0))
        turned = by_columns < by_rows / 5 and not roles.variables[key].sliced and not _is_transmitted(values)
    elif angles.size in values.shape:
        turned = angles.size != rows
    else:
        raise FileRefused(
            f"{roles.title(key)} is {dimensions(values.shape)}, but there are {angles.size} angles: give one a view."
        )
    if turned:
        roles.notes.append("Took its columns as the views, since only they fit.")
        values = values.T
    if isinstance(angles, tuple):
        angles = np.linspace(*angles, len(values), endpoint=False)
    return np.ascontiguousarray(values), angles


def _typed_angles(text: str) -> Angles:
    """start:end is left to be spread over the views; start:end:step and a list stand as they are."""
    try:
        numbers = np.array([float(word) for word in re.split(r"[:,\s]+", text.replace("−", "-").strip("[]() "))])
        if not (np.abs(numbers) < 1e6).all():
            raise ValueError
        if ":" not in text:
            return numbers
        if numbers.size == 2 and numbers[0] != numbers[1]:
            return numbers[0], numbers[1]
        if numbers.size == 3 and numbers[2] and 0 < (numbers[1] - numbers[0]) / numbers[2] < 1e6:
            return np.arange(*numbers)
    except ValueError:
        pass
    raise FileRefused(f"angles must be degrees such as 0:180 or 0,45,90, or a variable's name; got {text[:40]!r}.")


def _is_transmitted(values: Array) -> bool:
    """Whether the air at the detector's ends is brighter than the object, as in counts of photons."""
    return values.min() >= 0 and bool(np.quantile(values[:, [0, -1]], 0.1) > values.mean())


def _are_counts(roles: RoleAssignment, values: Array) -> bool:
    if "counts" in roles.choices:
        return answer(roles.choices, "counts", ("yes", "no"), "") == "yes"
    return _is_transmitted(values)


def _line_integrals(roles: RoleAssignment, values: Array, index: int | None) -> Array:
    dark, white = (_field(roles, role, values.shape[1], index) for role in ("dark", "white"))
    if white is None and not _are_counts(roles, values):
        return values
    if white is None:
        white = np.median(values[:, [0, -1]])
        roles.notes.append(_AS_COUNTS)
    dark = np.zeros(1) if dark is None else dark
    if not (working := np.broadcast_to(white > dark, values.shape[1:])).any():
        raise FileRefused(f"The white field in {roles.sources} is no brighter than the dark one: check them.")
    transmission = np.where(working, values - dark, 1.0) / np.where(working, white - dark, 1.0)
    roles.notes.append("Took −log of the transmitted share, (data − dark)/(white − dark).")
    good = working & (transmission > _LEAST_TRANSMISSION)
    if not good.any(axis=1).all():
        raise FileRefused(f"A view in {roles.sources} is no brighter than the dark field: remove it.")
    integrals, places = -np.log(np.where(good, transmission, 1.0)), np.arange(values.shape[1])
    if not good.all():
        roles.notes.append(f"Filled in {good.size - good.sum():,} dead or dark values from their neighbours.")
        return np.array([np.interp(places, places[ok], view[ok]) for view, ok in zip(integrals, good, strict=True)])
    return integrals


def _field(roles: RoleAssignment, role: str, detectors: int, index: int | None) -> Array | None:
    """The mean of the frames taken with the source off (dark), or with no object (white)."""
    if not (keys := roles.named(role, roles.free())):
        return None
    frames = roles.take_dense(keys[0], f"the {role} field")
    if frames.shape[-1] not in (1, detectors) or (index is not None and frames.ndim > 1 and frames.shape[-2] <= index):
        raise FileRefused(f"{roles.title(keys[0])} is {dimensions(frames.shape)}, and does not fit the sinogram.")
    frames = frames if index is None or frames.ndim == 1 else frames[..., index, :]
    return frames.reshape(-1, frames.shape[-1]).mean(axis=0)


def _stored_distance(roles: RoleAssignment) -> float | None:
    """From the `parameters` of a Helsinki struct."""
    stored = {key.rpartition(".")[2]: key for key in roles.free() if roles.size(key) == 1}

    def length(*names: str) -> float:
        found = [float(roles.variables[stored[name]].values.real.item()) for name in names if name in stored]
        if not found or not 0 < found[0] < np.inf:
            raise FileRefused(f"{roles.sources} gives no usable {names[0]}: give source_distance, in detector widths.")
        return found[0]

    if "distanceSourceOrigin" not in stored:
        return None
    to_axis = length("distanceSourceOrigin")
    if "effectivePixelSizePost" in stored:
        return to_axis / length("effectivePixelSizePost")
    if "effectivePixelSize" in stored and "pixelSizePost" not in stored:
        return to_axis / length("effectivePixelSize")
    return length("distanceSourceDetector") / length("pixelSizePost", "pixelSize")


def _centre(roles: RoleAssignment, values: Array, angles: Array, source_distance: float | None) -> float:
    detectors = values.shape[1]
    if (chosen := chosen_number(roles.choices, "centre", low=0, high=detectors - 1)) is not None:
        return chosen
    if source_distance is None and (found := find_axis(values, angles)) is not None:
        found = detectors // 2 if abs(found - detectors // 2) < _NEARLY else round(found, 2)
        roles.notes.append(f"Found the axis of rotation at detector {found:g}; choose centre if edges are doubled.")
        return found
    from_scanner = source_distance is not None and "source_distance" not in roles.choices
    middle = (detectors - 1) / 2 if from_scanner else detectors // 2
    roles.notes.append(f"Took the axis of rotation to be in the middle, at detector {middle:g}; choose centre if not.")
    return middle
