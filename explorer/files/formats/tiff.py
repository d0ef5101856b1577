"""The main picture of a TIFF file, at full depth."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.base import Choices, Colours, Format, Raster, starts_with
from explorer.files.formats.dicom import is_dicom, read_dicom
from explorer.files.formats.size_limits import FileRefused
from solvers.arrays import Array
from solvers.pillow_images import ORIENTATION_TAG

_PHOTOMETRIC, _INK_SET, _REFERENCE_LEVELS, _NO_DATA = 262, 332, 532, 42113
_REDUCED, _MASK = 1, 4  # bits of NewSubfileType
_JPEG = (6, 7, 33007, 34892)
_PAGES_SEARCHED = 16
_MODELS: dict[str, Colours] = {
    "MINISBLACK": "grey",
    "MINISWHITE": "white-is-zero",
    "RGB": "RGB",
    "SEPARATED": "CMYK",
}


def _read(data: bytes, name: str, choices: Choices) -> Raster:
    """A DICOM file may begin with a TIFF's header, which need not lead anywhere."""
    try:
        return _read_tiff(data, name)
    except Exception:
        if not is_dicom(data):
            raise
    return read_dicom(data, name, {})


def _read_tiff(data: bytes, name: str) -> Raster:
    import tifffile

    with _unlogged(), tifffile.TiffFile(io.BytesIO(data)) as file:
        if not file.pages:
            raise OSError("its first page is missing")
        first = file.pages.first
        page, notes = _main_page(file)
        size_limits.check_pixels(page.imagelength, page.imagewidth, name)
        if page.dtype is None:
            raise NotImplementedError(f"samples of {page.bitspersample} bits in format {int(page.sampleformat)}")
        size_limits.check_unpacked(max(page.nbytes, int(np.prod(page.chunks, dtype=float)) * page.dtype.itemsize), name)
        if any(start + size > len(data) for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)):
            raise OSError("its pixels run past the end")
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise NotImplementedError(f"compression {getattr(page.compression, 'name', page.compression)}")
        raster = _raster(page, name)
        # A SubIFD shares the orientation of the page that holds it.
        inherited = first.tags.valueof(ORIENTATION_TAG, 1) if page.offset in (first.subifds or ()) else 1
        raster.orientation = int(page.tags.valueof(ORIENTATION_TAG, inherited))
        raster.notes += notes
    return raster


@contextmanager
def _unlogged() -> Iterator[None]:
    """tifffile logs every flaw in a file's tags; the ones that matter end in a refusal. Other threads still log."""
    logger, reader = logging.getLogger("tifffile"), threading.get_ident()

    def from_another_thread(_: logging.LogRecord) -> bool:
        return threading.get_ident() != reader

    logger.addFilter(from_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(from_another_thread)


def _main_page(file: Any) -> tuple[Any, list[str]]:
    """The first page or SubIFD that is neither a thumbnail nor a mask, and the notes on that choice."""
    first = file.pages.first
    pages = [first]
    for others, start in ((first.pages or (), 0), (file.pages, 1)):
        with suppress(Exception):  # A damaged later page is no reason to refuse a sound one.
            pages.extend(page.aspage() for page in islice(others, start, _PAGES_SEARCHED))
    pictures = [page for page in pages if not page.subfiletype & _MASK] or pages
    largest = max(pictures, key=_area)
    full = [page for page in pictures if not (page.subfiletype & _REDUCED or _is_miniature(page, largest))]
    page = full[0] if full else largest
    if page is not first:
        return page, [f"Took the full picture ({_sides(page)}), not the thumbnail or mask that comes first."]
    if _area(largest) > _area(page):
        return page, [f"Took the first page ({_sides(page)}), though a later one is larger ({_sides(largest)})."]
    return page, ["Took the first page."] if len(pages) > 1 or page.imagedepth > 1 else []


def _area(page: Any) -> int:
    return int(page.imagelength * page.imagewidth)


def _sides(page: Any) -> str:
    return size_limits.dimensions((page.imagelength, page.imagewidth))


def _is_miniature(page: Any, of: Any) -> bool:
    """Not every writer marks its thumbnail: it is at most half as wide and high, with the same aspect to a pixel."""
    skew = abs(page.imagelength * of.imagewidth - page.imagewidth * of.imagelength)
    return bool(page.imagewidth <= (of.imagewidth + 1) // 2 < of.imagewidth and skew <= of.imagelength + of.imagewidth)


def _raster(page: Any, name: str) -> Raster:
    model = getattr(page.photometric, "name", "unknown")
    if _PHOTOMETRIC not in page.tags and page.bitspersample != 1:  # tifffile would take white as zero
        model = "RGB" if page.samplesperpixel >= 3 else "MINISBLACK"
    if model == "SEPARATED" and page.tags.valueof(_INK_SET, 1) != 1:
        model = "multi-ink"
    if model not in (*_MODELS, "PALETTE", "YCBCR"):
        raise FileRefused(f"{name} is a TIFF in the {model} colour model: save it as grey, RGB or CMYK.")
    samples = _samples(page, name)
    # Where the channels differ in depth, tifffile has scaled them to fill their type.
    bits = page.bitspersample if isinstance(page.bitspersample, int) and page.bitspersample % 8 else None
    notes = []
    if model == "PALETTE":
        model = "RGB"
        samples = _looked_up(page, samples)
        bits = None
    elif model == "YCBCR" and page.compression in _JPEG and page.planarconfig == 1 and page.samplesperpixel == 3:
        model = "RGB"  # The JPEG decoder converts interleaved channels, but not separate planes.
    elif model == "YCBCR":
        model, samples = "MINISBLACK", np.dstack([_luma(page, samples[..., 0]), samples[..., 3:]])
        notes.append("Made grey from colour.")
    raster = Raster(samples, _MODELS[model], bits=bits, notes=notes)
    if samples.shape[2] < raster.colour_count or samples.size == 0:
        raise OSError("some of its channels are missing")
    extra = page.extrasamples[0] if page.extrasamples else 0
    raster.premultiplied = extra == 1
    raster.samples = samples[..., : raster.colour_count + (extra in (1, 2))]
    if raster.samples.shape != samples.shape:
        notes.append(f"Took the first {raster.samples.shape[2]} of {samples.shape[2]} channels.")
    return raster


def _samples(page: Any, name: str) -> Array:
    """Height × width × channels."""
    # The axes are: separate channels, depth, height, width, interleaved channels.
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    if _NO_DATA in page.tags and (missing := np.count_nonzero((samples == page.nodata).all(axis=2))):
        raise FileRefused(f"{name} masks {missing} of its pixels with the no-data value {page.nodata:g}: fill them.")
    return samples


def _looked_up(page: Any, samples: Array) -> Array:
    """A palette's 8-bit colours, then any other channels."""
    palette = page.colormap.T
    # The standard asks for 16 bits, but most writers hold 8, in either byte or in both.
    palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    others = samples[..., 1:] * (255 / (2**page.bitspersample - 1))
    return np.dstack([palette[samples[..., 0].astype(np.intp)], np.rint(others).astype(np.uint8)])


def _luma(page: Any, stored: Array) -> Array:
    """Y over the whole range of its depth. Video keeps black at 16 and white at 235."""
    top = 2**page.bitspersample - 1
    levels = page.tags.valueof(_REFERENCE_LEVELS, (0, 1, top, 1))
    black, white = levels[0] / (levels[1] or 1), levels[2] / (levels[3] or 1)
    # Some writers give the full range as 0 to 1, or as 0 to 255, at any depth.
    if stored.dtype.kind != "u" or (black, white) in ((0, 1), (0, 255), (0, top)) or white <= black:
        return stored
    return np.rint(np.clip((stored - np.float32(black)) / (white - black), 0, 1) * top).astype(stored.dtype)


TIFF = Format("TIFF", starts_with(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), (".tif", ".tiff"), _read, holds="image")
