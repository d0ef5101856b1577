"""The numeric arrays in a MATLAB v7.3 or plain HDF5 file. Nothing outside the file is ever opened."""

import io
import math
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

_MAGIC = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER_BYTES = 512
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")
_MISSING_MARKS = ("_FillValue", "missing_value")
# Deflate, shuffle, Fletcher-32, SZIP, n-bit, scale-offset and LZF. Any other makes HDF5 look for a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}


def is_hdf5(data: bytes) -> bool:
    return data.startswith(_MAGIC) or data.startswith(_MAGIC, _MATLAB_HEADER_BYTES)


def read_hdf5(data: bytes, name: str, matlab: bool) -> dict[str, Any]:
    import h5py

    reader = Hdf5Reader(name, matlab)
    with size_limits.reading(name, "MATLAB file" if matlab else "HDF5 file"), h5py.File(io.BytesIO(data), "r") as file:
        reader.add_group(file, "")
    return reader.arrays


class Hdf5Reader:
    def __init__(self, name: str, matlab: bool) -> None:
        self.name, self.matlab = name, matlab
        self.arrays: dict[str, Any] = {}
        self.groups: set[Any] = set()
        self.unpacked_bytes = self.count = 0

    def add_group(self, group: Any, prefix: str) -> None:
        import h5py

        if group.id in self.groups:  # Groups can hold one another.
            return
        self.groups.add(group.id)
        for member in group:
            self.count += 1
            size_limits.check_count(self.count, self.name)
            key = prefix + member
            # MATLAB keeps the contents of cells and objects in groups that start with #.
            if member.startswith("#") or (item := self._member(group, member, key)) is None:
                continue
            if isinstance(item, h5py.Group) and "MATLAB_sparse" in item.attrs:
                self.arrays[key] = self._sparse(item, key)
            elif isinstance(item, h5py.Group):
                self.add_group(item, key + ".")
            elif isinstance(item, h5py.Dataset) and _is_numeric(item):
                values = self.read(item, key)
                self.arrays[key] = values.T if self.matlab else values

    def _member(self, group: Any, member: str, key: str) -> Any:
        """None for a soft link, which could lead through an external one."""
        import h5py

        link = group.get(member, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            raise self._external(key)
        return group[member] if isinstance(link, h5py.HardLink) else None

    def _external(self, key: str) -> FileRefused:
        return FileRefused(f"{key} in {self.name} is kept in another file, which is never opened: save it in this one.")

    def find(self, file: Any, path: str) -> Any:
        """The numeric dataset at this path, if there is one."""
        import h5py

        item = file
        for member in path.split("/"):
            item = self._member(item, member, path) if isinstance(item, h5py.Group) else None
        if not (isinstance(item, h5py.Dataset) and _is_numeric(item)):
            return None
        self._check_storage(item, path)
        return item

    def _check_storage(self, dataset: Any, key: str) -> None:
        layout = dataset.id.get_create_plist()
        # Before anything else: even asking a virtual dataset for its shape can open its sources.
        if dataset.is_virtual or layout.get_external_count():
            raise self._external(key)
        if any(layout.get_filter(k)[0] not in _BUILT_IN_FILTERS for k in range(layout.get_nfilters())):
            raise FileRefused(f"{key} in {self.name} is compressed by a plug-in: save it with gzip or no compression.")

    def read(self, dataset: Any, key: str, axis: int | None = None, index: int = 0) -> Array:
        """All of it, or its slice at `index` along `axis`."""
        self._check_storage(dataset, key)
        if dataset.shape is None:
            return np.empty(0)
        shape = tuple(side for place, side in enumerate(dataset.shape) if place != axis)
        size_limits.check_entries(shape, f"{key} in {self.name}")
        self.unpacked_bytes += max(math.prod(shape), np.prod(dataset.chunks or 0, dtype=float)) * dataset.dtype.itemsize
        size_limits.check_unpacked(self.unpacked_bytes, self.name)
        values = np.asarray(dataset[() if axis is None else (*[slice(None)] * axis, index)])
        if values.dtype.names:
            return values["real"] + 1j * values["imag"]
        # netCDF masks an entry by storing this value. As NaN, it is refused if the array is used.
        marks = [mark for label in _MISSING_MARKS for mark in np.ravel(dataset.attrs.get(label, []))]
        missing = np.isin(values, [mark for mark in marks if isinstance(mark, np.number)]) if marks else False
        return np.where(missing, np.nan, values) if np.any(missing) else values

    def _sparse(self, group: Any, key: str) -> Any:
        datasets = [self._member(group, part, key) for part in ("data", "ir", "jc")]
        # A matrix of zeros has only its column starts.
        values, rows, starts = (np.zeros(0, int) if part is None else self.read(part, key).ravel() for part in datasets)
        shape = (int(np.ravel(group.attrs["MATLAB_sparse"])[0]), len(starts) - 1)
        return size_limits.sparse_matrix("csc", (values, rows, starts), shape, f"{key} in {self.name}")


def _is_numeric(dataset: Any) -> bool:
    matlab_class = dataset.attrs.get("MATLAB_class", "double")
    matlab_class = matlab_class.decode() if isinstance(matlab_class, bytes) else str(matlab_class)
    if "MATLAB_empty" in dataset.attrs or not matlab_class.startswith(_NUMERIC_CLASSES):
        return False
    return dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag")
