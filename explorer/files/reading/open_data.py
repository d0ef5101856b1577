"""From the files that someone opens to their data. The page, the command and Python all come this way."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.hdf5 import is_hdf5
from explorer.files.formats.image_decoders import image_format
from explorer.files.formats.matlab import is_matlab
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.formats.workspace_zip import is_workspace
from explorer.files.reading.blurred_image import BlurredImage, is_picture
from explorer.files.reading.grey_image import Picture, picture_from_array, read_picture
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.problem_kind import identify
from explorer.files.reading.variable_roles import CHOICES, NONE, RoleAssignment, usually_named
from explorer.files.reading.variables import Variable, read_files
from solvers.options import suggestion
from solvers.scenarios import Scenario, scenario, user_data

File = tuple[str, bytes]
Data = Picture | Measurements | BlurredImage

_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".heic", ".heif")


class Incomplete(FileRefused):
    """One array, which another file could make into a problem."""


def open_data(*paths: Any, **settings: Any) -> Scenario:
    """Reads a problem from files.

    Parameters
    ----------
    *paths : path or array_like
        Files of measurements, or one picture as a file or an array.
    **settings
        For measurements: `dictionary`, `boundary`, and choices such as ``shape=(48, 64)``, ``A="Phi"`` or
        ``psf="psf.png"``. For a picture: the settings of the `scenario` that measures it.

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
        found = scenario(picture=data.pixels, **{"size": max(*data.pixels.shape, 2)} | settings)
    else:
        for name in settings.keys() - {"dictionary", "boundary"}:
            hint = suggestion(name, ("dictionary", "boundary", *CHOICES))
            raise TypeError(f"{name} does not apply to measurements.{hint}")
        found = scenario_of(data, **settings)
    return dataclasses.replace(found, notes=(*data.notes, *found.notes))


def scenario_of(data: Measurements | BlurredImage, dictionary: str = "auto", boundary: str = "reflective") -> Scenario:
    known: dict[str, Any] = {"truth": data.truth, "noise_norm": data.noise_norm}
    chosen = dictionary
    if dictionary == "auto":
        chosen = "tv" if isinstance(data, BlurredImage) or len(data.shape) == 2 else "l1"
    if isinstance(data, BlurredImage):
        found = user_data.blurred(data.picture, data.psf, chosen, boundary=boundary, **known)
    else:
        found = user_data.measured(data.A, data.b, data.shape, chosen, **known)
    notes = () if chosen == dictionary else (f"Took the signal to be sparse in {chosen}.",)
    return dataclasses.replace(found, notes=(*notes, *found.notes))


def read_paths(paths: Sequence[Any], choices: Mapping[str, str]) -> Data:
    """As `read_data`. The choice `psf` may be the path of one more file."""
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError("Give the names of your files. For arrays A and b, use solvers.Problem.")
    psf = choices.get("psf", "")
    psf_is_file = bool(psf) and (Path(psf).expanduser().is_file() or Path(psf).suffix.lower() in _IMAGE_SUFFIXES)
    given = list(dict.fromkeys(map(Path, [*paths, psf] if psf_is_file else paths)))
    distinct = len({path.name for path in given}) == len(given)
    names = {path: path.name if distinct else str(path) for path in given}
    choices = {**choices, "psf": names[Path(psf)]} if psf_is_file else choices
    return read_data([(name, size_limits.read_file(path)) for path, name in names.items()], choices)


def read_data(files: Sequence[File], choices: Mapping[str, str] = {}) -> Data:
    """One image or stored 2-D array is a picture, and anything else measurements. A choice may name a file."""
    for name, data in files:
        if is_workspace(name, data):
            raise FileRefused(f"{name} is a saved workspace: open it on its own, in the page or with Explorer.open.")
    origin = Origin(tuple(name for name, _ in files), dict(choices))
    if len(files) == 1 and (picture := _lone_picture(*files[0])):
        if choices:
            raise Incomplete(
                f"{files[0][0]} on its own is a picture, so {', '.join(choices)} does not apply: add the other file."
            )
        return dataclasses.replace(picture, origin=origin)
    variables = read_files(((data, name) for name, data in files), choices)
    if len(variables) == 1 and not choices and (picture := _stored_picture(files[0][1], variables)):
        return dataclasses.replace(picture, origin=origin)
    if len(variables) == 1:
        raise Incomplete(
            f"{files[0][0]} holds one array ({dimensions(next(iter(variables.values())).values.shape)}), and a "
            "problem takes two: A and b, or a blurred picture and its point-spread function. Add the other file."
        )
    chosen = {role: _variable_for(value, variables) for role, value in choices.items()}
    return dataclasses.replace(identify(variables, chosen), origin=origin)


def _lone_picture(name: str, data: bytes) -> Picture | None:
    if data.startswith(size_limits.NPY_MAGIC):
        if _names_an_operator(Path(name).stem):
            return None
        array = size_limits.read_npy(data, name)
        return picture_from_array(array, name) if array.ndim > 1 else None
    if image_format(data):
        return read_picture(data, name)
    if name.lower().endswith(_IMAGE_SUFFIXES) and not data.startswith((*size_limits.ZIP_MAGIC, b"MATLAB")):
        return read_picture(data, name)  # which says why it is no image
    return None


def _stored_picture(data: bytes, variables: Mapping[str, Variable]) -> Picture | None:
    """The one array of a .mat, .npz or HDF5 file, unless it is sparse, a vector, or named as A or a PSF would be."""
    ((key, variable),) = variables.items()
    roles, binary = (
        RoleAssignment(variables, {}),
        data.startswith(size_limits.ZIP_MAGIC) or is_matlab(data) or is_hdf5(data),
    )
    if not (binary and is_picture(roles, key)) or _names_an_operator(key):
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
    if role != "shape" and np.ndim(value) > 0:
        raise TypeError(
            f"{role} takes a name here, not an array. For arrays, use solvers.scenarios.measured or blurred."
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    return NONE if value is None else "x".join(map(str, value)) if np.ndim(value) == 1 else str(value)
