"""The picture in a DICOM file. Only the tags that describe its pixels are parsed, so no patient's details are."""

import io
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import take_slice
from explorer.files.formats.base import Choices, File, Format, Raster, chosen_levels, full_range_raster, plain_raster
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array

# Any 128 bytes may come before the mark. Old files have neither, and start with a tag of group 2 or 8.
_START = re.compile(rb".{128}DICM|[\x02\x08]\0[\0-\x16]\0(UL|CS|OB|UI|[\x02-\x40]\0\0\0)", re.DOTALL)
_PIXEL_GROUPS, _INSTANCE_NUMBER = (0x0028, 0x7FE0), 0x00200013
_DEFLATED = b"1.2.840.10008.1.2.1.99"
_MARK_END, _META_START = 132, 144  # the file's meta information follows its own length


def is_dicom(data: bytes) -> bool:
    return bool(_START.match(data[:_MARK_END]))


def read_dicom(data: bytes, name: str, choices: Choices) -> Raster:
    notes: list[str] = []
    with _reading(name):
        dataset = _pixel_tags(data, name)
        if not {"PixelData", "FloatPixelData", "DoubleFloatPixelData"} & set(dataset.dir()):
            raise FileRefused(
                f"{name} is a DICOM file with no picture, or is cut short: choose an image of the series."
            )
        size_limits.check_pixels(int(dataset.Rows), int(dataset.Columns), name)
        frames = _frame_count(dataset)
    index = take_slice(choices, frames, name, notes)
    with _reading(name):
        levels = chosen_levels(choices, _frames_in_units([(name, data)]))
        raster = _raster(dataset, _frame(dataset, index, name), name, levels)
        if dataset.get("BurnedInAnnotation") == "YES":
            notes.append("The file says that text is burned into its pixels: check it for a patient's details.")
    raster.notes[:0] = notes
    return raster


def in_series_order(files: Sequence[File]) -> list[File]:
    def place(file: File) -> tuple[int, str]:
        with _reading(file[0]):
            return int(_pixel_tags(file[1], file[0]).get("InstanceNumber") or 0), file[0]

    return sorted(files, key=place)


def series_levels(files: Sequence[File], choices: Choices) -> Choices:
    """The choices for one file of a series, given those for all of them."""
    levels = chosen_levels(choices, _frames_in_units(files))
    return {"levels": ":".join(map(repr, levels))} if levels else {}


def _frames_in_units(files: Sequence[File]) -> Iterator[Array]:
    from pydicom import pixels

    for name, data in files:
        with _reading(name):
            dataset = _pixel_tags(data, name)
            size_limits.check_pixels(int(dataset.Rows), int(dataset.Columns), name)
            for index in range(_frame_count(dataset)):
                yield pixels.apply_modality_lut(_frame(dataset, index, name), dataset)


def _frame_count(dataset: Any) -> int:
    return int(dataset.get("NumberOfFrames") or 1)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Unlike `size_limits.reading`, it never repeats the decoder's words, which can quote the file."""
    try:
        yield
    except FileRefused:
        raise
    except Exception:
        raise FileRefused(f"{name} is a damaged or truncated DICOM file: copy or export it again.") from None


def _pixel_tags(data: bytes, name: str) -> Any:
    import pydicom

    if _DEFLATED in data[:1024]:  # pydicom would unpack it without bound
        body = data[_META_START + int.from_bytes(data[_META_START - 4 : _META_START], "little") :]
        size_limits.check_inflated(body, -zlib.MAX_WBITS, name)
    wanted = [tag for tag in pydicom.datadict.DicomDictionary if tag >> 16 in _PIXEL_GROUPS]
    dataset = pydicom.dcmread(io.BytesIO(data), force=True, specific_tags=[*wanted, _INSTANCE_NUMBER])
    if "TransferSyntaxUID" not in dataset.file_meta:
        dataset.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
    return dataset


def _frame(dataset: Any, index: int, name: str) -> Array:
    import imagecodecs
    from pydicom import encaps, pixels, uid

    syntax = dataset.file_meta.TransferSyntaxUID
    lossless = syntax in (uid.JPEGLossless, uid.JPEGLosslessSV1)
    if lossless or syntax in uid.JPEGLSTransferSyntaxes:  # pydicom needs a plug-in for these
        packed = encaps.get_frame(dataset.PixelData, index, number_of_frames=_frame_count(dataset))
        # With `out`, a stream that claims another size is refused before it is unpacked.
        shape = (dataset.Rows, dataset.Columns, *([3] if dataset.SamplesPerPixel == 3 else []))
        out = np.empty(shape, np.uint8 if dataset.BitsStored <= 8 else np.uint16)
        values = (imagecodecs.jpeg8_decode if lossless else imagecodecs.jpegls_decode)(packed, out=out).astype(int)
        sign = 1 << (dataset.BitsStored - 1)
        return (values % (2 * sign) ^ sign) - sign if dataset.PixelRepresentation else values
    try:
        available = pixels.get_decoder(syntax).is_available
    except NotImplementedError:
        available = False
    if not available:
        raise FileRefused(f"{name} is compressed in a way that is not read here: export it uncompressed.")
    return pixels.pixel_array(dataset, index=index)


def _raster(dataset: Any, samples: Array, name: str, levels: tuple[float, float] | None) -> Raster:
    from pydicom import pixels

    if (kind := dataset.get("PhotometricInterpretation")) == "PALETTE COLOR":
        return plain_raster(pixels.apply_color_lut(samples, dataset))
    if samples.ndim == 3:
        return plain_raster(samples)
    raster = full_range_raster(pixels.apply_modality_lut(samples, dataset), name, levels)
    raster.colours = "white-is-zero" if kind == "MONOCHROME1" else "grey"
    return raster


DICOM = Format("DICOM", is_dicom, (".dcm",), read_dicom, holds="volume")
