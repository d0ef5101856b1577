"""Whether A takes its image, and gives a 2-D b, row by row or column by column. The two can differ."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.sparse.linalg import lsqr

from explorer.files.formats.ambiguity import Ambiguous, answer
from explorer.files.reading.variable_roles import RoleAssignment
from solvers.arrays import Array

Order = Literal["C", "F"]

ORDERS = ("row-major", "column-major")
_WORDS = {"C": "row by row", "F": "column by column"}
_FIT_STEPS = 20
_PROBES = 4
_LEAST_SIDE = 8  # a smaller image has too few neighbours to compare


class _Finding(NamedTuple):
    order: Order
    reason: str


def take_orders(
    roles: RoleAssignment, A_key: str, b_key: str, A: Any, b: Array, truth: Array | None, shape: tuple[int, ...]
) -> tuple[Order, Order]:
    """The orders of x and of b. Each is the user's choice, or what the data show, or else the usual for A's file."""
    from_matlab = roles.variables[A_key].column_major
    usual = _Finding("F", "as MATLAB does") if from_matlab else _Finding("C", "as NumPy does")
    for_x, for_b = _chosen(roles, "order"), _chosen(roles, "b_order")
    has_image = len(shape) > 1 or (truth is not None and truth.ndim > 1)
    if has_image and not for_x:
        for_x = _x_by_truth(A, b, truth, for_b) or _x_by_neighbours(A, truth, shape)
    if b.ndim > 1 and not for_b:
        for_b = _b_by_truth(A, b, truth, (for_x or usual).order) or _b_by_fit(A, b)
        mixed = from_matlab != roles.variables[b_key].column_major
        if not for_b and mixed and "order" not in roles.choices and _order_matters(A, b, shape):
            raise _question(roles, A_key, b_key, x_is_open=not for_x)
    if for_b and not for_x and b.shape == shape and (truth is None or truth.ndim == 1):
        for_x = _Finding(for_b.order, "like b, which has their shape")
    x_order, reason = for_x or usual
    b_order, b_reason = for_b or (x_order, "like the images" if has_image else reason)
    if has_image:
        doubt = "" if for_x or x_order == b_order else "; if the result is transposed, choose the other order"
        roles.notes.append(f"Took A to read images {_WORDS[x_order]}, {reason}{doubt}.")
    if b.ndim > 1:
        doubt = "" if for_b else "; the data do not confirm it, so choose b_order if that is wrong"
        roles.notes.append(f"Flattened b {_WORDS[b_order]}, {b_reason}{doubt}.")
    return x_order, b_order


def _chosen(roles: RoleAssignment, role: str) -> _Finding | None:
    if role not in roles.choices:
        return None
    return _Finding("C" if answer(roles.choices, role, ORDERS, "") == ORDERS[0] else "F", "as chosen")


def _order_matters(A: Any, b: Array, shape: tuple[int, ...]) -> bool:
    """It does not for a blur that treats rows and columns alike, as long as x and b share it."""
    if b.shape != shape:
        return True
    probe = np.random.default_rng(0).standard_normal(shape)
    rows, columns = ((A @ probe.ravel(order)).reshape(shape, order=order) for order in ("C", "F"))
    return bool(np.linalg.norm(rows - columns) > 1e-6 * np.linalg.norm(rows))


def _question(roles: RoleAssignment, A_key: str, b_key: str, x_is_open: bool) -> Ambiguous:
    cause = f"Only one of {roles.title(A_key)} and {roles.title(b_key)} comes from MATLAB, which flattens by columns."
    if x_is_open:
        return Ambiguous(
            f"{cause} In which order does A take images and b? If b's differs, set b_order too.", "order", ORDERS
        )
    return Ambiguous(f"{cause} In which order do A's rows run through b?", "b_order", ORDERS)


def _better(misfit: Callable[[Order], Any], factor: float, floor: float, reason: str) -> _Finding | None:
    """The order whose misfit is `factor` times less than the other's, unless both are below `floor`."""
    rows, columns = misfit("C"), misfit("F")
    if max(rows, columns) > max(factor * min(rows, columns), floor):
        return _Finding("C" if rows < columns else "F", reason)
    return None


def _x_by_truth(A: Any, b: Array, truth: Array | None, for_b: _Finding | None) -> _Finding | None:
    if truth is None:
        return None
    readings = [b.ravel(for_b.order)] if for_b else [b.ravel("C"), b.ravel("F")]

    def misfit(order: Order) -> Any:
        return np.linalg.norm(readings - A @ truth.ravel(order), axis=1).min()

    return _better(misfit, 2, 1e-9 * float(np.linalg.norm(b)), "since only then does the true image fit b")


def _b_by_truth(A: Any, b: Array, truth: Array | None, x_order: Order) -> _Finding | None:
    if truth is None:
        return None
    expected, floor = A @ truth.ravel(x_order), 1e-9 * float(np.linalg.norm(b))
    return _better(
        lambda order: np.linalg.norm(expected - b.ravel(order)), 2, floor, "since only then does the truth fit it"
    )


def _b_by_fit(A: Any, b: Array) -> _Finding | None:
    """Where A's rows overlap, as in tomography or a blur, a few steps of least squares fit only the right order."""

    def misfit(order: Order) -> Any:
        return lsqr(A, b.ravel(order), atol=0, btol=1e-9, iter_lim=_FIT_STEPS)[3]

    floor = max(0.05 * np.linalg.norm(b - b.mean()), 1e-6 * np.linalg.norm(b))
    return _better(misfit, 3, float(floor), "since only then can A fit it")


def _x_by_neighbours(A: Any, truth: Array | None, shape: tuple[int, ...]) -> _Finding | None:
    """Pixels of adjacent rows lie a width apart in one order; those of adjacent columns, a height in the other."""
    if len(shape) < 2 or shape[0] == shape[1] or min(shape) < _LEAST_SIDE:
        return None

    def smoother(signals: Array, reason: str) -> _Finding | None:
        def roughness(order: Order) -> float:
            # Relative to pixels half as far along the vector, which are far apart in the image.
            lag = shape[1] if order == "C" else shape[0]
            near, far = (np.mean(np.abs(signals[step:] - signals[:-step]) ** 2) for step in (lag, lag // 2))
            return float(near / far) if near < far else 1.0

        return _better(roughness, 2.5, 0.5, reason)

    probes = np.random.default_rng(0).standard_normal((A.shape[1], _PROBES))
    found = smoother(A.T @ (A @ probes).conj(), "since only then does it measure neighbouring pixels alike")
    if not found and truth is not None and truth.ndim == 1:
        return smoother(truth, "since only then is the true image smooth")
    return found
