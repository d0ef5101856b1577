"""Pillow images as upright grey or RGB arrays. Their raw samples may be rotated, or be indices into a palette."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

# For each EXIF orientation: whether to transpose, then the steps along rows and columns.
TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
ORIENTATION_TAG = 274


def samples_of(image: Image.Image, name: str) -> NDArray[Any]:
    """Grey or RGB samples, then alpha if there is any; not yet turned upright."""
    try:
        image.load()
    except Exception as error:  # Pillow raises all sorts for a closed file.
        raise ValueError(f"{name} cannot be loaded: its file is damaged, or was closed before load().") from error
    if image.mode in ("I", "F") or image.mode.startswith("I;"):
        return np.asarray(image)
    if image.mode in ("La", "RGBa"):
        return np.asarray(image.convert(image.mode.upper()))
    if image.mode in ("P", "PA") or (image.mode in ("1", "L", "RGB") and "transparency" in image.info):
        samples = np.asarray(image.convert("RGBA"))
        is_grey = (samples[..., 1:3] == samples[..., :1]).all() and samples[..., 3].min(initial=255) == 255
        return samples[..., 0] if is_grey else samples
    return np.asarray(image if image.mode in ("1", "L", "LA", "RGB", "RGBA") else image.convert("RGB"))


def orientation_of(image: Image.Image) -> int:
    """The EXIF code of the turn that is still to be made. Load the image first: that turns a TIFF."""
    try:
        return int(image.getexif().get(ORIENTATION_TAG, 1))
    except Exception:  # Damaged metadata is no reason to refuse sound pixels.
        return 1


def upright(samples: NDArray[Any], orientation: int) -> NDArray[Any]:
    transpose, down, across = TURNS.get(orientation, (False, 1, 1))
    return (samples.swapaxes(0, 1) if transpose else samples)[::down, ::across]
