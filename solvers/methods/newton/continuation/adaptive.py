"""The schedule that picks each next μ from how the last stage went. It is ours, not the paper's.

Most CG iterations of a fixed ladder go into proving the tolerance at a small μ, long after the objective has met it.
But a stage's lower bound nears the optimum faster than its objective does. So, after a few rough stages that lead to
c, this schedule steps down to the largest μ whose bound will be good enough, and stays there until it is. After that
only the objective has to fall, which is cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.kernels.groups import squared_norms
from solvers.methods.newton.continuation.base import MOST_STAGES, ROUNDING, Outcome, Route, Rules, Schedule, Stage

# These were fitted to the problems that `cs-explorer reproduce schedules --full` marks as used in tuning.
_C_RATIO = 4.0  # of one rough stage's c to the next
_OPENING_MU_RATIO = 2.0
_MOST_ROUGH_STAGES = 4
_DISTINCT = 1.2  # a μ within this ratio of the last is not worth a stage
_EDGE = 2.0  # a group is an edge if it is this many times μ
_BOUND_PER_EDGE_GAP = 1.5  # the bound's error is about this many times the edges' part of the gap
_BOUND_ORDER = 1.6  # the bound's error falls like μ to this power
_AIM = 0.5  # the share of tol that the bound's error is aimed at
_ENOUGH = 0.9  # the share of tol at which it will do
_WORTH_WAITING = 10.0  # a late preconditioner is waited for, if it comes on within this ratio of μ


class _Pace(NamedTuple):
    ratio: float  # of one μ to the next
    looseness: float  # a stage is roughly solved at a decrease of this × stage_tol × its smoothing
    roughness: float  # and one that leads to c at this × stage_tol × f


_PLAIN = _Pace(3.0, 30.0, 30.0)
_PRECONDITIONED = _Pace(10.0, 30.0, 30.0)  # each step costs a factorisation, and a long one costs little more
_PRIMAL = _Pace(2.0, 0.1, 0.1)  # its Hessian is accurate only within about μ


class _Errors(NamedTuple):
    """Estimates of the two parts of the gap that solving a stage exactly would leave, as shares of f."""

    bound: float
    objective: float


class Adaptive(Schedule):
    def __init__(self, route: Route) -> None:
        first, final, stages = route
        self._most = stages or MOST_STAGES
        earlier = _opening(first, final, self._most) if first.mu > final.mu and self._most > 1 else []
        super().__init__([*earlier, final])

    def start_warm(self, mu: float) -> None:
        first, final = self.stages[0], self.stages[-1]
        mu = min(mu, first.mu)
        self.stages = [Stage(final.c, mu), final] if mu > final.mu else [final]

    def moves_on(self, index: int, outcome: Outcome, rules: Rules) -> bool:
        stage, final = self.stages[index], self.stages[-1]
        pace = _pace(stage, rules)
        decrease = outcome.decrease if outcome.step_length > 0 else 0.0
        if stage.rough:
            return decrease <= pace.roughness * rules.stage_tol * outcome.value
        if decrease > rules.stage_tol * min(outcome.value, pace.looseness * outcome.smoothing(stage)):
            return False

        errors = _errors(stage, final, outcome)
        mu = stage.mu / pace.ratio
        if outcome.gap - errors.objective > _ENOUGH * rules.tol:
            proving_mu = _proving_mu(stage, final, errors, rules)
            if proving_mu < stage.mu:
                mu = self._towards(proving_mu, stage, pace)
            elif decrease > max(1e-4 * rules.tol, ROUNDING) * outcome.value:
                return False
        mu = min(mu, math.sqrt(squared_norms(outcome.y).max()))  # above every |y|, one μ is much like another
        if mu > _DISTINCT * final.mu and len(self.stages) < self._most:
            self.stages.insert(-1, Stage(final.c, mu))
        return True

    def _towards(self, mu: float, stage: Stage, pace: _Pace) -> float:
        """The first of the equal steps to that μ, of which there are no more than there is room for."""
        wanted = round(math.log(stage.mu / mu, pace.ratio))
        steps = max(min(wanted, self._most - len(self.stages)), 1)
        return mu if steps == 1 else stage.mu * (mu / stage.mu) ** (1 / steps)


def _opening(first: Stage, final: Stage, most: int) -> list[Stage]:
    """A few rough stages in which c falls fast and μ slowly, and then the first stage at the problem's own c."""
    wanted = round(math.log(first.c / final.c, _C_RATIO))
    above_final_mu = round(math.log(first.mu / final.mu, _OPENING_MU_RATIO)) - 1
    count = max(min(wanted, above_final_mu, _MOST_ROUGH_STAGES, (most - 2) // 3), 0)
    cs = np.geomspace(first.c, final.c, count + 1)[:-1].tolist()
    rough = [Stage(c, first.mu / _OPENING_MU_RATIO**index, rough=True) for index, c in enumerate(cs)]
    return [*rough, Stage(final.c, first.mu / _OPENING_MU_RATIO**count)]


def _pace(stage: Stage, rules: Rules) -> _Pace:
    if rules.primal:
        return _PRIMAL
    return _PRECONDITIONED if stage.mu <= rules.preconditioned_below else _PLAIN


def _errors(stage: Stage, final: Stage, outcome: Outcome) -> _Errors:
    """Splits the final problem's gap at g = Dy. Flat groups raise the objective, and edges lower the bound."""
    squares = squared_norms(outcome.y)
    gaps = np.sqrt(final.mu**2 + squares) - (squares + stage.mu * final.mu) / np.sqrt(stage.mu**2 + squares)
    shares = stage.c * np.maximum(gaps, 0) / outcome.value
    whole = float(shares.sum())
    if outcome.smoothing(stage) > outcome.value:  # so large a μ hides the edges
        return _Errors(whole, 0.0)
    bound = min(_BOUND_PER_EDGE_GAP * float(shares[squares > (_EDGE * stage.mu) ** 2].sum()), whole)
    return _Errors(bound, whole - bound)


def _proving_mu(stage: Stage, final: Stage, errors: _Errors, rules: Rules) -> float:
    """The μ at which to prove the tolerance, which is the stage's own if that will do."""
    mu = stage.mu
    if errors.bound > _ENOUGH * rules.tol:
        mu *= (_AIM * rules.tol / errors.bound) ** (1 / _BOUND_ORDER)
    if max(mu / _WORTH_WAITING, final.mu) < rules.preconditioned_below < mu:
        return rules.preconditioned_below
    return max(mu, final.mu)
