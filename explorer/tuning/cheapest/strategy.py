"""Which runs to make, and in what order: good starts, steps in one setting at a time, and a check on a fresh seed.

Runs are asked for in rounds, and each one's cap is fixed before its round begins. So the path of a search in products
does not depend on the number of workers, or on which run ends first.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from explorer.model.cost_to_error import COSTS, Goal
from explorer.model.settings import RunSpec
from explorer.tuning.cheapest.jobs import Attempt, End, Entry, Survey, attempt_job, survey_job
from explorer.tuning.cheapest.moves import SEARCHED, each_solver, key_of, neighbours, rounded, with_solver
from explorer.tuning.cheapest.search import Confirmation, Search, Trial

SHOWN_CAP = 4  # times the cost of the settings that a change is compared with
_START_CAP = 10  # times the winner's cost: a start that is further behind is not worth tuning
_USUAL_ERROR = 1e-4  # about the least that the automatic μ allows
_QUICK_SOLVER = "admm"
# Shares of the budget.
_FOR_BOUND = 0.4
_FOR_FIRST_RUNS = 0.3
_FOR_A_RUN = 0.1
_FOR_EXPLAINING = 0.2
_MOST_FOR_CONFIRMING = 0.35


class Order(NamedTuple):
    """A job, which is given at most `seconds`, and must end when `until` seconds of the budget have gone.

    `keep` is given what it sends, or the words of its error.
    """

    job: Callable[..., None]
    arguments: tuple[Any, ...]
    seconds: float
    until: float
    keep: Callable[[Any], None]


Rounds = Iterator[list[Order]]


class Strategy:
    """It goes on from the runs that `search` has already."""

    def __init__(self, search: Search, budget: float) -> None:
        self._search, self._question, self._budget = search, search.question, budget

    def rounds(self) -> Rounds:
        """Ask for the next one only when all of the last have been kept, or dropped for lack of time."""
        search = self._search
        if not each_solver(self._question.start, self._question.held):
            label = self._question.start.method.label
            search.error = f"{label} solves another problem, so it has no error to reach: choose another solver."
            return
        if search.survey is None:
            search.doing = "Finding the optimum"
            yield [self._survey(self._question.start, _FOR_BOUND, self._keep_survey)]
        if search.survey is None:
            return
        search.doing = "Trying each solver"
        yield from self._starts()
        for solver in search.solvers_to_tune:
            search.doing = f"Tuning {self._question.start.methods[solver].label}"
            yield from self._tune(solver)
        search.doing = "Measuring what mattered"
        yield from self._explain()
        if search.winner and "seed" in self._question.start.problem_options:
            search.doing = "Checking on a fresh seed"
            yield from self._confirm(search.winner)

    @property
    def _automatic(self) -> dict[str, dict[str, float]]:
        assert self._search.survey
        return self._search.survey.automatic

    def _starts(self) -> Rounds:
        """A quick solver runs at once, so that there is a cost to cut the others off at."""
        start, held = self._question.start, self._question.held
        specs = {solver: with_solver(start, solver, held) for solver in self._automatic}
        self._search.trials.setdefault(key_of(start), None)  # so that it wins a tie
        first = [specs[solver] for solver in dict.fromkeys([_QUICK_SOLVER, start["solver"]]) if solver in specs]
        yield self._orders(first, math.inf, self._budget, _FOR_FIRST_RUNS)
        yield self._orders(list(specs.values()), _cap(self._search.winner), self._tuning_ends)

    def _tune(self, solver: str) -> Rounds:
        """An accelerated start leaves Newton's settings little to do, so each way to start is tuned apart."""
        start = with_solver(self._question.start, solver, self._question.held)
        for spec in [start, *self._neighbours(start, "accelerated")]:
            free = [name for name in SEARCHED if name in spec.solver_options and name not in self._question.held]
            good = [spec, spec.changed(**{name: spec.defaults[name] for name in free if name != "accelerated"})]
            if (mu := self._automatic[solver].get("mu")) and "mu" not in self._question.held:
                suited = rounded(mu * min(self._question.error / _USUAL_ERROR, 100))
                good.append(spec.changed(mu=max(suited, spec.options["mu"].low)))
            yield self._orders(good, _cap(self._search.winner, _START_CAP), self._tuning_ends)
            yield from self._descend(partial(self._search.best, solver=solver, accelerated=spec.get("accelerated")))

    def _descend(self, best: Callable[[], Trial | None]) -> Rounds:
        """Steps in each setting while that helps, until none does. Short of the error, each gets only one turn."""
        before = None
        while (leader := best()) and leader is not before and (before is None or leader.arrived):
            before = leader
            for name in (name for name in SEARCHED if name != "accelerated"):
                centre = None
                while (leader := best()) and leader is not centre and self._is_worth_tuning(leader):
                    centre = leader
                    cap = _cap(centre) if centre.arrived else _cap(self._search.winner, _START_CAP)
                    yield self._orders(self._neighbours(centre.spec, name), cap, self._tuning_ends)

    def _is_worth_tuning(self, trial: Trial) -> bool:
        return not trial.unfinished or self._search.winner is None

    def _explain(self) -> Rounds:
        """Runs the leaders' neighbours again with more room. One of them may turn out to be a new leader."""
        before: list[Trial] = []
        while (leaders := self._search.leaders) != before:
            before = leaders
            for centre in leaders:
                specs = [spec for name in SEARCHED for spec in self._neighbours(centre.spec, name)]
                if centre is leaders[0]:
                    specs += [with_solver(centre.spec, solver, self._question.held) for solver in self._automatic]
                specs += [trial.spec for trials in self._search.changes(centre).values() for trial in trials]
                yield self._orders(specs, _cap(centre, SHOWN_CAP), self._explaining_ends)

    def _confirm(self, winner: Trial) -> Rounds:
        search = self._search
        seed = (self._question.start["seed"] + 1) % 2**32
        start = self._question.start.changed(seed=seed)
        search.confirmation = Confirmation(seed)

        def keep(**found: Any) -> None:
            assert search.confirmation
            search.confirmation = search.confirmation._replace(**found)

        yield [self._survey(start, _FOR_BOUND, lambda found: keep(survey=None if isinstance(found, str) else found))]
        if (survey := search.confirmation.survey) is None or search.seed_is_idle:
            return
        # The winner keeps its tolerance, since it is these very settings that must hold up.
        entry = self._entry(winner.as_run.changed(seed=seed), survey.goal, math.inf)._replace(keeps_tol=True)
        if winner is search.start:
            yield [self._order(entry, 1, self._budget, lambda trial: keep(winner=trial, start=trial))]
            return
        yield [
            self._order(entry, 1, self._budget, lambda trial: keep(winner=trial)),
            self._order(self._entry(start, survey.goal, math.inf), 1, self._budget, lambda trial: keep(start=trial)),
        ]

    @property
    def _explaining_ends(self) -> float:
        """It leaves time to repeat the bound and two runs on a fresh seed."""
        search = self._search
        if "seed" not in self._question.start.problem_options:
            return self._budget
        needed = 1 + 2 * sum(each.took for each in (search.survey, search.winner, search.start) if each)
        return self._budget - min(needed, _MOST_FOR_CONFIRMING * self._budget)

    @property
    def _tuning_ends(self) -> float:
        if self._search.winner is None:  # there is nothing yet to explain or to confirm
            return self._budget
        return self._explaining_ends - _FOR_EXPLAINING * self._budget

    def _neighbours(self, spec: RunSpec, name: str) -> list[RunSpec]:
        return neighbours(spec, name, self._question.held, self._automatic[spec["solver"]])

    def _orders(self, specs: list[RunSpec], cap: float, until: float, share: float = _FOR_A_RUN) -> list[Order]:
        """For those that have not been run, or were cut off below this cap."""
        search = self._search
        assert search.survey
        if winner := search.winner:
            share = max(share, SHOWN_CAP * winner.took / self._budget)
        orders = []
        for key, spec in {key_of(spec): spec for spec in specs}.items():
            known = search.trials.setdefault(key, None)
            if known is None or (known.end is End.CUT_OFF and known.cost <= cap):
                orders.append(self._order(self._entry(spec, search.survey.goal, cap), share, until, self._keep_trial))
        return orders

    def _entry(self, spec: RunSpec, goal: Goal, cap: float) -> Entry:
        question = self._question
        return Entry(spec, question.dataset, goal, question.cost, cap, keeps_tol="tol" in question.held)

    def _order(self, entry: Entry, share: float, until: float, keep: Callable[[Trial], None]) -> Order:
        def keep_attempt(found: Attempt | str) -> None:
            if isinstance(found, str):
                keep(Trial(entry.spec, End.FAILED, 0, dict.fromkeys(COSTS, 0), 1.0, entry.spec["tol"], message=found))
                return
            self._search.runs += 1
            if found.end is End.OUT_OF_TIME:
                self._search.hurried = True
            keep(Trial(entry.spec, cost=found.spent[entry.cost], **found._asdict()))

        return Order(attempt_job, (entry,), share * self._budget, until, keep_attempt)

    def _keep_trial(self, trial: Trial) -> None:
        key = key_of(trial.spec)
        known = self._search.trials[key]
        if not (known and trial.unfinished and trial.cost < known.cost):  # the earlier try then says more
            self._search.trials[key] = trial

    def _survey(self, spec: RunSpec, share: float, keep: Callable[[Survey | str], None]) -> Order:
        arguments = (each_solver(spec, self._question.held), self._question.dataset, self._question.error)
        return Order(survey_job, arguments, share * self._budget, self._budget, keep)

    def _keep_survey(self, found: Survey | str) -> None:
        if isinstance(found, str):
            self._search.error = found
        else:
            self._search.survey = found


def _cap(trial: Trial | None, factor: float = 1) -> float:
    return factor * trial.cost if trial and trial.arrived else math.inf
