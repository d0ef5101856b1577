"""Primal-dual Newton conjugate gradients (Dassios, Fountoulakis and Gondzio, 2015: Figures 4.1 and 6.1).

Problem: minimise f(x) = cψ_μ(W*x) + ½‖Ax − b‖², where ψ_μ(y) = Σ(√(μ² + |yᵢ|²) − μ).

Step, with y = W*x and D = (μ² + |y|²)^(−½):
    solve B̂Δx = −∇f by PCG to a relative residual η, with B̂ = c·sym(B̃) + AᵀA and Ñ = c·sym(B̃) + ρI
    g ← project(Dy + D(Δy − g·⟨Dy, Δy⟩)) onto |gᵢ| ≤ 1, with Δy = W*Δx
    x ← x + αΔx, with α from a backtracking line search

Stops when the proven relative duality gap of f is at most tol.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.diagnostics.certificate import relative_gap
from solvers.diagnostics.newton_system import NewtonSystem
from solvers.kernels.groups import project
from solvers.kernels.vectors import dot
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.base import Limits, Method, State, States, Task, Trace, Twin
from solvers.methods.continuation import Stage, stages
from solvers.methods.smoothed import Point, edge_weights, newton_weights, step_length
from solvers.options import option


@dataclass(frozen=True)
class NewtonOptions(Limits):
    mu: float | None = option(
        None,
        "μ",
        "Smoothing: smaller is closer to the true problem and worse conditioned; auto is 1e-5 of the data's scale.",
        log=True,
        low=1e-120,
        span=(1e-13, 1e-1),
        unset="auto",
    )
    rho: float | None = option(
        None,
        "ρ",
        "The preconditioner Ñ puts ρI in place of AᵀA; auto is 0.5 for rows of unit length.",
        log=True,
        span=(1e-3, 1e2),
        unset="auto",
    )
    preconditioner: str = option(
        "late",
        "Preconditioner",
        "When CG uses Ñ: late waits until μ ≤ 1e-4, as plain CG is cheap before that.",
        choices=("never", "always", "late"),
    )
    continuation: bool = option(True, "Continuation", "Reach c and μ through a ladder of easier problems.")
    eta: float = option(
        0.1,
        "η",
        "CG stops once its residual has shrunk by this factor.",
        log=True,
        high=0.9,
        span=(1e-6, 0.9),
        advanced=True,
    )
    inner_iterations: int = option(
        10,
        "Inner CG steps",
        "With a redundant frame, Ñ cannot be factored, and is solved by this many CG steps.",
        low=1,
        high=1000,
        span=(1, 40),
        advanced=True,
    )
    max_cg_iterations: int = option(
        5000, "CG limit", "The most CG iterations for one Newton system.", low=1, advanced=True
    )


def newton(task: Task, options: NewtonOptions, ladder: list[Stage], x: Array, g: Array | None) -> States:
    """Newton's method down the ladder from (x, g). With no g it is the primal method, where g = Dy."""
    A, W, certificate = task.A, task.W, task.certificate
    rho = options.rho or 0.5 * A.gain
    invert = W.preconditioning(options.inner_iterations)
    point = Point(x, W.analyse(x), A.apply(x) - task.b)
    final, index, final_lower = ladder[-1], 0, 0.0

    while True:
        stage = ladder[index]
        D = edge_weights(point.y, stage.mu)
        Dy = D * point.y
        gradient = stage.c * W.synthesise(Dy) + A.apply_transpose(point.residual)
        dual = Dy if g is None else g
        weights = newton_weights(stage.c, D, dual, Dy)
        system = NewtonSystem(A, W, weights, rho, options.inner_iterations, -gradient, D)

        preconditioned = options.preconditioner == "always" or (options.preconditioner == "late" and stage.late)
        cg = conjugate_gradients(
            system.apply,
            system.rhs,
            rtol=options.eta,
            max_iterations=options.max_cg_iterations,
            preconditioner=invert(weights, rho) if preconditioned else None,
            flexible=preconditioned and not W.inverts_exactly,
            interrupted=task.out_of_time,
        )
        dy, d_residual = W.analyse(cg.x), A.apply(cg.x)
        dual = project(Dy + D * (dy - dual * (Dy * dy).sum(axis=0)), 1.0)
        g = None if g is None else dual
        predicted_residual = point.residual + d_residual
        alpha = step_length(stage, point, dy, d_residual, dot(gradient, cg.x))
        x = point.x + alpha * cg.x
        point = Point(x, W.analyse(x), point.residual + alpha * d_residual)

        proof = certificate.improve(predicted_residual, dual, c=stage.c, rounds=10, slack=options.tol / 4)
        value = point.value(stage)
        final_lower = max(final_lower, proof.bound(final.c, final.mu))
        final_gap = relative_gap(point.value(final), final_lower)
        objective = certificate.objective(x, point.residual)
        decrement = -dot(gradient, cg.x) / value
        yield State(
            x,
            criterion=final_gap if stage is final else None,
            objective=objective,
            cg_iterations=cg.iterations,
            mu=stage.mu,
            c=stage.c,
            stage=index,
            preconditioned=preconditioned,
            system=dataclasses.replace(system, A=A.inner),
            extras={"step_length": alpha},
        )
        if stage is not final:
            if final_gap <= options.tol:
                index = len(ladder) - 1
            elif decrement < 1e-2:
                index += 1


def pdncg(task: Task, options: NewtonOptions) -> States:
    ladder = stages(task.problem, task.c, options.mu, options.continuation)
    x = task.start()
    return (yield from newton(task, options, ladder, x, np.zeros_like(task.W.analyse(x))))


PDNCG = Method(
    name="pdncg",
    label="pdNCG",
    summary="Primal-dual Newton steps on the smoothed problem, each solved by preconditioned CG.",
    options=NewtonOptions,
    run=pdncg,
    max_iterations=500,
    criterion="duality gap of the smoothed problem",
    spectra=("λ(B̂)", "λ(Ñ⁻¹B̂)"),
    uses_cg=True,
    traces=(Trace("Continuation", {"mu": "μ", "c": "c"}), Trace("Step length", {"step_length": "α"})),
    twin=Twin("preconditioner", "never"),
)
