"""A user's image, as grey values in [0, 1], and as red, green and blue if it has colours."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from PIL import Image

from explorer.files.formats import size_limits
from explorer.files.formats.base import Raster, noted_levels, plain_raster
from explorer.files.formats.numpy_files import NPY
from explorer.files.formats.registry import read_image
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.content import SLICE, Content, Saved
from solvers.arrays import Array, unmasked
from solvers.pillow_images import TURNS, orientation_of, samples_of, upright
from solvers.scenarios import Scenario
from solvers.scenarios.base import Family
from solvers.scenarios.built_in_images import LARGEST_SIDE, fitted, resized

_STRIP_PIXELS = 1 << 16
ROTATED = "Rotated upright, as the file asks."
MADE_GREY = "Made grey from"


@dataclass(frozen=True, eq=False)
class Picture(Content):
    """Grey float64 `pixels` in [0, 1]. `rgb` is the same picture in colour, if it has any."""

    kind = "picture"
    chosen_by = "image"
    invitation = "An image, to be measured and recovered."
    form = (SLICE,)

    pixels: Annotated[Array, Saved("array", axes=("height", "width"))]
    rgb: Annotated[Array | None, Saved("array", dtype=np.float32, axes=("height", "width", 3))] = None

    def in_colour(self, colour: bool) -> "Picture":
        """With `colour`, the one whose `pixels` are its colours."""
        if not colour or self.rgb is None:
            return self
        notes = tuple(note for note in self.notes if not note.startswith(MADE_GREY))
        return replace(self, pixels=self.rgb, rgb=None, notes=notes)

    def scenario(self, family: Family, options: Any) -> Scenario:
        picture = self.in_colour(getattr(options, "colour", False))
        return picture.with_notes(family.scenario(options, picture.pixels))

    def held_choices(self, settings: Mapping[str, Any]) -> dict[str, str]:
        return {"levels": levels} if (levels := noted_levels(self.notes)) else {}

    def check_saved(self) -> None:
        for each in (self.pixels, self.rgb):
            if each is not None and (each.size == 0 or each.min() < 0 or each.max() > 1):
                raise ValueError("a picture is not within [0, 1]")


def read_picture(
    data: bytes, name: str, longest_side: int | None = LARGEST_SIDE, choices: Mapping[str, str] = {}
) -> Picture:
    """The picture in an image or .npy file. It is never enlarged, and with no `longest_side` never shrunk."""
    size_limits.check_size(len(data), name)
    if NPY.recognise(data):
        return picture_from_array(size_limits.read_npy(data, name), name, longest_side)
    return developed(read_image(data, name, choices), name, longest_side)


def picture_from_array(array: Any, name: str = "The image", longest_side: int | None = LARGEST_SIDE) -> Picture:
    """The picture in a Pillow image, or a grey, RGB or RGBA array. A vector is one row. The array is never changed."""
    if isinstance(array, Image.Image) and array.width and array.height:
        size_limits.check_pixels(array.height, array.width, name)
        raster = plain_raster(samples_of(array, name))
        raster.orientation = orientation_of(array)
        return developed(raster, name, longest_side)
    try:
        samples = np.atleast_2d(unmasked(name, array))
    except ValueError as error:
        raise FileRefused(str(error)) from None
    given = samples.shape
    while samples.ndim > 2 and len(samples) == 1 and (samples.ndim > 3 or samples.shape[2] > 4):
        samples = samples[0]
    if samples.ndim == 3 and samples.shape[2] > 4 and len(samples) in (3, 4):
        samples = np.moveaxis(samples, 0, -1)
    if samples.ndim > 3 or (samples.ndim == 3 and samples.shape[2] > 4) or samples.size == 0:
        raise FileRefused(f"{name} is {dimensions(given)}: give one picture, height × width, with up to 4 channels.")
    size_limits.check_pixels(samples.shape[0], samples.shape[1], name)
    return developed(plain_raster(samples), name, longest_side)


def developed(raster: Raster, name: str, longest_side: int | None) -> Picture:
    samples, notes = raster.samples, list(raster.notes)
    if samples.dtype.kind == "c":
        raise FileRefused(
            f"{name} is complex: give its magnitude or its real part. If it is k-space, choose it as kspace."
        )
    if samples.dtype.kind not in "biuf":
        raise FileRefused(f"{name} does not hold numbers: give an array of brightnesses.")
    if samples.dtype.kind == "f" and (bad := samples.size - np.count_nonzero(np.isfinite(samples))):
        raise FileRefused(f"{name} holds NaN or infinity ({bad} of {samples.size} values): replace them.")
    shrink = longest_side is not None and max(samples.shape[:2]) > longest_side
    # A large photograph never exists as floats in colour: its colours are first averaged over blocks.
    block = max(min(max(samples.shape[:2]) // (2 * longest_side), *samples.shape[:2]), 1) if longest_side else 0
    grey, rgb = _grey_and_colours(raster, np.float32 if shrink else np.float64, block, notes)
    if raster.orientation in TURNS:
        grey = upright(grey, raster.orientation)
        rgb = None if rgb is None else upright(rgb, raster.orientation)
        notes.append(ROTATED)
    pixels = resized(grey, longest_side) if longest_side and shrink else grey
    if shrink:
        notes.append(f"Shrunk from {dimensions(grey.shape)} to {dimensions(pixels.shape)}.")
    rgb = None if rgb is None else fitted(rgb, pixels.shape).astype(np.float32)
    return Picture(np.ascontiguousarray(pixels), rgb, notes=tuple(notes))


def _grey_and_colours(raster: Raster, dtype: type, block: int, notes: list[str]) -> tuple[Array, Array | None]:
    """The colours are means over blocks of this side; None if the side is 0, or the picture is grey."""
    samples, count = raster.samples, raster.colour_count
    levels = _levels(raster, notes)
    alpha = samples[..., count] if samples.shape[2] > count else None
    opaque = 1.0 if alpha is None else _opaque_level(alpha, raster.bits)
    if alpha is not None and alpha.min() >= opaque:
        alpha = None
    grey: Array = np.empty(samples.shape[:2], dtype)
    coloured = False
    strips = []
    for rows, planes in _strips(raster, levels, block or 1):
        cover = None if alpha is None else np.clip(alpha[rows] / opaque, 0, 1)
        shade = planes[0]
        if count > 1:
            red, green, blue = planes
            if not coloured:
                coloured = bool((red != green).any() or (blue != green).any())
            # ITU-R BT.601 luma, in a form that leaves grey exactly as it is.
            shade = green + 0.299 * (red - green) + 0.114 * (blue - green)
            if block:
                strips.append(np.dstack([_block_means(_over_white(p, cover, raster), block) for p in planes]))
        grey[rows] = _over_white(shade, cover, raster)
    if raster.colours == "white-is-zero":
        notes.append("Inverted, since the file stores white as zero.")
    if coloured or raster.colours == "CMYK":
        notes.append(f"{MADE_GREY} {'CMYK' if raster.colours == 'CMYK' else 'colour'}.")
    if alpha is not None:
        notes.append("Laid its transparent parts over white.")
    return grey, np.concatenate(strips) if coloured and block else None


def _strips(raster: Raster, levels: tuple[float, float], block: int) -> Iterator[tuple[slice, list[Array]]]:
    """A few rows at a time, as brightness or as red, green and blue."""
    samples, (black, white) = raster.samples, levels
    height = block * max(1, _STRIP_PIXELS // (block * samples.shape[1]))
    for top in range(0, len(samples), height):
        rows = slice(top, top + height)
        planes = [
            (samples[rows, :, k].astype(np.float64) - black) / (white - black) for k in range(raster.colour_count)
        ]
        if raster.colours == "CMYK":
            planes = [(1 - ink) * (1 - planes[3]) for ink in planes[:3]]
        yield rows, [1 - planes[0]] if raster.colours == "white-is-zero" else planes


def _over_white(plane: Array, cover: Array | None, raster: Raster) -> Array:
    if cover is not None:
        covered = plane if raster.premultiplied else plane * cover
        plane = covered + (1 - cover)
    return np.clip(plane, 0, 1)


def _block_means(plane: Array, block: int) -> Array:
    return np.asarray(Image.fromarray(plane.astype(np.float32)).reduce(block))


def _levels(raster: Raster, notes: list[str]) -> tuple[float, float]:
    """The sample values that become 0 and 1."""
    colours = raster.samples[..., : raster.colour_count]
    if colours.dtype == bool:
        return 0.0, 1.0
    if colours.dtype == np.uint8 and raster.bits is None:
        return 0.0, 255.0
    low, high = float(colours.min()), float(colours.max())
    if raster.bits is not None and low >= 0:
        black, white = 0.0, 2.0**raster.bits - 1
    elif low >= 0 and high <= 1:
        return 0.0, 1.0
    elif low >= 0 and high < 2**16 and (colours.dtype.kind != "f" or _are_counts(colours, high)):
        # Cameras keep 12 bits in 16, and arrays keep 8 in any type.
        black, white = 0.0, next(top for top in (255.0, 4095.0, 65535.0) if high <= top)
    else:
        black, white = min(low, 0.0), high if high > low else max(high, 0.0)
    notes.append(f"Rescaled from [{black:g}, {white:g}] to [0, 1].")
    return black, white


def _are_counts(values: Array, high: float) -> bool:
    """Whether floats stand for integer samples: they are whole, or fill most of 0 to 255."""
    return 128 <= high <= 255 or bool((values == np.rint(values)).all())


def _opaque_level(alpha: Array, bits: int | None) -> float:
    if bits is not None:
        return 2.0**bits - 1
    if alpha.dtype.kind == "u" and alpha.dtype.itemsize <= 2:
        return float(np.iinfo(alpha.dtype).max)
    high = float(alpha.max())
    return next((top for top in (1.0, 255.0, 65535.0) if high <= top), high)
