"""Array types, and the checks that turn what users pass into them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from solvers.pillow_images import orientation_of, samples_of, upright

Array = NDArray[Any]
LinearMap = Callable[[Array], Array]

EPSILON = float(np.finfo(np.float64).eps)


def unmasked(name: str, values: Any) -> Array:
    """`values` as a plain array, or an error if that would lose a mask. A Pillow image gives its upright pixels."""
    if isinstance(values, Image.Image):
        return upright(samples_of(values, name), orientation_of(values))
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: give rows of equal length.") from error
    except np.ma.MaskError:  # a list of whole numbers with a masked one among them
        array = np.ma.masked
    if np.ma.is_masked(array) or _has_masked_part(values, array.ndim):
        raise ValueError(f"{name} has masked entries, which would be used all the same: remove or fill them.")
    return np.asarray(array)


def _has_masked_part(values: Any, depth: int) -> bool:
    """NumPy drops the masks of the rows in a list."""
    if depth and isinstance(values, Sequence) and not isinstance(values, memoryview):
        return any(_has_masked_part(part, depth - 1) for part in values if not isinstance(part, float | int))
    return bool(np.ma.is_masked(values))


def finite_array(name: str, values: Any, noun: str = "numbers") -> Array:
    """A finite float64 or complex128 copy of `values`, or an error that names the argument."""
    array = unmasked(name, values)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be an array of {noun}, not {type(values).__name__}.")
    array = in_double(array)
    if bad := array.size - np.count_nonzero(np.isfinite(array)):
        raise ValueError(f"{name} holds NaN or infinity ({bad} of {array.size}): remove or replace them.")
    return array


def real_array(name: str, values: Any) -> Array:
    """The same, for an argument that cannot be complex."""
    if (array := finite_array(name, values, "real numbers")).dtype.kind == "c":
        raise TypeError(f"{name} is complex: it must hold real numbers.")
    return array


def in_double(values: Any) -> Array:
    """A contiguous copy, as float64 or complex128."""
    return np.array(values, dtype=np.complex128 if np.iscomplexobj(values) else np.float64, order="C")


def interleaved(values: Array) -> Array:
    """The real and imaginary part of each value in turn, flat and in the same precision. A view, where it can be."""
    values = np.ascontiguousarray(values, np.result_type(values, np.complex64))
    return values.ravel().view(values.real.dtype)


def as_complex(parts: Array) -> Array:
    """Undoes `interleaved`."""
    parts = working(parts).ravel()
    return parts.view(np.result_type(parts, np.complex64))


def channels_of(x: Array, count: int) -> Array:
    """A flat signal whose last axis is its channels, as one contiguous row for each channel."""
    return np.ascontiguousarray(x.reshape(-1, count).T)


def map_channels(function: LinearMap, x: Array, count: int) -> Array:
    """`function` of each channel of a flat signal, interleaved again."""
    return np.stack([function(channel) for channel in channels_of(x, count)], axis=-1).ravel()


def checked_shape(shape: Any, dimensions: tuple[int, ...] = (1, 2)) -> tuple[int, ...]:
    """`shape` as a tuple of positive integers; a bare integer is a vector's length."""
    sides = tuple(shape) if np.iterable(shape) else (shape,)
    if len(sides) not in dimensions or not all(isinstance(side, int | np.integer) and side > 0 for side in sides):
        count = " or ".join(map(str, dimensions))
        raise ValueError(f"shape must be {count} positive whole numbers, such as (64, 64); got {shape!r}.")
    return tuple(int(side) for side in sides)


def working(values: Array) -> Array:
    """`values` as kernels take them: contiguous, writable, and float32 or float64. Copies only if needed."""
    dtype = np.float32 if values.dtype == np.float32 else np.float64
    if values.dtype == dtype and values.flags.c_contiguous and values.flags.writeable:
        return values
    if values.dtype.kind == "c":
        raise TypeError("This transform takes real values: apply it to the real and the imaginary part in turn.")
    return np.array(values, dtype=dtype, order="C")


def frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values


@cache
def keep_freed_memory() -> None:
    """Frees one large block, untouched. From then on glibc reuses smaller ones, and does not hand them back at once.

    Otherwise each temporary array of a 256² problem costs fresh pages, which takes a fifth of a solve.
    """
    np.empty(30_000_000, np.uint8)
