"""The options of pdNCG and Newton-CG, and the stages that they stand for."""

import math
from dataclasses import dataclass
from typing import Any

from solvers.methods.base import Limits
from solvers.methods.newton.continuation import SCHEDULES
from solvers.methods.newton.continuation.base import (
    LEAST_MU,
    MOST_STAGES,
    Route,
    Schedule,
    Stage,
    default_mu,
    papers_first_stage,
    papers_late_mu,
)
from solvers.methods.newton.continuation.own_list import OWN_LIST, own_schedule
from solvers.operators.base import column_power
from solvers.options import OWN_FUNCTION, option
from solvers.problem import Problem
from solvers.systems.preconditioners import PAPER, PRECONDITIONERS

_CONTINUED = ("continuation", (True,))


def default_rho(problem: Problem) -> float:
    A = problem.real_form.A
    return 0.5 * max(A.gain, column_power(A))


@dataclass(frozen=True)
class NewtonOptions(Limits):
    mu: float | None = option(
        None,
        "μ",
        "Smoothing: smaller is closer to the true problem and worse conditioned; auto is 1e-5 of the data's scale.",
        log=True,
        low=LEAST_MU,
        span=(1e-13, 1e-1),
        automatic=default_mu,
        unset="auto",
    )
    rho: float | None = option(
        None,
        "ρ",
        "The preconditioner Ñ puts ρI in place of AᵀA; auto is 0.5 for rows of unit length.",
        log=True,
        span=(1e-3, 1e2),
        automatic=default_rho,
        unset="auto",
    )
    preconditioner: str = option(
        "late",
        "Preconditioner",
        "When CG uses Ñ: late waits until μ ≤ 1e-4, as plain CG is cheap before that. With no continuation, μ may be "
        "that small from the start.",
        choices=("never", "always", "late"),
    )
    precondition_below: float | None = option(
        None,
        "Ñ from μ",
        "The μ at and below which a late preconditioner is on; auto is 1e-4 of the data's scale.",
        log=True,
        span=(1e-9, 1.0),
        automatic=lambda problem: papers_late_mu(problem, default_mu(problem)),
        unset="auto",
        advanced=True,
        when=("preconditioner", ("late",)),
    )
    precondition_with: Any = option(
        PAPER.name,
        "Precondition with",
        "The paper's Ñ; B̂'s diagonal; a copy that the DCT diagonalises; Ñ's incomplete factor; or Ñ and some of AᵀA.",
        choices=tuple(PRECONDITIONERS),
        others=OWN_FUNCTION,
        advanced=True,
    )
    continuation: bool = option(True, "Continuation", "Reach c and μ through a sequence of easier problems.")
    schedule: Any = option(
        "paper",
        "Schedule",
        "What the easier problems are: c and μ lowered together, μ alone, c alone, or each picked from the last.",
        choices=tuple(SCHEDULES),
        others=OWN_LIST,
        when=_CONTINUED,
    )
    stages: int | None = option(
        None,
        "Stages",
        "How many problems are solved, the last one included; if adaptive, the most. A list sets its own.",
        kind=int,
        low=1,
        high=MOST_STAGES,
        span=(1, 24),
        unset="auto",
        advanced=True,
        when=_CONTINUED,
    )
    first_mu: float | None = option(
        None,
        "First μ",
        "Where a schedule that lowers μ begins; auto is 0.1 of the data's scale.",
        log=True,
        low=LEAST_MU,
        high=1 / LEAST_MU,
        span=(1e-5, 10.0),
        automatic=lambda problem: papers_first_stage(problem, default_mu(problem)).mu,
        unset="auto",
        advanced=True,
        when=_CONTINUED,
    )
    stage_tol: float = option(
        0.01,
        "Stage tolerance",
        "A stage ends once a Newton step promises to lower its objective by less than this share.",
        log=True,
        high=1.0,
        span=(1e-6, 1.0),
        advanced=True,
        when=_CONTINUED,
    )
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
        "With a redundant frame or TV + wavelets, Ñ cannot be factored, and is solved by this many CG steps.",
        low=1,
        high=1000,
        span=(1, 40),
        advanced=True,
    )
    max_cg_iterations: int = option(
        5000, "CG limit", "The most CG iterations for one Newton system.", low=1, advanced=True
    )

    def route(self, problem: Problem) -> Route:
        assert problem.c is not None
        mu = self.mu or default_mu(problem)
        first = papers_first_stage(problem, mu)
        return Route(first._replace(mu=self.first_mu or first.mu), Stage(float(problem.c), float(mu)), self.stages)

    def plan(self, route: Route) -> Schedule:
        if not self.continuation:
            return Schedule([route.final])
        if self.schedule in SCHEDULES:
            return SCHEDULES[self.schedule].plan(route)
        return own_schedule(self.schedule, route.final)

    def preconditioned_below(self, problem: Problem) -> float:
        """The largest μ at which the preconditioner is on."""
        if self.preconditioner != "late":
            return math.inf if self.preconditioner == "always" else 0.0
        mu = self.precondition_below or papers_late_mu(problem, self.mu or default_mu(problem))
        return mu * (1 + 1e-9)  # a ladder's values are rounded


@dataclass(frozen=True)
class PdncgOptions(NewtonOptions):
    accelerated: bool = option(
        False, "Accelerated", "Start Newton from a quick ADMM run: much faster, but no longer the paper's iterates."
    )
