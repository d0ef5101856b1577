"""What `batch` and `solve --slice all` share: running their tasks, with a progress bar, and saying how each ended."""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from tqdm import tqdm

from explorer.tuning.apply.batch import Batch, Task
from explorer.tuning.apply.results_folder import ResultsFolder
from explorer.tuning.apply.solved_slices import is_sound, tally, troubles
from explorer.tuning.apply.stack import Stack
from explorer.tuning.sweep.csv_table import open_locked
from explorer.tuning.sweep.execution import Executor
from explorer.tuning.sweep.machines import machines_for
from explorer.workers.messages import FAILED

_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


@contextlib.contextmanager
def locked(folder: Path, subject: Path) -> Iterator[None]:
    """Makes the folder, and keeps other runs out of it. It is removed if nothing is left in it."""
    folder.mkdir(parents=True, exist_ok=True)
    if (lock := open_locked(folder / "lock")) is None:
        raise ValueError(f"Another run is writing {subject}: wait for it to end, or give --out another name.")
    try:
        with lock:
            yield
    finally:
        with contextlib.suppress(OSError):
            if [path.name for path in folder.iterdir()] == ["lock"]:
                (folder / "lock").unlink()
                folder.rmdir()


def run_tasks(tasks: Sequence[Task], arguments: argparse.Namespace, results: ResultsFolder | None = None) -> int:
    """Returns the exit code. With `results`, it tells of each task in turn; a lone task is left to the caller."""
    with (
        machines_for(arguments.scheduler, arguments.workers) as machines,
        tqdm(total=len(tasks), bar_format=_BAR, disable=None, leave=False, miniters=0) as bar,
    ):
        progress = _Progress(bar, results)
        executor = Executor(Batch(tasks, progress), machines.start, machines.width, retry=True)
        try:
            for _ in executor.run(machines.check):
                progress.show()
        except KeyboardInterrupt:
            bar.write("Interrupted. The work so far is kept: run this again to resume.", file=sys.stderr)
            raise
    if any(task.error for task in tasks):
        return 2
    return 0 if all(is_sound(outcome) for task in tasks for outcome in task.outcomes.values()) else 1


def ending_of(task: Task) -> str:
    if task.error:
        return f"{task.name} failed: {task.error}"
    if not task.stacked:
        (outcome,) = task.outcomes.values()
        return f"{task.out}: {'converged.' if is_sound(outcome) else 'stopped short. ' + outcome['message']}"
    lines = [f"{task.out}: {tally(task.outcomes, task.total)}.", *troubles(task.outcomes)]
    if any(outcome["status"] == FAILED for outcome in task.outcomes.values()):
        lines.append("A slice that failed is NaN. Run this again to retry those.")
    return "\n".join(lines)


class _Progress:
    """The batch's listener."""

    def __init__(self, bar: "tqdm[None]", results: ResultsFolder | None) -> None:
        self._bar = bar
        self._results = results
        self._open: list[Task] = []
        self._ended = 0

    def skips(self, task: Task) -> bool:
        return self._results is not None and self._results.has(task)

    def began(self, task: Task, stack: Stack, news: str) -> None:
        self._open.append(task)
        said = [stack.held_in_words() if stack.source else "", news]
        if task.stacked and task.total == 1:
            said.append("There is only one slice.")
        if self._results is None:
            said = [*stack.scenario.notes, *said]
        elif self._results.had(task) and not news:
            said.append("It or its result has changed, so it is solved again.")
        for line in filter(None, said):
            self._bar.write(f"{task.name}: {line}" if self._results else line, file=sys.stderr)
        self.show()

    def ended(self, task: Task) -> None:
        self._ended += 1
        was_solved = task in self._open
        if was_solved:
            self._open.remove(task)
        if self._results:
            if task.error and self._results.had(task) and str(task.out) not in task.error:
                task.error += f" {task.out} is left from an earlier run."
            self._results.add(task)
            earlier = "" if was_solved or task.error else "Done earlier: "
            self._bar.write(earlier + ending_of(task), file=sys.stderr if task.error else sys.stdout)
        self.show()

    def show(self) -> None:
        if self._bar.disable:
            return
        if self._open:
            task = self._open[0]
            self._bar.set_postfix_str(f"{task.out.name}: {len(task.outcomes)} of {task.total}", refresh=False)
        self._bar.n = self._ended + sum(len(task.outcomes) / task.total for task in self._open)
        self._bar.refresh()
