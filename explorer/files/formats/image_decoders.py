"""Image files to their samples, at full depth."""

import io
import struct
from collections.abc import Mapping
from importlib import import_module

import numpy as np
from PIL import Image

from explorer.files.formats import size_limits
from explorer.files.formats.decoded_image import Raster, plain_raster
from explorer.files.formats.dicom import is_dicom, read_dicom
from explorer.files.formats.nifti import nifti_version, read_nifti
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.tiff import read_tiff
from explorer.files.formats.unsupported import naming_other_formats
from solvers.pillow_images import orientation_of, samples_of

_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
}
VOLUME_FORMATS = ("DICOM", "NIfTI")  # those that have slices to choose from
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_PILLOW_PLUGINS = {"PNG": "Png", "JPEG": "Jpeg", "GIF": "Gif", "BMP": "Bmp", "WebP": "WebP"}
# The markers that start a JPEG frame, and those of them that Pillow decodes.
_JPEG_FRAMES, _COMMON_JPEG_FRAMES = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}, (0xC0, 0xC1, 0xC2)


def image_format(data: bytes) -> str | None:
    """The format that the first bytes announce."""
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "WebP"
    if data[4:8] == b"ftyp" and data[8:12] in _HEIC_BRANDS:
        return "HEIC"
    # Text can start with "BM" too, but has no zero bytes.
    if data[:2] == b"BM" and b"\0" in data[:18]:
        return "BMP"
    known = next((kind for kind, starts in _SIGNATURES.items() if data.startswith(starts)), None)
    return known or ("DICOM" if is_dicom(data) else "NIfTI" if nifti_version(data) else None)


def decode(data: bytes, name: str, choices: Mapping[str, str] = {}) -> Raster:
    if (kind := image_format(data)) in VOLUME_FORMATS:
        return (read_dicom if kind == "DICOM" else read_nifti)(data, name, choices)
    with naming_other_formats(data, name), size_limits.reading(name, f"{kind} image"):
        if kind is None:
            raise FileRefused(
                f"{name} is not an image in a known format: give PNG, JPEG, TIFF, BMP, GIF, WebP, HEIC, DICOM, "
                "NIfTI or .npy."
            )
        if kind == "TIFF":
            return _tiff_or_dicom(data, name)
        try:
            return _heic(data, name) if kind == "HEIC" else _with_pillow(data, name, kind)
        except (OSError, SyntaxError) as error:
            if kind == "JPEG" and _is_unusual_jpeg(data):
                raise NotImplementedError("lossless, arithmetic or deeper than 8 bits") from error
            if str(error).startswith("Unsupported BMP"):
                raise NotImplementedError(error) from error
            raise


def _tiff_or_dicom(data: bytes, name: str) -> Raster:
    """A DICOM file may begin with a TIFF's header, which need not lead anywhere."""
    try:
        return read_tiff(data, name)
    except Exception:
        if not is_dicom(data):
            raise
    return read_dicom(data, name, {})


def _with_pillow(data: bytes, name: str, kind: str) -> Raster:
    # Image.open would warn of large images, and silencing a warning changes the filters of every thread.
    plugin = _PILLOW_PLUGINS[kind]
    opener = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")
    try:
        image = opener(io.BytesIO(data))
    except Image.DecompressionBombError:
        raise size_limits.too_many_pixels(name) from None
    except SyntaxError:
        raise OSError("its header cannot be read") from None
    size_limits.check_pixels(image.height, image.width, name)
    animated = getattr(image, "is_animated", False)
    image.load()
    if kind == "PNG" and (data[24] == 16 or "transparency" in image.info):
        # Pillow drops the low byte of 16-bit colour, and misses transparent colours at some depths.
        import imagecodecs

        raster = plain_raster(imagecodecs.png_decode(data))
    elif image.mode == "CMYK":
        raster = Raster(np.asarray(image), "CMYK")
    else:
        raster = plain_raster(samples_of(image, name))
    raster.orientation = orientation_of(image)
    if animated:
        raster.notes.append("Took the first frame of the animation.")
    return raster


def _is_unusual_jpeg(data: bytes) -> bool:
    at = 2
    while at + 5 <= len(data) and data[at] == 0xFF:
        marker, length, bits = struct.unpack_from(">BHB", data, at + 1)
        if marker in _JPEG_FRAMES:
            return marker not in _COMMON_JPEG_FRAMES or bits != 8
        at += 2 + length
    return False


def _heic(data: bytes, name: str) -> Raster:
    import pillow_heif

    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    size_limits.check_pixels(file.size[1], file.size[0], name)
    raster = plain_raster(np.array(file))
    raster.premultiplied = file.premultiplied_alpha
    if raster.samples.dtype == np.uint16:
        # The decoder shifts 10 or 12 bits to the top of 16.
        raster.bits = file.info["bit_depth"]
        raster.samples >>= 16 - file.info["bit_depth"]
    metadata = Image.Image()
    metadata.info["exif"] = file.info.get("exif") or b""
    if orientation_of(metadata) != 1:
        raster.notes.append("Rotated upright, as the file asks.")  # by the decoder
    if len(file) > 1:
        raster.notes.append(f"Took the main picture of {len(file)}.")
    return raster
