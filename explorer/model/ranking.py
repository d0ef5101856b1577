"""Ranking runs of one problem by what it cost them to come within one error of its optimum.

Their own stops cannot be compared: some methods prove their accuracy long after they have reached it.
"""

from collections.abc import Sequence

from explorer.model import run_text
from explorer.model.cost_to_error import COSTS, LOOSE_BOUND, is_loose
from explorer.model.run import Run
from explorer.workers.messages import Record


class Ranking:
    """`arrivals` has each run of the leader's problem, with its first step within `error`, if there is one."""

    def __init__(self, runs: Sequence[Run], leader: Run | None, error: float) -> None:
        self.error = error
        self.arrivals: dict[Run, Record | None] = {
            run: run.first_within(error) for run in runs if leader and run.records and _same_objective(run, leader)
        }

    def places(self, cost: str) -> dict[Run, int]:
        """From 1, and in order, for the runs that arrived. Equal costs share a place."""
        costs = {run: getattr(record, cost) for run, record in self.arrivals.items() if record}
        ordered = sorted(costs.values())
        return {run: ordered.index(costs[run]) + 1 for run in sorted(costs, key=costs.__getitem__)}

    def winners(self, cost: str) -> list[Run]:
        return [run for run, place in self.places(cost).items() if place == 1]

    def verdict(self, names: dict[int, str]) -> str:
        """Who won, by each cost. `names` are the runs' labels, by number."""
        target = f"an error of {run_text.scientific(self.error)}"
        if not any(self.arrivals.values()):
            return f"No run is known to have reached {target}."
        fastest, fewest = (self.winners(cost) for cost in COSTS)
        first, leanest = self.arrivals[fastest[0]], self.arrivals[fewest[0]]
        assert first and leanest
        time = f"{run_text.seconds(first.seconds)} of {run_text.CLOCK}"
        products = run_text.counted(leanest.matvecs, "product")
        if fastest == fewest:
            verdict = f"Winner to {target}: {_listed(fastest, names)}, with {time} and {products}."
        else:
            verdict = f"Fastest to {target}: {_listed(fastest, names)}, with {time}."
            verdict += f" Fewest products: {_listed(fewest, names)}, with {leanest.matvecs:,}."
        if any(is_loose(run.bound.slack, self.error) for run, record in self.arrivals.items() if record):
            verdict += f" {LOOSE_BOUND}"
        return verdict


def _same_objective(one: Run, other: Run) -> bool:
    return one.spec.problem_key == other.spec.problem_key and one.spec["c"] == other.spec["c"]


def _listed(runs: list[Run], names: dict[int, str]) -> str:
    return " and ".join(names[run.number] for run in runs)
