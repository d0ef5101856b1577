"""The container of a saved workspace: a zip of one JSON document and the .npy arrays that it names."""

import hashlib
import io
import json
import reprlib
import zipfile
from collections.abc import Mapping
from types import UnionType
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

SUFFIX = ".cswork"
DOCUMENT = "workspace.json"
DOCUMENT_BYTES = 100_000_000
DOUBLES = (np.float64, np.complex128)

_FIRST_NAME = 30  # where a zip keeps the name of its first member
_TOO_LARGE = "remove some runs, or keep your largest data in its own file"


def is_workspace(name: str, data: bytes) -> bool:
    """The document comes first, so that even a truncated file is known for what it is."""
    zipped = data.startswith(size_limits.ZIP_MAGIC)
    return name.lower().endswith(SUFFIX) or (zipped and data.startswith(DOCUMENT.encode(), _FIRST_NAME))


def pack(document: Mapping[str, Any]) -> bytes:
    """Each array in the document becomes a member, whose name takes its place. Refuses what could not be opened."""
    arrays: dict[str, Array] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A workspace file cannot hold a {type(value).__name__}.")
        size_limits.check_entries(value.shape, "An array in this workspace")
        arrays[member := f"arrays/{len(arrays)}.npy"] = value
        return member

    text = json.dumps(document, default=set_aside, separators=(",", ":"))
    size_limits.check_bytes(len(text), DOCUMENT_BYTES, "This workspace's histories take", _TOO_LARGE)
    unpacked = len(text) + sum(array.nbytes + 128 for array in arrays.values())
    size_limits.check_bytes(unpacked, size_limits.UNPACKED_BYTES, "This workspace takes", _TOO_LARGE)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(DOCUMENT, text)
        for member, array in arrays.items():
            with archive.open(member, "w") as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)
    size_limits.check_bytes(file.tell(), size_limits.UPLOAD_BYTES, "This workspace's file takes", _TOO_LARGE)
    return file.getvalue()


class Entry:
    """A JSON object from an untrusted archive. Each way of reading it checks what it finds, or raises ValueError."""

    def __init__(self, values: Any, archive: zipfile.ZipFile, name: str, taken: set[str]) -> None:
        self.values: dict[str, Any] = checked("an entry", values, dict)
        self.file_name = name
        self._archive = archive
        self._taken = taken

    @classmethod
    def unpack(cls, data: bytes, name: str) -> "Entry":
        size_limits.check_size(len(data), name)
        archive = size_limits.open_archive(data, name) if data.startswith(size_limits.ZIP_MAGIC) else None
        if archive is None or DOCUMENT not in archive.NameToInfo:
            raise FileRefused(f"{name} is not a saved workspace: open a {SUFFIX} file from the Files page.")
        size = archive.getinfo(DOCUMENT).file_size
        size_limits.check_bytes(size, DOCUMENT_BYTES, f"{DOCUMENT} in {name} takes", "save fewer runs")
        with size_limits.reading(name, "workspace"), archive.open(DOCUMENT) as stream:
            return cls(json.loads(stream.read(size)), archive, name, set())

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def get(self, key: str, kind: type | UnionType) -> Any:
        return checked(key, self.values.get(key), kind)

    def each(self, key: str, kind: type | UnionType, most: int) -> list[Any]:
        values = self.get(key, list)
        if len(values) > most:
            raise FileRefused(f"{self.file_name} lists {len(values):,} {key}, and the limit is {most:,}: save fewer.")
        return [checked(key, value, kind) for value in values]

    def entry(self, key: str) -> "Entry":
        return Entry(self.get(key, dict), self._archive, self.file_name, self._taken)

    def entries(self, key: str, most: int) -> list["Entry"]:
        return [Entry(values, self._archive, self.file_name, self._taken) for values in self.each(key, dict, most)]

    def array(
        self,
        key: str,
        dtype: type | tuple[type, ...] = np.float64,
        shape: tuple[int | None, ...] | None = None,
        finite: bool = True,
    ) -> Array:
        """`shape` has None for a side of any length."""
        member = self.get(key, str)
        if member in self._taken:  # or a small file could fill the memory with copies
            raise ValueError(f"{key} shares its array")
        self._taken.add(member)
        array = size_limits.read_member(self._archive, member, self.file_name)
        if not issubclass(array.dtype.type, dtype) or (finite and not np.isfinite(array).all()):
            raise ValueError(f"{key} holds the wrong kind of numbers")
        if shape is not None and not (
            len(shape) == array.ndim and all(a in (None, b) for a, b in zip(shape, array.shape, strict=True))
        ):
            raise ValueError(f"{key} has the wrong shape")
        return array.astype(array.dtype.newbyteorder("="), copy=False)


def digest(plain: Any) -> str:
    """Equal for equal JSON values."""
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:32]


def checked(name: str, value: Any, kind: type | UnionType) -> Any:
    """Whole numbers must be ones that a browser holds exactly, and text must be fit to send to one."""
    fits = isinstance(value, kind) and (type(value) is not int or abs(value) <= 2**53)
    if not fits or (isinstance(value, bool) and kind is not bool):
        raise ValueError(f"{name} cannot be {reprlib.repr(value)}")
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
