"""The built-in images, and fitting any image to a size."""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from solvers.arrays import Array, frozen, real_array
from solvers.options import look_up, option
from solvers.signals.axes import Axes

LARGEST_SIDE = 1024
_OVERSHOOT = 0.05  # how far past [0, 1] resampling may have taken a user's picture

# CC0 or public-domain files inside the scikit-image wheel; docs/problems.md credits them.
_PHOTOGRAPHS = {
    "camera": "camera.png",
    "astronaut": "astronaut.png",
    "cat": "chelsea.png",
    "coffee": "coffee.png",
    "rocket": "rocket.jpg",
    "brick": "brick.png",
    "cell": "cell.png",
    "text": "text.png",
}
PICTURES = ("phantom", *_PHOTOGRAPHS, "stars")

# Toft's higher-contrast Shepp-Logan head: intensity, half-axes, centre, and tilt in degrees.
_ELLIPSES = (
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0.0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
)


def image_option(default: str = "phantom") -> Any:
    return option(default, "Image", "The picture to measure and recover.")


def size_option(default: int = 64) -> Any:
    help = "The longer side in pixels; your own pictures are never enlarged."
    return option(default, "Size", help, low=2, high=LARGEST_SIDE, log=True, span=(16, LARGEST_SIDE))


def colour_option() -> Any:
    return option(False, "Colour", "Measure red, green and blue, and recover them together.", advanced=True)


def picture(name: str, size: int, own: Array | None = None, colour: bool = False) -> Array:
    """The image in [0, 1] whose longer side is `size`: the user's `own` if given, else a built-in one.

    With `colour`, it is height × width × 3 if it has colours.
    """
    if own is not None:
        return resized(own, min(size, max(Axes.of(own.shape).space)))
    look_up("image", name, dict.fromkeys(PICTURES))
    if name in _PHOTOGRAPHS:
        return resized(_photograph(name, colour), size)
    return phantom(size) if name == "phantom" else star_field(size)


def checked_picture(values: Any, colour: bool = False) -> Array:
    own = real_array("picture", values)
    if not (own.ndim in (1, 2) or (colour and own.shape[2:] == (3,))) or own.size == 0:
        raise ValueError(
            f"picture must be a grey picture, a 2-D array, or with colour=True an RGB one; got shape {own.shape}. "
            "explorer.files.open_data takes pictures of any kind."
        )
    return own


def range_notes(own: Array) -> tuple[str, ...]:
    if own.min() > -_OVERSHOOT and own.max() < 1 + _OVERSHOOT:
        return ()
    return (
        f"The picture's values run from {own.min():g} to {own.max():g}, but the noise, c and PSNR assume the range "
        "[0, 1]: rescale it, or give it to explorer.files.open_data, which does.",
    )


def phantom(size: int) -> Array:
    axis = np.linspace(-1, 1, size)
    image = np.zeros((size, size))
    for intensity, a, b, x0, y0, degrees in _ELLIPSES:
        x, y = axis[None, :] - x0, -axis[:, None] - y0
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        image += intensity * (((x * cos + y * sin) / a) ** 2 + ((y * cos - x * sin) / b) ** 2 <= 1)
    return np.clip(image.round(12), 0, 1)


def star_field(size: int) -> Array:
    """Single-pixel stars on black, one for every 128 pixels."""
    random = np.random.default_rng(size)
    image = np.zeros(size * size)
    count = max(1, image.size // 128)
    image[random.choice(image.size, count, replace=False)] = random.uniform(0.2, 1.0, count)
    return image.reshape(size, size)


def resized(image: Array, size: int) -> Array:
    """The image with its longer side at `size`, and its aspect kept."""
    sides = Axes.of(image.shape).space
    return fitted(image, tuple(max(1, round(side * size / max(sides))) for side in sides))


def fitted(image: Array, sides: tuple[int, ...]) -> Array:
    """The grey or colour image, with this height and width."""
    axes = Axes.of(image.shape)
    if sides == axes.space:
        return np.array(image, dtype=np.float64, order="C")
    if axes.channels:
        return np.dstack([fitted(image[..., k], sides) for k in range(axes.channel_count)])
    height, width = sides
    scaled = Image.fromarray(image.astype(np.float32)).resize((width, height), Image.Resampling.LANCZOS)
    return np.clip(np.asarray(scaled, dtype=np.float64), image.min(), image.max())


@lru_cache(maxsize=len(_PHOTOGRAPHS))
def _photograph(name: str, colour: bool) -> Array:
    # Found by path: skimage.data may download files, and importing it is slow.
    package = find_spec("skimage")
    assert package is not None and package.origin is not None
    with Image.open(Path(package.origin).parent / "data" / _PHOTOGRAPHS[name]) as file:
        return frozen(np.asarray(file if colour and file.mode == "RGB" else file.convert("F")) / np.float32(255))
