"""Theorem 5.1 of the pdNCG paper, worked out for one Newton system.

Call group i flat where Dᵢ ≥ ν, and let σ groups not be flat. With L = Re(W_flat·W_flat*), χ = 1 + δ − ρ and
K = ½(χ + 1 + √(5χ² − 2χ + 1)), the theorem says that an eigenvalue of the preconditioned Hessian has

    |λ − 1| ≤ K/(cμ²ν³λ⁺(L) + ρ)   if its eigenvector is not in the kernel of L: the narrow bound
    |λ − 1| ≤ K/ρ                  if it is: the wide bound

where λ⁺ is the least non-zero eigenvalue. The narrow bound is false as stated: (5.13) needs an eigenvector
orthogonal to the kernel, not merely outside it. What does follow, by the min-max principle, is that at most
dim Ker(L) eigenvalues lie beyond it on each side.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from solvers.arrays import EPSILON, Array
from solvers.dictionaries.base import Dictionary
from solvers.kernels.vectors import dot
from solvers.linalg import blocks
from solvers.linalg.lanczos import lanczos
from solvers.operators.base import Operator
from solvers.systems.newton import NewtonSystem
from solvers.systems.spectrum import LARGEST_EXACT

_SAMPLED_COLUMNS = 8
_MOST_SPANNED = 300
_SHIFT = 1e-7  # below λ⁺(L) for any picture that fits in memory
_OFF_KERNEL = 1e-6  # the sine of an angle that rounding cannot explain


class DenseCheck(NamedTuple):
    """How many eigenvalues are beyond the narrow bound, and how many of those the theorem says cannot be."""

    below: int
    above: int
    counterexamples: int
    kernel: int


@dataclass(frozen=True)
class Clustering:
    """The bounds on |λ − 1| at ν = 1/2μ, and what is known of the assumptions.

    δ_σ, the W-RIP constant, lies between `rip_low` and `rip_high`. `narrow` is None where no group is flat or
    λ⁺(L) cannot be computed. `curvature` is the least eigenvalue of a flat block of H, over cμ²ν³: the theorem is
    for the true Hessian, where it is at least 1, and that is all that the proof needs of it.
    """

    rho: float
    sigma: int
    groups: int
    delta: float
    delta_exact: bool
    rip_low: float
    rip_high: float
    curvature: float
    solved_exactly: bool
    wide: float
    narrow: float | None
    narrow_exact: bool
    check: DenseCheck | None


def clustering(system: NewtonSystem, c: float, mu: float) -> Clustering:
    A, W, rho = system.A, system.W, system.rho
    small = W.size <= LARGEST_EXACT
    flat = mu * system.D >= 0.5
    least_weight = c / (8 * mu)  # cμ²ν³
    delta, delta_exact = _row_defect(A)
    chi = 1 + delta - rho
    numerator = (chi + 1 + math.sqrt(5 * chi**2 - 2 * chi + 1)) / 2

    indicator = blocks.multiples_of_identity(flat, blocks.block_size(system.weights))
    least, kernel = _flat_spectrum(W, indicator) if flat.any() else (None, None)
    narrow = None if least is None else numerator / (least_weight * least + rho)
    edges = np.flatnonzero(~flat)
    square = A.shape[0] == A.shape[1] and delta_exact  # then δ = ‖AᵀA − I‖, which no δ_σ exceeds
    return Clustering(
        rho=rho,
        sigma=edges.size,
        groups=flat.size,
        delta=delta,
        delta_exact=delta_exact,
        rip_low=_isometry_defect(system, edges),
        rip_high=0.0 if not edges.size else delta if square else math.inf,
        curvature=float(_least_of_blocks(system.weights)[flat].min(initial=math.inf)) / least_weight,
        solved_exactly=W.inverts_exactly,
        wide=numerator / rho,
        narrow=narrow,
        narrow_exact=delta_exact and (small or W.orthogonal),
        check=None if narrow is None or kernel is None else _dense_check(system, narrow, kernel),
    )


def _row_defect(A: Operator) -> tuple[float, bool]:
    """δ = ‖AAᵀ − I‖ of (1.3), and whether it is exact."""
    m, n = A.shape
    if A.orthonormal_rows:
        return 0.0, True
    if n <= LARGEST_EXACT:
        values = np.r_[np.zeros(max(m - n, 0)), np.linalg.eigvalsh(A.dense_normal)[-m:]]
    else:
        start = np.random.default_rng(0).standard_normal(m)
        values = lanczos(lambda y: A.apply(A.apply_transpose(y)), start, 40).values
    return float(np.abs(values - 1).max()), n <= LARGEST_EXACT


def _isometry_defect(system: NewtonSystem, edges: Array) -> float:
    """A lower bound on δ_σ: the worst |‖Aw‖²/‖w‖² − 1| over the span of some of the σ columns of W."""
    A, W = system.A, system.W
    count = min(edges.size, _MOST_SPANNED if W.size <= LARGEST_EXACT else _SAMPLED_COLUMNS)
    if not count:
        return 0.0
    unit = np.zeros((blocks.block_size(system.weights), system.D.size))
    # Two members of a group are one complex column, as in the paper.
    columns = np.zeros((count, (len(unit) + 1) // 2, W.size), complex)
    for column, group in zip(columns, edges[np.linspace(0, edges.size - 1, count).astype(int)], strict=True):
        for part in range(len(unit)):
            unit[part, group] = 1
            column[part // 2] += 1j ** (part % 2) * W.synthesise(unit)
            unit[part, group] = 0
    images = np.array([A @ w for w in orth(columns.reshape(-1, W.size).T, 1e-8).T]).reshape(-1, A.shape[0])
    return float(np.abs(np.linalg.eigvalsh(images.conj() @ images.T) - 1).max(initial=0.0))


def _least_of_blocks(weights: Array) -> Array:
    if len(weights) == 1:
        return weights[0]
    if len(weights) > 3:
        return np.linalg.eigvalsh(blocks.unpacked(weights))[:, 0]
    return (weights[0] + weights[2]) / 2 - np.hypot((weights[0] - weights[2]) / 2, weights[1])


def _dense(W: Dictionary, weights: Array) -> Array:
    return np.stack([W.apply_weighted(column, weights) for column in np.eye(W.size)])


def _flat_spectrum(W: Dictionary, indicator: Array) -> tuple[float | None, Array | None]:
    """λ⁺(L), and for a small problem an orthonormal basis of L's kernel."""
    if W.size <= LARGEST_EXACT:
        values, vectors = np.linalg.eigh(_dense(W, indicator))
        zero = values <= W.size * EPSILON * values[-1]
        return None if zero.all() else float(values[~zero][0]), vectors[:, zero]
    if W.orthogonal:
        return 1.0, None
    if not W.inverts_exactly:
        return None, None
    # L/(L + s)² is zero on the kernel, and largest at λ⁺, where it is nearly 1/(λ⁺ + 2s).
    solve = W.preconditioning(1)(indicator, _SHIFT)
    start = W.apply_weighted(np.random.default_rng(0).standard_normal(W.size), indicator)
    if not dot(start, start):
        return None, None
    largest = lanczos(lambda v: solve(W.apply_weighted(solve(v), indicator)), start, 12).values[-1]
    return max(float(1 / largest) - 2 * _SHIFT, 0.0), None


def _dense_check(system: NewtonSystem, narrow: float, kernel: Array) -> DenseCheck:
    """Tries the narrow bound on every eigenpair of Ñ^(−½)B̂Ñ^(−½)."""
    values, basis = np.linalg.eigh(_dense(system.W, system.weights))
    scaled = basis / np.sqrt(np.maximum(values, 0) + system.rho)
    shifts, vectors = np.linalg.eigh(scaled.T @ (system.A.dense_normal @ scaled - system.rho * scaled))
    beyond = basis @ vectors[:, np.abs(shifts) > narrow]
    off_kernel = np.linalg.norm(beyond - kernel @ (kernel.T @ beyond), axis=0) > _OFF_KERNEL
    return DenseCheck(
        int((shifts < -narrow).sum()), int((shifts > narrow).sum()), int(off_kernel.sum()), kernel.shape[1]
    )
