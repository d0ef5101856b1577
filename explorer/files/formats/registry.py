"""The table of file formats. Recognition, reading, and the lists in messages and on the page follow from it."""

from collections.abc import Iterable, Mapping

from explorer.files.formats import bart, size_limits
from explorer.files.formats.base import Choices, Format, Raster, Variables
from explorer.files.formats.common_images import BMP, GIF, HEIC, JPEG, PNG, WEBP
from explorer.files.formats.csv_reader import TEXT, NotText
from explorer.files.formats.dicom import DICOM
from explorer.files.formats.hdf5_scans import HDF5
from explorer.files.formats.matlab import MATLAB
from explorer.files.formats.nifti import NIFTI
from explorer.files.formats.numpy_files import NPY, NPZ
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.tiff import TIFF
from explorer.files.formats.unsupported import naming_other_formats

# The first that recognises a file reads it. So a mark at the very start comes before one further in, which may be
# chance, and text, which takes anything, comes last.
FORMATS = [NPZ, NPY, PNG, JPEG, TIFF, BMP, GIF, WEBP, HEIC, MATLAB, HDF5, DICOM, NIFTI, TEXT]


def format_of(data: bytes) -> Format:
    return next(each for each in FORMATS if each.recognise(data))


def image_suffixes() -> tuple[str, ...]:
    return tuple(suffix for each in FORMATS if each.is_image for suffix in each.suffixes)


def array_suffixes() -> tuple[str, ...]:
    return (*(suffix for each in FORMATS if not each.is_image for suffix in each.suffixes), bart.DATA)


def image_names() -> list[str]:
    return [each.name for each in FORMATS if each.is_image]


def one_of(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}"


def read_image(data: bytes, name: str, choices: Mapping[str, str] = {}) -> Raster:
    found = format_of(data)
    if found.holds == "volume":  # it words its own refusals, since a decoder's could quote a patient's details
        return found.read(data, name, choices)
    with naming_other_formats(data, name), size_limits.reading(name, f"{found.name} image"):
        if not found.is_image:
            raise FileRefused(f"{name} is not an image in a known format: give {one_of([*image_names(), NPY.name])}.")
        return found.read(data, name, choices)


def read_arrays(data: bytes, name: str, choices: Choices) -> Variables:
    """Of a file that is not an image."""
    try:
        return format_of(data).read(data, name, choices)
    except NotText as refusal:
        advised = [each.name for each in FORMATS if each.advised and not each.is_image]
        raise FileRefused(f"{refusal}: give {one_of([*advised, 'an image'])}.") from None
