"""The numeric arrays in a MATLAB file of version 5 to 7.3, and the fields of its structs.

scipy.io.loadmat is not used: one damaged byte can crash the interpreter there, and it unpacks without bound.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.base import Choices, Format, Variables, numeric_variables
from explorer.files.formats.hdf5 import is_hdf5, read_hdf5
from solvers.arrays import Array

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE = 2, 5
_COMPLEX, _LOGICAL = 0x800, 0x200
# MATLAB stores the values of an array of any class in the smallest type that holds them.
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=6))

Element = tuple[int, memoryview]


def _is_matlab(data: bytes) -> bool:
    """Text can start with "MATLAB " too, but has no zero bytes."""
    is_marked = data.startswith(b"MATLAB ") or data[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI")
    return is_marked and b"\0" in data[:1024]


def _read(data: bytes, name: str, choices: Choices) -> Variables:
    arrays = read_hdf5(data, name, matlab=True) if is_hdf5(data) else _read_before_hdf5(data, name)
    return numeric_variables(arrays, name, column_major=True)


def _read_before_hdf5(data: bytes, name: str) -> dict[str, Any]:
    with size_limits.reading(name, "MATLAB file"):
        if len(data) < _HEADER_BYTES or data[124:_HEADER_BYTES] not in (b"\0\1IM", b"\1\0MI"):
            raise OSError("its header is incomplete")
        reader = _Reader(name, "<" if data[126:_HEADER_BYTES] == b"IM" else ">")
        for kind, body in reader.elements(memoryview(data)[_HEADER_BYTES:]):
            reader.add(*(reader.unpacked(body) if kind == _COMPRESSED else (kind, body)))
    return reader.arrays


class _Reader:
    def __init__(self, name: str, byte_order: str) -> None:
        self.name, self.byte_order = name, byte_order
        self.arrays: dict[str, Any] = {}
        self.unpacked_bytes = self.array_bytes = self.count = 0

    def elements(self, buffer: memoryview) -> Iterator[Element]:
        start = 0
        while start < len(buffer):
            kind, size = struct.unpack_from(self.byte_order + "II", buffer, start)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                yield kind & 0xFFFF, buffer[start + 4 : start + 4 + (kind >> 16)]
                start += 8
                continue
            start += 8
            if start + size > len(buffer):
                raise OSError("a variable runs past the end")
            yield kind, buffer[start : start + size]
            start += size if kind == _COMPRESSED else size + -size % 8

    def unpacked(self, packed: memoryview) -> Element:
        kind, size = struct.unpack(self.byte_order + "II", zlib.decompressobj().decompress(packed[:4096], 8))
        self.unpacked_bytes += size
        size_limits.check_unpacked(self.unpacked_bytes, self.name)
        stream = zlib.decompressobj()
        body = stream.decompress(packed, size + 16)
        if not stream.eof:
            raise OSError("a variable is not the size that it declares")
        return kind, memoryview(body)[8 : 8 + size]

    def numbers(self, element: Element) -> Array:
        if element[0] not in _STORED_TYPES:
            raise OSError("a variable has an unknown type")
        return np.frombuffer(element[1], self.byte_order + _STORED_TYPES[element[0]])

    def add(self, kind: int, body: memoryview, key: str = "") -> None:
        self.count += 1
        size_limits.check_count(self.count, self.name)
        if kind != _MATRIX:
            raise OSError("a variable has an unknown type")
        if not body:
            return
        parts = self.elements(body)
        flags = int(self.numbers(next(parts))[0])
        array_class = flags & 0xFF
        if array_class not in (_STRUCT, _SPARSE, *_CLASSES):
            return
        shape = tuple(self.numbers(next(parts)).tolist())
        own_name = _text(next(parts)[1])
        key = key or own_name
        if not key or 0 in shape:  # MATLAB keeps its own records in a variable with no name.
            return
        if array_class == _STRUCT:
            self._add_fields(key, shape, parts)
        elif array_class == _SPARSE:
            rows, starts = self.numbers(next(parts)), self.numbers(next(parts))
            count = int(starts[-1])
            # The values of a logical matrix are single bytes, whatever their tag says.
            values = np.ones(len(rows), bool) if flags & _LOGICAL else self._values(parts, flags)
            self.arrays[key] = size_limits.sparse_matrix(
                "csc", (values[:count], rows[:count], starts), shape, f"{key} in {self.name}"
            )
        else:
            size_limits.check_entries(shape, f"{key} in {self.name}")
            self.array_bytes += math.prod(shape) * np.dtype(_CLASSES[array_class]).itemsize
            size_limits.check_unpacked(self.array_bytes, self.name)
            values = self._values(parts, flags).reshape(shape, order="F")
            self.arrays[key] = values if flags & _COMPLEX else values.astype(_CLASSES[array_class], copy=False)

    def _values(self, parts: Iterator[Element], flags: int) -> Array:
        real = self.numbers(next(parts))
        return real + 1j * self.numbers(next(parts)) if flags & _COMPLEX else real

    def _add_fields(self, key: str, shape: tuple[int, ...], parts: Iterator[Element]) -> None:
        width, names = int(self.numbers(next(parts))[0]), next(parts)[1]
        if math.prod(shape) == 1 and names:
            for start in range(0, len(names), width):
                self.add(*next(parts), key=f"{key}.{_text(names[start : start + width])}")


def _text(raw: memoryview) -> str:
    return bytes(raw).partition(b"\0")[0].decode("utf-8", "replace")


MATLAB = Format("MATLAB .mat (v5 or later)", _is_matlab, (".mat",), _read)
