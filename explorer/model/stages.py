"""A run's stages of continuation: where each began and ended, and what it cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from explorer.workers.messages import Record


@dataclass(frozen=True)
class StageSummary:
    """`index` is the method's own count, from 0, which jumps over skipped stages. `first` and `last` are iterations.

    `newton_steps` counts the iterations, whatever the method. `preconditioned` says that some step of it was.
    """

    index: int
    c: float | None
    mu: float | None
    first: int
    last: int
    newton_steps: int
    cg_iterations: int
    preconditioned: bool


def stages_of(records: Sequence[Record]) -> list[StageSummary]:
    """The stages that took a step. Each lasts until the next one's first record, so it counts unrecorded steps too."""
    steps = [record for record in records if record.iteration]
    if not steps:
        return []
    groups = [list(group) for _, group in groupby(steps, lambda record: record.stage)]
    starts = [group[0] for group in groups[1:]]
    # The totals before each stage, and after the last.
    iterations = [0, *(start.iteration - 1 for start in starts), steps[-1].iteration]
    cg_totals = [0, *(start.cg_total - start.cg_iterations for start in starts), steps[-1].cg_total]
    return [
        StageSummary(
            index=group[0].stage,
            c=group[-1].c,
            mu=group[-1].mu,
            first=iterations[i] + 1,
            last=iterations[i + 1],
            newton_steps=iterations[i + 1] - iterations[i],
            cg_iterations=cg_totals[i + 1] - cg_totals[i],
            preconditioned=any(record.preconditioned for record in group),
        )
        for i, group in enumerate(groups)
    ]
