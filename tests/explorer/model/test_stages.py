"""The summary of a run's stages."""

from explorer.model.stages import StageSummary, stages_of
from explorer.workers.messages import Record


def records(stages):
    """Step k takes k CG iterations. Stage 4 is preconditioned."""
    return [
        Record(k, 0.0, 0, k, k * (k + 1) // 2, None, None, None, None, None, 0.5**stage, 2.0, stage, stage == 4, {})
        for k, stage in enumerate(stages, 1)
    ]


def test_each_stage_has_its_steps_and_its_cg_iterations():
    assert stages_of(records([0, 0, 1, 4, 4, 4])) == [
        StageSummary(0, 2.0, 1.0, 1, 2, 2, 1 + 2, False),
        StageSummary(1, 2.0, 0.5, 3, 3, 1, 3, False),
        StageSummary(4, 2.0, 0.0625, 4, 6, 3, 4 + 5 + 6, True),
    ]


def test_steps_that_were_not_recorded_are_counted():
    every = records([0, 0, 0, 0, 1, 1, 1, 4, 4, 4])
    assert stages_of([every[k - 1] for k in (2, 5, 8, 10)]) == stages_of(every)


def test_a_run_with_no_step_has_no_stage():
    start = Record(0, 0.0, 0, 0, 0, None, None, 0.0, None, None, None, 2.0, 0, False, {})
    assert stages_of([]) == stages_of([start]) == []
