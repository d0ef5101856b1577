"""Measuring the duality gap for a method that only yields iterates, such as FISTA or a user's own."""

import dataclasses

from solvers.methods.base import DUALITY_GAP, Method, State, Task
from solvers.methods.gap_schedule import GapSchedule
from solvers.methods.proximal_gradient_step import ProximalGradientStep, ProximalOptions

_ROUNDS = 10
_DENOISING_STEPS = 50


class GapChecks:
    """Fills in the objective and the gap of some states. The method's own values for them are ignored."""

    def __init__(self, task: Task, method: Method, tol: float) -> None:
        self._task = task
        self._tol = tol
        self._stops_on_gap = method.criterion == DUALITY_GAP
        self._schedule = GapSchedule()
        self._shrinkage: ProximalGradientStep | None = None

    def __call__(self, state: State, iteration: int) -> State:
        if self._schedule.is_due(iteration):
            self._schedule.schedule_next(iteration)
            return self.measured(state)
        if state.cg_iterations:  # such a step costs far more than a check
            return self.measured(state)
        if state.objective is None and state.criterion is None:
            return state
        with self._task.clock.paused():  # the method's own evaluation has been timed already
            return self._with_objective(state, self._task.problem.objective(state.x))

    def measured(self, state: State) -> State:
        task, certificate = self._task, self._task.certificate
        residual = task.A.apply(state.x) - task.b if state._residual is None else state._residual
        z, g = residual if state.z is None else state.z, state.g
        if g is None and (task.bounds or not task.W.orthogonal):
            # Where W*x is zero it does not determine g, so g is the dual of one proximal gradient step from x.
            self._shrinkage = self._shrinkage or ProximalGradientStep(
                task, ProximalOptions(denoising_steps=_DENOISING_STEPS)
            )
            self._shrinkage(state.x, residual)
            g = self._shrinkage.g
        certificate.improve(z, g, x=state.x, rounds=_ROUNDS, slack=self._tol / 4)
        return self._with_objective(state, certificate.objective(state.x, residual))

    def _with_objective(self, state: State, objective: float) -> State:
        criterion = self._task.certificate.gap(objective) if self._stops_on_gap else state.criterion
        return dataclasses.replace(state, objective=objective, criterion=criterion)
