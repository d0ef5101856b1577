"""Which axes of a k-space array are its frequencies, coils and slices, and where zero frequency and the image lie.

Nearly all of k-space's energy is about zero frequency. So along a frequency axis it gathers at one place, and
along the others it does not.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from explorer.files.formats import bart
from explorer.files.formats.ambiguity import Ambiguous, answer, chosen_number, take_slice
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.variable_roles import NONE, RoleAssignment
from solvers.arrays import Array

_GATHERED_TIGHTLY, _GATHERED, _SPREAD = 0.8, 0.5, 0.35  # on the scale of `gathering`
_ALIKE, _MORE_ALIKE = 0.97, 0.25  # in the correlation of neighbours: slices are alike, and coils are not
_CLEARLY = 2.0  # a ratio of brightnesses
# The notes on where zero frequency was found, by the number of axes that are rolled.
FOUND_ZERO = [f"Found zero frequency in {where}." for where in ("the middle", "the middle of one edge", "the corner")]


class Layout(NamedTuple):
    """`arrange` takes the array, or its maps, to coils × height × width. `frequency_axes` are its own."""

    arrange: Callable[[Array], Array]
    frequency_axes: tuple[int, ...]


def gathering(values: Array) -> Array:
    """For each axis, the circular mean of the energy's place: of size 1 if it is all at one index, and 0 if spread."""
    energy = np.abs(values / (np.abs(values).max() or 1.0)) ** 2
    profiles = (energy.sum(axis=tuple(set(range(values.ndim)) - {axis})) for axis in range(values.ndim))
    return np.array([p @ np.exp(2j * np.pi * np.arange(p.size) / p.size) / (p.sum() or 1.0) for p in profiles])


def looks_like_k_space(values: Array) -> bool:
    sides = np.array(values.shape)
    return int(np.count_nonzero(np.abs(gathering(values)[sides >= 8]) > _GATHERED)) >= 2


def find_layout(roles: RoleAssignment, key: str, values: Array) -> Layout:
    variable = roles.variables[key]
    title = roles.title(key)
    shape = values.shape
    axes = [axis for axis, side in enumerate(shape) if side > 1]
    if not 2 <= len(axes) <= 4:
        raise FileRefused(f"{title} is {dimensions(shape)}: give k-space with two frequency axes, coils and slices.")
    chosen = roles.choices.get("coil_axis")
    coil = (
        None
        if chosen in (None, NONE)
        else chosen_number(roles.choices, "coil_axis", kind=int, low=-len(shape), high=len(shape) - 1) % len(shape)
    )
    known = chosen is not None
    if variable.from_bart and not known and shape[bart.COIL_AXIS] > 1:
        coil, known = bart.COIL_AXIS, True
    if len(others := [axis for axis in axes if axis != coil]) < 2:
        raise FileRefused(f"{title} is {dimensions(shape)}, so coil_axis={coil} leaves no image: choose another.")
    cut = _volume_axis(title, values, others, variable.from_bart)
    frequencies = _frequency_axes(roles, key, values, others) if cut is None else _volume_plane(values, others, cut)
    rest = [axis for axis in others if axis not in frequencies]
    if (spare := [axis for axis in rest if axis != cut]) and not known:
        coil = _coil_axis(roles, key, values, spare) if cut is None else spare[0]
        rest = [axis for axis in rest if axis != coil]
    if len(rest) > 1:
        raise FileRefused(f"{title} is {dimensions(shape)}: choose one of its axes as coil_axis, or save one slice.")
    count = shape[rest[0]] if rest else 1
    index = 0 if variable.sliced else take_slice(roles.choices, count, title, roles.notes)
    coils = "one coil" if coil is None else f"axis {coil} as its {shape[coil]} coils"
    roles.notes.append(f"Took axes {frequencies[0]} and {frequencies[1]} as its frequencies, and {coils}.")
    if cut is not None:
        roles.notes.append(f"Cut the slice from the volume by an inverse FFT along axis {cut}.")

    def arrange(array: Array) -> Array:
        if cut is not None and array is values:
            centred = gathering(values)[cut].real < 0
            array = np.fft.ifft(np.fft.ifftshift(array, cut) if centred else array, axis=cut, norm="ortho")
            array = np.fft.fftshift(array, cut) if centred else array
        if rest:
            array = array.take([index], axis=rest[0])
        return np.moveaxis(array, frequencies, (-2, -1)).reshape(-1, *(shape[axis] for axis in frequencies))

    return Layout(arrange, frequencies)


def _volume_axes(values: Array, axes: list[int]) -> list[int]:
    """The axes along which the energy gathers. The shortest might be coils, so more is asked of it."""
    strengths = np.abs(gathering(values))
    found = [axis for axis in axes if strengths[axis] > _GATHERED and values.shape[axis] > 4]
    while found and strengths[shortest := min(found, key=values.shape.__getitem__)] <= _GATHERED_TIGHTLY:
        found.remove(shortest)
    return found


def _volume_axis(title: str, values: Array, axes: list[int], from_bart: bool) -> int | None:
    """If the energy gathers along three axes: the shortest that is fully sampled, across which slices can be cut."""
    if len(candidates := _volume_axes(values, axes)) != 3:
        return None
    if from_bart and 0 in candidates:
        return 0  # its readout, which is always fully sampled
    measured = values != 0
    if not (full := [axis for axis in candidates if (measured.any(axis) == measured.all(axis)).mean() > 0.99]):
        raise FileRefused(
            f"{title} is a volume that is undersampled along all three axes: only slices are reconstructed."
        )
    return min(full, key=values.shape.__getitem__)


def _volume_plane(values: Array, axes: list[int], cut: int) -> tuple[int, ...]:
    return tuple(axis for axis in _volume_axes(values, axes) if axis != cut)


def _frequency_axes(roles: RoleAssignment, key: str, values: Array, axes: list[int]) -> tuple[int, ...]:
    """The two along which the energy gathers; where more do, the two that are far the longest."""
    if len(axes) == 2:
        return tuple(axes)
    strengths, shape = np.abs(gathering(values)), values.shape
    by_strength, by_length = (sorted(axes, key=size.__getitem__, reverse=True) for size in (strengths, shape))
    clear = strengths[by_strength[1]] > _GATHERED and strengths[by_strength[2]] < _SPREAD
    if clear and shape[by_strength[1]] > 4:
        return tuple(sorted(by_strength[:2]))
    if shape[by_length[1]] >= 1.5 * shape[by_length[2]]:
        return tuple(sorted(by_length[:2]))
    if strengths[by_strength[1]] > strengths[by_strength[2]] + 0.2 or "coil_axis" in roles.choices:
        return tuple(sorted(by_strength[:2]))
    raise _question(roles, key, axes)


def _coil_axis(roles: RoleAssignment, key: str, values: Array, axes: list[int]) -> int | None:
    """Of the one or two axes that are not frequencies."""
    if len(axes) == 2:
        first, second = (_likeness(values, axis) for axis in axes)
        if abs(first - second) > _MORE_ALIKE:
            return axes[0] if first < second else axes[1]
        if axes == [0, 1] and not roles.variables[key].column_major:
            return 1  # slices, coils, height, width
        raise _question(roles, key, axes)
    if roles.variables[key].sliced or roles.named("maps", roles.free()):
        return axes[0]
    alike, index = _likeness(values, axes[0]) > _ALIKE, chosen_number(roles.choices, "slice", kind=int, low=0)
    if alike and index is not None:
        return None
    if alike or index:  # coils have no slice but the first
        raise _question(roles, key, [*axes, NONE])
    return axes[0]


def _likeness(values: Array, axis: int) -> float:
    rows = np.moveaxis(values / (np.abs(values).max() or 1.0), axis, 0).reshape(values.shape[axis], -1)
    lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-150)
    return float(np.median((rows[1:] * rows[:-1].conj()).sum(axis=1).real / (lengths[1:] * lengths[:-1])))


def _question(roles: RoleAssignment, key: str, candidates: Sequence[object]) -> Ambiguous:
    text = f"{roles.title(key)} is {dimensions(roles.shape(key))}. Which axis, counted from 0, is its coils?"
    if NONE in candidates:
        text += " With none, they are slices."
    return Ambiguous(text, "coil_axis", map(str, candidates))


def centring_shifts(roles: RoleAssignment, k_space: Array) -> tuple[int, ...]:
    """How far to roll each frequency axis, for zero frequency to be at index side // 2."""
    sides = np.array(k_space.shape[1:])
    if "zero_frequency" in roles.choices:
        in_corner = answer(roles.choices, "zero_frequency", ("middle", "corner"), "") == "corner"
        return tuple(sides // 2 * in_corner)
    places = gathering(k_space)[1:]
    if np.abs(places).min() < 0.1:
        question = f"Where is zero frequency in {roles.sources}?"
        raise Ambiguous(question, "zero_frequency", ("middle", "corner"))
    shifts = np.where(places.real > 0, sides // 2, 0)
    roles.notes.append(FOUND_ZERO[np.count_nonzero(shifts)])
    return tuple(shifts)


def origin_in_corner(roles: RoleAssignment, k_space: Array, was_shifted: bool) -> bool:
    """Whether the image was transformed without a shift, so that a centred inverse would swap its quarters."""
    if "image_origin" in roles.choices:
        return answer(roles.choices, "image_origin", ("middle", "corner"), "") == "corner"
    image = np.linalg.norm(np.fft.ifft2(k_space / np.abs(k_space).max()), axis=0)  # as it is if the origin is there
    (edge_level, edge_step), (cross_level, cross_step) = _at_edges(image), _at_edges(np.fft.fftshift(image))
    # An object lies clear of the edges; and a picture that fills its frame has a seam where they wrap round.
    for for_corner, for_middle in ((cross_level, edge_level), (edge_step, cross_step)):
        if max(for_corner, for_middle) > _CLEARLY * min(for_corner, for_middle):
            return for_corner > for_middle
    if not was_shifted:
        roles.notes.append(
            "Took the image's origin to be its middle; if its quarters are swapped, choose image_origin."
        )
    return was_shifted


def _at_edges(image: Array) -> tuple[float, float]:
    """The mean brightness along the edges, and the mean step from each to the one opposite."""
    first, last = np.r_[image[0], image[:, 0]], np.r_[image[-1], image[:, -1]]
    return float(np.mean(first + last)), float(np.mean(np.abs(first - last)))
