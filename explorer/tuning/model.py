"""One person's tuning: the sweep that is shown, those that are kept, and what the rules make of a sweep of c."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.tuning.answers import Answers
from explorer.tuning.search import Search, trials_of
from explorer.tuning.shelf import MOST_KEPT, SEARCH, SWEEP, Shelf
from explorer.tuning.slice_opener import SliceOpener
from explorer.tuning.sweep.data_names import distinct_names
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import MOST_CELLS_IN_APP, Sweep
from explorer.tuning.vary.form import FormState, SweepForm
from explorer.tuning.work import MOST_PICTURES, SweepWork
from solvers.tuning.rules import RULES

MOST_UNASKED = 49  # runs; a larger sweep waits for its button
_LARGEST_UNASKED = 512 * 512  # pixels


@dataclass
class _Memory:
    """What outlives a reload. `passing` is the sweep that follows the controls, which the next such one replaces.

    `settled` is the form's signature when it was last acted on. While `behind`, the sweep shown is of other settings.
    """

    sweeps: Shelf[Sweep] = field(default_factory=lambda: Shelf(SWEEP))
    searches: Shelf[Search] = field(default_factory=lambda: Shelf(SEARCH))
    answers: Answers = field(default_factory=Answers)
    shown: Sweep | None = None
    passing: Sweep | None = None
    search: Search | None = None
    chosen: int = 0
    settled: Any = None
    behind: bool = False
    extras: dict[str, Any] = field(default_factory=dict)  # in place of the workspace's, for a tuner that is apart

    @property
    def nbytes(self) -> int:
        return self.answers.nbytes


class Tuner:
    """Call `follow` after each change while the page is shown, and `leave` when it is not.

    `plan` is what the form stands for, and is None if that has a `mistake`. One that is `apart`, as a lesson's is,
    neither uses nor replaces the user's own tuning, and saves nothing. `rules` are those whose choices are shown.
    """

    def __init__(self, workspace: Workspace, apart: bool = False) -> None:
        self._workspace = workspace
        self._own_memory = _Memory() if apart else None
        self.form = SweepForm(workspace, FormState() if apart else None)
        self.plan: Plan | None = None
        self.mistake = ""
        self.rules = tuple(RULES)
        self.work: SweepWork | None = None
        self._planned: Any = None

    @property
    def _memory(self) -> _Memory:
        return self._own_memory or self._workspace.page_state(_Memory)

    @property
    def _extras(self) -> dict[str, Any]:
        return self._own_memory.extras if self._own_memory else self._workspace.extras

    @property
    def sweep(self) -> Sweep | None:
        return self._memory.shown

    @property
    def search(self) -> Search | None:
        """All that is known of c on the problem of the sweep shown, if that is a sweep of c."""
        return self._memory.search

    @property
    def chosen(self) -> int:
        """A cell of the sweep shown."""
        return self._memory.chosen

    @property
    def behind(self) -> bool:
        return self._memory.behind

    @property
    def complaint(self) -> str:
        return self._memory.sweeps.complaint or self._memory.searches.complaint

    @property
    def earlier(self) -> list[Sweep | Search]:
        """What is kept, and is not shown."""
        memory = self._memory
        kept: list[Sweep | Search] = [*memory.sweeps.results, *memory.searches.results]
        return [each for each in kept if each not in (memory.shown, memory.passing, memory.search)]

    @property
    def is_asked_for(self) -> bool:
        """Whether the sweep shown was started by its button, or came in a file."""
        return self.sweep is not None and self.sweep is not self._memory.passing

    @property
    def can_resume(self) -> bool:
        sweep, work = self.sweep, self.work
        if sweep is None or work is None or not work.done:
            return False
        return work.stopped or sweep.finished_runs < sweep.plan.size

    def sync(self) -> None:
        """Takes in what came with an opened workspace, or with a reload."""
        workspace, memory = self._workspace, self._memory
        names = distinct_names(workspace.store)
        memory.searches.sync(self._extras, lambda plain: Search.from_plain(plain, workspace.saved_methods))
        arrived = memory.sweeps.sync(
            self._extras, lambda plain: Sweep.from_plain(plain, workspace.saved_methods, names)
        )
        if arrived and not self._is_busy_as_asked:
            self.form.follow(arrived[-1])
            self._show(arrived[-1])
            memory.settled = None
            memory.behind = not _same_base(arrived[-1].plan, workspace)
        elif memory.shown and (self.work is None or self.work.sweep is not memory.shown):
            self._take_up(memory.shown)

    def follow(self) -> None:
        workspace, memory = self._workspace, self._memory
        self.sync()
        if memory.settled is None and memory.shown:  # it came in a file, and stays until something is changed
            self._settle()
        is_built = workspace.scenario(workspace.spec) is not None
        if not is_built and not workspace.objection(workspace.spec):
            self._await_problem()
            return
        has_changed = self.form.signature != memory.settled
        if is_built and has_changed:
            self.form.follow_controls()
        elif is_built:
            self.form.fill()
        self._plan_again()
        if has_changed:
            self._follow_form()
        memory.settled = self.form.signature
        self._go_on()
        if memory.search:
            memory.search.limit_to(self.rules)

    def leave(self) -> None:
        """A sweep that nobody asked for waits. What is shown is written down, so that it is saved and exported."""
        if self.work and not self._is_busy_as_asked:
            self.work.pause()
        self._write_down()

    def start_sweep(self, plan: Plan) -> Sweep:
        """Solves every run afresh, and keeps the sweep."""
        plan.check_size(MOST_CELLS_IN_APP)
        workspace, shelf = self._workspace, self._memory.sweeps
        sweep = Sweep(plan, distinct_names(workspace.store))
        self._show(sweep)
        if len(shelf.results) >= MOST_KEPT:
            shelf.drop(self._extras, shelf.results[0])
            workspace.tell(f"A workspace keeps {MOST_KEPT} sweeps, so the oldest was removed.")
        shelf.complaint = ""
        self._settle()
        self._write_down()
        self.resume_sweep()
        return sweep

    def resume_sweep(self) -> None:
        """Runs the missing and failed cells of the sweep shown, by its own plan."""
        if self.work and not self.work.is_solving:
            self.work.sweep.forget_failures()
            self.work.solve(unasked=not self.is_asked_for)

    def return_to(self, earlier: Sweep | Search) -> None:
        """Puts its settings on the controls, and shows it."""
        if isinstance(earlier, Search):
            self.form.state.names = ["c", ""]
            self._workspace.configure(earlier.spec)
            return
        self.form.follow(earlier)
        self._show(earlier)
        self._configure(earlier.plan.base)

    def choose(self, cell: int, then: Callable[[], None] = lambda: None) -> None:
        """Puts the cell's settings on the controls. Raises ValueError or TypeError if they do not go together.

        `then` is called once they are there, which is later if a slice has to be read.
        """
        workspace, memory = self._workspace, self._memory
        assert memory.shown is not None
        plan = memory.shown.plan
        memory.chosen = cell
        if self.work and self.is_asked_for:
            self.work.stopped = False  # its picture may be solved; the missing runs still wait for Resume
        self._write_down()
        spec, index = plan.spec(cell), plan.slice_of(cell)
        controls, signature = workspace.spec, self.form.signature

        def use(chosen: RunSpec) -> None:
            if self.form.signature == signature:
                self._configure(chosen)
                then()
            elif workspace.spec == controls:  # only the form was changed meanwhile, so the sweep follows both
                workspace.configure(chosen)

        if index is None:
            use(spec)
        else:
            SliceOpener(workspace, spec, index, use)

    def point_at(self, cell: int) -> None:
        """Marks the cell as the chosen one, and leaves the controls as they are."""
        self._memory.chosen = cell

    def refine(self, spread: float) -> None:
        """Tries values around those chosen, spaced `spread` times as widely. From an end, it moves on instead."""
        assert self.sweep is not None
        plan = self.sweep.plan
        self.form.follow_controls()
        for axis, position in zip(plan.axes, plan.place(self.chosen), strict=False):
            if axis.numeric and len(axis.values) > 1 and axis.name in self.form.variable:
                at_end = position in (0, len(axis.values) - 1)
                self.form.move(axis.name, axis.values, axis.values[position], max(spread, 1) if at_end else spread)
        self._workspace.param.trigger("view_changed")

    @property
    def _is_busy_as_asked(self) -> bool:
        return self.is_asked_for and self.work is not None and self.work.is_solving

    def _configure(self, spec: RunSpec) -> None:
        """Changes the controls to settings of the sweep shown, which therefore stays."""
        self._memory.settled = None  # `follow` may be called before `configure` returns
        self._memory.behind = False
        self._workspace.configure(spec)
        self._settle()

    def _settle(self) -> None:
        self.form.state.listed_for = self._workspace.spec
        self._memory.settled = self.form.signature

    def _await_problem(self) -> None:
        """There is no plan until the problem is built, since the values to try depend on it."""
        memory = self._memory
        self.plan, self.mistake = None, ""
        self._planned = None
        if memory.settled != self.form.signature:
            memory.settled = ()  # like no signature, so the form is followed even if the change is undone
            memory.behind = True

    def _plan_again(self) -> None:
        if (signature := self.form.signature) == self._planned:
            return
        self._planned = signature
        try:
            self.plan, self.mistake = self.form.plan(), ""
        except (ValueError, TypeError) as error:
            self.plan, self.mistake = None, str(error)
        if objection := self._workspace.objection(self._workspace.spec):
            self.plan, self.mistake = None, objection

    def _follow_form(self) -> None:
        workspace, memory, plan = self._workspace, self._memory, self.plan
        memory.behind = not (plan and memory.shown and plan.same_as(memory.shown.plan))
        scenario = workspace.scenario(workspace.spec)
        if plan is None or scenario is None or self._is_busy_as_asked:
            return
        if not memory.behind:
            memory.chosen = self._cell_of_controls(plan)
        elif plan.size <= MOST_UNASKED and scenario.problem.W.size <= _LARGEST_UNASKED:
            self._show(Sweep(plan, distinct_names(workspace.store)))
            memory.passing = memory.shown
            assert self.work is not None
            self.work.take_known()
            self._changed()

    def _go_on(self) -> None:
        """Work that nobody asked for goes on only while it can be seen."""
        work = self.work
        if work is None:
            return
        if self._workspace.hidden and not self._is_busy_as_asked:
            work.pause()
            return
        work.wanted = self._pictured(work.sweep.plan)
        if not (self.is_asked_for or work.stopped or work.is_solving or work.sweep.complete):
            work.solve(unasked=True)
        work.wake()

    def _pictured(self, plan: Plan) -> list[int]:
        return list(dict.fromkeys([*range(plan.points if plan.points <= MOST_PICTURES else 0), self.chosen]))

    def _cell_of_controls(self, plan: Plan) -> int:
        """The one that has the controls' values, or else the middle one."""
        positions = []
        for axis in plan.axes:
            present = self.form.present(axis.name) if axis.name in self.form.variable else None
            positions.append(axis.values.index(present) if present in axis.values else len(axis.values) // 2)
        first, second = [*positions, 0][:2]
        return plan.cell(first, second, 0)

    def _show(self, sweep: Sweep) -> None:
        memory = self._memory
        if self.work:
            self.work.pause()
        if memory.passing:
            memory.sweeps.drop(self._extras, memory.passing)
        memory.passing = None
        memory.shown = sweep
        memory.behind = False
        memory.chosen = self._cell_of_controls(sweep.plan)
        memory.search = self._search_for(sweep.plan)
        self._take_up(sweep)

    def _take_up(self, sweep: Sweep) -> None:
        if self.work:
            self.work.pause()
        self.work = SweepWork(self._workspace, sweep, self._memory.answers, self._changed)
        self.work.wanted = self._pictured(sweep.plan)

    def _search_for(self, plan: Plan) -> Search | None:
        if plan.names != ["c"]:
            return None
        memory = self._memory
        known = [each for each in (*memory.searches.results, memory.search) if each]
        search = next((each for each in reversed(known) if each.spec.problem_key == plan.base.problem_key), None)
        if search is None:
            return Search(plan.base)
        search.forget_unconverged()
        return search

    def _changed(self) -> None:
        """The sweep shown has new outcomes or traces."""
        workspace, memory, work = self._workspace, self._memory, self.work
        if work is None or work.sweep is not memory.shown:  # a reload has moved the sweep to another workspace
            return
        sweep, search = work.sweep, memory.search
        if search and (scenario := workspace.scenario(search.spec)):
            answers = {cell: work.answer(cell) for cell in work.wanted}
            traces = {cell: answer.degrees_of_freedom for cell, answer in answers.items() if answer}
            search.take(trials_of(sweep, traces), scenario)
            search.complete = sweep.complete and work.done and not work.stopped
        if sweep in memory.sweeps.results:
            self._write_down()

    def _write_down(self) -> None:
        extras, memory = self._extras, self._memory
        if memory.shown and (memory.shown.outcomes or self.is_asked_for):
            memory.sweeps.keep(extras, memory.shown)
        if memory.search and memory.search.trials:
            memory.searches.keep(extras, memory.search)
            for oldest in memory.searches.results[:-MOST_KEPT]:
                memory.searches.drop(extras, oldest)


def _same_base(plan: Plan, workspace: Workspace) -> bool:
    return all(plan.base[name] == workspace.spec.get(name) for name in plan.base if name not in plan.names)
