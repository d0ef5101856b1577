"""Arnoldi-Tikhonov methods for a square A (Gazzola, Nagy and Novati).

Problem: minimise ‖Ax − b‖² + λ‖Lx‖², with λ such that ‖Ax − b‖ = η‖e‖, the discrepancy level.

Step m, from x* and r* = b − Ax*:
    extend AZ = VH by z = vₘ (plain), or by z = W·√|W*x|·W*vₘ (flexible, for ℓ₁)
    x = x* + Zy, where y minimises ‖Hy − ‖r*‖e₁‖² + λ‖y‖², with residual φ(λ)
    λ ← λ·|η‖e‖ − φ(0)| / (φ(λ) − φ(0)), the secant update
Restarts then take x* = x, or max(x, 0), and L = |W*x*|^(−½)·W*, so that ‖Lx*‖² = ‖W*x*‖₁. The source penalises
L(x − x*), which leaves a restart nothing to do once the level is met. Here the penalty is on Lx. The Krylov
space of r* is independent of L, so after z = v₁ a restart extends by the functional's gradients, then by the last move.

Stops at the discrepancy level; with restarts, once a restart also changes the penalty by less than tol.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, LinearMap
from solvers.dictionaries.multichannel import Multichannel
from solvers.kernels.groups import squared_norms, sum_of_norms
from solvers.kernels.vectors import dot, norm
from solvers.linalg.arnoldi import Arnoldi, ProjectedTikhonov, combination, orthogonalised
from solvers.methods.base import Limits, Method, Need, State, States, Stop, Task, Trace
from solvers.options import option
from solvers.problem import Problem
from solvers.status import Status

_FLOOR = 1e-3  # weights treat a coefficient below this share of the largest as being that size
_RESTART_STEPS = 8
_BASIS_BYTES = 2**29
_PATIENCE = 20  # restarts in which the excess residual must fall by 1 %


@dataclass(frozen=True)
class ArnoldiOptions(Limits):
    variant: str = option(
        "auto",
        "Variant",
        "Plain penalises ‖x‖²; the others reweight towards ‖W*x‖₁. Auto is flexible for a basis, and restarted for TV.",
        choices=("auto", "plain", "flexible", "restarted"),
    )
    nonnegative: bool = option(False, "Non-negative", "Restart from max(x, 0), as light cannot be negative.")
    noise_norm: float | None = option(
        None, "Noise norm ‖e‖", "The length of the noise in b, which sets λ and when to stop.", low=0.0, unset="auto"
    )
    fixed_lambda: float | None = option(
        None,
        "Fixed λ",
        "Hold λ at this value, in place of the secant update; 0 with the plain variant is GMRES.",
        low=0.0,
        unset="none",
        advanced=True,
    )
    stop_at_noise: bool = option(
        True,
        "Stop at the noise level",
        "Switch this off, with λ fixed at 0, to watch the error fall and then rise as the noise is fitted.",
        advanced=True,
    )
    safety: float = option(
        1.01,
        "Safety factor η",
        "The discrepancy level is this multiple of the noise norm.",
        low=1.0,
        high=100.0,
        span=(1.0, 2.0),
        advanced=True,
    )
    basis_size: int = option(
        60,
        "Basis limit",
        "Restart once the Krylov basis has this many vectors, or fills 512 MB.",
        low=2,
        high=500,
        span=(5, 200),
        advanced=True,
    )


class ArnoldiIterate(NamedTuple):
    """An iterate, its λ and ‖Ax − b‖, and whether it ends its cycle."""

    x: Array
    lam: float
    misfit: float
    last: bool


class Cycles:
    """The steps of one run, a cycle at a time. A cycle is the steps that share one Krylov basis."""

    def __init__(self, task: Task, options: ArnoldiOptions) -> None:
        self.A = task.A
        self.b = task.b
        self.W = task.W
        self.options = options
        automatic = "flexible" if task.W.orthogonal else "restarted"
        self.variant = automatic if options.variant == "auto" else options.variant
        self.level = options.safety * (options.noise_norm or 0.0)
        self.adapts = options.fixed_lambda is None
        self.stops = options.stop_at_noise and options.noise_norm is not None
        self.basis_limit = max(2, min(options.basis_size, task.W.size, _BASIS_BYTES // (16 * task.W.size)))
        self.unit = task.A.norm**2 or 1.0
        self.invert, self.paired = task.W.preconditioning(1), task.W.coefficient_shape[0] == 2

    def first(self, start: Array) -> Iterator[ArnoldiIterate]:
        """The source's plain or flexible method, until the level is met or the basis is full."""
        arnoldi, x = Arnoldi(self.A.apply, self.b - self.A.apply(start)), start
        lam = self.unit if self.options.fixed_lambda is None else self.options.fixed_lambda
        while True:
            v = arnoldi.V[-1]
            if self.variant == "flexible" and x.any():
                sizes = self.sizes(x)
                v = self.W.apply_weighted(v, np.sqrt(sizes / sizes.max()))
            arnoldi.extend(v)
            projected = ProjectedTikhonov(arnoldi)
            met = self.stops and projected.residual(lam) <= self.level
            last = met or arnoldi.exhausted or len(arnoldi.Z) == self.basis_limit
            if last and self.adapts and projected.residual(0.0) < self.level:
                lam = projected.root(self.level, 1e-16 * self.unit, 1e8 * self.unit)
            x = combination(start, arnoldi.Z, projected.solution(lam))
            yield self.point(x, lam, projected.residual(lam), last)
            if last:
                return
            if self.adapts:
                lam = min(projected.secant_update(lam, self.level), 1e8 * self.unit)

    def restart(self, start: Array, lam: float, last_move: Array) -> Iterator[ArnoldiIterate]:
        """A cycle on ‖Ax − b‖² + λ‖Lx‖², with L from `start`. λ moves to the level at the last step."""
        A = self.A
        W = self.W
        x = start
        sizes = None if self.variant == "plain" else self.sizes(start)

        def penalise(v: Array) -> Array:
            """LᵀLv."""
            return v if sizes is None else W.synthesise(W.analyse(v) / sizes)

        r = self.b - A.apply(start)
        arnoldi, penalty_gradient = Arnoldi(A.apply, r), penalise(start)
        # Pixels whose bound is active are left out of the cycle, or the next projection would cancel its progress.
        free = (start > 0) | (A.apply_transpose(r) > lam * penalty_gradient) if self.options.nonnegative else 1.0
        precondition = self.preconditioner(sizes, lam)
        steps = min(_RESTART_STEPS, max(self.basis_limit, 3)) if lam else self.basis_limit
        G = np.zeros((steps, steps))
        p = np.zeros(steps)
        y = np.zeros(0)
        for step in range(steps):
            if step == 0 or lam == 0:
                z = arnoldi.V[-1]
            elif step == steps - 1:
                z = last_move
            else:
                z = A.apply_transpose(combination(r, arnoldi.V, -arnoldi.H @ y)) - lam * penalise(x)
                z = precondition(free * z)
            _, z = orthogonalised(free * z, arnoldi.Z)
            arnoldi.extend(z)
            image, m = penalise(z), step + 1
            G[step, :m] = G[:m, step] = [dot(image, other) for other in arnoldi.Z]
            p[step] = dot(penalty_gradient, z)
            projected = ProjectedTikhonov(arnoldi, G[:m, :m], p[:m])
            if (last := m == steps) and self.adapts:
                lam = projected.root(self.level, lam / 4, lam * 4)
            y = projected.solution(lam)
            x = combination(start, arnoldi.Z, y)
            yield self.point(x, lam, projected.residual(lam), last)

    def preconditioner(self, sizes: Array | None, lam: float) -> LinearMap:
        """(λLᵀL + ρI)⁻¹, where the dictionary can solve with it exactly; ρI replaces AᵀA."""
        if sizes is None or lam == 0 or not self.W.inverts_exactly:
            return lambda v: v
        weights = np.array([[lam], [0.0], [lam]] if self.paired else [[lam]]) / sizes
        return self.invert(weights, max(self.A.gain, 1e-10 * weights.max()))

    def fitting_lambda(self, x: Array) -> float:
        """The λ at which no multiple of x does better than x: a start for the restarts, whose L has other units."""
        image = self.A.apply(x)
        return abs(dot(self.b - image, image)) / (self.penalty(x) or 1.0) or self.unit

    def sizes(self, x: Array) -> Array:
        """|W*x|, kept away from zero."""
        squares = squared_norms(self.W.analyse(x))
        return np.sqrt(squares + (_FLOOR**2 * squares.max() or 1.0))[None]

    def penalty(self, x: Array) -> float:
        return dot(x, x) if self.variant == "plain" else sum_of_norms(self.W.analyse(x))

    def point(self, x: Array, lam: float, misfit: float, last: bool) -> ArnoldiIterate:
        if self.options.nonnegative and x.min() < 0:
            x = np.maximum(x, 0)
            misfit = norm(self.A.apply(x) - self.b)
        return ArnoldiIterate(x, lam, misfit, last)


def arnoldi_tikhonov(task: Task, options: ArnoldiOptions) -> States:
    cycles = Cycles(task, options)
    x = np.maximum(task.start(), 0) if options.nonnegative else task.start()
    # Where this is true, the criterion stays above tol until successive restarts agree.
    iterates_restarts = options.fixed_lambda != 0 and (
        cycles.variant == "restarted" or options.nonnegative or not cycles.stops
    )
    level = cycles.level if cycles.adapts or cycles.stops else 0.0
    unit = level or norm(task.b)
    noise = {"noise_level": cycles.level} if cycles.level else {}

    def excess(misfit: float) -> float:
        return max(misfit - level, 0.0) / unit if cycles.adapts or not iterates_restarts else 0.0

    misfit = norm(task.A.apply(x) - task.b)
    fits = cycles.stops and misfit <= level * (1 + options.tol)
    if fits and not (iterates_restarts and cycles.penalty(x)):
        yield State(x, extras={"residual": misfit, **noise})
        return Stop(Status.CONVERGED, "Converged: the starting point already fits the data to within the noise.")

    changes = deque([2.0 if iterates_restarts else 0.0], maxlen=2)
    excesses: deque[float] = deque(maxlen=_PATIENCE)
    points = iter([ArnoldiIterate(x, options.fixed_lambda or 0.0, misfit, True)]) if fits else cycles.first(x)
    restarts = 0
    penalty = 0.0
    first_penalty = 0.0
    while True:
        for point in points:
            if point.last and iterates_restarts:
                before, penalty = penalty, cycles.penalty(point.x)
                first_penalty = first_penalty or penalty
                slack = (level - point.misfit) / unit if cycles.adapts else 0.0
                flat = penalty <= min(options.tol, _FLOOR) * first_penalty
                changes.append(0.0 if flat else max(abs(penalty - before) / max(penalty, before), slack))
            extras = {"lambda": point.lam, "residual": point.misfit, **noise}
            yield State(point.x, max(*changes, excess(point.misfit)), stage=min(restarts, 1), extras=extras)
        excesses.append(excess(point.misfit))
        if len(excesses) == _PATIENCE and min(excesses) > max(0.99 * excesses[0], options.tol):
            advice = "Check noise_norm, and that nonnegative and fixed_lambda suit the data."
            return Stop(Status.STALLED, f"Stalled: ‖Ax − b‖ stays at {point.misfit:.3g}, above {level:.3g}. {advice}")
        lam = cycles.fitting_lambda(point.x) if cycles.adapts and restarts == 0 else point.lam
        points = cycles.restart(point.x, lam, point.x - x)
        x = point.x
        restarts = restarts + 1


def check(problem: Problem, options: ArnoldiOptions) -> None:
    if options.noise_norm is None and options.fixed_lambda is None:
        raise ValueError("arnoldi-tikhonov needs noise_norm, the length of the noise in b, or else a fixed_lambda.")
    if options.variant == "flexible" and not problem.W.orthogonal:
        raise ValueError(f'variant="flexible" needs an orthogonal W, not {problem.W!r}: use variant="restarted".')


ARNOLDI_TIKHONOV = Method(
    name="arnoldi-tikhonov",
    label="Arnoldi-Tikhonov",
    summary="Tikhonov regularisation in a small Krylov space, with λ chosen to match the noise level.",
    options=ArnoldiOptions,
    run=arnoldi_tikhonov,
    max_iterations=5000,
    needs=(
        Need(
            lambda problem: problem.A.shape[0] == problem.A.shape[1],
            "needs a square A, such as a blur, with no measurement left out",
        ),
        Need(
            lambda problem: problem.W.coefficient_shape[0] <= 2 and not isinstance(problem.W, Multichannel),
            "needs a real, grey signal, and groups of at most two coefficients",
        ),
    ),
    certified=False,
    model="Minimise ‖Ax − b‖² + λ‖Lx‖², where λ fits b to within the noise",
    uses_dictionary=False,
    criterion="excess residual or change per restart",
    traces=(
        Trace("Residual and noise", {"residual": "‖Ax − b‖", "noise_level": "η‖e‖"}),
        Trace("Regularisation", {"lambda": "λ"}),
    ),
    check=check,
)
