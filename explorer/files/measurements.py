"""From a user's variables to a problem's data: A and b, or a blurred picture and its point-spread function."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from explorer.files import limits
from explorer.files.choices import Ambiguous, Origin, answer
from explorer.files.images import picture_from_array
from explorer.files.limits import Refused, dimensions
from explorer.files.roles import NONE, Cast
from explorer.files.variables import Variable
from solvers.arrays import Array, checked_shape

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Measurements:
    """A, dense or sparse, acts on the C-order `ravel()` of a signal of this `shape`, which `truth` has too."""

    A: Any
    b: Array
    shape: Shape
    truth: Array | None = None
    noise_norm: float | None = None
    notes: tuple[str, ...] = ()
    origin: Origin | None = None


@dataclass(frozen=True, eq=False)
class Blurred:
    """`picture` and `psf` are 2-D, with pixels of one size."""

    picture: Array
    psf: Array
    notes: tuple[str, ...] = ()
    truth: Array | None = None
    noise_norm: float | None = None
    origin: Origin | None = None


def identify(
    variables: Mapping[str, Variable], choices: Mapping[str, str] = {}, shape: Any = None
) -> Measurements | Blurred:
    """Finds the variables' roles by their names and shapes, or raises `Ambiguous` to ask for one.

    `choices` names the variable for `A`, `b`, `truth`, `psf` or `picture`. Its `shape` is a variable or such
    as "48x64", its `noise_norm` a variable or a number, and its `order` "row-major" or "column-major".
    """
    cast = Cast(variables, choices)
    return _blurred(cast) if _is_blur(cast) else _measurements(cast, shape)


def _is_blur(cast: Cast) -> bool:
    if chosen := {"psf", "picture", "A"} & cast.choices.keys():
        return "A" not in chosen
    pairs = _pairs(cast, cast.free(), cast.named("b", cast.free()) or cast.free())
    if cast.named("psf", cast.free()):
        return not cast.named("A", [A for A, _ in pairs])
    # Two pictures with no telling names. A lone "h" is more often a kernel than a matrix that fits nothing.
    pictures = [key for key in cast.variables if _is_picture(cast, key)]
    only_pictures = all(key in pictures or cast.size(key) == 1 for key in cast.variables)
    named_A = [
        key
        for key in cast.named("A", pictures)
        if not cast.variables[key].from_image and key.lower() not in ("h", "k", "g")
    ]
    return not pairs and len(pictures) > 1 and only_pictures and not named_A


def _is_picture(cast: Cast, key: str) -> bool:
    variable = cast.variables[key]
    return variable.from_image or not (cast.is_vector(key) or sparse.issparse(variable.values))


def _pairs(cast: Cast, matrices: list[str], vectors: list[str]) -> list[tuple[str, str]]:
    """The (A, b) whose shapes fit. Names must vouch for a b that is an image, or an A of one row or column."""
    named_A, named_b = cast.named("A", matrices), cast.named("b", vectors)
    return [
        (A, b)
        for A in matrices
        if len(cast.shape(A)) <= 2 and (A in named_A or not (cast.is_vector(A) or cast.variables[A].from_image))
        for b in vectors
        if b != A
        and cast.holds(b, (1, 1, *cast.shape(A))[-2])
        and (cast.is_vector(b) or b in named_b or A in named_A or sparse.issparse(cast.variables[A].values))
    ]


def _matrix_and_data(cast: Cast) -> tuple[str, str]:
    free = cast.free()
    # A scalar called m or k is a count, and one called d is no set of measurements.
    arrays = [key for key in free if cast.size(key) > 1]
    matrices = cast.named("A", [key for key in arrays if key in ("A", "Phi") or not cast.is_vector(key)])
    vectors = cast.named("b", [key for key in free if key in arrays or key in ("b", "y")])
    if pairs := _pairs(cast, matrices or arrays, vectors or free):
        A = cast.one("A", list(dict.fromkeys(A for A, _ in pairs)), "the matrix A")
        return A, cast.one("b", [b for other, b in pairs if other == A], "b, the measurements")
    if len(matrices) == len(vectors) == 1 and len(cast.shape(matrices[0])) == 2:
        (A,), (b,) = matrices, vectors
        mend = "transpose A" if cast.holds(b, cast.shape(A)[1]) else "give one measurement for each row"
        raise Refused(
            f"{cast.title(A)} is {dimensions(cast.shape(A))}, but {cast.title(b)} has {cast.size(b)} values: {mend}."
        )
    raise Refused(
        f"Found {cast.listing()} in {cast.sources}: give a matrix A and a vector b with a value for each of its rows, "
        "or a blurred picture and its point-spread function."
    )


def _measurements(cast: Cast, shape: Any) -> Measurements:
    A_key, b_key = _matrix_and_data(cast)
    A = cast.take(A_key, "A")
    A = A if A.ndim == 2 else A.reshape(1, -1)
    m, n = A.shape
    b = cast.take_dense(b_key, "b", m)
    noise_norm = _noise_norm(cast, m)
    truth = _truth(cast, n)
    shape = _shape(cast, n, shape, truth, b)
    if truth is not None and truth.ndim > 1 and len(shape) > 1 and truth.shape != shape:
        raise Refused(
            f"The true image in {cast.sources} is {dimensions(truth.shape)}, not {dimensions(shape)}: "
            "correct the shape, or choose truth as none."
        )
    order: Any = "C"
    if "order" in cast.choices or len(shape) > 1 or b.ndim > 1 or (truth is not None and truth.ndim > 1):
        order = _order(cast, cast.variables[A_key].column_major, A, b, truth)
    if order == "F" and len(shape) > 1:
        A = A[:, np.arange(n).reshape(shape, order="F").ravel()]
    if truth is not None:
        truth = np.ascontiguousarray(truth.reshape(shape, order=order))
    return Measurements(A, b.ravel(order), shape, truth, noise_norm, tuple(dict.fromkeys(cast.notes)))


def _order(cast: Cast, from_matlab: bool, A: Any, b: Array, truth: Array | None) -> str:
    """How the images that A acts on were flattened, as NumPy's "C" or "F"."""
    by_columns, reason = from_matlab, "as MATLAB does" if from_matlab else "as NumPy does"
    if "order" in cast.choices:
        by_columns = answer(cast.choices, "order", ("row-major", "column-major"), "") == "column-major"
        reason = "as chosen"
    elif truth is not None:
        # Data often pass through the other language on their way to a file.
        rows = np.linalg.norm(A @ truth.ravel("C") - b.ravel("C"))
        columns = np.linalg.norm(A @ truth.ravel("F") - b.ravel("F"))
        if abs(rows - columns) > max(rows, columns) / 2 > 1e-9 * np.linalg.norm(b):
            by_columns, reason = bool(columns < rows), "since only then does the true image fit b"
    cast.notes.append(f"Took A to read images {'column by column' if by_columns else 'row by row'}, {reason}.")
    return "F" if by_columns else "C"


def _truth(cast: Cast, n: int) -> Array | None:
    chosen = cast.choices.get("truth")
    if chosen == NONE:
        return None
    if chosen is not None and not cast.holds(chosen, n):
        raise Refused(f"{cast.title(chosen)} has {cast.size(chosen)} values, not {n}: choose another truth, or none.")
    # An array of zeros is a starting point, and one called shape a shape.
    fitting = [key for key in cast.free() if cast.holds(key, n) and (cast.variables[key].values != 0).sum()]
    fitting = [key for key in fitting if key not in cast.named("shape", fitting)]
    candidates = cast.named("truth", fitting)
    if not candidates and (n == 1 or not fitting):
        return None
    if not candidates and (len(fitting) > 1 or cast.is_vector(fitting[0])):
        raise cast.question("truth", [*fitting, NONE], "the true signal, if any")
    key = cast.one("truth", candidates or fitting, "the true signal, if any", optional=True)
    truth = cast.take_dense(key, "the true signal", n)
    if truth.ndim > 2:
        raise Refused(f"{cast.title(key)} is {dimensions(truth.shape)}: give a grey image, or choose truth as none.")
    return truth


def _shape(cast: Cast, n: int, given: Any, truth: Array | None, b: Array) -> Shape:
    given = cast.choices.get("shape") if given is None else given
    if given is not None:
        shape = _parsed_shape(cast, given)
        if math.prod(shape) != n:
            raise Refused(
                f"A in {cast.sources} has {n} columns, but the shape {dimensions(shape)} has {math.prod(shape)} "
                "values: give the shape of the signal that A measures."
            )
    elif truth is not None and truth.ndim == 2:
        shape = truth.shape
    else:
        found = _stored_shapes(cast, n) or ([b.shape] if b.ndim == 2 and b.size == n else [])
        side = math.isqrt(n)
        if len(found) > 1 or (not found and side > 1 and side * side == n):
            candidates = ["x".join(map(str, sides)) for sides in found or [(side, side), (n,)]]
            raise Ambiguous(f"What shape is the signal of {n} values in {cast.sources}?", "shape", candidates)
        shape = found[0] if found else (n,)
        cast.notes.append(f"Found the shape {dimensions(shape)} in the data." if found else assumed_vector_note(n))
    return (n,) if n in shape else shape


def assumed_vector_note(n: int) -> str:
    return f"Took the signal to be a vector of {n} values; give its shape if it is an image."


def _parsed_shape(cast: Cast, given: Any) -> Shape:
    if not isinstance(given, str):
        return checked_shape(given)
    if given in cast.variables:
        return checked_shape(cast.whole_numbers(given, min(cast.size(given), 2)) or given)
    sides = re.fullmatch(r"[\s(\[]*(\d{1,9})(?:[\s,xX×*]+(\d{1,9}))?[\s,)\]]*", given)
    return checked_shape([int(side) for side in sides.groups() if side] if sides else given)


def _stored_shapes(cast: Cast, n: int) -> list[Shape]:
    def numbers(role: str, count: int) -> list[Shape]:
        small = [key for key in cast.free() if cast.whole_numbers(key, count)]
        return [cast.whole_numbers(key, count) or () for key in cast.named(role, small)]

    for shapes in (
        numbers("shape", 2) + numbers("shape", 1),
        [height + width for height in numbers("height", 1) for width in numbers("width", 1)],
        [side * 2 for side in numbers("side", 1)],
        [sides for key in cast.free() if (sides := cast.whole_numbers(key, 2))],
    ):
        if fitting := [shape for shape in dict.fromkeys(shapes) if math.prod(shape) == n]:
            return fitting
    return []


def _noise_norm(cast: Cast, m: int) -> float | None:
    """Only names that can mean nothing else count: "sigma" and "delta" are used for too many things."""
    chosen = cast.choices.get("noise_norm")
    if chosen == NONE:
        return None
    scalars = [key for key in cast.free() if cast.size(key) == 1]
    if chosen is not None and chosen not in cast.variables:
        try:
            level = float(chosen)
        except ValueError:
            level = math.nan
    elif keys := cast.named("noise_norm", scalars):
        key = cast.one("noise_norm", keys, "the norm of the noise", optional=True)
        level = float(np.linalg.norm(cast.take_dense(key, "the norm of the noise")))
    elif len(keys := cast.named("deviation", scalars)) == 1:
        level = math.sqrt(m) * float(cast.take_dense(keys[0], "the standard deviation of the noise")[0])
    elif len(keys := [key for key in cast.free() if key.lower() in ("noise", "e") and cast.size(key) == m]) == 1:
        level = float(np.linalg.norm(cast.take_dense(keys[0], "the noise")))
    else:
        return None
    if not 0 <= level < math.inf:
        raise Refused(f"The noise level for {cast.sources} is not a number from 0 up: give noise_norm as one, or none.")
    return level


def _blurred(cast: Cast) -> Blurred:
    arrays = [key for key in cast.free() if cast.size(key) > 1 or cast.variables[key].from_image]
    psfs = cast.named("psf", arrays)
    if not psfs:
        pictures = [key for key in arrays if _is_picture(cast, key)]
        pictures = [key for key in pictures if key not in cast.named("picture", pictures)] or pictures
        psfs = [key for key in pictures if cast.size(key) == min(map(cast.size, pictures))]
    if not psfs:
        raise Refused(f"Found no point-spread function in {cast.sources}: add it, as an array or an image.")
    psf_key = cast.one("psf", psfs, "the point-spread function")
    others = [key for key in arrays if key != psf_key and cast.size(key) >= cast.size(psf_key)]
    others = others or [key for key in arrays if key != psf_key and _is_picture(cast, key)]
    unnamed = [key for key in others if key not in cast.named("truth", others)] or others
    if not (pictures := cast.named("picture", unnamed) or unnamed):
        raise Refused(f"Found only a point-spread function in {cast.sources}: add the blurred picture.")
    picture_key = cast.one("picture", pictures, "the blurred picture")
    if cast.size(picture_key) > limits.MATRIX_SIDE:
        raise Refused(
            f"{cast.title(picture_key)} is {dimensions(cast.shape(picture_key))}, and a blurred picture, which cannot "
            f"be shrunk, may have {limits.MATRIX_SIDE / 1e6:g} megapixels: crop it."
        )
    picture, psf = _grey(cast, picture_key, "the blurred picture"), _grey(cast, psf_key, "the point-spread function")
    if psf.shape[0] == 1 and cast.shape(psf_key)[1:] == (1,) and len(picture) > 1:
        psf = psf.T
    if psf.shape[0] > picture.shape[0] or psf.shape[1] > picture.shape[1]:
        raise Refused(f"{cast.title(psf_key)} is larger than {cast.title(picture_key)}: crop it, or swap their roles.")
    if not psf.sum() > 1e-9 * np.abs(psf).sum():
        raise Refused(f"{cast.title(psf_key)} has no positive sum: give a point-spread function, bright on black.")
    noise_norm, truth = _noise_norm(cast, picture.size), _truth(cast, picture.size)
    if truth is not None and truth.shape != np.squeeze(picture).shape:
        raise Refused(f"The true image in {cast.sources} is not shaped like the picture: choose truth as none.")
    # A stored truth fixes the scale, unless an image file has lost it.
    if abs(psf.sum() - 1) > 1e-12 and (truth is None or cast.variables[psf_key].from_image):
        psf = psf / psf.sum()
        cast.notes.append("Scaled the point-spread function to sum to 1.")
    truth = None if truth is None else truth.reshape(picture.shape)
    return Blurred(picture, psf, tuple(dict.fromkeys(cast.notes)), truth, noise_norm)


def _grey(cast: Cast, key: str, what: str) -> Array:
    values = cast.take_dense(key, what)
    if values.ndim <= 2:
        return np.ascontiguousarray(np.atleast_2d(values))
    picture = picture_from_array(cast.variables[key].values, cast.title(key), None)
    cast.notes += picture.notes
    return picture.pixels
