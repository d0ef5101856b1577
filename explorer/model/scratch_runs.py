"""The runs that follow the controls: solved at each change, and not kept unless Run is pressed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from explorer.model import twins
from explorer.model.comparable_runs import comparable
from explorer.model.data_store import DataStore
from explorer.model.run import Run, free_colour
from explorer.model.scratch_run import TOO_SLOW, ScratchRun
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool


class Solo(NamedTuple):
    """For a page that wants only the controls' own run, with this budget and colour, and with or without spectra.

    `twins` is a kind of twin to solve beside it, whatever is chosen on Watch. The last of them has spectra if it does.
    If it `streams`, the run is shown as it goes, as on Watch, and the budget is only that of its twins.
    """

    budget: float
    colour: str
    spectra: bool
    twins: str = ""
    streams: bool = False


class Scratch:
    """`main` has the controls' settings, `twins` differ from them in one thing, and `linked` have a link's.

    `twins` has a line for each place of the kind in use. Settings that a kept, visible run has are not solved again.
    """

    def __init__(self, store: DataStore, pool: Pool) -> None:
        self._store, self._pool = store, pool
        self.main = ScratchRun(0, store, pool, Priority.WATCHED)
        self.main.streams = True
        self.solo: Solo | None = None
        self.twins: list[ScratchRun] = []
        self._chosen_kind = twins.DEFAULT
        self._twins_shown = True
        self._suspended = False
        self.kind = twins.DEFAULT  # of `twins`
        self.linked: dict[ScratchRun, RunSpec] = {}

    @property
    def lines(self) -> list[ScratchRun]:
        return [self.main, *self.twins, *self.linked]

    @property
    def runs(self) -> list[Run]:
        return [line.run for line in self.lines if line.run]

    @property
    def busy(self) -> bool:
        return not self._suspended and any(line.is_working or line.awaits_spectra for line in self.lines)

    @property
    def is_prolonged(self) -> bool:
        """Whether a solve is going on for long enough that someone may want to stop it."""
        return not self._suspended and any(line.is_streaming or line.is_overdue for line in self.lines)

    @property
    def state(self) -> list[Any]:
        """Changes whenever the page must be drawn again."""
        return [
            (
                line.run,
                line.run.spectra_count if line.run else None,
                line.progress_line,
                line.obstacle,
                line.is_working,
                line.awaits_spectra,
                line.is_overdue,
            )
            for line in self.lines
        ]

    def line_of(self, run: Run | None) -> ScratchRun | None:
        return next((line for line in self.lines if run is not None and line.run is run), None)

    def set_solo(self, solo: Solo | None) -> None:
        if solo != self.solo:
            streams = solo is None or solo.streams
            if not (streams and self.main.streams):  # otherwise a slow solve goes on, from one page to the other
                self.main.aim_at(None)
            self.solo = solo
            self.main.streams = streams
            self.main.own_budget = solo.budget if solo and not solo.streams else None
            self.main.colour = ""
            self._drop_twins()

    def choose_twins(self, kind: str) -> None:
        """With an empty `kind` they are not solved, but the kind is remembered."""
        self._twins_shown = bool(kind)
        self._chosen_kind = kind or self._chosen_kind
        for line in self.twins:
            line.obstacle = ""

    def kind_for(self, spec: RunSpec) -> str:
        """The kind of twin that is chosen, or the default for a solver that has no such twin."""
        return self._chosen_kind if self._chosen_kind in twins.offered(spec) else twins.DEFAULT

    def shown_kind(self, spec: RunSpec) -> str:
        return self.kind_for(spec) if self._twins_shown else ""

    def link(self, specs: Sequence[RunSpec]) -> None:
        for line in self.linked:
            line.stop()
        self.linked = {ScratchRun(-1 - twins.MOST - i, self._store, self._pool): spec for i, spec in enumerate(specs)}

    def follow(self, spec: RunSpec | None, kept: Sequence[Run], selected: Run | None, cursor: int | None) -> None:
        """`spec` is None where the page has no use for scratch runs."""
        main = self.main
        self._aim(main, spec, kept)
        spectra = self.solo is None or self.solo.spectra
        main.poll(True, spectra, cursor if main.run is selected else None, takes_rough=selected is None)
        solved = main.run if main.is_current else None
        if solved is None and spec is not None:
            solved = kept_run(spec, kept)
        self._aim_twins(spec, solved, kept)
        for line, wanted in self.linked.items():
            self._aim(line, None if spec is None or self.solo else wanted, kept)
        seconds = solved.last.seconds if solved and solved.last else 0.0
        for twin in self.twins:
            too_slow = main.run is None and seconds > twin.budget
            if twin.is_awaited and (main.obstacle or too_slow):
                twin.give_up(main.obstacle or TOO_SLOW)
        main_ended = solved is not None and solved.ending is not None and not solved.interrupted
        for line in self.lines[1:]:
            in_front = line.run is not None and line.run is selected
            is_linked = line in self.linked
            has_turn = main_ended or (is_linked and bool(main.obstacle))
            may_start = has_turn and not (main.awaits_first_spectrum or self._suspended)
            for_solo = self.solo is not None and self.solo.spectra and line in self.twins[-1:]
            line.poll(may_start, spectra=in_front or is_linked or for_solo, cursor=cursor if in_front else None)
        for twin in self.twins:
            if twin.obstacle and not (twin.is_current or main.obstacle):
                twin.run = None

    def _aim(self, line: ScratchRun, spec: RunSpec | None, kept: Sequence[Run]) -> None:
        line.aim_at(None if spec is None or kept_run(spec, kept) else spec)
        if line.spec is None:
            line.colour = ""
        elif self.solo and line is self.main:
            line.colour = self.solo.colour
        elif not line.colour:
            line.colour = free_colour([*(run.colour for run in kept if run.visible), *self.colours])
        if line.run:
            line.run.colour = line.colour

    def _aim_twins(self, spec: RunSpec | None, solved: Run | None, kept: Sequence[Run]) -> None:
        solo = self.solo
        if spec is None or (solo and not solo.twins):
            self._drop_twins()
            return
        kind = solo.twins if solo else self.kind_for(spec)
        # Until the run has been solved, the last one is the best guide, and keeps the lines steady through a drag.
        places = twins.places(kind, spec, solved or self.main.run)
        if kind != self.kind or len(places) != len(self.twins):
            self._drop_twins()
            self.kind = kind
            self.twins = [ScratchRun(-1 - i, self._store, self._pool) for i in range(len(places))]
        for line, wanted in zip(self.twins, places, strict=True):
            line.own_budget = solo.budget if solo else None
            line.shown = self._twins_shown or solo is not None
            self._aim(line, wanted, kept)

    def _drop_twins(self) -> None:
        for line in self.twins:
            line.stop()
        self.twins = []

    @property
    def colours(self) -> list[str]:
        return [line.colour for line in self.lines if line.colour]

    def retry(self) -> None:
        """For when what stopped a solve may have gone, as when its data have been opened."""
        for line in self.lines:
            line.obstacle = TOO_SLOW if line.obstacle == TOO_SLOW else ""

    def unlink_others(self, spec: RunSpec) -> None:
        """Drops a link's runs once the controls have moved to another problem or picture."""
        if not all(comparable(other, spec) for other in self.linked.values()):
            self.link([])

    def suspend(self, suspended: bool) -> None:
        self._suspended = suspended
        for line in self.lines:
            line.suspend(suspended)

    def stop(self) -> None:
        for line in self.lines:
            line.stop()


def kept_run(spec: RunSpec, runs: Sequence[Run]) -> Run | None:
    """The latest visible run of these settings."""
    return next((run for run in reversed(runs) if run.visible and run.spec.same_as(spec)), None)
