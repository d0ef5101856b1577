"""The image formats of cameras and of the web, to their samples at full depth."""

import io
import struct
from functools import partial
from importlib import import_module

import numpy as np
from PIL import Image

from explorer.files.formats import size_limits
from explorer.files.formats.base import Choices, Format, Raster, plain_raster, starts_with
from solvers.pillow_images import orientation_of, samples_of

_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_JPEG_FRAMES = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}  # the markers that start a frame
_COMMON_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)  # those that Pillow decodes


def _is_bmp(data: bytes) -> bool:
    """Text can start with "BM" too, but has no zero bytes."""
    return data[:2] == b"BM" and b"\0" in data[:18]


def _is_webp(data: bytes) -> bool:
    return data[:4] == b"RIFF" and data[8:12] == b"WEBP"


def _is_heic(data: bytes) -> bool:
    return data[4:8] == b"ftyp" and data[8:12] in _HEIC_BRANDS


def _read_jpeg(data: bytes, name: str, choices: Choices) -> Raster:
    try:
        return _with_pillow("Jpeg", data, name, choices)
    except (OSError, SyntaxError) as error:
        if _is_unusual_jpeg(data):
            raise NotImplementedError("lossless, arithmetic or deeper than 8 bits") from error
        raise


def _read_bmp(data: bytes, name: str, choices: Choices) -> Raster:
    try:
        return _with_pillow("Bmp", data, name, choices)
    except OSError as error:
        if str(error).startswith("Unsupported BMP"):
            raise NotImplementedError(error) from error
        raise


def _with_pillow(plugin: str, data: bytes, name: str, choices: Choices) -> Raster:
    # Image.open would warn of large images, and silencing a warning changes the filters of every thread.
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
    if plugin == "Png" and (data[24] == 16 or "transparency" in image.info):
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


def _read_heic(data: bytes, name: str, choices: Choices) -> Raster:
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


PNG = Format("PNG", starts_with(b"\x89PNG"), (".png",), partial(_with_pillow, "Png"), holds="image")
JPEG = Format("JPEG", starts_with(b"\xff\xd8\xff"), (".jpg", ".jpeg"), _read_jpeg, holds="image")
BMP = Format("BMP", _is_bmp, (".bmp",), _read_bmp, holds="image")
GIF = Format("GIF", starts_with(b"GIF87a", b"GIF89a"), (".gif",), partial(_with_pillow, "Gif"), holds="image")
WEBP = Format("WebP", _is_webp, (".webp",), partial(_with_pillow, "WebP"), holds="image")
HEIC = Format("HEIC", _is_heic, (".heic", ".heif"), _read_heic, holds="image")
