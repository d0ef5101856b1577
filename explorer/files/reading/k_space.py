"""From a user's variables to an MRI scan: its samples, its mask and its coils' maps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from explorer.files.formats import bart
from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.k_space_axes import (
    Layout,
    centring_shifts,
    find_layout,
    looks_like_k_space,
    origin_in_corner,
)
from explorer.files.reading.k_space_cropping import fitting_sides, middle, on_coarser_grid, rescaling
from explorer.files.reading.truth_and_noise import take_noise_norm
from explorer.files.reading.variable_roles import MATRIX_CHOICES, NONE, SINOGRAM_CHOICES, RoleAssignment
from solvers.arrays import Array
from solvers.scenarios.coil_maps import LEAST_SIDE, calibration_region, estimated_maps

_MOST_VALUES = 2**25  # of one slice, over all its coils


@dataclass(frozen=True, eq=False)
class KSpace:
    """`samples` are the measurements of `PartialFourier(mask, maps)`. `bart_shape` is the image's in BART's axes."""

    samples: Array
    mask: Array
    maps: Array | None
    noise_norm: float | None = None
    notes: tuple[str, ...] = ()
    origin: Origin | None = None
    bart_shape: tuple[int, ...] | None = None


def in_bart_axes(x: Array, source: object) -> Array:
    """The image along the axes that its k-space had, if that came from BART, so that BART's tools can compare them."""
    return x.reshape(source.bart_shape) if isinstance(source, KSpace) and source.bart_shape else x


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


def take_k_space(roles: RoleAssignment) -> KSpace:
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
        roles.notes.append(
            "Took the image's origin to be its corner; if its quarters are swapped, choose image_origin."
        )
    maps = _take_maps(roles, k_space, values.shape, layout)
    noise_norm = take_noise_norm(roles, len(k_space) * int(mask.sum()))
    if (sides := fitting_sides(mask.shape)) != mask.shape:
        kept, scale = _kept_mask(roles, mask, sides), rescaling(mask.shape, sides)
        if noise_norm is not None:
            noise_norm *= scale * math.sqrt(kept.sum() / mask.sum())
        k_space, mask = scale * middle(k_space, sides), kept
        maps = None if maps is None else on_coarser_grid(maps, sides)
    maps = _estimate_maps(roles, k_space, mask) if maps is None and len(k_space) > 1 else maps
    bart_shape = None
    if roles.variables[key].from_bart and max(layout.frequency_axes) < bart.COIL_AXIS:
        side_along = dict(zip(layout.frequency_axes, sides, strict=True))
        bart_shape = tuple(side_along.get(axis, 1) for axis in range(values.ndim))
    notes = tuple(dict.fromkeys(roles.notes))
    return KSpace(k_space[:, mask].ravel(), mask, maps, noise_norm, notes, bart_shape=bart_shape)


def _kept_mask(roles: RoleAssignment, mask: Array, sides: tuple[int, ...]) -> Array:
    kept = middle(mask, sides)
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
        raise FileRefused(f"The k-space in {roles.sources} has no samples: all are zero, or masked out.")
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
