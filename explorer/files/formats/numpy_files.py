"""NumPy's .npy and .npz files, and the sparse matrices that SciPy saves as .npz."""

from typing import Any

from explorer.files.formats import size_limits
from explorer.files.formats.base import Choices, Format, Variables, numeric_variables, starts_with, stem_of
from explorer.files.formats.size_limits import FileRefused

_SPARSE_PARTS = {
    "csr": ("data", "indices", "indptr"),
    "csc": ("data", "indices", "indptr"),
    "bsr": ("data", "indices", "indptr"),
    "dia": ("data", "offsets"),
    "coo": ("data", "row", "col"),
}


def _read_npy(data: bytes, name: str, choices: Choices) -> Variables:
    return numeric_variables({stem_of(name): size_limits.read_npy(data, name)}, name)


def _read_npz(data: bytes, name: str, choices: Choices) -> Variables:
    archive = size_limits.open_archive(data, name)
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
        stem = stem_of(name)
        arrays["A" if stem in arrays else stem] = matrix
    # A dictionary of settings is no loss. But with no matrix left, the pickle was the matrix.
    if pickled and not any(values.ndim > 1 and min(values.shape) > 1 for values in arrays.values()):
        raise pickled[0]
    notes = (f"Skipped the pickled objects in {name}.",) if pickled else ()
    return numeric_variables(arrays, name, notes=notes)


def _take_sparse(arrays: dict[str, Any], name: str) -> Any:
    """Removes the members that scipy.sparse.save_npz writes, and returns their matrix."""
    layout = arrays.pop("format").astype(str).item()
    arrays.pop("_is_array", None)
    if "coords" in arrays:
        arrays["row"], arrays["col"] = arrays.pop("coords")
    values, *indices = (arrays.pop(part) for part in _SPARSE_PARTS[layout])
    parts = (values, tuple(indices)) if layout == "coo" else (values, *indices)
    return size_limits.sparse_matrix(layout, parts, tuple(arrays.pop("shape").tolist()), name)


NPY = Format(".npy", starts_with(size_limits.NPY_MAGIC), (".npy",), _read_npy)
NPZ = Format(".npz", starts_with(*size_limits.ZIP_MAGIC), (".npz",), _read_npz)
