"""From the files that someone opens to their data. The page, the command and Python all come this way."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from explorer.files.formats import bart, size_limits
from explorer.files.formats.ambiguity import Origin, take_slice
from explorer.files.formats.base import File, Incomplete, Variable
from explorer.files.formats.csv_reader import TEXT
from explorer.files.formats.dicom import in_series_order, is_dicom, series_levels
from explorer.files.formats.hdf5_scans import HDF5
from explorer.files.formats.numpy_files import NPY
from explorer.files.formats.registry import array_suffixes, format_of, image_suffixes
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.formats.workspace_zip import is_workspace
from explorer.files.reading.blurred_image import is_picture
from explorer.files.reading.grey_image import Picture, picture_from_array, read_picture
from explorer.files.reading.k_space import k_space_candidates
from explorer.files.reading.measured_scenario import SETTINGS, Measured, OwnOptions
from explorer.files.reading.problem_kind import identify, scan_kind
from explorer.files.reading.sinogram import angles_question
from explorer.files.reading.variable_roles import (
    CHOICES,
    K_SPACE_CHOICES,
    MATRIX_CHOICES,
    NONE,
    SINOGRAM_CHOICES,
    RoleAssignment,
    usually_named,
)
from explorer.files.reading.variables import read_files
from solvers.options import configure, suggestion
from solvers.scenarios import Scenario, scenario
from solvers.scenarios.base import adjusted

Data = Picture | Measured

_VOLUME_CHOICES = ("slice", "levels")
_FILE_CHOICES = ("psf", "mask", "maps", "angles")  # each may be the path of one more file


def open_data(*paths: Any, **settings: Any) -> Scenario:
    """Reads a problem from files.

    Parameters
    ----------
    *paths : path or array_like
        Files of measurements, k-space or a sinogram, or one picture as a file or an array.
    **settings
        For measurements: `dictionary`, `balance`, `lower`, `upper`, `real`, a blur's `boundary`, a sinogram's `views`
        and `size`, and choices such as ``shape=(48, 64)``, ``A="Phi"``, ``psf="psf.png"``, ``slice=1`` or
        ``angles="0:180"``.
        For a picture: the settings of the `scenario` that measures it, such as ``colour=True``.

    Returns
    -------
    Scenario
        Solve its `problem`. Its `notes` say how the files were read.

    Raises
    ------
    Ambiguous
        If the files can be read in several ways, and no choice says which.

    Examples
    --------
    >>> import numpy as np
    >>> from explorer.files import open_data
    >>> np.savez("data.npz", A=np.eye(4, 6), b=np.ones(4))
    >>> open_data("data.npz", shape=(2, 3)).problem.shape
    (2, 3)
    """
    choices = {role: _spelt(role, settings.pop(role)) for role in CHOICES if role in settings}
    data: Data
    if len(paths) == 1 and not choices and not isinstance(paths[0], str | os.PathLike):
        data = picture_from_array(paths[0])
    else:
        data = read_paths(paths, choices)
    if isinstance(data, Picture):
        if settings.get("problem") == "ct":
            ask_if_sinogram(data)
        data = data.in_colour(settings.get("colour") is True)
        found = scenario(picture=data.pixels, **{"size": max(*data.pixels.shape[:2], 2)} | settings)
    else:
        data.check_problem(settings.pop("problem", None))
        for name in settings.keys() - SETTINGS:
            hint = suggestion(name, (*SETTINGS, *CHOICES))
            raise TypeError(f"{name} does not apply to measurements.{hint}")
        options = configure(OwnOptions, settings, "Your data")
        found = adjusted(data.build(options), options)
    return data.with_notes(found)


def read_paths(paths: Sequence[Any], choices: Mapping[str, str]) -> Data:
    """As `read_data`. Some choices may be the path of one more file, and either half of a BART array names both."""
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError("Give the names of your files. For arrays A and b, use solvers.Problem.")
    more = {role: bart.files_named(choices[role]) for role in _FILE_CHOICES if _is_path(choices.get(role, ""))}
    given = list(dict.fromkeys(chain(*map(bart.files_named, paths), *more.values())))
    distinct = len({path.name for path in given}) == len(given)
    names = {path: path.name if distinct else str(path) for path in given}
    choices = {**choices, **{role: names[files[0]] for role, files in more.items()}}
    if len(given) == 1 and (variables := _slice_on_disk(given[0].expanduser(), choices)):
        return dataclasses.replace(identify(variables, choices), origin=Origin((given[0].name,), choices))
    return read_data([(name, size_limits.read_file(path)) for path, name in names.items()], choices)


def _is_path(choice: str) -> bool:
    is_file = bool(choice) and bart.is_file(bart.files_named(choice)[0])
    return is_file or Path(choice).suffix.lower() in (*image_suffixes(), *array_suffixes())


def _slice_on_disk(path: Path, choices: Mapping[str, str]) -> dict[str, Variable]:
    """A scan may be far past the limit on a file's size, as only a slice of it is read."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return {}
    with path.open("rb") as stream:
        read_slice = format_of(stream.read(1024)).read_slice
        return read_slice(stream, path.name, choices) if read_slice else {}


def read_data(files: Sequence[File], choices: Mapping[str, str] = {}) -> Data:
    """One image, volume or stored 2-D array is a picture, unless it is a scan. A choice may name a file."""
    for name, data in files:
        if is_workspace(name, data):
            raise FileRefused(f"{name} is a saved workspace: open it on its own, in the page or with Explorer.open.")
    origin = Origin(tuple(name for name, _ in files), dict(choices))
    return dataclasses.replace(_as_picture(files, choices) or _as_variables(files, choices), origin=origin)


def may_be_sinogram(name: str) -> bool:
    """Whether its name says so, as sinogram.npy and sino2.npy do."""
    return bool(usually_named("sinogram", [re.sub(r"\d", " ", Path(name).stem)]))


def ask_if_sinogram(data: Data) -> None:
    """A lone array is a picture unless it is given angles. This asks for them, where its name suggests a scan."""
    if isinstance(data, Picture) and data.origin and may_be_sinogram(name := data.origin.names[0]):
        raise angles_question(name)


def _as_picture(files: Sequence[File], choices: Mapping[str, str]) -> Picture | None:
    if all(is_dicom(data) for _, data in files) and len(files) > 1 and choices.keys() <= {*_VOLUME_CHOICES}:
        notes = [f"Put the {len(files)} files in their order in the series."]
        name, data = in_series_order(files)[take_slice(choices, len(files), "The series", notes)]
        picture = read_picture(data, name, choices=series_levels(files, choices))
        return dataclasses.replace(picture, notes=(*notes, *picture.notes))
    (name, data), *others = files
    if others or choices.keys() & {*K_SPACE_CHOICES, *SINOGRAM_CHOICES}:
        return None
    if (lone := _lone_picture(name, data, choices)) is None:
        return None
    for role in _VOLUME_CHOICES:
        if role in choices and format_of(data).holds != "volume":
            raise FileRefused(f"{name} is one picture, so {role} does not apply: leave it out.")
    if idle := [role for role in choices if role not in _VOLUME_CHOICES]:
        raise Incomplete(f"{name} on its own is a picture, so {', '.join(idle)} does not apply: add the other file.")
    return lone


def _as_variables(files: Sequence[File], choices: Mapping[str, str]) -> Data:
    variables = read_files(((data, name) for name, data in files), choices)
    chosen = {role: _variable_for(value, variables) for role, value in choices.items()}
    if len(variables) > 1 or ("psf" not in chosen and scan_kind(RoleAssignment(variables, _of_scans(chosen)))):
        return identify(variables, chosen)
    if (lone := next(iter(variables.values()))).from_bart:
        raise FileRefused(
            f"{lone.source} ({dimensions(lone.values.shape)}) does not look like Cartesian k-space, the only kind that "
            f"is read. If it is, choose kspace as {next(iter(variables))}."
        )
    if not choices and (picture := _stored_picture(files[0][1], variables)):
        return picture
    raise Incomplete(
        f"{files[0][0]} holds one array ({dimensions(lone.values.shape)}), and a "
        "problem takes two: A and b, or a blurred picture and its point-spread function. Add the other file."
    )


def _of_scans(choices: Mapping[str, str]) -> dict[str, str]:
    """Without those that name a variable which a lone array cannot have."""
    return {role: value for role, value in choices.items() if role not in MATRIX_CHOICES}


def _lone_picture(name: str, data: bytes, choices: Mapping[str, str]) -> Picture | None:
    found = format_of(data)
    if found is NPY:
        if _names_an_operator(Path(name).stem):
            return None
        array = size_limits.read_npy(data, name)
        is_scan = array.dtype.kind in "fc" and k_space_candidates(RoleAssignment({Path(name).stem: array}, {}))
        return picture_from_array(array, name) if array.ndim > 1 and not is_scan else None
    if found.is_image:
        return read_picture(data, name, choices=choices)
    if name.lower().endswith(image_suffixes()) and found in (TEXT, HDF5):
        return read_picture(data, name)  # which says why it is no image
    return None


def _stored_picture(data: bytes, variables: Mapping[str, Variable]) -> Picture | None:
    """The one array of a .mat, .npz or HDF5 file, unless it is sparse, a vector, or named as A or a PSF would be."""
    ((key, variable),) = variables.items()
    roles = RoleAssignment(variables, {})
    if format_of(data).holds != "arrays" or not is_picture(roles, key) or _names_an_operator(key):
        return None
    picture = picture_from_array(variable.values, roles.title(key))
    return dataclasses.replace(picture, notes=(f"Took {roles.title(key)} as a picture.", *picture.notes))


def _names_an_operator(key: str) -> bool:
    return any(usually_named(role, [key]) for role in ("A", "psf"))


def _variable_for(choice: str, variables: Mapping[str, Variable]) -> str:
    inside = [key for key, variable in variables.items() if variable.source == choice]
    if choice in variables or not inside:
        return choice
    if len(inside) > 1:
        raise FileRefused(
            f"{choice} holds several arrays: give it with the other files, and choose from {', '.join(inside)}."
        )
    return inside[0]


def _spelt(role: str, value: Any) -> str:
    if role == "angles" and np.ndim(value) == 1:
        return ",".join(repr(float(angle)) for angle in value)
    if role != "shape" and np.ndim(value) > 0:
        raise TypeError(
            f"{role} takes a name here, not an array. For arrays, use solvers.scenarios.measured or blurred."
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return NONE
    return "x".join(map(str, value)) if np.ndim(value) == 1 else str(value)
