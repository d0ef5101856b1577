"""Writing files so that a crash never leaves half of one."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from explorer.files.formats import bart
from solvers.arrays import Array
from solvers.scenarios.base import drawn

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", bart.DATA)


def check_destination(path: Path, suffixes: Sequence[str] = (), inputs: Sequence[str | None] = ()) -> None:
    """Refuses, before any work is done, a path that the result could not be written to."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot write {path.name}: its name must end in {' or '.join(suffixes)}.")
    if path.exists() and any(path.samefile(each) for each in _existing(inputs)):
        raise ValueError(f"Cannot write {path}: it is one of the files being read. Choose another name.")
    if path.is_dir():
        raise ValueError(f"Cannot write {path}: it is a folder.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise ValueError(f"Cannot write {path}: the folder {path.parent} does not exist, or is read-only.")


def _existing(names: Sequence[str | None]) -> list[Path]:
    return [path for name in names if name and (path := Path(name).expanduser()).exists()]


def write_atomically(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def grey_levels(values: Array, low: float, high: float) -> Array:
    """8 bits a pixel. Values outside the range are clipped, never wrapped. Complex ones give their magnitude."""
    if values.ndim == 3 and values.shape[2] != 3:  # channels that are not colours
        values = np.sqrt(np.mean(np.abs(values) ** 2, axis=2))
    return np.clip((drawn(values) - low) * (255 / ((high - low) or 1)) + 0.5, 0, 255).astype(np.uint8)


def png_bytes(image: Array, grey_range: tuple[float, float] = (0.0, 1.0)) -> bytes:
    file = io.BytesIO()
    Image.fromarray(grey_levels(image, *grey_range)).save(file, "PNG")
    return file.getvalue()


def npy_bytes(values: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, values, allow_pickle=False)
    return file.getvalue()


def array_files(values: Array, suffix: str) -> dict[str, bytes]:
    """The contents by suffix, for one of `ARRAY_SUFFIXES`. Where arrays have names, this one is x."""
    if suffix == bart.DATA:
        return bart.cfl_files(values)
    file = io.BytesIO()
    if suffix == ".npz":
        np.savez(file, x=values)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(file, {"x": values}, oned_as="column")
    elif suffix == ".h5":
        import h5py

        with h5py.File(file, "w") as stored:
            stored["x"] = values
    else:
        return {suffix: npy_bytes(values)}
    return {suffix: file.getvalue()}
