"""Image files to their samples, at full depth."""

import io
import logging
import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from PIL import Image, UnidentifiedImageError

from explorer.files import limits
from explorer.files.limits import Refused
from solvers.arrays import Array

_ORIENTATION = 274
_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")

# tifffile logs every flaw in a file's tags; the ones that matter end in a refusal.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

Colours = Literal["grey", "white-is-zero", "RGB", "CMYK"]


@dataclass
class Raster:
    """`samples` is height × width × channels: the colours, then alpha if there is any.

    `bits` is the depth of integer samples where the file states one that its type does not.
    `orientation` is the EXIF code of the turn that is still to be made.
    """

    samples: Array
    colours: Colours
    bits: int | None = None
    premultiplied: bool = False
    orientation: int = 1
    notes: list[str] = field(default_factory=list)

    @property
    def colour_count(self) -> int:
        return {"RGB": 3, "CMYK": 4}.get(self.colours, 1)


def image_format(data: bytes) -> str | None:
    """The format that the first bytes announce."""
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "WebP"
    if data[4:8] == b"ftyp" and data[8:12] in _HEIC_BRANDS:
        return "HEIC"
    # Text can start with "BM" too, but has no zero bytes.
    if data[:2] == b"BM" and b"\0" in data[:18]:
        return "BMP"
    return next((kind for kind, starts in _SIGNATURES.items() if data.startswith(starts)), None)


def decode(data: bytes, name: str) -> Raster:
    kind = image_format(data)
    if kind is None:
        raise Refused(f"{name} is not an image in a known format: give PNG, JPEG, TIFF, BMP, GIF, WebP, HEIC or .npy.")
    with limits.reading(name, f"{kind} image"):
        if kind == "TIFF":
            return _tiff(data, name)
        return _heic(data, name) if kind == "HEIC" else _with_pillow(data, name, kind)


def plain_raster(samples: Array) -> Raster:
    """Grey or RGB samples, with or without alpha."""
    samples = np.atleast_3d(samples)
    return Raster(samples, "RGB" if samples.shape[2] >= 3 else "grey")


def _with_pillow(data: bytes, name: str, kind: str) -> Raster:
    with warnings.catch_warnings():
        # Pillow warns of large images, which have a limit of their own here, and of flaws in metadata.
        warnings.simplefilter("ignore")
        try:
            image: Image.Image = Image.open(io.BytesIO(data), formats=[kind.upper()])
        except Image.DecompressionBombError:
            raise limits.too_many_pixels(name) from None
        except UnidentifiedImageError:
            raise OSError("its header cannot be read") from None
        limits.check_pixels(image.height, image.width, name)
        animated = kind != "JPEG" and getattr(image, "is_animated", False)
        image.load()
        orientation = _exif_orientation(image.info.get("exif"))
    if kind == "PNG" and (data[24] == 16 or "transparency" in image.info):
        # Pillow drops the low byte of 16-bit colour, and misses transparent colours at some depths.
        import imagecodecs

        raster = plain_raster(imagecodecs.png_decode(data))
    elif image.mode == "CMYK":
        raster = Raster(np.asarray(image), "CMYK")
    else:
        if image.mode not in ("L", "LA", "RGB", "RGBA"):
            image = image.convert("L" if image.mode == "1" else "RGBA")
        raster = plain_raster(np.asarray(image))
    raster.orientation = orientation
    if animated:
        raster.notes.append("Took the first frame of the animation.")
    return raster


def _exif_orientation(block: bytes | None) -> int:
    exif = Image.Exif()
    try:
        exif.load(block or b"")
        return int(exif.get(_ORIENTATION, 1))
    except Exception:  # Damaged metadata is no reason to refuse sound pixels.
        return 1


def _heic(data: bytes, name: str) -> Raster:
    import pillow_heif

    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    limits.check_pixels(file.size[1], file.size[0], name)
    raster = plain_raster(np.array(file))
    raster.premultiplied = file.premultiplied_alpha
    if raster.samples.dtype == np.uint16:
        # The decoder shifts 10 or 12 bits to the top of 16.
        raster.bits = file.info["bit_depth"]
        raster.samples >>= 16 - file.info["bit_depth"]
    if _exif_orientation(file.info.get("exif")) != 1:
        raster.notes.append("Rotated upright, as the file asks.")  # by the decoder
    if len(file) > 1:
        raster.notes.append(f"Took the main picture of {len(file)}.")
    return raster


def _tiff(data: bytes, name: str) -> Raster:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        if not file.pages:
            raise OSError("its first page is missing")
        page = file.pages.first
        limits.check_pixels(page.imagelength, page.imagewidth, name)
        limits.check_unpacked(max(page.nbytes, int(np.prod(page.chunks, dtype=float)) * page.bitspersample // 8), name)
        if any(start + size > len(data) for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)):
            raise OSError("its pixels run past the end")
        # The axes are: separate channels, depth, height, width, interleaved channels.
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        raster = _tiff_raster(page, planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1), name)
        raster.orientation = int(page.tags.valueof(_ORIENTATION, 1))
        if file.pages.is_multipage or page.imagedepth > 1:
            raster.notes.append("Took the first page.")
    return raster


def _tiff_raster(page: Any, samples: Array, name: str) -> Raster:
    model = getattr(page.photometric, "name", "unknown")
    if model == "PALETTE":
        palette = page.colormap.T
        # The standard asks for 16 bits, but most writers hold 8, in either byte or in both.
        palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
        return Raster(palette[samples[..., 0].astype(np.intp)], "RGB")
    if model == "YCBCR" and "JPEG" in page.compression.name:
        model = "RGB"  # The JPEG decoder has converted it.
    models: dict[str, Colours] = {
        "MINISBLACK": "grey",
        "MINISWHITE": "white-is-zero",
        "YCBCR": "grey",
        "RGB": "RGB",
        "SEPARATED": "CMYK",
    }
    if model not in models:
        raise Refused(f"{name} is a TIFF in the {model} colour model: save it as grey, RGB or CMYK.")
    raster = Raster(samples, models[model], bits=page.bitspersample if page.bitspersample % 8 else None)
    if samples.shape[2] < raster.colour_count or samples.size == 0:
        raise OSError("some of its channels are missing")
    extra = page.extrasamples[0] if page.extrasamples and model != "YCBCR" else 0
    raster.premultiplied = extra == 1
    raster.samples = samples[..., : raster.colour_count + (extra in (1, 2))]
    if raster.samples.shape != samples.shape:
        raster.notes.append(f"Took the first {raster.samples.shape[2]} of {samples.shape[2]} channels.")
    return raster
