"""The flexible Arnoldi process, and Tikhonov's problem projected onto it."""

import math

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq

from solvers.arrays import EPSILON, Array, LinearMap
from solvers.kernels.vectors import dot, norm
from solvers.linalg.lanczos import Ritz

_BREAKDOWN = 1e-12
_RIDGE = 1e-10  # keeps the penalty definite on the null space of L, such as a constant image


def orthogonalised(v: Array, basis: list[Array]) -> tuple[Array, Array]:
    """v's coordinates in an orthonormal basis, then the length of what is left; and that remainder at unit length.

    A remainder that is only rounding error comes back as zero.
    """
    coordinates = np.zeros(len(basis) + 1)
    original = norm(v)
    v = v.astype(np.float64)
    for _ in range(2):
        before = norm(v)
        for i, u in enumerate(basis):
            share = dot(u, v)
            coordinates[i] += share
            v -= share * u
        if (length := norm(v)) > 0.1 * before:  # little cancelled, so one pass was accurate
            break
    if length <= _BREAKDOWN * original:
        return coordinates, np.zeros_like(v)
    coordinates[-1] = length
    return coordinates, v / length


def combination(start: Array, vectors: list[Array], weights: Array) -> Array:
    total = start.copy()
    for vector, weight in zip(vectors, weights, strict=True):
        total += weight * vector
    return total


class Arnoldi:
    """AZ = VH, with V orthonormal and r = ‖r‖v₁. Extending by V's last vector each time is the plain process."""

    def __init__(self, matrix: LinearMap, r: Array) -> None:
        self._matrix = matrix
        self.rhs, first = orthogonalised(r, [])
        self.V = [first]
        self.Z: list[Array] = []
        self.H = np.zeros((1, 0))

    @property
    def exhausted(self) -> bool:
        """Whether the last product lay in the span of V: a breakdown."""
        return not self.V[-1].any()

    def extend(self, z: Array) -> None:
        column, v = orthogonalised(self._matrix(z), self.V)
        self.Z.append(z)
        self.V.append(v)
        self.H = np.column_stack([np.vstack([self.H, np.zeros(self.H.shape[1])]), column])
        self.rhs = np.append(self.rhs, 0.0)


def arnoldi_ritz(action: LinearMap, start: Array, steps: int) -> Ritz:
    """Real parts of the Ritz values of a map that is only nearly linear, such as a truncated inner solve.

    It stands for a matrix with positive eigenvalues, so a value of 0 or less is an artefact, and is left out.
    """
    arnoldi = Arnoldi(action, start)
    while len(arnoldi.Z) < min(steps, start.size) and not arnoldi.exhausted:
        arnoldi.extend(arnoldi.V[-1])
    values, vectors = np.linalg.eig(arnoldi.H[:-1])
    order = np.argsort(values.real)
    if values.real.max() > 0:
        order = order[values.real[order] > 0]
    weights = np.abs(vectors[0] * np.linalg.pinv(vectors)[:, 0])[order]
    return Ritz(values.real[order], weights / weights.sum())


class ProjectedTikhonov:
    """Minimises ‖r − AZy‖² + λ(yᵀGy + 2pᵀy) for any λ, from one small SVD. With no G, the penalty is λ‖y‖²."""

    def __init__(self, arnoldi: Arnoldi, G: Array | None = None, p: Array | None = None) -> None:
        identity = np.eye(len(arnoldi.Z))
        self._back, self._centre = identity, np.zeros(len(identity))
        if G is not None and p is not None:
            lower = np.linalg.cholesky(G + _RIDGE * (np.trace(G) or 1.0) * identity)
            self._back = solve_triangular(lower, identity, lower=True, check_finite=False).T
            self._centre = -self._back @ (self._back.T @ p)
        left, values, self._right = np.linalg.svd(arnoldi.H @ self._back)
        self._values = np.where(values > 16 * EPSILON * values[0], values, 0.0)
        self._data = left.T @ (arnoldi.rhs - arnoldi.H @ self._centre)

    def solution(self, lam: float) -> Array:
        return self._centre + self._back @ (self._right.T @ (self._gains(lam) * self._data[:-1]))

    def residual(self, lam: float) -> float:
        """φ(λ) = ‖r − AZy‖ at the solution. It rises with λ."""
        return math.hypot(norm((1 - self._values * self._gains(lam)) * self._data[:-1]), self._data[-1])

    def secant_update(self, lam: float, level: float) -> float:
        """Where the line through φ(0) and φ(λ) reaches the level, or its mirror image while φ(0) is above it."""
        least = self.residual(0.0)
        rise = self.residual(lam) - least
        return abs(level - least) / rise * lam if rise > 0 and level != least else lam

    def root(self, level: float, low: float, high: float) -> float:
        """The λ in [low, high] at which φ is nearest to the level."""
        if self.residual(low) >= level:
            return low
        if self.residual(high) <= level:
            return high
        return low * (high / low) ** brentq(lambda t: self.residual(low * (high / low) ** t) - level, 0, 1, disp=False)

    def _gains(self, lam: float) -> Array:
        values = self._values
        return np.divide(values, values**2 + lam, out=np.zeros_like(values), where=values > 0)
