"""Which run is in front. Only these transitions change it."""

from collections.abc import Sequence

from explorer.model.comparable_runs import comparable
from explorer.model.run import Run
from explorer.model.scratch_run import ScratchRun
from explorer.model.scratch_runs import Scratch, kept_run
from explorer.model.settings import RunSpec


class Front:
    """`run` is the one shown, and `cursor` the index of its record shown (None follows the latest).

    While `previewing`, the problem on the controls is shown instead. There are two states. While `controls_lead`,
    their result comes to the front as it arrives. Choosing, starting, pausing or stopping a run ends that, until the
    controls next move.
    """

    def __init__(self) -> None:
        self.run: Run | None = None
        self.cursor: int | None = None
        self.previewing = True
        self.controls_lead = True
        self._promised: Run | None = None  # comes to the front when the runs under way have ended

    # What a person does.

    def controls_moved(self) -> None:
        self.controls_lead = True
        self._promised = None

    def chosen(self, run: Run, cursor: int | None, is_of_controls: bool) -> None:
        self._show(run, cursor)
        self.controls_lead = is_of_controls
        self._promised = None

    def queued(self) -> None:
        self.controls_lead = False

    def compared(self, ends_in_front: Run) -> None:
        self._promised = ends_in_front

    def interrupted(self, run: Run, kept: Sequence[Run]) -> None:
        """A run that is paused or stopped takes the place of a scratch run."""
        if self.run not in kept:
            self._show(run)
        self.controls_lead = False

    def stopped(self) -> None:
        self._promised = None

    def removed(self, kept: Sequence[Run]) -> None:
        """The run in front has gone, so the latest kept one takes its place; with none, the controls lead."""
        self._put(kept[-1] if kept else None)
        if not kept:
            self.controls_lead = True
            self.previewing = True

    def cleared(self) -> None:
        self._put(None)

    def take_over(self, other: "Front", kept: Sequence[Run]) -> None:
        """For a reload, which only kept runs outlive."""
        if other.run in kept:
            vars(self).update(vars(other))
        else:
            self.controls_lead = True
            self._promised = other._promised
        other.run = None

    # What the runs do.

    def began(self, run: Run) -> None:
        self._show(run)

    def all_ended(self, kept: Sequence[Run]) -> None:
        if self._promised in kept:
            self._put(self._promised)
            self._promised = None

    def follow(
        self, scratch: Scratch, line: ScratchRun | None, is_new: bool, spec: RunSpec | None, kept: Sequence[Run]
    ) -> None:
        """Brings forward what has just arrived. `line` is the one whose run was in front, if it was a scratch run.

        `is_new` says that the main line has another run. `spec` is on the controls, or None if the page ignores them.
        """
        run = line.run if line else self.run
        if spec is not None and self.controls_lead:
            arrived = scratch.main.run if scratch.main.shows_spec or is_new or line else None
            run = kept_run(spec, self.usable(kept)) or arrived or run
        if line and run is None:
            run = scratch.main.run or next((each for each in reversed(kept) if each.visible), None)
        if run is not self.run:
            self._put(run)
            self.previewing = run is None

    def update_preview(self, spec: RunSpec, main: ScratchRun, run_under_way: bool) -> None:
        if self.controls_lead:
            self.previewing = not (run_under_way or self._stays_for(spec, main))

    def _stays_for(self, spec: RunSpec, main: ScratchRun) -> bool:
        """The last result stays while the next is on its way; and if that waits for Run, while the subject is one."""
        if self.run is None:
            return False
        if main.is_awaited or self.run.spec.problem_key == spec.problem_key:
            return True
        return main.waits_for_run and comparable(self.run.spec, spec)

    def usable(self, kept: Sequence[Run]) -> list[Run]:
        """The kept runs that spare a scratch solve. While the controls lead, one that was cut short does not."""
        return [run for run in kept if not (self.controls_lead and run.interrupted)]

    def _show(self, run: Run, cursor: int | None = None) -> None:
        self._put(run, cursor)
        self.previewing = False

    def _put(self, run: Run | None, cursor: int | None = None) -> None:
        self.run = run
        self.cursor = cursor
