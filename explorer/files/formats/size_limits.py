"""How much a file may hold, and the reads that check it before they allocate."""

import io
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from solvers.arrays import Array

UPLOAD_BYTES = 1_000_000_000
UNPACKED_BYTES = 2_000_000_000
TEXT_BYTES = 250_000_000
PIXELS = 150_000_000
MATRIX_ENTRIES = 150_000_000  # the stored ones, for a sparse matrix
MATRIX_SIDE = 20_000_000  # a sparse matrix can declare any shape at no cost
VARIABLES = 10_000

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")


class FileRefused(ValueError):
    """A file that cannot be used. The message names the file, the cause and the mend."""


class Pickled(FileRefused):
    """An array of Python objects, which only unpickling could read."""


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Turns whatever a decoder raises on a damaged file, and they raise all sorts, into a refusal."""
    try:
        yield
    except FileRefused:
        raise
    except MemoryError as error:
        raise FileRefused(f"{name} does not fit in memory: save a smaller part of it.") from error
    except Exception as error:
        detail = str(error).strip().rstrip(".")[:120] or type(error).__name__
        if isinstance(error, NotImplementedError):
            raise FileRefused(
                f"{name} is a kind of {kind} that is not read here ({detail}): save it another way."
            ) from error
        raise FileRefused(f"{name} is a damaged or truncated {kind} ({detail}): copy or save it again.") from error


def read_file(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file that exists and is within the limit."""
    file = Path(path).expanduser()
    try:
        if not file.exists():
            raise FileRefused(f"{path} does not exist: check its spelling and its folder.")
        if not file.is_file():
            raise FileRefused(f"{path} is {'a folder' if file.is_dir() else 'not an ordinary file'}: name a file.")
        check_size(file.stat().st_size, str(path))
        return file.read_bytes()
    except OSError as error:
        raise FileRefused(f"{path} cannot be read ({error.strerror}): check its name and its permissions.") from error


def check_size(size: int, name: str) -> None:
    if size == 0:
        raise FileRefused(f"{name} is empty: copy or save it again.")
    check_bytes(size, UPLOAD_BYTES, f"{name} takes")


def check_unpacked(size: int, name: str) -> None:
    check_bytes(size, UNPACKED_BYTES, f"{name} unpacks to at least")


def check_inflated(packed: bytes, window: int, name: str) -> None:
    """Unpacks a deflate stream a piece at a time, only to see that it is within the limit."""
    stream, size = zlib.decompressobj(window), 0
    while packed and not stream.eof:
        size += len(stream.decompress(packed, 1 << 26))
        check_bytes(size, UPLOAD_BYTES, f"{name} unpacks to at least")
        packed = stream.unconsumed_tail


def check_bytes(size: int, limit: int, subject: str, mend: str = "save only the part that you need") -> None:
    if size > limit:
        raise FileRefused(f"{subject} {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB: {mend}.")


def check_pixels(height: int, width: int, name: str) -> None:
    if height * width > PIXELS:
        raise too_many_pixels(name, f"{height}×{width}")


def too_many_pixels(name: str, count: str = "too many") -> FileRefused:
    return FileRefused(f"{name} has {count} pixels, and the limit is {PIXELS / 1e6:g} megapixels: crop or shrink it.")


def check_entries(shape: tuple[int, ...], name: str, stored: int | None = None) -> None:
    """`stored` counts the entries of a sparse matrix."""
    entries = math.prod(shape) if stored is None else stored
    if entries > MATRIX_ENTRIES:
        raise FileRefused(
            f"{name} has {entries:,} entries, and the limit is {MATRIX_ENTRIES:,}: "
            "save a smaller or a sparse matrix, or pass an operator from Python."
        )
    if stored is not None and max(shape) > MATRIX_SIDE:
        raise FileRefused(
            f"{name} is {dimensions(shape)}, and the limit is {MATRIX_SIDE:,} rows or columns: save a smaller problem."
        )


def check_count(count: int, name: str) -> None:
    if count > VARIABLES:
        raise FileRefused(f"{name} holds more than {VARIABLES:,} variables, the limit: save only those that you need.")


def dimensions(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape)) or "1"


def sparse_matrix(layout: str, parts: tuple[Any, ...], shape: tuple[int, ...], name: str) -> Any:
    """A CSR matrix from the parts of SciPy's `layout`. SciPy's compiled code trusts indices, so they are checked."""
    check_entries(shape, name, stored=parts[0].size)
    values = parts[0].astype(np.complex128 if parts[0].dtype.kind == "c" else np.float64, copy=False)
    matrix = getattr(sparse, f"{layout}_array")((values, *parts[1:]), shape=shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        # SciPy skips this where the last start says that there are no entries.
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise OSError("its indices are out of order")
    return sparse.csr_array(matrix)


def open_archive(data: bytes, name: str) -> zipfile.ZipFile:
    """A zip whose declared size is within the limit. `zipfile` never gives more of a member than it declares."""
    check_size(len(data), name)
    with reading(name, "archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), name)
    if any(member.flag_bits & 1 for member in members):
        raise FileRefused(f"{name} is locked with a password: unpack it first.")
    # Only these two are unpacked in bounded pieces.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise FileRefused(f"{name} is packed in an unusual way: save it again with ordinary zip compression.")
    return archive


def read_member(archive: zipfile.ZipFile, member: str, name: str) -> Array:
    """The .npy file `member` of an archive from `open_archive`."""
    if member not in archive.NameToInfo:
        raise FileRefused(f"{name} is damaged ({member} is missing): copy or save it again.")
    with reading(name, "archive"), archive.open(member) as stream:
        return _read_array(stream, archive.getinfo(member).file_size, f"{member.removesuffix('.npy')} in {name}")


def read_npy(data: bytes, name: str) -> Array:
    with reading(name, ".npy file"):
        return _read_array(io.BytesIO(data), len(data), name)


def _read_array(stream: IO[bytes], size: int, name: str) -> Array:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise Pickled(
            f"{name} holds pickled Python objects, which are never loaded: save plain arrays with numpy.savez, "
            "and a sparse matrix in a file of its own with scipy.sparse.save_npz."
        )
    check_entries(shape, name)
    if math.prod(shape) * dtype.itemsize > size - stream.tell():
        raise FileRefused(f"{name} is truncated (too short for a {dimensions(shape)} array): copy or save it again.")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
