"""Plain HDF5 files, which may be scans: k-space laid out as fastMRI's is, or projections as in Data Exchange.

Scans run to gigabytes, so only one slice is read. Their headers, which can name a patient, never are.
"""

import io
from typing import IO, Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import take_slice
from explorer.files.formats.base import Choices, Format, Variables, numeric_variables
from explorer.files.formats.hdf5 import Hdf5Reader, is_hdf5, read_hdf5
from solvers.arrays import Array

_FASTMRI_MARKS = {"ismrmrd_header", "reconstruction_esc", "reconstruction_rss", "acquisition", "patient_id"}
_MAPS = ("sensitivity_maps", "sens_maps", "maps", "smaps", "csm")

Slice = tuple[dict[str, Array], list[str]]  # the arrays by name, and notes


def _read(data: bytes, name: str, choices: Choices) -> Variables:
    return _read_scan(io.BytesIO(data), name, choices) or numeric_variables(read_hdf5(data, name, matlab=False), name)


def _read_scan(stream: IO[bytes], name: str, choices: Choices) -> Variables:
    """Nothing if the file has neither layout, or if the choices say that it is no scan."""
    import h5py

    if choices.keys() & {"A", "b", "psf", "picture"}:
        return {}
    reader = Hdf5Reader(name, matlab=False)
    with size_limits.reading(name, "HDF5 file"), h5py.File(stream, "r") as file:
        found = _k_space(reader, file, choices) or _projections(reader, file, choices)
    if found is None:
        return {}
    arrays, notes = found
    return numeric_variables(arrays, name, notes=tuple(notes), sliced=True)


def _k_space(reader: Hdf5Reader, file: Any, choices: Choices) -> Slice | None:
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


def _projections(reader: Hdf5Reader, file: Any, choices: Choices) -> Slice | None:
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
        angles = reader.read(theta, "exchange/theta")
        unit = _text(theta.attrs.get("units", "")).lower()
        key = "theta_degrees" if unit.startswith(("deg", "rad")) else "theta"
        arrays[key] = np.degrees(angles) if unit.startswith("rad") else angles
    return arrays, notes


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


HDF5 = Format("HDF5", is_hdf5, (".h5",), _read, read_slice=_read_scan, advised=False)
