"""Primal-dual Newton conjugate gradients (Dassios, Fountoulakis and Gondzio, 2015: Figures 4.1 and 6.1).

Problem: minimise f(x) = cψ_μ(W*x) + ½‖Ax − b‖², where ψ_μ(y) = Σ(√(μ² + |yᵢ|²) − μ).

Step, with y = W*x and D = (μ² + |y|²)^(−½):
    solve B̂Δx = −∇f by PCG to a relative residual η, with B̂ = c·sym(B̃) + AᵀA and Ñ = c·sym(B̃) + ρI
    g ← project(Dy + D(Δy − g·⟨Dy, Δy⟩)) onto |gᵢ| ≤ 1, with Δy = W*Δx
    x ← x + αΔx, with α from a backtracking line search

Bounds add a term to f: see `bound_penalty`. Stops when the proven relative duality gap of f is at most tol.
"""

import dataclasses
from functools import partial

import numpy as np

from solvers.kernels.groups import project
from solvers.kernels.vectors import dot
from solvers.linalg.cg import conjugate_gradients
from solvers.methods.admm.splitting import bounds_multiplier
from solvers.methods.base import Method, State, States, Stop, Task, Trace, Twin
from solvers.methods.newton.bound_penalty import BoundPenalty
from solvers.methods.newton.continuation.base import ROUNDING, Outcome, Rules
from solvers.methods.newton.dual_bound import SmoothedDualBound
from solvers.methods.newton.options import NewtonOptions, PdncgOptions, default_rho
from solvers.methods.newton.pseudo_huber import NewtonIterate, edge_weights, newton_weights, step_length
from solvers.methods.newton.starting_point import StartingPoint, accelerated_start, plain_start
from solvers.options import OWN_PREFIX
from solvers.problem import Problem
from solvers.status import Status
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners import PAPER
from solvers.systems.preconditioners.user_defined import as_preconditioner, check_definite

_PATIENCE = 25


def newton(task: Task, options: NewtonOptions, start: StartingPoint) -> States:
    """Newton's method through the stages of `start`. With no g it is the primal method, where g = Dy."""
    A = task.A
    W = task.W
    (schedule, x, g, known_dual) = start
    stages = schedule.stages
    rules = Rules(options.tol, options.stage_tol, options.preconditioned_below(task.problem), primal=g is None)
    rho = options.rho or default_rho(task.problem)
    invert = W.preconditioning(options.inner_iterations)  # it keeps its analysis of Ñ from step to step
    other = None if (chosen := as_preconditioner(options.precondition_with)) is PAPER else chosen
    unchecked = callable(options.precondition_with)
    point = NewtonIterate.at(task, x)
    dual_bound = SmoothedDualBound(task, stages[-1], options.tol, known_dual)
    box = _bound_penalty(task, start)
    index = 0
    stagnant = 0
    best_gap = 1.0
    least_gain = max(1e-3 * options.tol, ROUNDING)

    while stagnant < _PATIENCE:
        stage = stages[index]
        last = len(stages) - 1
        D = edge_weights(point.y, stage.mu)
        Dy = D * point.y
        gradient = stage.c * W.synthesise(Dy) + A.apply_transpose(point.residual)
        if box:
            gradient += box.gradient(point.x)
        dual = Dy if g is None else g
        weights = newton_weights(stage.c, D, dual, Dy)
        curvature = box.curvature(point.x) if box else None
        system = NewtonSystem(A, W, weights, rho, options.inner_iterations, -gradient, D, curvature, other)

        if unchecked:  # at once, even if it is used only late
            check_definite(system.preconditioner(), W.size)
            unchecked = False
        preconditioned = stage.mu <= rules.preconditioned_below
        cg = conjugate_gradients(
            system.apply,
            system.rhs,
            rtol=options.eta,
            max_iterations=options.max_cg_iterations,
            preconditioner=(other(system) if other else invert(weights, system.shift)) if preconditioned else None,
            flexible=preconditioned and system.flexible,
            interrupted=task.out_of_time,
        )
        dy = W.analyse(cg.x)
        d_residual = A.apply(cg.x)
        slope = dot(gradient, cg.x)
        dual = project(Dy + D * (dy - dual * (Dy * dy).sum(axis=0)), 1.0)
        g, z = None if g is None else dual, point.residual + d_residual
        alpha = step_length(stage, point, dy, d_residual, slope, partial(box.change, point.x, cg.x) if box else None)
        answer = point = point.moved(alpha, cg.x, dy, d_residual)
        if box:
            answer = NewtonIterate.at(task, box.feasible(point.x))
            box.update(point.x, -slope)

        gap = dual_bound.gap(answer, stage, z, dual, -slope)
        yield State(
            answer.x,
            criterion=gap if index == last else None,
            objective=task.certificate.objective(answer.x, answer.residual),
            cg_iterations=cg.iterations,
            mu=stage.mu,
            c=stage.c,
            stage=index,
            preconditioned=preconditioned,
            system=dataclasses.replace(system, A=A.inner),
            extras={"step_length": alpha},
        )

        value = point.value(stage)
        if index < last and gap <= options.tol:
            index = last  # the stages between can no longer change the answer
        elif index < last and schedule.moves_on(index, Outcome(point.y, value, -slope, alpha, gap), rules):
            index += 1
        elif index == last:
            stagnant = 0 if gap < 0.99 * best_gap or -alpha * slope > least_gain * value else stagnant + 1
            best_gap = min(best_gap, gap)
    advice = "Loosen tol, raise mu, or use the preconditioner."
    return Stop(Status.STALLED, f"Stalled: the gap has stayed at {best_gap:.1e} for {_PATIENCE} steps. {advice}")


def _bound_penalty(task: Task, start: StartingPoint) -> BoundPenalty | None:
    if task.bounds is None:
        return None
    s = bounds_multiplier(task, start.x, start.g) if start.g is not None and start.g.any() else np.zeros(start.x.size)
    return BoundPenalty(task.bounds, default_rho(task.problem), s)


def pdncg(task: Task, options: PdncgOptions) -> States:
    start = accelerated_start(task, options) if options.accelerated else plain_start(task, options)
    return (yield from newton(task, options, start))


def _check(problem: Problem, options: NewtonOptions) -> None:
    if isinstance(name := options.precondition_with, str) and name.startswith(OWN_PREFIX):
        raise ValueError(f"The preconditioner {name[:40]!r} is a function of your own: pass it as precondition_with.")
    if why := (chosen := as_preconditioner(name)).why_not(problem.W):
        raise ValueError(f"The preconditioner {chosen.name!r} {why}.")


PDNCG = Method(
    name="pdncg",
    label="pdNCG",
    summary="Primal-dual Newton steps on the smoothed problem, each solved by preconditioned CG.",
    options=PdncgOptions,
    run=pdncg,
    max_iterations=500,
    takes_bounds=True,
    _measures_gap=True,
    criterion="duality gap of the smoothed problem",
    spectra=("λ(B̂)", "λ(Ñ⁻¹B̂)"),
    uses_cg=True,
    traces=(Trace("Continuation", {"mu": "μ", "c": "c"}), Trace("Step length", {"step_length": "α"})),
    twin=Twin("preconditioner", "never"),
    check=_check,
)
