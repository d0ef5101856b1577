"""Which frequencies an MRI scan measures. Zero frequency is at [h // 2, w // 2], and is in every pattern."""

import base64
import re
import zlib
from collections.abc import Callable

import numpy as np

from solvers.arrays import Array
from solvers.operators.sampling import random_rows

UNTOUCHED, ADDED, ERASED = 0, 1, 2
PAINTING_SIDE = 128  # a painting is at most this fine, which keeps it short enough for a link

Shape = tuple[int, ...]


def _radii(shape: Shape) -> Array:
    """Each frequency's distance from zero, as a share of the highest along an axis."""
    axes = np.meshgrid(*((np.arange(side) - side // 2) / (side / 2) for side in shape), indexing="ij")
    return np.linalg.norm(axes, axis=0)


def _variable_density(shape: Shape, ratio: float, random: np.random.Generator) -> Array:
    weights = np.fft.ifftshift(1 / (_radii(shape) + 0.02) ** 2)
    mask = np.zeros(shape, bool)
    mask.flat[random_rows(mask.size, max(1, round(ratio * mask.size)), random, weights=weights)] = True
    return np.fft.fftshift(mask)


def _random_lines(shape: Shape, ratio: float, random: np.random.Generator) -> Array:
    """A scanner reads a whole line at once, so only the choice of lines can be random."""
    return np.repeat(_variable_density(shape[:1], ratio, random)[:, None], shape[1], axis=1)


def _line_step(ratio: float) -> int:
    return round(1 / ratio)


def _regular_lines(shape: Shape, ratio: float, random: np.random.Generator) -> Array:
    mask, step = np.zeros(shape, bool), _line_step(ratio)
    mask[shape[0] // 2 % step :: step] = True
    return mask


def rounding_notes(pattern: str, ratio: float) -> tuple[str, ...]:
    """Regular lines are a whole number of rows apart, so they cannot have every ratio."""
    step = _line_step(ratio)
    if pattern != "regular" or abs(ratio * step - 1) < 0.02:
        return ()
    kept = "every row" if step == 1 else f"one row in {step:,}"
    return (f"Regular lines are a whole number of rows apart, so this measures {kept}, not a share of {ratio:g}.",)


def _spokes(shape: Shape, count: int) -> Array:
    """The frequencies nearest to lines through zero, at equal angles."""
    angles, mask = np.pi * np.arange(count)[:, None] / count, np.zeros(shape, bool)
    directions = np.array([np.sin(angles), np.cos(angles)])
    steps = np.arange(-max(shape), max(shape) + 1) * directions / np.abs(directions).max(axis=0)
    rows, columns = (np.rint(along).astype(int) + side // 2 for along, side in zip(steps, shape, strict=True))
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    mask[rows[inside], columns[inside]] = True
    return mask


def _radial_lines(shape: Shape, ratio: float, random: np.random.Generator) -> Array:
    """As many as the ratio allows, found by bisection."""
    fits, too_many = 1, 4 * max(shape)
    while too_many - fits > 1:
        count = (fits + too_many) // 2
        fits, too_many = (count, too_many) if _spokes(shape, count).mean() <= ratio else (fits, count)
    return _spokes(shape, fits)


def _blank(shape: Shape, ratio: float, random: np.random.Generator) -> Array:
    return _radii(shape) == 0


PATTERNS: dict[str, Callable[[Shape, float, np.random.Generator], Array]] = {
    "variable-density": _variable_density,
    "random-lines": _random_lines,
    "radial": _radial_lines,
    "regular": _regular_lines,
    "blank": _blank,
}


def painted_over(mask: Array, painting: str) -> Array:
    """If all of it is erased, zero frequency stays."""
    marks = read_painting(painting, mask.shape)
    mask = (mask | (marks == ADDED)) & (marks != ERASED)
    return mask if mask.any() else _radii(mask.shape) == 0


def write_painting(marks: Array) -> str:
    """Text for a link or a script: the shape, and the marks compressed."""
    if not marks.any():
        return ""
    packed = base64.urlsafe_b64encode(zlib.compress(marks.astype(np.uint8).tobytes(), 9)).decode().rstrip("=")
    return f"{marks.shape[0]}x{marks.shape[1]}-{packed}"


def read_painting(painting: str, shape: Shape) -> Array:
    """The marks, stretched to this shape about zero frequency."""
    if not painting:
        return np.full(shape, UNTOUCHED, np.uint8)
    try:
        if not (parts := re.fullmatch(r"([1-9]\d{0,2})x([1-9]\d{0,2})-([\w-]+)", painting, re.ASCII)):
            raise ValueError
        sides = int(parts[1]), int(parts[2])
        unpacked = zlib.decompressobj().decompress(base64.urlsafe_b64decode(parts[3] + "=="), PAINTING_SIDE**2 + 1)
        marks = np.frombuffer(unpacked, np.uint8).reshape(sides)
    except (ValueError, zlib.error):
        raise ValueError(
            "painted is not a mask that the page wrote, or is cut short: clear it, and paint again."
        ) from None
    rows, columns = (
        np.clip(np.rint((np.arange(new) - new // 2) * old / new).astype(int) + old // 2, 0, old - 1)
        for old, new in zip(sides, shape, strict=True)
    )
    return marks[np.ix_(rows, columns)]


def with_stroke(painting: str, shape: Shape, points: Array, radius: float, mark: int) -> str:
    """The painting after one more stroke. `points` are (down, across); the unit of length is the longer side."""
    shrink = min(PAINTING_SIDE / max(shape), 1.0)
    marks = read_painting(painting, tuple(max(1, round(side * shrink)) for side in shape))
    cells, side = np.moveaxis(np.indices(marks.shape) + 0.5, 0, -1), max(marks.shape)
    for start, end in zip(side * points, side * np.vstack([points[1:], points[-1:]]), strict=True):
        along = np.clip((cells - start) @ (end - start) / (np.sum((end - start) ** 2) or 1.0), 0, 1)
        distances = np.linalg.norm(cells - start - along[..., None] * (end - start), axis=-1)
        marks[distances <= max(radius * side, 0.5, min(distances.min(), 0.71))] = mark
    return write_painting(marks)
