"""From a user's variables to A and b, and the shape of the signal."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.formats.workspace_zip import DOUBLES
from explorer.files.reading.content import NOISE, Saved, box
from explorer.files.reading.flattening_order import ORDERS, take_orders
from explorer.files.reading.measured_scenario import Measured, OwnOptions
from explorer.files.reading.truth_and_noise import take_noise_norm, take_truth
from explorer.files.reading.variable_roles import RoleAssignment
from solvers.arrays import Array, checked_shape
from solvers.scenarios import Scenario, user_data

Shape = tuple[int, ...]

_SHAPE = box("shape", "Shape", "Height x width, such as 48x64, or a length.")
_ORDER = box(
    "order",
    "Pixel order",
    "How A flattens an image: row by row as NumPy does, or column by column as MATLAB does.",
    tuple(ORDERS),
)
_B_ORDER = box(
    "b_order",
    "Order of b",
    "How a 2-D b, such as a sinogram, is flattened to match A's rows. It need not be the pixels' order.",
    tuple(ORDERS),
)


@dataclass(frozen=True, eq=False)
class Measurements(Measured):
    """A, dense or sparse, acts on the C-order `ravel()` of a signal of this `shape`, which `truth` has too."""

    kind = "measurements"
    invitation = "A matrix A and its measurements b."
    form = (_SHAPE, _ORDER, _B_ORDER, NOISE)

    A: Annotated[Any, Saved("matrix")]
    b: Annotated[Array, Saved("array", dtype=DOUBLES, axes=(None,))]
    shape: Annotated[Shape, Saved("signal shape")]
    truth: Annotated[Array | None, Saved("signal")] = None
    noise_norm: Annotated[float | None, Saved("number")] = None

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.A) or np.iscomplexobj(self.b)

    @property
    def usual_dictionary(self) -> str:
        return "l1" if len(self.shape) == 1 else "tv"

    def with_penalty(self, options: OwnOptions, **penalty: Any) -> Scenario:
        return user_data.measured(
            self.A, self.b, self.shape, truth=self.truth, real=options.real, noise_norm=self.noise_norm, **penalty
        )


def fitting_pairs(roles: RoleAssignment, matrices: list[str], vectors: list[str]) -> list[tuple[str, str]]:
    """The (A, b) whose shapes fit. Names must vouch for a b that is an image, or an A of one row or column."""
    named_A, named_b = roles.named("A", matrices), roles.named("b", vectors)
    return [
        (A, b)
        for A in matrices
        if len(roles.shape(A)) <= 2 and (A in named_A or not (roles.is_vector(A) or roles.variables[A].from_image))
        for b in vectors
        if b != A
        and roles.holds(b, (1, 1, *roles.shape(A))[-2])
        and (roles.is_vector(b) or b in named_b or A in named_A or sparse.issparse(roles.variables[A].values))
    ]


def _matrix_and_data(roles: RoleAssignment) -> tuple[str, str]:
    free = roles.free()
    # A scalar called m or k is a count, and one called d is no set of measurements.
    arrays = [key for key in free if roles.size(key) > 1]
    matrices = roles.named("A", [key for key in arrays if key in ("A", "Phi") or not roles.is_vector(key)])
    vectors = roles.named("b", [key for key in free if key in arrays or key in ("b", "y")])
    if pairs := fitting_pairs(roles, matrices or arrays, vectors or free):
        A = roles.one("A", list(dict.fromkeys(A for A, _ in pairs)), "the matrix A")
        return A, roles.one("b", [b for other, b in pairs if other == A], "b, the measurements")
    if len(matrices) == len(vectors) == 1 and len(roles.shape(matrices[0])) == 2:
        (A,), (b,) = matrices, vectors
        mend = "transpose A" if roles.holds(b, roles.shape(A)[1]) else "give one measurement for each row"
        raise FileRefused(
            f"{roles.title(A)} is {dimensions(roles.shape(A))}, "
            f"but {roles.title(b)} has {roles.size(b)} values: {mend}."
        )
    raise FileRefused(
        f"Found {roles.listing()} in {roles.sources}: "
        "give a matrix A and a vector b with a value for each of its rows, "
        "a blurred picture and its point-spread function, k-space, or a sinogram and its angles."
    )


def take_measurements(roles: RoleAssignment, shape: Any) -> Measurements:
    A_key, b_key = _matrix_and_data(roles)
    A = roles.take(A_key, "A", may_be_complex=True)
    A = A if A.ndim == 2 else A.reshape(1, -1)
    m, n = A.shape
    if n > size_limits.MATRIX_SIDE:
        raise FileRefused(
            f"{roles.title(A_key)} has {n:,} columns, and the limit is {size_limits.MATRIX_SIDE:,}: "
            "save a smaller problem."
        )
    b = roles.take_dense(b_key, "b", m, may_be_complex=True)
    noise_norm = take_noise_norm(roles, m)
    truth = take_truth(roles, n, may_be_complex=True)
    shape = _shape(roles, n, shape, truth, b)
    if truth is not None and truth.ndim > 1 and len(shape) > 1 and truth.shape != shape:
        raise FileRefused(
            f"The true image in {roles.sources} is {dimensions(truth.shape)}, not {dimensions(shape)}: "
            "correct the shape, or choose truth as none."
        )
    order, b_order = take_orders(roles, A_key, b_key, A, b, truth, shape)
    if order == "F" and len(shape) > 1:
        A = A[:, np.arange(n).reshape(shape, order="F").ravel()]
    if truth is not None:
        truth = np.ascontiguousarray(truth.reshape(shape, order=order))
    return Measurements(A, b.ravel(b_order), shape, truth, noise_norm, notes=roles.distinct_notes)


def _shape(roles: RoleAssignment, n: int, given: Any, truth: Array | None, b: Array) -> Shape:
    given = roles.choices.get("shape") if given is None else given
    if given is not None:
        shape = _parsed_shape(roles, given)
        if math.prod(shape) != n:
            raise FileRefused(
                f"A in {roles.sources} has {n} columns, but the shape {dimensions(shape)} has {math.prod(shape)} "
                "values: give the shape of the signal that A measures."
            )
    elif truth is not None and truth.ndim == 2:
        shape = truth.shape
    else:
        found = _stored_shapes(roles, n) or ([b.shape] if b.ndim == 2 and b.size == n else [])
        side = math.isqrt(n)
        if len(found) > 1 or (not found and side > 1 and side * side == n):
            candidates = ["x".join(map(str, sides)) for sides in found or [(side, side), (n,)]]
            raise Ambiguous(f"What shape is the signal of {n} values in {roles.sources}?", "shape", candidates)
        shape = found[0] if found else (n,)
        roles.notes.append(f"Found the shape {dimensions(shape)} in the data." if found else assumed_vector_note(n))
    return (n,) if n in shape else shape


def assumed_vector_note(n: int) -> str:
    return f"Took the signal to be a vector of {n} values; give its shape if it is an image."


def _parsed_shape(roles: RoleAssignment, given: Any) -> Shape:
    if not isinstance(given, str):
        return checked_shape(given)
    if given in roles.variables:
        return checked_shape(roles.whole_numbers(given, min(roles.size(given), 2)) or given)
    sides = re.fullmatch(r"[\s(\[]*(\d{1,9})(?:[\s,xX×*]+(\d{1,9}))?[\s,)\]]*", given)
    return checked_shape([int(side) for side in sides.groups() if side] if sides else given)


def _stored_shapes(roles: RoleAssignment, n: int) -> list[Shape]:
    def numbers(role: str, count: int) -> list[Shape]:
        small = [key for key in roles.free() if roles.whole_numbers(key, count)]
        return [roles.whole_numbers(key, count) or () for key in roles.named(role, small)]

    for shapes in (
        numbers("shape", 2) + numbers("shape", 1),
        [height + width for height in numbers("height", 1) for width in numbers("width", 1)],
        [side * 2 for side in numbers("side", 1)],
        [sides for key in roles.free() if (sides := roles.whole_numbers(key, 2))],
    ):
        if fitting := [shape for shape in dict.fromkeys(shapes) if math.prod(shape) == n]:
            return fitting
    return []
