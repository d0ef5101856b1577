"""The schedule that picks each next stage from how the last one went."""

from solvers.methods.newton.continuation.base import MOST_STAGES, Outcome, Route, Schedule, Stage


class Adaptive(Schedule):
    def __init__(self, route: Route) -> None:
        first, final, stages = route
        self._most = stages or MOST_STAGES
        earlier = [Stage(final.c, first.mu)] if first.mu > final.mu and self._most > 1 else []
        super().__init__([*earlier, final])

    def start_warm(self, mu: float) -> None:
        first, final = self.stages[0], self.stages[-1]
        mu = min(mu, first.mu)
        self.stages = [Stage(final.c, mu), final] if mu > final.mu else [final]

    def revise(self, index: int, outcome: Outcome) -> None:
        final = self.stages[-1]
        mu = self.stages[index].mu / (3 if outcome.newton_steps == 1 else 2)
        if mu > final.mu and len(self.stages) < self._most:
            self.stages.insert(-1, Stage(final.c, mu))
