"""One slice of a NIfTI volume, plain or gzipped. The header's free text, which can name a patient, is never used."""

import gzip
import io
import math
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import take_slice
from explorer.files.formats.base import Choices, Format, Raster, chosen_levels, full_range_raster, plain_raster
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

_GZIP = b"\x1f\x8b"
_HEADER_BYTES = {1: 348, 2: 540}  # by version


def _start(data: bytes) -> bytes:
    try:
        return zlib.decompressobj(31).decompress(data[:65536], 540) if data.startswith(_GZIP) else data[:540]
    except zlib.error:
        return b""


def _version(data: bytes) -> int:
    """0 for any other file."""
    start = _start(data)
    if start[344:348] == b"n+1\0":
        return 1
    return 2 if start[4:8] == b"n+2\0" else 0


def _read(data: bytes, name: str, choices: Choices) -> Raster:
    """Slices lie across the third axis. Of a series in time, the first volume is taken."""
    import nibabel

    version = _version(data)
    notes: list[str] = []
    with size_limits.reading(name, "NIfTI file"):
        kind: Any = nibabel.Nifti1Header if version == 1 else nibabel.Nifti2Header
        header = kind(_start(data)[: _HEADER_BYTES[version]], check=False)
        shape, dtype = (*header.get_data_shape(), 1, 1), header.get_data_dtype()
        if min(shape) < 1 or not 0 <= (offset := header.get_data_offset()) < 2**31:
            raise OSError("its header is impossible")
    size_limits.check_pixels(shape[0], shape[1], name)
    length = shape[0] * shape[1] * dtype.itemsize
    index = take_slice(choices, shape[2], name, notes)
    if math.prod(shape[3:]) > 1:
        notes.append(f"Took the first of {math.prod(shape[3:])} volumes.")

    def slices(first: int, end: int) -> Iterator[Array]:
        size_limits.check_unpacked(offset + end * length, name)
        with size_limits.reading(name, "NIfTI file"):
            stream: IO[bytes] | gzip.GzipFile = io.BytesIO(data)
            stream = gzip.GzipFile(fileobj=stream) if data.startswith(_GZIP) else stream
            stream.seek(offset + first * length)
            for _ in range(first, end):
                if len(stored := stream.read(length)) < length:
                    raise FileRefused(f"{name} is a truncated NIfTI file: copy or save it again.")
                yield _in_units(_upright(np.frombuffer(stored, dtype).reshape(shape[:2], order="F"), header), header)

    (values,) = slices(index, index + 1)
    notes.append("Laid the first axis across and the second upwards, as viewers do.")
    if dtype.names:
        raster = plain_raster(np.dstack([values[colour] for colour in dtype.names]))
    else:
        if dtype.kind == "c":
            notes.append("Took the magnitude of its complex values.")
        raster = full_range_raster(values, name, chosen_levels(choices, slices(0, shape[2])))
    raster.notes[:0] = notes
    return raster


def _in_units(values: Array, header: Any) -> Array:
    """Colours stay as they are."""
    if values.dtype.names:
        return values
    slope, intercept = header.get_slope_inter()
    values = np.abs(values) if values.dtype.kind == "c" else values.astype(np.float64)
    return values * (slope or 1.0) + (intercept or 0.0)


def _upright(values: Array, header: Any) -> Array:
    """The second axis points to the front or the top of the head, where the header says which way that is."""
    direction = header.get_best_affine()[:3, 1]
    backwards = direction[np.abs(direction).argmax()] < 0
    return values.T if backwards else values.T[::-1]


NIFTI = Format("NIfTI", lambda data: _version(data) > 0, (".nii",), _read, holds="volume")
