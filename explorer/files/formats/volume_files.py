"""Writing a volume a slice at a time, so that it is never whole in memory."""

import gzip
import math
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from solvers.arrays import Array

_PLAIN_TIFF_BYTES = 2**32 - 2**25
_NIFTI_COMMENT = 6  # the code of an extension that holds plain text


class Volume(NamedTuple):
    """`slices()` gives `depth` arrays of one shape and type. `settings` is ASCII text.

    With no `depth` there is one slice, and no axis for it.
    """

    depth: int | None
    slice_shape: tuple[int, ...]
    dtype: np.dtype[Any]
    slices: Callable[[], Iterator[Array]]
    settings: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slice_shape if self.depth is None else (self.depth, *self.slice_shape)


class VolumeFormat(NamedTuple):
    name: str
    write: Callable[[Volume, IO[bytes]], None]
    help: str
    needs_images: bool = False


def _write_npy(volume: Volume, file: IO[bytes]) -> None:
    header = {"descr": volume.dtype.str, "fortran_order": False, "shape": volume.shape}
    np.lib.format.write_array_header_1_0(file, header)
    for values in volume.slices():
        file.write(values.tobytes())


def _write_hdf5(volume: Volume, file: IO[bytes]) -> None:
    import h5py

    with h5py.File(file, "w") as stored:
        stored.attrs["settings"] = volume.settings
        x = stored.create_dataset("x", volume.shape, volume.dtype)
        for index, values in enumerate(volume.slices()):
            x[... if volume.depth is None else index] = values


def _write_tiff(volume: Volume, file: IO[bytes]) -> None:
    """Image viewers open neither complex values nor, as a rule, double precision."""
    import tifffile

    channels = volume.slice_shape[2:]
    tifffile.imwrite(
        file,
        ((np.abs(each) if np.iscomplexobj(each) else each).astype(np.float32) for each in volume.slices()),
        shape=volume.shape,
        dtype=np.float32,
        photometric="rgb" if channels == (3,) else "minisblack",
        planarconfig="contig" if channels else None,
        description=volume.settings,
        bigtiff=4 * math.prod(volume.shape) > _PLAIN_TIFF_BYTES,
    )


def _write_nifti(volume: Volume, file: IO[bytes]) -> None:
    """Its axes are across, upwards and through the slices, as viewers expect. Channels are the fifth."""
    import nibabel

    height, width, *channels = volume.slice_shape
    dtype = np.complex64 if volume.dtype.kind == "c" else np.float32
    header: Any = nibabel.Nifti1Header()
    header.set_data_shape((width, height, volume.depth or 1, *([1, *channels] if channels else [])))
    header.set_data_dtype(dtype)
    header.set_sform(np.eye(4), "aligned")
    header.extensions.append(nibabel.nifti1.Nifti1Extension(_NIFTI_COMMENT, volume.settings.encode()))
    header.write_to(file)
    for channel in range(math.prod(channels)):
        for values in volume.slices():
            file.write(np.atleast_3d(values)[::-1, :, channel].astype(dtype).tobytes())


def _write_packed_nifti(volume: Volume, file: IO[bytes]) -> None:
    packed: Any = gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0)
    with packed:
        _write_nifti(volume, packed)


_TIFF = VolumeFormat("TIFF", _write_tiff, "A page a slice, and the settings. Of complex values, the magnitude.", True)
_NIFTI = VolumeFormat("NIfTI", _write_nifti, "Slices along the third axis, and the settings.", True)
VOLUME_FORMATS = {
    ".npy": VolumeFormat("NumPy", _write_npy, "Slices first, in full precision. It cannot hold the settings."),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".h5": VolumeFormat("HDF5", _write_hdf5, "The array x, slices first, in full precision, and the settings."),
    ".nii.gz": _NIFTI._replace(write=_write_packed_nifti),
    ".nii": _NIFTI,
}
USUAL_SUFFIXES = (".npy", ".tif", ".h5", ".nii.gz")


def volume_format(name: str, slice_shape: tuple[int, ...]) -> VolumeFormat:
    """By the ending of a file's name. Raises ValueError if that format cannot hold such slices."""
    found = next(each for suffix, each in VOLUME_FORMATS.items() if name.lower().endswith(suffix))
    if found.needs_images and len(slice_shape) not in (2, 3):
        raise ValueError(f"This signal is not an image, so {found.name} cannot hold it: choose .npy or .h5.")
    return found
