"""One slice of a scan in HDF5: k-space laid out as fastMRI's is, or projections in the Data Exchange layout.

Such files run to gigabytes, so only that slice is read. Their headers, which can name a patient, never are.
"""

from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import take_slice
from explorer.files.formats.hdf5 import Hdf5Reader
from solvers.arrays import Array

_FASTMRI_MARKS = {"ismrmrd_header", "reconstruction_esc", "reconstruction_rss", "acquisition", "patient_id"}
_MAPS = ("sensitivity_maps", "sens_maps", "maps", "smaps", "csm")

Slice = tuple[dict[str, Array], list[str]]  # the arrays by name, and notes


def read_scan(stream: IO[bytes], name: str, choices: Mapping[str, str]) -> Slice | None:
    """None if the file has neither layout."""
    import h5py

    reader = Hdf5Reader(name, matlab=False)
    with size_limits.reading(name, "HDF5 file"), h5py.File(stream, "r") as file:
        return _k_space(reader, file, choices) or _projections(reader, file, choices)


def _k_space(reader: Hdf5Reader, file: Any, choices: Mapping[str, str]) -> Slice | None:
    """`kspace` is slices × coils × height × width. Three axes start with the slices in fastMRI's files, or if asked."""
    if (stored := reader.find(file, "kspace")) is None or stored.ndim not in (3, 4) or not stored.size:
        return None
    if stored.dtype.kind != "c" or (
        stored.ndim == 3 and "slice" not in choices and not _FASTMRI_MARKS & {*file, *file.attrs}
    ):
        return None
    if "coil_axis" in choices or (stored.ndim == 4 and min(stored.shape[2:]) < stored.shape[1]):
        return None  # its axes are in another order
    notes: list[str] = []
    index = take_slice(choices, len(stored), reader.name, notes)
    arrays = {"kspace": reader.read(stored, "kspace", 0, index)}
    for key in ("mask", *_MAPS):
        if (other := reader.find(file, key)) is not None and other.shape:
            by_slice = other.ndim == stored.ndim and len(other) == len(stored)
            arrays[key] = reader.read(other, key, 0 if by_slice else None, index)
    return arrays, notes


def _projections(reader: Hdf5Reader, file: Any, choices: Mapping[str, str]) -> Slice | None:
    """The data and its dark and white fields are each frames × slices × detectors, unless `axes` says otherwise."""
    if (stored := reader.find(file, "exchange/data")) is None or stored.ndim != 3 or not stored.size:
        return None
    axis = 0 if _text(stored.attrs.get("axes", "")).startswith("y:") else 1
    notes: list[str] = []
    index = take_slice(choices, stored.shape[axis], reader.name, notes)
    arrays = {"sinogram": reader.read(stored, "exchange/data", axis, index)}
    for key in ("data_dark", "data_white"):
        if (field := reader.find(file, f"exchange/{key}")) is not None and field.ndim in (2, 3):
            own_axis = 0 if field.ndim == 2 or _text(field.attrs.get("axes", "")).startswith("y:") else 1
            arrays[key] = reader.read(field, f"exchange/{key}", own_axis, index)
    if (theta := reader.find(file, "exchange/theta")) is not None:
        angles, unit = reader.read(theta, "exchange/theta"), _text(theta.attrs.get("units", "")).lower()
        key = "theta_degrees" if unit.startswith(("deg", "rad")) else "theta"
        arrays[key] = np.degrees(angles) if unit.startswith("rad") else angles
    return arrays, notes


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)
