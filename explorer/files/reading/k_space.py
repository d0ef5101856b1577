"""From a user's variables to an MRI scan: its samples, its mask and its coils' maps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy import ndimage, sparse

from explorer.files.formats import bart
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.content import NOISE, SLICE, EmptySlice, Saved, box
from explorer.files.reading.k_space_axes import (
    FOUND_ZERO,
    Layout,
    centring_shifts,
    find_layout,
    looks_like_k_space,
    origin_in_corner,
)
from explorer.files.reading.measured_scenario import OwnOptions, Scan
from explorer.files.reading.truth_and_noise import take_noise_norm
from explorer.files.reading.variable_roles import (
    K_SPACE_CHOICES,
    MATRIX_CHOICES,
    NONE,
    SINOGRAM_CHOICES,
    RoleAssignment,
)
from solvers.arrays import Array
from solvers.operators import PartialFourier
from solvers.scenarios import Scenario, user_data
from solvers.scenarios.built_in_images import LARGEST_SIDE
from solvers.scenarios.coil_maps import LEAST_SIDE, calibration_region, estimated_maps

_MOST_VALUES = 2**25  # of one slice, over all its coils
_PLACES = ("middle", "corner")
_ORIGIN_IN_CORNER = "Took the image's origin to be its corner; if its quarters are swapped, choose image_origin."
_COIL_AXIS = box("coil_axis", "Coil axis", "Counted from 0, or none.")
_ZERO_FREQUENCY = box("zero_frequency", "Zero frequency", "Where it lies in the array.", _PLACES)
_IMAGE_ORIGIN = box("image_origin", "Image origin", "Change this if the image's quarters are swapped.", _PLACES)


@dataclass(frozen=True, eq=False)
class KSpace(Scan):
    """`samples` are the measurements of `PartialFourier(mask, maps)`. `bart_shape` is the image's in BART's axes."""

    kind = "k-space"
    invitation = "MRI k-space."
    form = (SLICE, _COIL_AXIS, _ZERO_FREQUENCY, _IMAGE_ORIGIN, NOISE)
    choices = K_SPACE_CHOICES
    problem_name = "mri"

    samples: Annotated[Array, Saved("array", dtype=np.complex128, axes=(None,))]
    mask: Annotated[Array, Saved("array", dtype=np.bool_, axes=("height", "width"))]
    maps: Annotated[Array | None, Saved("array", dtype=np.complex128, axes=(None, "height", "width"))] = None
    noise_norm: Annotated[float | None, Saved("number")] = None
    bart_shape: Annotated[tuple[int, ...] | None, Saved("whole numbers", most=bart.AXES)] = None

    @staticmethod
    def recognise(roles: RoleAssignment) -> bool:
        return bool(k_space_candidates(roles))

    @staticmethod
    def take(roles: RoleAssignment) -> "KSpace":
        return _take_k_space(roles)

    @property
    def is_complex(self) -> bool:
        return True

    def with_penalty(self, options: OwnOptions, **penalty: Any) -> Scenario:
        A = PartialFourier(self.mask, self.maps)
        return user_data.measured(
            A, self.samples, self.mask.shape, real=options.real, noise_norm=self.noise_norm, **penalty
        )

    def held_choices(self, settings: Mapping[str, Any]) -> dict[str, str]:
        held = {"image_origin": "corner" if _ORIGIN_IN_CORNER in self.notes else "middle"}
        for place, note in zip(_PLACES, FOUND_ZERO[::2], strict=True):
            if note in self.notes:
                held["zero_frequency"] = place
        return held

    def check_saved(self) -> None:
        sides = self.bart_shape
        if sides is not None and (min(sides, default=0) < 1 or math.prod(sides) != self.mask.size):
            raise ValueError("BART's axes do not fit the k-space")

    def in_bart_axes(self, x: Array) -> Array:
        return x.reshape(self.bart_shape) if self.bart_shape else x


def k_space_candidates(roles: RoleAssignment) -> list[str]:
    """The user's choice; or else the complex arrays that are named as k-space is, or that look like it."""
    arrays = [key for key in roles.free() if not (roles.is_vector(key) or sparse.issparse(roles.variables[key].values))]
    named = roles.named("kspace", arrays)
    if "kspace" in roles.choices:
        return named
    named = [key for key in named if roles.variables[key].values.dtype.kind == "c" or roles.shape(key)[-1] == 2]
    named = [key for key in named if key not in roles.named("maps", named) + roles.named("mask", named)]
    unnamed = [key for key in arrays if roles.is_complex(key) and key not in roles.named("maps", arrays)]
    return named or [key for key in unnamed if looks_like_k_space(np.nan_to_num(roles.variables[key].values))]


def _take_k_space(roles: RoleAssignment) -> KSpace:
    roles.refuse_choices((*MATRIX_CHOICES, *SINOGRAM_CHOICES), "k-space")
    if not (candidates := k_space_candidates(roles)):
        raise FileRefused(f"Found {roles.listing()} in {roles.sources}: choose one of them as kspace.")
    key = roles.one("kspace", candidates, "the k-space")
    values = _complex_values(roles, key, "k-space")
    layout = find_layout(roles, key, values)
    if (k_space := layout.arrange(values)).size > _MOST_VALUES:
        raise FileRefused(
            f"A slice of {roles.title(key)} is {dimensions(k_space.shape)}, and the limit is {_MOST_VALUES:,} values: "
            "crop it, or combine its coils."
        )
    mask = _take_mask(roles, k_space, values.shape, layout)
    shifts = centring_shifts(roles, k_space := k_space * mask)
    k_space, mask = np.roll(k_space, shifts, (1, 2)), np.roll(mask, shifts, (0, 1))
    if origin_in_corner(roles, k_space, was_shifted=any(shifts)):
        down, across = (np.exp(2j * np.pi * (np.arange(n) - n // 2) * (n // 2) / n) for n in mask.shape)
        k_space = k_space * down[:, None] * across
        roles.notes.append(_ORIGIN_IN_CORNER)
    maps = _take_maps(roles, k_space, values.shape, layout)
    noise_norm = take_noise_norm(roles, len(k_space) * int(mask.sum()))
    if (sides := _fitting_sides(mask.shape)) != mask.shape:
        kept, scale = _kept_mask(roles, mask, sides), _rescaling(mask.shape, sides)
        if noise_norm is not None:
            noise_norm *= scale * math.sqrt(kept.sum() / mask.sum())
        k_space, mask = scale * _middle(k_space, sides), kept
        maps = None if maps is None else _on_coarser_grid(maps, sides)
    if maps is None and len(k_space) > 1:
        maps = _estimate_maps(roles, k_space, mask)
    bart_shape = None
    if roles.variables[key].from_bart and max(layout.frequency_axes) < bart.COIL_AXIS:
        side_along = dict(zip(layout.frequency_axes, sides, strict=True))
        bart_shape = tuple(side_along.get(axis, 1) for axis in range(values.ndim))
    return KSpace(k_space[:, mask].ravel(), mask, maps, noise_norm, bart_shape, notes=roles.distinct_notes)


def _kept_mask(roles: RoleAssignment, mask: Array, sides: tuple[int, ...]) -> Array:
    kept = _middle(mask, sides)
    if not kept.any():
        raise FileRefused(
            f"The k-space in {roles.sources} is {dimensions(mask.shape)}, so only its middle {dimensions(sides)} "
            "can be used, and that has no samples: check where zero frequency is."
        )
    roles.notes.append(
        f"Shrunk from {dimensions(mask.shape)} to {dimensions(sides)}, the limit, by keeping the middle of k-space: "
        f"{kept.sum() / mask.sum():.0%} of the samples. The finest detail is lost."
    )
    return kept


def _complex_values(roles: RoleAssignment, key: str, what: str) -> Array:
    values = roles.take(key, what, may_be_complex=True)
    if sparse.issparse(values):
        raise FileRefused(f"{roles.title(key)} is a sparse matrix: save {what} as a plain array.")
    if roles.variables[key].values.dtype.kind != "c" and values.ndim > 2 and values.shape[-1] == 2:
        roles.notes.append("Took its last axis as the real and imaginary parts.")
        return values[..., 0] + 1j * values[..., 1]
    return values.astype(complex, copy=False)


def _take_mask(roles: RoleAssignment, k_space: Array, shape: tuple[int, ...], layout: Layout) -> Array:
    """A sample that is zero in every coil was not measured, whatever a mask says: scanners pad k-space."""
    mask, source = np.asarray(k_space.any(axis=0)), "the values that are not zero"
    if key := roles.optional("mask", roles.free(), "the mask, if any"):
        given = np.squeeze(roles.take_dense(key, "the mask")) != 0
        if roles.shape(key) == shape:
            given = layout.arrange(given.reshape(shape)).any(axis=0)
        elif given.ndim == 1 and given.size in mask.shape:
            given = _lines(given, mask, roles.shape(key))
        elif given.shape != mask.shape:
            raise FileRefused(
                f"{roles.title(key)} is {dimensions(roles.shape(key))}, but the k-space is {dimensions(mask.shape)}: "
                "give a mask of that shape, or choose mask as none."
            )
        mask, source = mask & given, "the mask"
    if not mask.any():
        refusal = FileRefused if k_space.any() else EmptySlice
        raise refusal(f"The k-space in {roles.sources} has no samples: all are zero, or masked out.")
    roles.notes.append(f"Found {mask.mean():.0%} of k-space measured, from {source}.")
    return mask


def _lines(chosen: Array, measured: Array, stored_shape: tuple[int, ...]) -> Array:
    """A mask of whole lines picks columns, unless it is shaped as a column or only rows fit it."""
    height, width = measured.shape
    if height != width:
        return chosen if chosen.size == width else chosen[:, None]
    fits_rows = not chosen.all() and np.array_equal(chosen, measured.any(axis=1))
    return chosen[:, None] if stored_shape[-2:] == (height, 1) or fits_rows else chosen


def _take_maps(roles: RoleAssignment, k_space: Array, shape: tuple[int, ...], layout: Layout) -> Array | None:
    if roles.choices.get("maps") == NONE:
        return None
    alike = [key for key in roles.free() if roles.is_complex(key) and roles.shape(key) == shape and len(k_space) > 1]
    alike = [key for key in alike if not looks_like_k_space(np.nan_to_num(roles.variables[key].values))]
    what = "the coils' maps"
    if not (keys := roles.named("maps", roles.free()) or alike):
        return None
    maps = _complex_values(roles, key := roles.one("maps", keys, f"{what}, if any", optional=True), what)
    if roles.variables[key].from_bart and maps.ndim == bart.COIL_AXIS + 2:
        roles.notes.append(f"Took the first of {maps.shape[-1]} sets of maps.")
        maps = maps[..., 0]
    if maps.shape == shape:
        return layout.arrange(maps)
    maps = np.squeeze(maps)
    for arranged in (maps[None], maps, np.moveaxis(maps, -1, 0)):
        if arranged.shape == k_space.shape:
            return arranged
    raise FileRefused(
        f"{roles.title(key)} is {dimensions(roles.shape(key))}, but the k-space is {dimensions(shape)}: "
        "give maps of that shape, or choose maps as none to have them estimated."
    )


def _estimate_maps(roles: RoleAssignment, k_space: Array, mask: Array) -> Array:
    region = calibration_region(mask)
    if min(sides := tuple(part.stop - part.start for part in region)) < LEAST_SIDE:
        raise FileRefused(
            f"{roles.sources} has {len(k_space)} coils and no maps, and the middle of its k-space is not fully sampled "
            f"({LEAST_SIDE}×{LEAST_SIDE} is the least), so none can be estimated: add the maps."
        )
    roles.notes.append(f"Estimated the coils' maps from the middle {dimensions(sides)} of k-space.")
    return estimated_maps(k_space, region)


def _fitting_sides(sides: tuple[int, ...]) -> tuple[int, ...]:
    """Within the limit, and with the same aspect, so that the pixels keep their shape."""
    factor = min(LARGEST_SIDE / max(sides), 1)
    return tuple(max(round(side * factor), 1) for side in sides)


def _middle(values: Array, sides: tuple[int, ...]) -> Array:
    """Of the last two axes. Zero frequency stays at index side // 2."""
    top, left = (old // 2 - new // 2 for old, new in zip(values.shape[-2:], sides, strict=True))
    return values[..., top : top + sides[0], left : left + sides[1]].copy()


def _rescaling(old: tuple[int, ...], new: tuple[int, ...]) -> float:
    """The factor for the samples that keeps the image's brightness, as the transform is orthonormal."""
    return math.sqrt(math.prod(new) / math.prod(old))


def _on_coarser_grid(maps: Array, sides: tuple[int, ...]) -> Array:
    """Each coil's map at the places of the smaller image's pixels."""
    places = [
        old // 2 + (np.arange(new) - new // 2) * old / new for old, new in zip(maps.shape[1:], sides, strict=True)
    ]
    grid = np.meshgrid(*places, indexing="ij")
    return np.array([ndimage.map_coordinates(each, grid, order=1, mode="nearest") for each in maps])
