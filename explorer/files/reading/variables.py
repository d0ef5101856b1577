"""The named arrays in a user's data files."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import IO, Any

import numpy as np

from explorer.files.formats import bart, size_limits
from explorer.files.formats.csv_reader import read_table
from explorer.files.formats.hdf5 import is_hdf5, read_hdf5
from explorer.files.formats.hdf5_scans import read_scan
from explorer.files.formats.image_decoders import decode, image_format
from explorer.files.formats.matlab import is_matlab, read_matlab
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.unsupported import naming_other_formats
from explorer.files.reading.grey_image import ROTATED, developed
from solvers.pillow_images import TURNS, upright

_SPARSE_PARTS = {
    "csr": ("data", "indices", "indptr"),
    "csc": ("data", "indices", "indptr"),
    "bsr": ("data", "indices", "indptr"),
    "dia": ("data", "offsets"),
    "coo": ("data", "row", "col"),
}
# Up to this many titled columns are taken to be separate quantities as well as one matrix.
_NAMED_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` is a NumPy or CSR array, indexed as it was in the program that saved it to the file `source`.

    `column_major` says that this program flattens images by columns, as MATLAB does.
    `doubtful_first` says that the first value may be a column's title, to be dropped if the rest fit.
    `from_bart` says that its axes have BART's meanings, and `sliced` that it is the chosen slice of a volume.
    """

    values: Any
    source: str = "the data"
    column_major: bool = False
    from_image: bool = False
    doubtful_first: bool = False
    notes: tuple[str, ...] = ()
    from_bart: bool = False
    sliced: bool = False


class Incomplete(FileRefused):
    """One array, or half of one, which another file could make into a problem."""


def scan_variables(stream: IO[bytes], name: str, choices: Mapping[str, str]) -> dict[str, Variable]:
    """The chosen slice of an HDF5 file that is laid out as a scan; otherwise nothing."""
    found = None if choices.keys() & {"A", "b", "psf", "picture"} else read_scan(stream, name, choices)
    return _named(found[0], name, notes=tuple(found[1]), sliced=True) if found else {}


def read_variables(data: bytes, name: str, choices: Mapping[str, str] = {}) -> dict[str, Variable]:
    """The numeric arrays in a file. A lone array takes the file's name, and a struct's field is `struct.field`.

    A text file may raise `Ambiguous`, to be answered in `choices`. Images keep their size.
    """
    size_limits.check_size(len(data), name)
    stem = PureWindowsPath(name).stem or "data"  # It knows both kinds of slash.
    if data.startswith(size_limits.NPY_MAGIC):
        variables = _named({stem: size_limits.read_npy(data, name)}, name)
    elif data.startswith(size_limits.ZIP_MAGIC):
        variables = _npz(size_limits.open_archive(data, name), name, stem)
    elif is_hdf5(data):
        variables = {} if is_matlab(data) else scan_variables(io.BytesIO(data), name, choices)
        variables = variables or _named(read_hdf5(data, name, is_matlab(data)), name, column_major=is_matlab(data))
    elif is_matlab(data) and b"\0" in data[:1024]:
        variables = _named(read_matlab(data, name), name, column_major=True)
    elif image_format(data):
        variables = {stem: _image(data, name)}
    elif data.startswith(b"%%MatrixMarket"):
        # Its list of entries would pass for a table of three columns.
        raise FileRefused(f"{name} is in Matrix Market format: save it with scipy.sparse.save_npz, or as .mat.")
    else:
        with naming_other_formats(data, name):
            variables = _table(data, name, stem, choices)
    if not variables:
        raise FileRefused(
            f"{name} holds no arrays of numbers: save A and b as plain matrices, not in cells or objects."
        )
    return variables


def read_files(files: Iterable[tuple[bytes, str]], choices: Mapping[str, str] = {}) -> dict[str, Variable]:
    """The variables of several `(data, name)` files. Those that share a name become `file:name`."""
    files = list(files)
    halves = [(data, name) for data, name in files if _is_bart(data, name)]
    found = [
        item for data, name in files if not _is_bart(data, name) for item in read_variables(data, name, choices).items()
    ]
    found += _bart_variables(halves).items()
    uses = Counter(key for key, _ in found)
    return {key if uses[key] == 1 else f"{variable.source}:{key}": variable for key, variable in found}


def _is_bart(data: bytes, name: str) -> bool:
    return name.lower().endswith(bart.DATA) or (name.lower().endswith(bart.HEADER) and b"\0" not in data[:348])


def _bart_variables(halves: list[tuple[bytes, str]]) -> dict[str, Variable]:
    pairs: dict[str, dict[str, bytes]] = {}
    for data, name in halves:
        size_limits.check_size(len(data), name)
        pairs.setdefault(name[:-4], {})[name[-4:].lower()] = data
    variables = {}
    for base, pair in pairs.items():
        if len(pair) < 2:
            (given,), (missing,) = pair, {bart.DATA, bart.HEADER} - pair.keys()
            raise Incomplete(f"{base}{given} is half of a BART array: add {base}{missing}.")
        values = bart.read_cfl(pair[bart.HEADER], pair[bart.DATA], base + bart.DATA)
        variables[PureWindowsPath(base).name or "data"] = Variable(values, base + bart.DATA, from_bart=True)
    return variables


def _named(arrays: Mapping[str, Any], name: str, **details: Any) -> dict[str, Variable]:
    return {
        key: Variable(values, name, **details)
        for key, values in arrays.items()
        if values.dtype.kind in "biufc" and 0 not in values.shape
    }


def _npz(archive: zipfile.ZipFile, name: str, stem: str) -> dict[str, Variable]:
    members = [member for member in archive.namelist() if member.endswith(".npy") and "__MACOSX" not in member]
    if not members:
        raise FileRefused(f"{name} is a spreadsheet or an archive with no arrays: export it as CSV, or unpack it.")
    size_limits.check_count(len(members), name)
    arrays, pickled = {}, []
    for member in members:
        try:
            arrays[member.removesuffix(".npy")] = size_limits.read_member(archive, member, name)
        except size_limits.Pickled as refusal:
            pickled.append(refusal)
    if "format" in arrays and arrays["format"].dtype.kind in "SU" and {"shape", "data"} <= arrays.keys():
        with size_limits.reading(name, "sparse matrix"):
            matrix = _take_sparse(arrays, name)
        arrays["A" if stem in arrays else stem] = matrix
    # A dictionary of settings is no loss. But with no matrix left, the pickle was the matrix.
    if pickled and not any(values.ndim > 1 and min(values.shape) > 1 for values in arrays.values()):
        raise pickled[0]
    notes = (f"Skipped the pickled objects in {name}.",) if pickled else ()
    return _named(arrays, name, notes=notes)


def _take_sparse(arrays: dict[str, Any], name: str) -> Any:
    """Removes the members that scipy.sparse.save_npz writes, and returns their matrix."""
    layout = arrays.pop("format").astype(str).item()
    arrays.pop("_is_array", None)
    if "coords" in arrays:
        arrays["row"], arrays["col"] = arrays.pop("coords")
    values, *indices = (arrays.pop(part) for part in _SPARSE_PARTS[layout])
    parts = (values, tuple(indices)) if layout == "coo" else (values, *indices)
    return size_limits.sparse_matrix(layout, parts, tuple(arrays.pop("shape").tolist()), name)


def _image(data: bytes, name: str) -> Variable:
    raster = decode(data, name)
    if raster.samples.dtype.kind == "f" and raster.samples.shape[2] == 1 and raster.colours == "grey":
        # Rescaling would put a pedestal under a point-spread function that dips below zero.
        values = upright(raster.samples[..., 0], raster.orientation)
        notes = (*raster.notes, *[ROTATED] * (raster.orientation in TURNS))
    else:
        picture = developed(raster, name, None)
        values, notes = picture.pixels, picture.notes
    return Variable(values, name, from_image=True, notes=tuple(f"{name}: {note}" for note in notes))


def _table(data: bytes, name: str, stem: str, choices: Mapping[str, str]) -> dict[str, Variable]:
    table = read_table(data, name, choices)
    variables = {stem: Variable(table.values, name, doubtful_first=table.doubtful_first, notes=table.notes)}
    if 1 < len(set(table.titles)) == len(table.titles) <= _NAMED_COLUMNS:
        for title, column in zip(table.titles, table.values.T, strict=True):
            if title and not title.isdigit():
                variables[f"{stem}.{title}"] = Variable(np.array(column), name, notes=table.notes)
    return variables
